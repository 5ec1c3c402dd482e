//! The most that a show can send over each link.
//!
//! A command can take any panned source to the listening point, where every speaker plays it, and keep it
//! moving. So the worst case has every such source on every node, with all of its routes changing.

use periphon_dsp::BLOCK;
use periphon_show::{Bed, Feed, Hears, Node, Role, Routing, Show, Source};
use periphon_spatial::PannerSpec;

use super::{Kind, Warning, decoded_order, named};

/// For each channel and block: its samples, and what frames them.
const CHANNEL_BYTES: usize = BLOCK * size_of::<f32>() + FRAME_BYTES;
const FRAME_BYTES: usize = 30;
/// For each moving route and block, and what a delay adds to that.
const ROUTE_BYTES: usize = 9;
const DELAY_BYTES: usize = 8;
/// A full Ethernet frame, with its preamble and gap, over the TCP payload in it.
const WIRE_OVERHEAD: f64 = 1538.0 / 1448.0;
/// A link that is any fuller cannot catch up after a hiccup.
const FULLEST: f64 = 0.9;
/// Past this share of the controller's link, the lighter feed is advised.
const BUSY: f64 = 0.5;

/// How many speakers of each node play something.
type Reach = Vec<usize>;

/// The most that one node can be sent, in Mbit/s on the wire.
pub struct Traffic {
    pub sources_mbit: f64,
    pub premixed_mbit: f64,
    /// The feed that suits it.
    pub advised: Feed,
}

impl Traffic {
    pub fn mbit(&self, feed: Feed) -> f64 {
        if feed == Feed::Premixed { self.premixed_mbit } else { self.sources_mbit }
    }
}

/// Each node's. Premixing costs the controller time, and the other feed the node, so a change is advised only where it
/// would lighten a busy link.
pub fn traffic(show: &Show, link_mbit: f64) -> Vec<Traffic> {
    let (as_sources, premixed) = (worst_mbit(show, Feed::Sources), worst_mbit(show, Feed::Premixed));
    let both = |((node, sources_mbit), premixed_mbit): ((&Node, f64), f64)| Traffic {
        sources_mbit,
        premixed_mbit,
        advised: node.feed,
    };
    let mut all: Vec<Traffic> = show.nodes.iter().zip(as_sources).zip(premixed).map(both).collect();
    if all.iter().map(|traffic| traffic.mbit(traffic.advised)).sum::<f64>() > BUSY * link_mbit {
        for traffic in &mut all {
            let lighter =
                Feed::ALL.into_iter().find(|&feed| traffic.mbit(feed) < traffic.mbit(traffic.advised));
            traffic.advised = lighter.unwrap_or(traffic.advised);
        }
    }
    all
}

pub fn warnings(show: &Show, traffic: &[Traffic], link_mbit: f64) -> Vec<Warning> {
    let nodes: Vec<(&Node, &Traffic)> = show.nodes.iter().zip(traffic).collect();
    let mbit = |(node, traffic): &(&Node, &Traffic)| traffic.mbit(node.feed);
    let too_much = |mbit: f64| mbit > FULLEST * link_mbit;
    let load = |mbit: f64| {
        format!("{mbit:.0} Mbit/s, {:.0} % of a {link_mbit} Mbit/s link", 100.0 * mbit / link_mbit)
    };
    let overloaded: Vec<_> = nodes.iter().copied().filter(|node| too_much(mbit(node))).collect();
    let mut messages = Vec::new();
    if let Some(names) = named("node", overloaded.iter().map(|(node, _)| &node.name)) {
        messages.push(format!(
            "the link to {names} can be overloaded, and the sound would drop out: the worst case is {}; {}use fewer \
             sources, beds of a lower order, a lower `max_sounds`, or a faster link (`--link-mbit` gives its speed)",
            load(overloaded.iter().map(mbit).fold(0.0, f64::max)),
            other_feeds(&overloaded),
        ));
    }
    let (total, busy) = (nodes.iter().map(mbit).sum(), nodes.iter().filter(|node| mbit(node) > 0.0).count());
    if busy > 1 && too_much(total) {
        messages.push(format!(
            "the controller's link can be overloaded, and the sound would drop out: with every source reaching \
             all the nodes it can, it carries {}; {}use fewer sources, nodes or `max_sounds`, or give the controller a \
             faster link (`--link-mbit` gives its speed)",
            load(total),
            other_feeds(&nodes),
        ));
    }
    messages.into_iter().map(|message| Kind::Link.warn(message)).collect()
}

/// The start of a list of remedies, if another feed would lighten some of these nodes' links.
fn other_feeds(nodes: &[(&Node, &Traffic)]) -> String {
    let remedy = |feed: Feed| {
        let gaining = nodes.iter().filter(|(node, traffic)| traffic.advised == feed && node.feed != feed);
        let names = named("node", gaining.map(|(node, _)| &node.name))?;
        Some(format!("give {names} `feed: {}` under `nodes`, or ", feed.name()))
    };
    Feed::ALL.into_iter().filter_map(remedy).collect()
}

/// Each node's traffic on the wire, were they all to have one feed.
fn worst_mbit(show: &Show, feed: Feed) -> Vec<f64> {
    let with_role = |role| reach(show, (0..show.speakers.len()).filter(|&k| show.speakers[k].role == role));
    let (mains, subs) = (with_role(Role::Main), with_role(Role::Sub));
    let mut bytes = vec![0; show.nodes.len()];
    let mut send = |channels: usize, channel_bytes: usize, reach: &Reach, route_bytes: usize| {
        for (bytes, routes) in bytes.iter_mut().zip(reach).filter(|(_, routes)| **routes > 0) {
            *bytes += channels * (channel_bytes + routes * route_bytes);
        }
    };
    for source in &show.sources {
        let (route_bytes, is_local) = (route_bytes(source), source.local().is_some());
        if feed == Feed::Premixed && !is_local {
            continue;
        }
        let own_bytes = if is_local { FRAME_BYTES } else { CHANNEL_BYTES };
        // A local source's bass cannot be summed on the controller, so it has routes of its own.
        send(usize::from(is_local && show.crossover_hz.is_some()), 0, &subs, route_bytes);
        match &source.routing {
            Routing::Point => send(1, own_bytes, &mains, route_bytes),
            Routing::Direct(speakers) => send(1, own_bytes, &reach(show, speakers.iter().copied()), 0),
            Routing::Bed(bed) => {
                let own = bed.decoder.as_ref().map(|matrix| reach(show, matrix.speakers.iter().copied()));
                send(
                    panned_channels(source, bed),
                    CHANNEL_BYTES,
                    own.as_ref().unwrap_or(&mains),
                    route_bytes,
                );
                send(usize::from(bed.format.lfe().is_some()), CHANNEL_BYTES, &subs, 0);
            }
        }
    }
    let world = &show.world;
    let streams = show.sources.iter().any(|source| source.local().is_none())
        || !world.sounds.is_empty()
        || world.map.is_some();
    send(usize::from(show.room.is_some()), CHANNEL_BYTES, &mains, 0);
    if feed == Feed::Premixed {
        send(usize::from(streams), 0, &reach(show, 0..show.speakers.len()), CHANNEL_BYTES);
    } else {
        if let Some(dearest) = world.sounds.iter().map(|sound| route_bytes(&sound.source)).max() {
            send(world.max_sounds, CHANNEL_BYTES, &mains, dearest);
        }
        if let Some(map) = &world.map {
            send(map.voices.min(map.entries.len()), CHANNEL_BYTES, &mains, route_bytes(&map.source));
        }
        // Each speaker has a return of its own.
        send(usize::from(world.reverb.is_some()), 0, &mains, CHANNEL_BYTES + ROUTE_BYTES);
        // The controller sums all the bass into one channel.
        send(usize::from(streams && show.crossover_hz.is_some()), CHANNEL_BYTES, &subs, 0);
    }
    let blocks_per_s = f64::from(show.sample_rate) / BLOCK as f64;
    bytes.into_iter().map(|bytes| 8e-6 * bytes as f64 * blocks_per_s * WIRE_OVERHEAD).collect()
}

fn route_bytes(source: &Source) -> usize {
    ROUTE_BYTES + if matches!(source.panner, PannerSpec::Precedence { .. }) { DELAY_BYTES } else { 0 }
}

fn reach(show: &Show, speakers: impl Iterator<Item = usize>) -> Reach {
    let mut counts = vec![0; show.nodes.len()];
    let nodes: Vec<usize> = speakers.map(|speaker| show.speakers[speaker].node).collect();
    nodes.iter().filter(|&&node| !show.nodes[node].external).for_each(|&node| counts[node] += 1);
    if let Some(headphones) = show.headphones.as_ref().filter(|_| !nodes.is_empty()) {
        let order = headphones.decoder.order().filter(|_| headphones.hears == Hears::Sources);
        counts[headphones.node] += order.map_or(nodes.len(), |order| (order + 1).pow(2));
    }
    counts
}

/// The channels that a bed sends, but for its LFE. Those above the decoder's order are silent.
fn panned_channels(source: &Source, bed: &Bed) -> usize {
    let channels = bed.format.channels() - usize::from(bed.format.lfe().is_some());
    let bands = if bed.decoder.as_ref().is_some_and(|matrix| matrix.high.is_some()) { 2 } else { 1 };
    bands * decoded_order(source, bed).map_or(channels, |order| channels.min((order + 1).pow(2)))
}
