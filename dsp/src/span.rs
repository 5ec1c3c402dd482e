//! Rendering a block in parts, so that a node's own inputs need not wait for the whole of it.

use std::ops::Range;

use crate::{BLOCK, Limiter, REACH, Resampler};

/// Some frames of a block. A block's spans come in order, and each is a multiple of 32 frames long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// Its first frame.
    pub start: usize,
    /// The frame after its last.
    pub end: usize,
}

impl Span {
    /// A block in one go.
    pub const WHOLE: Self = Self { start: 0, end: BLOCK };

    /// The spans of a block, each so many frames long.
    pub fn each(frames: usize) -> impl Iterator<Item = Self> {
        (0..BLOCK).step_by(frames).map(move |start| Self { start, end: start + frames })
    }

    /// For indexing a block.
    pub fn frames(self) -> Range<usize> {
        self.start..self.end
    }

    /// Whether its block begins with it.
    pub fn is_first(self) -> bool {
        self.start == 0
    }

    /// Whether its block ends with it.
    pub fn is_last(self) -> bool {
        self.end == BLOCK
    }
}

/// What a node's own input meets besides a span: the resampler each way, a route's delay and a speaker's, and
/// the limiter.
fn overhead(sample_rate: u32) -> usize {
    Resampler::taps(sample_rate, sample_rate) + 1 + 2 * REACH + Limiter::latency(sample_rate)
}

/// The length of a span on a node that plays its own inputs. Each span costs every FIR filter two transforms, so
/// it is the longest that keeps [`local_latency`] within a block.
pub fn local_span(sample_rate: u32) -> usize {
    if 64 + overhead(sample_rate) <= BLOCK { 64 } else { 32 }
}

/// The frames from a node's own input to its output, on a card at the show's rate.
pub fn local_latency(sample_rate: u32) -> usize {
    local_span(sample_rate) + overhead(sample_rate)
}

#[cfg(test)]
#[test]
fn the_way_through_a_node_is_within_a_block_at_every_rate() {
    assert!((8000..=384_000).step_by(50).all(|rate| local_latency(rate) <= BLOCK));
}
