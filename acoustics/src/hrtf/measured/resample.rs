//! Changing the rate of many responses in the same way.

use crate::taps::{REACH, impulse};

/// For each frame of the output, the first frame of the input that it draws on, and the weights from there.
pub(super) struct Resampling(Vec<(usize, Vec<f32>)>);

impl Resampling {
    /// Output frame `k` lies at `start + k * step` frames of the input. The frequency response is kept.
    pub fn new(start: f64, step: f64, frames: usize) -> Self {
        // Going down, the kernel widens to stop aliasing. Going up, more taps share the same gain.
        let (width, reach) = (step.max(1.0), 2.0 * REACH as f64);
        let row = |frame: usize| {
            let middle = start + frame as f64 * step;
            let span = if step == 1.0 && start.fract() == 0.0 { 0.0 } else { reach * width };
            let (first, end) = ((middle - span).ceil() as usize, (middle + span + 1.0) as usize);
            let weight =
                |input: usize| (impulse((input as f64 - middle) / width, reach) * step / width) as f32;
            (first, (first..end).map(weight).collect())
        };
        Self((0..frames).map(row).collect())
    }

    pub fn apply(&self, taps: &[f32]) -> Vec<f32> {
        let frame = |(first, weights): &(usize, Vec<f32>)| {
            taps.get(*first..).unwrap_or_default().iter().zip(weights).map(|(tap, weight)| tap * weight).sum()
        };
        self.0.iter().map(frame).collect()
    }
}
