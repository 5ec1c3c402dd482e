//! Sounds that need no file. Each is the same in every run.

use std::f64::consts::TAU;

use periphon_dsp::{Band, Biquad, Cascade};
use periphon_show::Synth;

use super::music;

/// The peak of each, 6 dB below full scale.
const PEAK: f32 = 0.5;

pub(crate) fn synthesise(synth: Synth, sample_rate: u32) -> Vec<f32> {
    let workshop = Workshop { rate: sample_rate.into() };
    let mut samples = match synth {
        Synth::Blast => {
            workshop.bang(3.0, &[(6000.0, 0.02, 1.0), (900.0, 0.15, 2.5), (140.0, 0.55, 7.0)], 48.0)
        }
        Synth::Shot => {
            workshop.bang(0.6, &[(9000.0, 0.006, 1.0), (1800.0, 0.035, 1.0), (350.0, 0.09, 1.5)], 130.0)
        }
        Synth::Engine => workshop.engine(45.0, 2200.0),
        Synth::Aircraft => workshop.engine(135.0, 6600.0),
        Synth::Bell => music::bell(workshop.rate),
        Synth::Birds => music::birds(workshop.rate),
        Synth::Drums => music::drums(workshop.rate),
        Synth::Marimba => music::marimba(workshop.rate),
        Synth::Pad => music::pad(workshop.rate),
    };
    let scale = PEAK / samples.iter().fold(f32::MIN_POSITIVE, |peak, sample| peak.max(sample.abs()));
    samples.iter_mut().for_each(|sample| *sample *= scale);
    samples
}

struct Workshop {
    rate: f64,
}

impl Workshop {
    fn times(&self, seconds: f64) -> impl Iterator<Item = f64> {
        (0..(seconds * self.rate).round() as usize).map(|frame| frame as f64 / self.rate)
    }

    fn band(&self, low_hz: f64, high_hz: f64) -> Cascade {
        let pass = |band, hz: f64| Biquad::pass(band, (hz / self.rate).min(0.45), 0.7);
        Cascade::new([pass(Band::High, low_hz), pass(Band::Low, high_hz)])
    }

    /// Layers of noise, each below a frequency, with a time constant and a level; and a thump that falls in pitch.
    fn bang(&self, seconds: f64, layers: &[(f64, f64, f64)], thump_hz: f64) -> Vec<f32> {
        let mut rng = fastrand::Rng::with_seed(thump_hz as u64);
        let cycles = |t: f64| 0.6 * thump_hz * t + 1.5 * (1.0 - (-t * thump_hz / 2.0).exp());
        let thump = |t: f64| (0.5 * (TAU * cycles(t)).sin() * (-t * thump_hz / 8.0).exp()) as f32;
        let mut sum: Vec<f32> = self.times(seconds).map(thump).collect();
        // Noise is spread over a wider band at a higher rate.
        let density = (self.rate / 48e3).sqrt();
        for &(hz, decay_s, level) in layers {
            let burst = |t: f64| ((2.0 * rng.f64() - 1.0) * density * level * (-t / decay_s).exp()) as f32;
            let mut noise: Vec<f32> = self.times(seconds).map(burst).collect();
            self.band(25.0, hz).process(&mut noise);
            sum.iter_mut().zip(noise).for_each(|(sum, sample)| *sum += sample);
        }
        let ending = |t: f64| (4.0 * (1.0 - t / seconds)).min(1.0).powi(2) as f32;
        sum.iter_mut().zip(self.times(seconds)).for_each(|(sample, t)| *sample *= ending(t));
        sum
    }

    /// Six cylinders of unequal strength, firing so many times a second: a multiple of three, so that it loops.
    fn engine(&self, hz: f64, top_hz: f64) -> Vec<f32> {
        const SECONDS: f64 = 2.0;
        const CYLINDERS: [f64; 6] = [1.0, 0.78, 0.93, 0.7, 0.97, 0.84];
        let mut rng = fastrand::Rng::with_seed(1);
        let firing = |t: f64| {
            let (count, phase) = ((hz * t) as usize, (hz * t).fract());
            let pulse = CYLINDERS[count % 6] * (30.0 * phase).min(1.0) * (-5.0 * phase).exp() * (1.0 - phase);
            (pulse * ((TAU * 2.0 * phase).sin() + 0.5 * (TAU * 5.0 * phase).sin() + 1.2 * (rng.f64() - 0.5)))
                as f32
        };
        let mut samples: Vec<f32> = self.times(SECONDS).map(firing).collect();
        // Filtered twice round, so that the end leads into the start.
        let mut filter = self.band(hz / 1.5, top_hz);
        filter.process(&mut samples.clone());
        filter.process(&mut samples);
        samples
    }
}
