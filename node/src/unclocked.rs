//! A node's signal path with no clock: each block is played as it is given.

use std::collections::HashMap;
use std::sync::Arc;

use periphon_dsp::{Block, Cpu, Mix, Span};
use periphon_proto as proto;

use crate::{Intake, Library, Malformed, Renderer, Setup};

/// For rendering to a file or a browser.
pub struct Unclocked {
    cpu: Cpu,
    intake: Intake,
    mix: Mix,
    renderer: Renderer,
}

impl Unclocked {
    /// `library` gets those of the setup's `filters` that it lacks.
    pub fn new(
        setup: proto::Setup,
        filters: &HashMap<u64, Arc<[f32]>>,
        library: &mut Library,
    ) -> Result<Self, Malformed> {
        let setup = Setup::new(setup)?;
        library.stock(&setup, filters);
        let intake = Intake::new(&setup);
        Ok(Self {
            cpu: Cpu::best(),
            mix: Mix::new(setup.speakers.len()),
            intake,
            renderer: Renderer::new(&setup, library),
        })
    }

    /// The frames by which every output is late, beyond its speaker's own delay.
    pub fn latency(&self) -> usize {
        self.renderer.latency()
    }

    /// Plays a block. False if it reaches back into a gap, and is not as it should be.
    pub fn play(&mut self, block: &proto::Block) -> Result<bool, Malformed> {
        let whole = self.intake.prepare(block, &mut self.mix)?;
        self.mix.run(self.cpu, self.renderer.inputs());
        self.renderer.steer(&block.steering);
        self.renderer.render(Span::WHOLE, None);
        Ok(whole)
    }

    /// What one slot made of that block.
    pub fn output(&self, slot: usize) -> &Block {
        &self.renderer.blocks[slot]
    }
}
