//! Giving the headphones' node every signal of a block, once.

use periphon_dsp::Ramp;
use periphon_proto as proto;

use super::Points;
use super::branch::{Branch, signal};
use crate::headset::{Feed, Headset};
use crate::planner::ids;

#[derive(Default)]
pub(super) struct Gatherer {
    /// Each input's id, node and index there.
    inputs: Vec<(u32, usize, usize)>,
    branch: Branch,
}

impl Gatherer {
    pub fn gather(
        &mut self,
        headset: &Headset,
        weight: Ramp<f32>,
        points: &Points,
        blocks: &mut [proto::Block],
    ) {
        self.inputs.clear();
        for (node, block) in blocks.iter().enumerate() {
            self.inputs.extend(block.inputs.iter().enumerate().map(|(index, input)| (input.id, node, index)));
        }
        self.inputs.sort_unstable();
        for same in self.inputs.chunk_by(|a, b| a.0 == b.0) {
            let (id, copies) =
                (same[0].0, same.iter().map(|&(_, node, index)| (node, &blocks[node].inputs[index])));
            let own = same.iter().find(|&&(_, node, _)| node == headset.node()).map(|&(.., index)| index);
            match &headset.feed {
                _ if id >= ids::ROOM => {
                    // A node that has speakers too is sent it already.
                    let Some(echo) = headset.echo.as_ref().filter(|_| own.is_none()) else { continue };
                    self.branch.redirect(&blocks[same[0].1].inputs[same[0].2], echo.slot);
                }
                Feed::Twins(twins) => self.branch.copy(copies.clone(), twins),
                // The points are on their bus already, and whole, with no crossover.
                Feed::Field { .. } if id == ids::BASS || points.has(id) => continue,
                Feed::Field { slots, speakers, .. } => self.branch.fold(copies.clone(), slots, speakers),
            }
            let signal = signal(copies.map(|(_, input)| input));
            self.branch.graft(signal, weight, own, &mut blocks[headset.node()].inputs);
        }
    }
}

/// The same for headphones that the planner knows nothing of, on a node after all the others.
pub(crate) struct Eavesdropper {
    headset: Headset,
    gatherer: Gatherer,
}

impl Eavesdropper {
    pub fn new(headset: Headset) -> Self {
        Self { headset, gatherer: Gatherer::default() }
    }

    /// Their block, from all the others.
    pub fn gather(&mut self, mut blocks: Vec<proto::Block>) -> proto::Block {
        let (frame, revision) = blocks.first().map_or((0, 0), |block| (block.frame, block.revision));
        let steering = vec![self.headset.steering(Vec::new(), 1.0)];
        blocks.push(proto::Block { frame, revision, inputs: Vec::new(), steering });
        self.gatherer.gather(&self.headset, Ramp::steady(1.0), &Points::default(), &mut blocks);
        let echo = self.headset.echo.as_ref().map(|echo| echo.steering(&blocks));
        let mut own = blocks.pop().unwrap_or_default();
        own.steering.extend(echo);
        own
    }
}
