//! The logarithmic sweep, and getting a response back from a recording of it.

use std::f64::consts::{FRAC_PI_2, TAU};

use periphon_fft::Complex32;

use crate::fourier::Fourier;

/// Where the sweep has less than this share of its usual power, the recording is taken for noise.
const FAINT: f32 = 0.03;
const SHORTEST_FADE_S: f64 = 0.005;

/// A sine that rises through every octave in the same time.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    /// Where it starts.
    pub from_hz: f64,
    /// Where it ends, which is higher.
    pub to_hz: f64,
    /// How long it lasts.
    pub seconds: f64,
    /// Its amplitude.
    pub peak: f64,
}

impl Sweep {
    /// Its samples, faded at both ends. The rate may be a card's true one.
    pub fn samples(&self, rate: f64) -> Vec<f32> {
        let growth_s = self.seconds / (self.to_hz / self.from_hz).ln();
        // A third of an octave in, and a twelfth out.
        let [rise_s, fall_s] = [3.0, 12.0]
            .map(|parts| (growth_s * 2f64.ln() / parts).min(self.seconds / 10.0).max(SHORTEST_FADE_S));
        let fade = |share: f64| (share.min(1.0) * FRAC_PI_2).sin().powi(2);
        let sample = |frame: usize| {
            let at_s = frame as f64 / rate;
            let phase = TAU * self.from_hz * growth_s * (at_s / growth_s).exp_m1();
            (self.peak * fade(at_s / rise_s) * fade((self.seconds - at_s) / fall_s) * phase.sin()) as f32
        };
        (0..(self.seconds * rate) as usize).map(sample).collect()
    }
}

/// Divides recordings by the sweep that was played, within that sweep's band.
pub struct Deconvolver {
    fourier: Fourier,
    inverse: Vec<Complex32>,
    frames: usize,
    early: usize,
}

impl Deconvolver {
    /// For recordings of up to `frames`, whose responses are wanted from `early` frames before they start.
    /// None if the sweep is silent.
    pub fn new(sweep: &[f32], frames: usize, early: usize) -> Option<Self> {
        // With room for both, the harmonics come out before the response and cannot wrap round into it.
        let fourier = Fourier::new(frames + early + sweep.len());
        let mut inverse = fourier.spectrum(sweep, -(early as f64));
        // A sweep's power falls as 1/f, so this is level throughout its band.
        let pink = |index: usize, bin: &Complex32| f64::from(bin.norm_sqr()) * index as f64;
        let energy: f64 = inverse.iter().map(|bin| f64::from(bin.norm_sqr())).sum();
        let weighted = inverse.iter().enumerate().map(|(n, bin)| f64::from(bin.norm_sqr()) * pink(n, bin));
        let usual = Some(weighted.sum::<f64>() / energy).filter(|usual| usual.is_normal())?;
        for (index, bin) in inverse.iter_mut().enumerate() {
            let share = (pink(index, bin) / usual) as f32;
            let trust = (1.0 + FAINT * FAINT) * share / (share * share + FAINT * FAINT);
            *bin = bin.conj() * (trust * (index as f64 / usual) as f32);
        }
        Some(Self { fourier, inverse, frames, early })
    }

    /// A recording's response. A plain wire gives a gain of 1, at frame `early`.
    pub fn response(&self, recording: &[f32]) -> Vec<f32> {
        let mut spectrum = self.fourier.spectrum(&recording[..recording.len().min(self.frames)], 0.0);
        spectrum.iter_mut().zip(&self.inverse).for_each(|(bin, inverse)| *bin *= inverse);
        self.fourier.taps(spectrum, self.early + self.frames)
    }
}
