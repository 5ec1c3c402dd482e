//! One node's setup, as the controller builds it. Its slots are only ever added to, so routes outlast edits.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use periphon_proto as proto;
use prost::Message;

/// Where a speaker is played. It stays the same through edits of the show, unless its node or channel changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The index of its node in the array.
    pub node: usize,
    /// Its index among that node's slots.
    pub target: usize,
}

impl Place {
    /// As one number, by which a sorted list of routes splits into a run for each node.
    pub fn output(self) -> u32 {
        (self.node << 16 | self.target) as u32
    }

    pub(crate) fn of(output: u32) -> Self {
        Self { node: output as usize >> 16, target: output as usize & 0xFFFF }
    }

    /// Values by node and target.
    pub(crate) fn table<T: Default>(values: impl Iterator<Item = (Self, T)>) -> Vec<Vec<T>> {
        let mut table: Vec<Vec<T>> = Vec::new();
        for (Self { node, target }, value) in values {
            table.resize_with(table.len().max(node + 1), Vec::new);
            let row = &mut table[node];
            row.resize_with(row.len().max(target + 1), T::default);
            row[target] = value;
        }
        table
    }
}

/// What a slot with no channel is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// A speaker, as headphones hear it.
    Twin(Place),
    /// A channel of the headphones' Ambisonic bus.
    Field(usize),
    /// The send to the measured room.
    Room,
}

/// The order in which a node runs its buses.
#[derive(Clone, Copy)]
pub(crate) enum BusPlace {
    Room,
    Headphones,
}

/// A node that is in the show, or was before an edit.
#[derive(Clone, Debug, Default)]
pub struct Node {
    /// Its name.
    pub name: String,
    /// What it is told. It includes, muted, the slots that edits have removed.
    pub setup: proto::Setup,
    /// Whether it never joins: its speakers are driven through `gains_out`, or heard only on headphones.
    pub external: bool,
    pub(crate) feed: periphon_show::Feed,
    pub(crate) trim_ms: f64,
    /// Whether it still has a speaker, or headphones.
    pub(crate) in_show: bool,
    hidden: HashMap<Purpose, usize>,
}

impl Node {
    pub(crate) fn new(name: &str, template: &proto::Setup) -> Self {
        Self { name: name.to_owned(), setup: template.clone(), ..Self::default() }
    }

    /// Mutes every slot and takes it out of the show, for an edit to put back what remains.
    pub(crate) fn vacate(&mut self, template: &proto::Setup) {
        let muted =
            |old: &proto::Speaker| proto::Speaker { channel: old.channel, ..proto::Speaker::default() };
        self.setup =
            proto::Setup { speakers: self.setup.speakers.iter().map(muted).collect(), ..template.clone() };
        self.in_show = false;
    }

    /// Gives a speaker the slot of its channel.
    pub(crate) fn put(&mut self, speaker: proto::Speaker) -> usize {
        let slot = self.setup.speakers.iter().position(|old| old.channel == speaker.channel);
        self.fill(slot, speaker)
    }

    /// Gives one with no channel the slot for its purpose.
    pub(crate) fn hide(&mut self, purpose: Purpose, speaker: proto::Speaker) -> usize {
        let slot = self.fill(self.hidden.get(&purpose).copied(), speaker);
        self.hidden.insert(purpose, slot);
        slot
    }

    /// The same for one that passes its routes on as they are.
    pub(crate) fn pass(&mut self, purpose: Purpose) -> usize {
        self.hide(purpose, proto::Speaker { gain: 1.0, ..proto::Speaker::default() })
    }

    fn fill(&mut self, slot: Option<usize>, speaker: proto::Speaker) -> usize {
        let speakers = &mut self.setup.speakers;
        let slot = slot.unwrap_or(speakers.len());
        speakers.resize_with(speakers.len().max(slot + 1), proto::Speaker::default);
        speakers[slot] = speaker;
        slot
    }

    pub(crate) fn hidden(&self) -> impl Iterator<Item = (Purpose, usize)> {
        self.hidden.iter().map(|(&purpose, &slot)| (purpose, slot))
    }

    /// Gives it a bus, and returns the id that it is given.
    pub(crate) fn set_bus(&mut self, place: BusPlace, bus: proto::Bus) -> u64 {
        let (mut hasher, buses, place) = (DefaultHasher::new(), &mut self.setup.buses, place as usize);
        hasher.write(&bus.encode_to_vec());
        buses.resize_with(buses.len().max(place + 1), proto::Bus::default);
        buses[place] = proto::Bus { id: hasher.finish(), ..bus };
        buses[place].id
    }
}
