//! The engine's unit of audio, and measures of level.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use crate::{Cpu, Span};

/// Frames in a block, whatever period a sound card uses.
pub const BLOCK: usize = 256;

/// No sample is let past +120 dBFS, so that sums of many cannot overflow.
const LARGEST: f32 = 1e6;

/// One block of one channel, aligned for the widest vectors.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [f32; BLOCK]);

impl Block {
    /// A block of zeros.
    pub const SILENCE: Self = Self([0.0; BLOCK]);
    /// A block of ones.
    pub const UNITY: Self = Self([1.0; BLOCK]);

    /// Multiplies a span by a gain for each frame.
    pub fn weigh(&mut self, gains: &Self, span: Span) {
        self[span.frames()].iter_mut().zip(&gains[span.frames()]).for_each(|(sample, gain)| *sample *= gain);
    }
}

impl Deref for Block {
    type Target = [f32; BLOCK];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Block {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Cpu {
    /// The largest magnitude among `samples`; NaN if one of them is.
    pub fn peak(self, samples: &[f32]) -> f32 {
        // Magnitudes order as their bits do, with NaN above infinity, and an integer maximum vectorises.
        f32::from_bits(self.vectorize(
            #[inline(always)]
            || samples.iter().fold(0, |peak, sample| peak.max(sample.abs().to_bits())),
        ))
    }

    /// Turns NaN and infinite samples into silence, and returns the peak of the result.
    #[inline]
    pub fn sanitize(self, samples: &mut [f32]) -> f32 {
        let peak = self.peak(samples);
        if peak <= LARGEST { peak } else { self.mend(samples) }
    }

    #[cold]
    fn mend(self, samples: &mut [f32]) -> f32 {
        for sample in &mut *samples {
            *sample = if sample.is_finite() { sample.clamp(-LARGEST, LARGEST) } else { 0.0 };
        }
        self.peak(samples)
    }
}

/// The amplitude factor of a level in decibels.
pub fn gain_from_db(db: f64) -> f32 {
    10f64.powf(db / 20.0) as f32
}

/// The level of an amplitude factor in decibels, with silence at -200.
pub fn gain_to_db(gain: f32) -> f64 {
    20.0 * f64::from(gain).max(1e-10).log10()
}
