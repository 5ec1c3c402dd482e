//! Headphones, as slots and a bus on their node.
//!
//! To hear the array, the node gets a twin of every speaker, with its chain and its routes, so the work is that
//! node's alone and cannot hold up the show. To hear the sources, it gets one slot for each Ambisonic channel.

mod echo;
mod turning;
mod twins;

use periphon_acoustics::EarFilters;
use periphon_proto as proto;
use periphon_show::{EarDecoder, Headphones, Hears, Role, Show};
use periphon_spatial::{Alignment, Vec3, encode_ambix};

use self::echo::Echo;
pub(crate) use self::turning::Turning;
use crate::node::{BusPlace, Purpose};
use crate::room::RoomWiring;
use crate::tuning::Tuner;
use crate::{Node, Place};

/// How what the nodes are sent reaches the headphones' slots.
#[derive(Debug)]
pub(crate) enum Feed {
    /// By node and target, the slot of each speaker's twin.
    Twins(Vec<Vec<Option<u32>>>),
    Field {
        order: usize,
        /// For each Ambisonic channel.
        slots: Vec<u32>,
        /// By node and target, each speaker's gain in those channels, for what is not a point.
        speakers: Vec<Vec<Vec<f32>>>,
    },
}

/// The headphones of one revision of a show.
#[derive(Debug)]
pub struct Headset {
    /// Where the left ear and the right are played.
    pub ears: [Place; 2],
    /// The frames by which a sound reaches them later than it would leave a speaker with no delay.
    pub latency_frames: usize,
    pub(crate) feed: Feed,
    bus: u64,
    /// The gains of the bus's returns, at full level.
    returns: Vec<f32>,
    pub(crate) turning: Option<Turning>,
    pub(crate) echo: Option<Echo>,
}

/// The show's speakers, as the nodes have been given them.
pub(crate) struct Placed<'a> {
    pub show: &'a Show,
    pub places: &'a [Place],
    pub alignments: &'a [Alignment],
    pub room: Option<&'a RoomWiring>,
}

impl Headset {
    pub(crate) const CANNOT_TURN: &str =
        "the headphones' `direct` decoder cannot follow the head: use `decoder: magls`";

    /// Adds the headphones to the node at `index`.
    pub(crate) fn wire(
        headphones: &Headphones,
        index: usize,
        placed: &Placed<'_>,
        nodes: &mut [Node],
        tuner: &mut Tuner<'_>,
    ) -> Self {
        let ear = |side: usize| proto::Speaker {
            name: ["left ear", "right ear"][side].to_owned(),
            channel: headphones.channels[side],
            gain: 1.0,
            ..proto::Speaker::default()
        };
        let ears = [0, 1].map(|side| Place { node: index, target: nodes[index].put(ear(side)) });
        let order = headphones.decoder.order();
        let directions: Vec<Vec3> = placed
            .show
            .speakers
            .iter()
            .map(|speaker| speaker.position.try_normalize().unwrap_or(Vec3::Y))
            .collect();
        let filters = design(headphones, &directions);

        let (feed, sends, late): (Feed, proto::Matrix, usize) =
            match order.filter(|_| headphones.hears == Hears::Sources) {
                Some(order) => {
                    let slots: Vec<usize> =
                        (0..filters.inputs).map(|acn| nodes[index].pass(Purpose::Field(acn))).collect();
                    let sends = slots.iter().enumerate().map(|(acn, &slot)| (slot, acn, 1.0)).collect();
                    let slots = slots.into_iter().map(|slot| slot as u32).collect();
                    (Feed::Field { order, slots, speakers: by_place(order, placed, &directions) }, sends, 0)
                }
                None => {
                    let (slots, late) = twins::add(index, placed, nodes);
                    let links = |(speaker, &slot): (usize, &usize)| match order {
                        None => vec![(slot, speaker, 1.0)],
                        Some(order) => (0..)
                            .zip(encode(order, directions[speaker]))
                            .map(|(acn, gain)| (slot, acn, gain))
                            .collect(),
                    };
                    let sends =
                        slots.iter().enumerate().flat_map(links).filter(|link| link.2.abs() > 1e-6).collect();
                    (Feed::Twins(twins::table(&nodes[index])), sends, late)
                }
            };

        let turning = order.map(|order| Turning::new(order, &filters));
        let path = |path: &periphon_acoustics::EarPath| proto::Path {
            channel: path.input as u32,
            sum: path.sum as u32,
            filter: Some(tuner.name(&path.taps[..].into())),
        };
        let crossings =
            [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(ear, sum)| filters.mix[ear][sum] != 0.0);
        let bus = proto::Bus {
            id: 0,
            channels: filters.inputs as u32,
            sends: Some(sends),
            turn: turning.as_ref().map(Turning::matrix),
            paths: filters.paths.iter().map(path).collect(),
            // Silent until a block says how loud.
            returns: Some(crossings.clone().map(|(ear, sum)| (sum, ears[ear].target, 0.0)).collect()),
        };
        Self {
            ears,
            latency_frames: late + filters.latency_frames,
            echo: placed.room.map(|room| Echo::wire(room, &feed, placed, index, &mut nodes[index])),
            feed,
            bus: nodes[index].set_bus(BusPlace::Headphones, bus),
            returns: crossings.map(|(ear, sum)| filters.mix[ear][sum]).collect(),
            turning,
        }
    }

    /// The index of its node.
    pub fn node(&self) -> usize {
        self.ears[0].node
    }

    /// What a block tells its bus.
    pub(crate) fn steering(&self, turn: Vec<f32>, level: f32) -> proto::Steering {
        let returns = self.returns.iter().map(|gain| gain * level).collect();
        proto::Steering { bus: self.bus, sends: Vec::new(), turn, returns }
    }

    /// Whether it is fed through the same slots as another, so that an edit need not fade between them.
    pub(crate) fn is_fed_like(&self, other: &Self) -> bool {
        let order = |feed: &Feed| if let Feed::Field { order, .. } = feed { Some(*order) } else { None };
        (self.node(), order(&self.feed)) == (other.node(), order(&other.feed))
    }
}

fn design(Headphones { ears, decoder, .. }: &Headphones, directions: &[Vec3]) -> EarFilters {
    match *decoder {
        EarDecoder::Direct => EarFilters::direct(&ears.hrtf, directions),
        EarDecoder::MagLs { order } => EarFilters::magls(&ears.hrtf, order.into()),
        EarDecoder::Stewart { order, on_axis, symmetric } => {
            EarFilters::stewart(&ears.hrtf, order.into(), on_axis, symmetric)
        }
    }
}

fn encode(order: usize, direction: Vec3) -> Vec<f32> {
    let mut gains = vec![0.0; (order + 1).pow(2)];
    encode_ambix(order, direction, &mut gains);
    gains
}

/// A sub has no direction.
fn by_place(order: usize, placed: &Placed<'_>, directions: &[Vec3]) -> Vec<Vec<Vec<f32>>> {
    let gains =
        placed.show.speakers.iter().zip(directions).map(|(speaker, &direction)| {
            encode(if speaker.role == Role::Sub { 0 } else { order }, direction)
        });
    Place::table(placed.places.iter().copied().zip(gains))
}
