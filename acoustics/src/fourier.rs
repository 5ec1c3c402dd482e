//! Spectra of short responses.

use std::f64::consts::TAU;

use periphon_fft::{Complex32, Complex64, Forward, Inverse, plans};

/// A transform and its inverse.
#[derive(Clone)]
pub(crate) struct Fourier {
    forward: Forward,
    inverse: Inverse,
}

impl Fourier {
    /// For at least `frames` frames.
    pub fn new(frames: usize) -> Self {
        let (forward, inverse) = plans(frames.next_power_of_two().max(2));
        Self { forward, inverse }
    }

    pub fn size(&self) -> usize {
        self.forward.len()
    }

    pub fn bins(&self) -> usize {
        self.size() / 2 + 1
    }

    pub fn bin_hz(&self, sample_rate: u32) -> f64 {
        f64::from(sample_rate) / self.size() as f64
    }

    /// The spectrum of `taps`, delayed by `frames`, which may be fractional or negative.
    pub fn spectrum(&self, taps: &[f32], frames: f64) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (self.forward.make_input_vec(), self.forward.make_output_vec());
        padded[..taps.len()].copy_from_slice(taps);
        self.forward.process(&mut padded, &mut spectrum).expect("the plan made the buffers");
        self.delay(&mut spectrum, frames);
        spectrum
    }

    pub fn delay(&self, spectrum: &mut [Complex32], frames: f64) {
        let step = Complex64::cis(-TAU * frames / self.size() as f64);
        let mut turn = Complex64::ONE;
        for bin in spectrum {
            *bin *= Complex32::new(turn.re as f32, turn.im as f32);
            turn *= step;
        }
    }

    /// The first `frames` frames of the response that has this spectrum.
    pub fn taps(&self, mut spectrum: Vec<Complex32>, frames: usize) -> Vec<f32> {
        spectrum[0].im = 0.0;
        spectrum[self.bins() - 1].im = 0.0;
        let mut taps = self.inverse.make_output_vec();
        self.inverse.process(&mut spectrum, &mut taps).expect("the end bins are real");
        taps[..frames].iter().map(|tap| tap / self.size() as f32).collect()
    }
}
