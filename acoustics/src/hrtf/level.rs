//! One loudness for every HRTF.

use std::ops::Range;

use periphon_spatial::{Vec3, sphere_grid};

use super::Pair;
use crate::fourier::Fourier;

/// Sets differ below this by their loudspeakers, and above it by where their microphones sat.
const MID_BAND_HZ: Range<f64> = 250.0..4000.0;

/// Measures the power gain of responses for pink noise in the mid band.
pub(super) struct Meter {
    fourier: Fourier,
    weights: Vec<f64>,
}

impl Meter {
    /// For responses of up to `frames` frames.
    pub fn new(sample_rate: u32, frames: usize) -> Self {
        let fourier = Fourier::new(frames.max(sample_rate as usize / 50));
        let hz = (0..fourier.bins()).map(|bin| bin as f64 * fourier.bin_hz(sample_rate));
        let pink: Vec<f64> = hz.map(|hz| if MID_BAND_HZ.contains(&hz) { hz.recip() } else { 0.0 }).collect();
        let total: f64 = pink.iter().sum();
        Self { fourier, weights: pink.iter().map(|weight| weight / total).collect() }
    }

    pub fn power(&self, taps: &[f32]) -> f64 {
        let spectrum = self.fourier.spectrum(taps, 0.0);
        spectrum.iter().zip(&self.weights).map(|(bin, weight)| weight * f64::from(bin.norm_sqr())).sum()
    }

    /// The gain that brings sound from all round to 0 dB at the ears.
    pub fn unit_gain(&self, response: impl Fn(Vec3) -> Pair) -> f64 {
        let (mut power, mut total) = (0.0, 0.0);
        for (direction, area) in sphere_grid(8) {
            for ear in response(direction) {
                power += area * self.power(&ear);
                total += area;
            }
        }
        (total / power).sqrt()
    }
}
