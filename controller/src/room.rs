//! A measured room, as a slot and a bus on each node that has speakers.

use std::sync::Arc;

use periphon_acoustics::BFormat;
use periphon_proto as proto;
use periphon_show::{Method, Role, Room, Show};
use periphon_spatial::{Layout, Vec3};

use crate::node::{BusPlace, Purpose};
use crate::tuning::Tuner;
use crate::{Node, Place};

/// The filters whose outputs add up to one signal, each with the channel that it takes.
type Sum = Vec<(usize, proto::Filter)>;

/// SIRR's responses, with all that they were made from. They take seconds to make, so edits keep them.
#[derive(Debug)]
struct Rendered {
    method: Method,
    positions: Vec<Vec3>,
    responses: Vec<Arc<[f32]>>,
}

/// One way from a sum to a speaker.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Return {
    pub sum: usize,
    /// Its index in the show.
    pub speaker: usize,
}

/// One node's part.
#[derive(Debug)]
pub(crate) struct Wing {
    pub node: usize,
    /// The slot that takes the send.
    pub slot: usize,
    pub bus: u64,
    pub returns: Vec<Return>,
}

/// The room of one revision of a show.
#[derive(Debug)]
pub(crate) struct RoomWiring {
    /// How many copies of the send a bus filters.
    channels: usize,
    /// The four of B-format; or under SIRR one for each speaker, in which a sub's is the main speakers' together.
    sums: Vec<Sum>,
    pub wings: Vec<Wing>,
    rendered: Option<Arc<Rendered>>,
}

impl RoomWiring {
    /// `former` is the room before an edit.
    pub fn new(room: &Room, show: &Show, former: Option<&Self>, tuner: &mut Tuner<'_>) -> Self {
        let mut name = |taps: Arc<[f32]>| taps.iter().any(|&tap| tap != 0.0).then(|| tuner.name(&taps));
        let parts: &[BFormat] = match &room.method {
            Method::Foa(response) => std::slice::from_ref(response),
            Method::Hybrid(hybrid) => &hybrid.parts,
            Method::Sirr { response, microphones } => {
                let mains = || show.speakers.iter().filter(|speaker| speaker.role == Role::Main);
                let positions: Vec<Vec3> = mains().map(|speaker| speaker.position).collect();
                let kept = former.and_then(|former| former.rendered.clone());
                let rendered = kept
                    .filter(|kept| (&kept.method, &kept.positions) == (&room.method, &positions))
                    .unwrap_or_else(|| {
                        let responses =
                            response.sirr(&Layout::new(&positions, show.speed_of_sound), *microphones);
                        Arc::new(Rendered {
                            method: room.method.clone(),
                            positions,
                            responses: responses.into_iter().map(Arc::from).collect(),
                        })
                    });
                let mut bass = vec![
                    0.0;
                    rendered
                        .responses
                        .first()
                        .filter(|_| show.crossover_hz.is_some())
                        .map_or(0, |taps| taps.len())
                ];
                for (_, taps) in mains().zip(&rendered.responses).filter(|(speaker, _)| !speaker.mute) {
                    bass.iter_mut().zip(&taps[..]).for_each(|(sum, tap)| *sum += tap);
                }
                let (bass, mut responses) = (name(bass.into()), rendered.responses.iter().cloned());
                let sums = show.speakers.iter().map(|speaker| match speaker.role {
                    Role::Main => responses.next().and_then(&mut name),
                    Role::Sub => bass,
                    Role::Direct => None,
                });
                let sums =
                    sums.map(|filter| filter.map(|filter| (0, filter)).into_iter().collect()).collect();
                return Self { channels: 1, sums, wings: Vec::new(), rendered: Some(rendered) };
            }
        };
        let sum = |acn: usize| {
            (0..)
                .zip(parts)
                .filter_map(|(channel, part)| Some((channel, name(part.channels[acn][..].into())?)))
                .collect()
        };
        Self { channels: parts.len(), sums: (0..4).map(sum).collect(), wings: Vec::new(), rendered: None }
    }

    /// Gives each node the part for its own speakers.
    pub fn wire(mut self, show: &Show, places: &[Place], nodes: &mut [Node]) -> Self {
        let plays = |role: Role| role == Role::Main || (role == Role::Sub && show.crossover_hz.is_some());
        for (index, node) in nodes.iter_mut().enumerate() {
            let own = (0..places.len())
                .filter(|&speaker| places[speaker].node == index && plays(show.speakers[speaker].role));
            let returns = own.flat_map(|speaker| {
                let sums = if self.rendered.is_some() { speaker..speaker + 1 } else { 0..4 };
                sums.map(move |sum| Return { sum, speaker })
            });
            let returns: Vec<Return> = returns.filter(|link| !self.sums[link.sum].is_empty()).collect();
            if !returns.is_empty() {
                let (slot, bus) =
                    self.add_bus(node, returns.iter().map(|link| (link.sum, places[link.speaker].target)));
                self.wings.push(Wing { node: index, slot, bus, returns });
            }
        }
        self
    }

    /// Gives a node a bus that returns these sums to these slots. Returns the slot for the send, and the bus's id.
    pub fn add_bus(
        &self,
        node: &mut Node,
        links: impl Iterator<Item = (usize, usize)> + Clone,
    ) -> (usize, u64) {
        let mut used: Vec<usize> = links.clone().map(|(sum, _)| sum).collect();
        used.sort_unstable();
        used.dedup();
        let paths = (0..).zip(&used).flat_map(|(own, &sum)| {
            self.sums[sum].iter().map(move |&(channel, filter)| proto::Path {
                channel: channel as u32,
                sum: own,
                filter: Some(filter),
            })
        });
        // The last channel is the whole room, or its tail. It fills while the bus waits to be heard.
        let (slot, last) = (node.pass(Purpose::Room), self.channels - 1);
        let bus = proto::Bus {
            id: 0,
            channels: self.channels as u32,
            sends: Some((0..=last).map(|channel| (slot, channel, f32::from(channel == last))).collect()),
            turn: None,
            paths: paths.collect(),
            returns: Some(
                links.map(|(sum, slot)| (used.partition_point(|&own| own < sum), slot, 0.0)).collect(),
            ),
        };
        (slot, node.set_bus(BusPlace::Room, bus))
    }
}
