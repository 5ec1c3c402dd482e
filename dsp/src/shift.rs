//! A short delay of whole vectors, which touches little memory.

use crate::Cpu;

/// The unit of its length, and of what it takes.
pub(crate) const PIECE: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Piece([f32; PIECE]);

/// Delays samples in place. Hundreds of these stay in the cache, where as many tapes would not.
#[derive(Debug)]
pub(crate) struct Shift {
    ring: Vec<Piece>,
    oldest: usize,
}

impl Shift {
    pub fn new(frames: usize) -> Self {
        assert!(frames > 0 && frames.is_multiple_of(PIECE));
        Self { ring: vec![Piece([0.0; PIECE]); frames / PIECE], oldest: 0 }
    }

    /// Writes the last samples that went in, no more than it holds.
    pub fn recall(&self, out: &mut [f32]) {
        let newest_first = self.ring[self.oldest..].iter().chain(&self.ring[..self.oldest]).rev();
        out.as_chunks_mut().0.iter_mut().rev().zip(newest_first).for_each(|(out, piece)| *out = piece.0);
    }

    pub fn process(&mut self, cpu: Cpu, samples: &mut [f32]) {
        let (ring, mut oldest) = (&mut self.ring[..], self.oldest);
        self.oldest = cpu.vectorize(
            #[inline(always)]
            move || {
                for piece in samples.as_chunks_mut().0 {
                    *piece = std::mem::replace(&mut ring[oldest].0, *piece);
                    oldest = if oldest + 1 == ring.len() { 0 } else { oldest + 1 };
                }
                oldest
            },
        );
    }

    pub fn clear(&mut self) {
        self.ring.fill(Piece([0.0; PIECE]));
    }
}
