//! Premixed feeds: the controller runs a node's mix for it, and sends one channel for each slot.
//!
//! It is the node's own intake and mix, so the samples are the same, and an edit can change the feed unheard.

use periphon_dsp::{Block, Cpu, Mix, Ramp};
use periphon_node::{Intake, Malformed, Setup};
use periphon_proto::{self as proto, input::Origin};
use periphon_show::Feed;

use super::{ids, wire};
use crate::{Array, Node};

/// Mixes for the nodes that ask for it.
pub(crate) struct Premixer {
    cpu: Cpu,
    revision: Option<u32>,
    /// For each node. It has the history that delayed routes need.
    intakes: Vec<Option<Intake>>,
    /// Shared by the nodes, so that they stay in the cache.
    mix: Mix,
    slots: Vec<Block>,
}

impl Default for Premixer {
    fn default() -> Self {
        Self { cpu: Cpu::best(), revision: None, intakes: Vec::new(), mix: Mix::new(0), slots: Vec::new() }
    }
}

impl Premixer {
    /// Replaces the streamed inputs in those nodes' blocks. A node's own inputs are left for it to mix.
    pub fn apply(&mut self, array: &Array, blocks: &mut [proto::Block]) {
        if self.revision.replace(array.revision) != Some(array.revision) {
            self.intakes.resize_with(array.nodes.len(), || None);
            for (intake, node) in self.intakes.iter_mut().zip(&array.nodes) {
                *intake = revised(intake.take(), node);
            }
        }
        for (node, block) in blocks.iter_mut().enumerate() {
            // A block that is at fault goes as it is, and the node says what is wrong with it.
            _ = self.premix(node, block);
        }
    }

    fn premix(&mut self, node: usize, block: &mut proto::Block) -> Result<(), Malformed> {
        let Some(intake) = &mut self.intakes[node] else { return Ok(()) };
        intake.prepare(block, &mut self.mix)?;
        self.slots.resize(self.mix.outputs(), Block::SILENCE);
        self.mix.run(self.cpu, &mut self.slots);
        block.inputs.retain(|input| matches!(input.origin, Some(Origin::Local(_))));
        let sounding = self.slots.iter().zip(0..).filter(|(samples, _)| self.cpu.peak(&samples[..]) != 0.0);
        block.inputs.extend(sounding.map(|(samples, slot)| {
            wire::to_slot(ids::PREMIXED + slot, wire::audio(&samples[..]), slot, Ramp::steady(1.0))
        }));
        Ok(())
    }
}

fn revised(old: Option<Intake>, node: &Node) -> Option<Intake> {
    let is_wanted = node.feed == Feed::Premixed && !node.external;
    let setup = is_wanted.then(|| Setup::new(node.setup.clone()))?.ok()?;
    let mut intake = old.unwrap_or_else(|| Intake::new(&setup));
    intake.revise(&setup);
    Some(intake)
}
