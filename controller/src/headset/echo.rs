//! A measured room on headphones: their node runs all of it, and its gains follow those of the other nodes.

use std::collections::BTreeMap;

use periphon_proto as proto;
use periphon_show::Role;

use super::{Feed, Placed};
use crate::Node;
use crate::room::RoomWiring;

/// A node, the index of one of its returns, and a factor for that gain.
type Term = (usize, usize, f32);

#[derive(Debug)]
pub(crate) struct Echo {
    /// The slot that takes the send.
    pub slot: usize,
    bus: u64,
    /// What each return of the bus is the sum of.
    returns: Vec<Vec<Term>>,
}

impl Echo {
    /// Replaces any bus that the node at `home` has for its own speakers.
    pub(super) fn wire(
        room: &RoomWiring,
        feed: &Feed,
        placed: &Placed<'_>,
        home: usize,
        node: &mut Node,
    ) -> Self {
        let mut links: BTreeMap<(usize, usize), Vec<Term>> = BTreeMap::new();
        for (wing, (index, link)) in
            room.wings.iter().flat_map(|wing| wing.returns.iter().enumerate().map(move |link| (wing, link)))
        {
            let (place, role) = (placed.places[link.speaker], placed.show.speakers[link.speaker].role);
            let heard: Vec<(u32, f32)> = match feed {
                Feed::Twins(twins) => {
                    twins[place.node][place.target].map(|twin| (twin, 1.0)).into_iter().collect()
                }
                Feed::Field { .. } if role == Role::Sub => Vec::new(),
                Feed::Field { slots, speakers, .. } => {
                    slots.iter().copied().zip(speakers[place.node][place.target].clone()).collect()
                }
            };
            for (slot, factor) in
                heard.into_iter().chain((wing.node == home).then_some((place.target as u32, 1.0)))
            {
                links.entry((link.sum, slot as usize)).or_default().push((wing.node, index, factor));
            }
        }
        let (slot, bus) = room.add_bus(node, links.keys().copied());
        Self { slot, bus, returns: links.into_values().collect() }
    }

    /// What a block tells the bus, from what it tells the others, whose first steering is the room's.
    pub fn steering(&self, blocks: &[proto::Block]) -> proto::Steering {
        let of = |node: usize| blocks[node].steering.first();
        let gain = |&(node, index, factor): &Term| {
            of(node).and_then(|own| own.returns.get(index)).map_or(0.0, |gain| gain * factor)
        };
        let any = self.returns.iter().flatten().next().and_then(|term| of(term.0));
        proto::Steering {
            bus: self.bus,
            sends: any.map_or(Vec::new(), |own| own.sends.clone()),
            turn: Vec::new(),
            returns: self.returns.iter().map(|terms| terms.iter().map(gain).sum()).collect(),
        }
    }
}
