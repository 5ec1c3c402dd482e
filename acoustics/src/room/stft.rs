//! Short-time spectra under a periodic Hann window, four to its length, and the way back.

use std::f32::consts::PI;

use periphon_fft::{Complex32, Forward, Inverse, plans};

/// The overlapping windows sum to this.
const OVERLAP: f32 = 2.0;

pub(super) struct Stft {
    window: Vec<f32>,
    forward: Forward,
    inverse: Inverse,
    /// The window lies in the middle, so that what a gain for each bin spreads to either side has room.
    padded: Vec<f32>,
}

impl Stft {
    /// For a window of about so many milliseconds.
    pub fn new(ms: f64, sample_rate: u32) -> Self {
        let length = 1 << (ms / 1e3 * f64::from(sample_rate)).log2().round().max(2.0) as u32;
        let (forward, inverse) = plans(2 * length);
        let window = (0..length).map(|k| (PI * k as f32 / length as f32).sin().powi(2)).collect();
        Self { window, forward, inverse, padded: vec![0.0; 2 * length] }
    }

    pub fn hop(&self) -> usize {
        self.window.len() / 4
    }

    pub fn bins(&self) -> usize {
        self.window.len() + 1
    }

    /// How many spectra cover so many frames fully.
    pub fn count(&self, frames: usize) -> usize {
        frames.div_ceil(self.hop()) + 3
    }

    /// The first frame of a spectrum's padded window.
    fn start(&self, index: usize) -> isize {
        (index as isize - 5) * self.hop() as isize
    }

    pub fn spectrum(&mut self, samples: &[f32], index: usize) -> Vec<Complex32> {
        let (pad, mut spectrum) = (self.window.len() / 2, self.forward.make_output_vec());
        let frames = self.start(index) + pad as isize..;
        self.padded.fill(0.0);
        for ((padded, weight), frame) in self.padded[pad..].iter_mut().zip(&self.window).zip(frames) {
            *padded = weight * samples.get(frame as usize).unwrap_or(&0.0);
        }
        self.forward.process(&mut self.padded, &mut spectrum).expect("the plan made the buffers");
        spectrum
    }

    /// Adds a spectrum back into a signal, and leaves the spectrum spoilt.
    pub fn add(&mut self, spectrum: &mut [Complex32], index: usize, samples: &mut [f32]) {
        // Its only complaint is of imaginary parts at both ends, which it ignores.
        _ = self.inverse.process(spectrum, &mut self.padded);
        let scale = (OVERLAP * self.padded.len() as f32).recip();
        for (value, frame) in self.padded.iter().zip(self.start(index)..) {
            samples.get_mut(frame as usize).into_iter().for_each(|sample| *sample += scale * value);
        }
    }
}
