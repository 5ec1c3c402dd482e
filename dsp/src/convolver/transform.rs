//! Between samples and spectra.
//!
//! Two halves of a real signal become the real and imaginary parts of one that is half as long, twisted by a
//! quarter turn across its length. Products of such spectra are convolutions that wrap round with a change of
//! sign, and overlap-save throws away all that wraps. So a plain complex transform serves, with nothing to untangle.

use std::f64::consts::FRAC_PI_2;

use periphon_fft::{Complex32, Plan, complex_plans};

use super::products::{Bins, LANES};
use crate::Cpu;

/// For partitions of one size.
pub(super) struct Transform {
    forward: Plan,
    inverse: Plan,
    cos: Vec<f32>,
    sin: Vec<f32>,
}

/// The room that a [`Transform`] works in.
pub(super) struct Workspace {
    pub spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Transform {
    pub fn new(size: usize) -> Self {
        let angles = (0..size).map(|index| FRAC_PI_2 * index as f64 / size as f64);
        let (sin, cos) = angles.map(|angle| (angle.sin() as f32, angle.cos() as f32)).unzip();
        let (forward, inverse) = complex_plans(size);
        Self { forward, inverse, cos, sin }
    }

    pub fn workspace(&self) -> Workspace {
        let scratch = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        Workspace { spectrum: vec![Complex32::ZERO; self.cos.len()], scratch: vec![Complex32::ZERO; scratch] }
    }

    /// Writes the spectrum of two partitions' worth of samples into every `stride`th of `runs`. The second may
    /// end early, and is then silent from there on.
    pub fn forward(&self, cpu: Cpu, samples: &[f32], work: &mut Workspace, runs: &mut [Bins], stride: usize) {
        let (first, second) = samples.split_at(self.cos.len());
        cpu.run(
            #[inline(always)]
            || {
                let (size, known) = (first.len(), second.len());
                let (spectrum, cos, sin) = (&mut work.spectrum[..size], &self.cos[..size], &self.sin[..size]);
                for at in 0..known.min(size) {
                    spectrum[at] = Complex32::new(first[at], second[at]) * Complex32::new(cos[at], sin[at]);
                }
                for at in known..size {
                    spectrum[at] = Complex32::new(cos[at], sin[at]) * first[at];
                }
            },
        );
        self.forward.process_with_scratch(&mut work.spectrum, &mut work.scratch);
        cpu.run(
            #[inline(always)]
            || {
                for (run, bins) in work.spectrum.as_chunks::<LANES>().0.iter().enumerate() {
                    runs[run * stride] = Bins::apart(bins);
                }
            },
        );
    }

    /// Writes the second half of the signal whose spectrum is in the workspace, larger by the partition's size.
    pub fn inverse(&self, cpu: Cpu, work: &mut Workspace, out: &mut [f32]) {
        self.inverse.process_with_scratch(&mut work.spectrum, &mut work.scratch);
        cpu.run(
            #[inline(always)]
            || {
                for ((out, value), (cos, sin)) in
                    out.iter_mut().zip(&work.spectrum).zip(self.cos.iter().zip(&self.sin))
                {
                    *out = value.im * cos - value.re * sin;
                }
            },
        );
    }
}
