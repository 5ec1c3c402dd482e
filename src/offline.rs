//! The planner feeding the nodes' own renderers, with no network or clock between them.

use std::sync::Arc;

use periphon_controller::{Array, Place, Rehearsal, Script};
use periphon_dsp::{BLOCK, Block, Cpu};
use periphon_node::{Library, Malformed, Unclocked};

use crate::failure::{Failure, Outcome};
use crate::timing::Timing;

/// Renders a show block by block.
pub struct Offline {
    cpu: Cpu,
    /// The headphones' ears if the show has any, and otherwise its speakers.
    places: Vec<Place>,
    rehearsal: Rehearsal,
    /// None for one that is not heard.
    nodes: Vec<Option<Unclocked>>,
    /// Frames of the renderers' latency still to be left out.
    skip: usize,
    /// In blocks for the sake of their alignment.
    interleaved: Vec<Block>,
    /// How long each block takes, if that is wanted.
    pub timing: Option<Timing>,
}

impl Offline {
    /// Opens the sources.
    pub fn new(array: Array, script: Script) -> Outcome<Self> {
        let array = Arc::new(array);
        let rehearsal = Rehearsal::new(&array, script)?;
        let mut library = Library::default();
        let headset = array.headset.as_ref();
        let places = headset.map_or(array.places.clone(), |headset| headset.ears.into());
        let nodes = array.nodes.iter().enumerate().map(|(index, node)| {
            let heard = places.iter().any(|place| place.node == index);
            heard
                .then(|| Unclocked::new(node.setup.clone(), &array.filters, &mut library).map_err(broken))
                .transpose()
        });
        let nodes = nodes.collect::<Outcome<Vec<_>>>()?;
        let skip = nodes.iter().flatten().next().map_or(0, Unclocked::latency)
            + array.filter_latency_frames()
            + headset.map_or(0, |headset| headset.latency_frames);
        let interleaved = vec![Block::SILENCE; places.len()];
        Ok(Self { cpu: Cpu::best(), timing: None, places, rehearsal, nodes, skip, interleaved })
    }

    /// How many samples a frame has.
    pub fn channels(&self) -> usize {
        self.places.len()
    }

    /// Starts a fade to silence.
    pub fn fade_out(&mut self) {
        self.rehearsal.fade_out();
    }

    /// The next frames, at most a block of them, with a sample for each ear, or each speaker in the show's order.
    pub fn next(&mut self) -> Outcome<&[f32]> {
        let mut lap = |part: usize| self.timing.iter_mut().for_each(|timing| timing.lap(part));
        lap(Timing::UNCOUNTED);
        let blocks = self.rehearsal.next_blocks()?;
        lap(Timing::CONTROLLER);
        for (index, (node, block)) in self.nodes.iter_mut().zip(blocks).enumerate() {
            let Some(node) = node else { continue };
            node.play(block).map_err(broken)?;
            lap(Timing::FIRST_NODE + index);
        }
        let (places, nodes) = (&self.places, &self.nodes);
        let channel = |column: usize| {
            let Place { node, target } = places[column];
            nodes[node].as_ref().map_or(&Block::SILENCE, |node| node.output(target))
        };
        let frames = self.cpu.interleave(channel, &mut self.interleaved);
        let skipped = self.skip.min(BLOCK);
        self.skip -= skipped;
        Ok(&frames[skipped * places.len()..])
    }
}

fn broken(error: Malformed) -> Failure {
    Failure::Other(format!("{error}, which is a fault in Periphon"))
}
