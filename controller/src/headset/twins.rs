//! A twin of each speaker, whose output is what reaches the centre of the array.

use periphon_dsp::REACH;
use periphon_proto as proto;
use periphon_show::Role;

use super::Placed;
use crate::node::Purpose;
use crate::{Node, Place};

/// No speaker is heard as nearer than this share of the array's radius. Alignment makes up for as much.
const NEAREST: f64 = 0.25;

/// Gives the node at `index` the twins, and returns their slots in the show's order, and the frames by which
/// an aligned speaker's is late.
pub(super) fn add(index: usize, placed: &Placed<'_>, nodes: &mut [Node]) -> (Vec<usize>, usize) {
    let (show, radius) = (placed.show, placed.show.radius());
    let frames = |seconds: f64| seconds * f64::from(show.sample_rate);
    let flight = |metres: f64| frames(metres / show.speed_of_sound);
    // The time that every speaker's sound takes is left out.
    let each = show.speakers.iter().zip(placed.alignments);
    let common = each
        .map(|(speaker, alignment)| frames(alignment.delay_s) + flight(speaker.position.length()))
        .fold(flight(radius), f64::min);
    // So that an aligned speaker's delay is whole, and its samples pass untouched.
    let late = (flight(radius) - common - 1e-6).ceil().max(0.0) + REACH as f64;
    let slots = show.speakers.iter().zip(placed.places).map(|(speaker, &place)| {
        let (real, metres) = (&nodes[place.node].setup.speakers[place.target], speaker.position.length());
        // The others were given their levels by ear or by meter, wherever they stand.
        let nearer = if speaker.role == Role::Main { radius / metres.max(NEAREST * radius) } else { 1.0 };
        let twin = proto::Speaker {
            channel: 0,
            gain: real.gain * nearer as f32,
            delay_frames: (real.delay_frames + flight(metres - radius) + late)
                .clamp(REACH as f64, frames(proto::bounds::CHAIN_DELAY_S)),
            ..real.clone()
        };
        nodes[index].hide(Purpose::Twin(place), twin)
    });
    (slots.collect(), late as usize)
}

/// By node and target, the slots of a node's twins, with those of speakers that have left the show.
pub(super) fn table(node: &Node) -> Vec<Vec<Option<u32>>> {
    Place::table(node.hidden().filter_map(|(purpose, slot)| match purpose {
        Purpose::Twin(place) => Some((place, Some(slot as u32))),
        _ => None,
    }))
}
