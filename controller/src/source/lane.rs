//! The samples that routes carry.

use periphon_dsp::{BLOCK, Biquad, Block, Cascade, Cpu, REACH, Tape};

use crate::array::longest_delay_frames;

/// One signal of a source, round the block being planned: a history for delayed routes, the block, and
/// [`REACH`] more.
pub(crate) struct Lane {
    tape: Tape,
    history: usize,
    /// How many of the tape's latest samples are known to be zero.
    silent: usize,
    /// For a bed whose decoder has two bands.
    band: Cascade,
}

impl Lane {
    pub(super) fn new(sample_rate: u32, band: Option<Biquad>) -> Self {
        let history = longest_delay_frames(sample_rate) as usize + REACH;
        Self {
            tape: Tape::new(history + BLOCK + REACH),
            history,
            silent: usize::MAX,
            band: Cascade::new(band),
        }
    }

    /// Adds so many frames, which `fill` writes.
    pub(super) fn push(&mut self, cpu: Cpu, frames: usize, fill: impl FnOnce(&mut [f32])) {
        let samples = self.tape.advance(frames);
        fill(samples);
        self.band.process(samples);
        self.silent = if cpu.sanitize(samples) == 0.0 { self.silent.saturating_add(frames) } else { 0 };
    }

    /// The block alone.
    pub fn block(&self) -> &[f32; BLOCK] {
        self.line()[self.history..].first_chunk().unwrap_or(&Block::SILENCE.0)
    }

    /// Whether routes would carry nothing, with or without delays.
    pub fn is_silent(&self, delayed: bool) -> bool {
        self.silent >= BLOCK + REACH + if delayed { self.history } else { 0 }
    }

    /// The history, the block and what follows it, in one piece.
    pub fn line(&self) -> &[f32] {
        self.tape.last(self.history + BLOCK + REACH)
    }

    /// The same in three.
    pub fn samples(&self) -> [&[f32]; 3] {
        let (before, rest) = self.line().split_at(self.history);
        [before, &rest[..BLOCK], &rest[BLOCK..]]
    }
}
