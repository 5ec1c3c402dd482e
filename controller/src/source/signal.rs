//! Test signals, each at -20 dBFS RMS.

use std::f64::consts::{SQRT_2, TAU};

use periphon_show::Signal;

const RMS: f64 = 0.1;

/// Makes one signal. It gives the same samples on every run, and after every rewind.
pub(super) struct Generator {
    shape: Shape,
    seed: u64,
    rng: fastrand::Rng,
    frame: u64,
}

enum Shape {
    White,
    Pink(Pink),
    Sine { cycles_per_frame: f64 },
    Click { period: f64, burst: Vec<f32> },
}

impl Generator {
    /// Noises with different seeds are uncorrelated.
    pub fn new(signal: &Signal, sample_rate: u32, seed: u32) -> Self {
        let rate = f64::from(sample_rate);
        let shape = match *signal {
            Signal::White => Shape::White,
            Signal::Pink => Shape::Pink(Pink::new(rate)),
            Signal::Sine { hz } => Shape::Sine { cycles_per_frame: hz / rate },
            Signal::Click { hz } => Shape::Click { period: rate / hz, burst: click(hz, rate) },
        };
        let seed = fastrand::Rng::with_seed(seed.into()).u64(..);
        Self { shape, seed, rng: fastrand::Rng::with_seed(seed), frame: 0 }
    }

    /// A noise starts over, since one stretch of it is as good as another.
    pub fn seek(&mut self, frame: u64) {
        (self.rng, self.frame) = (fastrand::Rng::with_seed(self.seed), frame);
        if let Shape::Pink(pink) = &mut self.shape {
            pink.state = [0.0; POLES];
        }
    }

    pub fn fill(&mut self, out: &mut [f32]) {
        let uniform = (RMS * 3f64.sqrt() / f64::from(i32::MAX)) as f32;
        let mut white = || self.rng.i32(..) as f32 * uniform;
        match &mut self.shape {
            Shape::White => out.fill_with(white),
            Shape::Pink(pink) => out.fill_with(|| pink.filter(white())),
            Shape::Sine { cycles_per_frame } => {
                // A phasor turned from an exact start neither drifts nor needs a sine for each sample.
                let (mut sin, mut cos) = (TAU * (self.frame as f64 * *cycles_per_frame).fract()).sin_cos();
                let (turn_sin, turn_cos) = (TAU * *cycles_per_frame).sin_cos();
                for sample in &mut *out {
                    *sample = (RMS * SQRT_2 * sin) as f32;
                    (sin, cos) = (sin * turn_cos + cos * turn_sin, cos * turn_cos - sin * turn_sin);
                }
            }
            Shape::Click { period, burst } => {
                for (sample, frame) in out.iter_mut().zip(self.frame..) {
                    let onset = ((frame as f64 / *period).floor() * *period) as u64;
                    *sample = burst.get(frame.saturating_sub(onset) as usize).copied().unwrap_or(0.0);
                }
            }
        }
        self.frame += out.len() as u64;
    }
}

/// At fewer clicks a second than this, the full RMS level would need peaks past full scale.
const SLOWEST_FULL_CLICK_HZ: f64 = 4.0;

/// A sharp attack and a falling, dying chirp: broad in spectrum, with no peaks between its samples.
fn click(hz: f64, rate: f64) -> Vec<f32> {
    let period_s = 1.0 / hz.max(SLOWEST_FULL_CLICK_HZ);
    let decay_s = 0.08 * period_s;
    let (low_hz, high_hz, fall_s) = (0.02 * rate.min(48e3), 0.2 * rate.min(48e3), decay_s / 4.0);
    let shape = |frame: usize| {
        let t = frame as f64 / rate;
        let cycles = low_hz * t + (high_hz - low_hz) * fall_s * (1.0 - (-t / fall_s).exp());
        (-t / decay_s).exp() * (TAU * cycles).sin()
    };
    let burst: Vec<f64> = (0..(period_s * rate) as usize - 1).map(shape).collect();
    let scale = RMS * (period_s * rate / burst.iter().map(|sample| sample * sample).sum::<f64>()).sqrt();
    burst.into_iter().map(|sample| (scale * sample) as f32).collect()
}

const POLES: usize = 8;

/// Falls by 3 dB an octave: poles and zeros take turns, evenly spaced in pitch. Below hearing it is cut off.
struct Pink {
    poles: [f32; POLES],
    weights: [f32; POLES],
    direct: f32,
    state: [f32; POLES],
}

impl Pink {
    fn new(rate: f64) -> Self {
        const LOWEST_HZ: f64 = 13.0;
        const SPACING: f64 = 3.4;
        let root = |step: f64| (-TAU * LOWEST_HZ * SPACING.powf(step) / rate).exp();
        // The first pair is the high-pass.
        let poles: [f64; POLES] = std::array::from_fn(|k| root(k as f64 - 1.0));
        let mut zeros: [f64; POLES] =
            std::array::from_fn(|k| if k == 0 { 1.0 } else { root(k as f64 - 0.5) });
        // Poles near half the sample rate fall short of their slope; the last zero makes up for it.
        zeros[POLES - 1] -= 0.06;
        // As a sum of one-pole filters, which run side by side in a vector. Each is fed one sample late.
        let weights: [f64; POLES] = std::array::from_fn(|k| {
            let others = (0..POLES).filter(|&j| j != k).map(|j| poles[k] - poles[j]);
            zeros.iter().map(|zero| poles[k] - zero).product::<f64>() / others.product::<f64>()
        });
        let pairs = (0..POLES).flat_map(|j| (0..POLES).map(move |k| (j, k)));
        let power =
            1.0 + pairs.map(|(j, k)| weights[j] * weights[k] / (1.0 - poles[j] * poles[k])).sum::<f64>();
        let scale = power.sqrt().recip();
        Self {
            poles: poles.map(|pole| pole as f32),
            weights: weights.map(|weight| (scale * weight) as f32),
            direct: scale as f32,
            state: [0.0; POLES],
        }
    }

    fn filter(&mut self, white: f32) -> f32 {
        let pink = self.direct * white + self.state.iter().sum::<f32>();
        self.state = std::array::from_fn(|k| self.poles[k] * self.state[k] + self.weights[k] * white);
        pink
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(signal: Signal, rate: u32, seed: u32, seconds: usize) -> Vec<f32> {
        let (mut generator, mut out) =
            (Generator::new(&signal, rate, seed), vec![0.0; seconds * rate as usize]);
        out.chunks_mut(250).for_each(|piece| generator.fill(piece));
        out
    }

    fn mean_product(a: &[f32], b: &[f32]) -> f64 {
        a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / a.len() as f64
    }

    #[test]
    fn every_signal_is_at_minus_20_dbfs_and_leaves_headroom() {
        let tones = [Signal::Sine { hz: 997.0 }, Signal::Click { hz: 4.0 }, Signal::Click { hz: 33.0 }];
        for signal in [Signal::White, Signal::Pink].into_iter().chain(tones) {
            for rate in [8000, 44_100, 96_000] {
                let out = samples(signal, rate, 1, 20);
                let db = 10.0 * mean_product(&out, &out).log10();
                assert!((db + 20.0).abs() < 0.15, "{signal:?} at {rate} Hz: {db} dB");
                assert!(out.iter().all(|sample| sample.abs() < 0.75), "{signal:?} at {rate} Hz");
            }
        }
    }

    #[test]
    fn pink_noise_has_the_same_power_in_every_octave() {
        for rate in [44_100.0, 48_000.0, 96_000.0] {
            let mut pink = Pink::new(rate);
            let response: Vec<f32> = (0..50_000).map(|t| pink.filter(f32::from(t == 0))).collect();
            let levels: Vec<f64> = (0..=26)
                .map(|third| {
                    let hz = 40.0 * 2f64.powf(f64::from(third) / 3.0);
                    let (re, im) = response.iter().zip(0..).fold((0.0, 0.0), |(re, im), (&h, t)| {
                        let (sin, cos) = (TAU * hz / rate * f64::from(t)).sin_cos();
                        (re + f64::from(h) * cos, im + f64::from(h) * sin)
                    });
                    10.0 * ((re * re + im * im) * hz).log10()
                })
                .collect();
            let spread = levels.iter().copied().fold(f64::MIN, f64::max)
                - levels.iter().copied().fold(f64::MAX, f64::min);
            assert!(spread < 1.0, "at {rate} Hz: {levels:.2?}");
        }
    }

    #[test]
    fn two_sources_of_noise_are_uncorrelated() {
        let (a, b) = (samples(Signal::White, 48_000, 1, 2), samples(Signal::White, 48_000, 2, 2));
        assert!((0..4).all(|lag| mean_product(&a[lag..], &b).abs() < 0.02 * RMS * RMS));
    }

    #[test]
    fn slow_clicks_come_on_time_with_silence_between() {
        let out = samples(Signal::Click { hz: 0.5 }, 48_000, 1, 4);
        assert!(out[1].abs() > 0.3 && out[12_000..96_000].iter().all(|&sample| sample == 0.0));
        assert_eq!(out[..96_000], out[96_000..]);
    }
}
