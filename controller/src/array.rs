//! One revision of a show, with its speakers as the nodes see them.

use std::collections::HashMap;
use std::sync::Arc;

use periphon_dsp::{Air, BLOCK, gain_from_db};
use periphon_proto as proto;
use periphon_show::{EarDecoder, Ears, Headphones, Hears, Role, Show};
use periphon_spatial::{Alignment, MAX_DELAY_S, Vec3, align};

use crate::headset::Placed;
use crate::index::Index;
use crate::room::RoomWiring;
use crate::scene::{SILENT_DB, Scene};
use crate::tuning::Tuner;
use crate::{Headset, Node, Place};

/// A show, its nodes' setups, and the way from one to the other.
#[derive(Debug)]
pub struct Array {
    /// The show.
    pub show: Show,
    /// Edits only add to these, so that routes and sessions outlast them.
    pub nodes: Vec<Node>,
    /// Where each speaker is played, in the show's order.
    pub places: Vec<Place>,
    /// The headphones, if the show has any.
    pub headset: Option<Arc<Headset>>,
    pub(crate) room: Option<Arc<RoomWiring>>,
    /// The taps of each FIR filter that the setups name.
    pub filters: HashMap<u64, Arc<[f32]>>,
    /// Where alignment makes each speaker seem to stand.
    pub(crate) apparent: Vec<Vec3>,
    /// The `gain_db` that each speaker's node applies. Routes make up any difference from what is commanded.
    pub(crate) node_gains_db: Vec<f64>,
    pub(crate) revision: u32,
    /// The show's, worked out once.
    pub(crate) radius: f64,
    pub(crate) index: Index,
    /// None unless something is dulled by it.
    pub(crate) air: Option<Box<Air>>,
}

impl Array {
    /// Works out what each node is to be told.
    pub fn new(show: Show) -> Self {
        Self::build(show, None, |_| None)
    }

    /// The same for an edit of a scene's show.
    ///
    /// A speaker that routes are trimming keeps its node's gain. Were both to change, one up and one down, their
    /// product would swell on the way.
    pub(crate) fn revise(scene: &Scene, show: Show) -> Self {
        let old = &scene.array;
        let kept = |name: &str| {
            let index = old.speaker_named(name)?;
            Some(old.node_gains_db[index])
                .filter(|&db| db != scene.speakers[index].strip.gain_db && db > SILENT_DB)
        };
        Self::build(show, Some(old), kept)
    }

    fn build(show: Show, old: Option<&Self>, kept: impl Fn(&str) -> Option<f64>) -> Self {
        let (mut nodes, revision) = old.map_or((Vec::new(), 0), |old| (old.nodes.clone(), old.revision + 1));
        let node_gains_db: Vec<f64> =
            show.speakers.iter().map(|speaker| kept(&speaker.name).unwrap_or(speaker.gain_db)).collect();
        // Like speakers, inputs are only ever added, so that a source can fade out after it has left the show.
        let mut local_inputs = nodes.first().map_or(Vec::new(), |node| node.setup.local_inputs.clone());
        for port in show.sources.iter().filter_map(|source| source.local()) {
            find_or_add(&mut local_inputs, |&known| known == port, || port);
        }
        let template = proto::Setup {
            sample_rate: show.sample_rate,
            block_frames: BLOCK as u32,
            ceiling: gain_from_db(show.limit_db),
            longest_delay_frames: longest_delay_frames(show.sample_rate),
            speakers: Vec::new(),
            revision,
            local_inputs,
            buses: Vec::new(),
        };
        nodes.iter_mut().for_each(|node| node.vacate(&template));
        let only =
            show.headphones.as_ref().filter(|headphones| headphones.alone).map(|headphones| headphones.node);
        let indices = show.nodes.iter().enumerate().map(|(number, wanted)| {
            let fresh = || Node::new(&wanted.name, &template);
            let index = find_or_add(&mut nodes, |node| node.name == wanted.name, fresh);
            (nodes[index].trim_ms, nodes[index].feed, nodes[index].in_show) =
                (wanted.trim_ms, wanted.feed, true);
            nodes[index].external = wanted.external || only.is_some_and(|only| only != number);
            index
        });
        let indices: Vec<usize> = indices.collect();

        let (alignments, mut tuner) = (alignments(&show), Tuner::new(&show));
        let places = show.speakers.iter().zip(&alignments).zip(&node_gains_db).map(
            |((speaker, alignment), &gain_db)| {
                let node = indices[speaker.node];
                Place { node, target: nodes[node].put(tuner.tune(speaker, gain_db, alignment)) }
            },
        );
        let places: Vec<Place> = places.collect();
        let room = show.room.as_ref().map(|room| {
            let former = old.and_then(|old| old.room.as_deref());
            Arc::new(RoomWiring::new(room, &show, former, &mut tuner).wire(&show, &places, &mut nodes))
        });
        let placed = Placed { show: &show, places: &places, alignments: &alignments, room: room.as_deref() };
        let headset = show.headphones.as_ref().map(|headphones| {
            Arc::new(Headset::wire(headphones, indices[headphones.node], &placed, &mut nodes, &mut tuner))
        });
        let apparent = alignments.iter().map(|alignment| alignment.apparent).collect();
        let (mut sounds, [celsius, humidity]) =
            (show.sources.iter().chain(show.world.sounds.iter().map(|sound| &sound.source)), show.world.air);
        let air = sounds
            .any(|source| source.propagation.air)
            .then(|| Box::new(Air::new(show.sample_rate, celsius, humidity)));
        let (radius, index) = (show.radius(), Index::of(&show));
        Self {
            filters: tuner.into_filters(),
            show,
            nodes,
            places,
            headset,
            room,
            apparent,
            node_gains_db,
            revision,
            radius,
            index,
            air,
        }
    }

    /// Headphones that hear the array, on one more node that is not in the show: with its setup and its filters.
    pub(crate) fn eavesdrop(&self) -> (Headset, proto::Setup, HashMap<u64, Arc<[f32]>>) {
        let (show, index, mut nodes) = (&self.show, self.nodes.len(), self.nodes.clone());
        let headphones = Headphones {
            ears: show
                .headphones
                .as_ref()
                .map_or_else(|| Ears::usual(show.sample_rate), |own| own.ears.clone()),
            node: index,
            channels: [1, 2],
            hears: Hears::Array,
            decoder: EarDecoder::Direct,
            gain_db: 0.0,
            alone: false,
        };
        nodes.push(Node::new(
            "",
            &proto::Setup { speakers: Vec::new(), buses: Vec::new(), ..nodes[0].setup.clone() },
        ));
        let (placed, mut tuner) = (
            Placed { show, places: &self.places, alignments: &alignments(show), room: self.room.as_deref() },
            Tuner::new(show),
        );
        let headset = Headset::wire(&headphones, index, &placed, &mut nodes, &mut tuner);
        let mut filters = tuner.into_filters();
        filters.extend(self.filters.clone());
        (headset, nodes.swap_remove(index).setup, filters)
    }

    /// The frames by which every speaker is delayed to wait for the slowest FIR filter.
    pub fn filter_latency_frames(&self) -> usize {
        Tuner::new(&self.show).slowest_frames as usize
    }

    /// For nodes that share a card: how many playback ports come before each one's first.
    pub fn port_offsets(&self) -> Vec<u32> {
        let highest = |node: &Node| {
            node.setup
                .speakers
                .iter()
                .filter(|_| !node.external)
                .map(|speaker| speaker.channel)
                .max()
                .unwrap_or(0)
        };
        self.nodes.iter().scan(0, |next, node| Some(std::mem::replace(next, *next + highest(node)))).collect()
    }
}

fn find_or_add<T>(items: &mut Vec<T>, is_it: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> usize {
    items.iter().position(is_it).unwrap_or_else(|| {
        items.push(make());
        items.len() - 1
    })
}

/// The longest delay that a route may have.
pub(crate) fn longest_delay_frames(sample_rate: u32) -> u32 {
    (MAX_DELAY_S * f64::from(sample_rate)).ceil() as u32 + 1
}

/// One for each speaker. Only main speakers are aligned.
fn alignments(show: &Show) -> Vec<Alignment> {
    let aligned = |speaker: &&periphon_show::Speaker| show.align && speaker.role == Role::Main;
    let positions: Vec<Vec3> = show.speakers.iter().filter(aligned).map(|speaker| speaker.position).collect();
    let mut found = align(&positions, show.speed_of_sound).into_iter();
    let each = show.speakers.iter().map(|speaker| {
        let untouched = Alignment { gain: 1.0, delay_s: 0.0, apparent: speaker.position };
        if aligned(&speaker) { found.next().unwrap_or(untouched) } else { untouched }
    });
    each.collect()
}
