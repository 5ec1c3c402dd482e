//! Loops that are pleasant to listen to, and easy to tell apart and to place. All last the same eight seconds.

use std::f64::consts::{PI, TAU};

const SECONDS: f64 = 8.0;
const STEP_S: f64 = SECONDS / 32.0;

/// A loop being written. What rings past its end is heard at its start.
struct Score {
    rate: f64,
    samples: Vec<f32>,
}

impl Score {
    fn new(rate: f64) -> Self {
        Self { rate, samples: vec![0.0; (SECONDS * rate).round() as usize] }
    }

    /// Adds a sound, given its value at each time from its start.
    fn add(&mut self, at_s: f64, seconds: f64, mut sound: impl FnMut(f64) -> f64) {
        let (first, length) = ((at_s * self.rate) as usize, self.samples.len());
        for frame in 0..(seconds * self.rate) as usize {
            let t = frame as f64 / self.rate;
            let ending = (8.0 * (1.0 - t / seconds)).min(1.0);
            self.samples[(first + frame) % length] += (sound(t) * ending) as f32;
        }
    }

    /// Something struck: each mode has a ratio to `hz`, a level and a time constant.
    fn strike(&mut self, at_s: f64, hz: f64, level: f64, modes: &[(f64, f64, f64)]) {
        let highest = 0.45 * self.rate;
        for &(ratio, share, decay_s) in modes.iter().filter(|mode| mode.0 * hz < highest) {
            let mode = |t: f64| {
                level * share * (t / 0.001).min(1.0) * (TAU * hz * ratio * t).sin() * (-t / decay_s).exp()
            };
            self.add(at_s, (6.0 * decay_s).min(SECONDS), mode);
        }
    }
}

/// So many semitones above the A at 220 Hz.
fn pitch(semitones: i32) -> f64 {
    220.0 * (f64::from(semitones) / 12.0).exp2()
}

pub(super) fn marimba(rate: f64) -> Vec<f32> {
    const REST: i32 = -1;
    const TUNE: [i32; 32] = [
        12, REST, 7, 10, REST, 15, 12, REST, 19, REST, 17, 15, REST, 12, 10, REST, //
        15, REST, 8, 12, REST, 17, 15, REST, 22, REST, 19, 17, REST, 14, 10, 7,
    ];
    let mut score = Score::new(rate);
    for (step, &note) in (0..).zip(&TUNE).filter(|&(_, &note)| note != REST) {
        let modes = [(1.0, 1.0, 0.28), (3.93, 0.45, 0.07), (9.2, 0.25, 0.02), (16.3, 0.12, 0.006)];
        score.strike(f64::from(step) * STEP_S, pitch(note), if step % 4 == 0 { 1.0 } else { 0.7 }, &modes);
    }
    score.samples
}

/// Two chords that swell into each other, each note a pair of voices a little apart.
pub(super) fn pad(rate: f64) -> Vec<f32> {
    let mut score = Score::new(rate);
    for (at_s, chord) in [(7.0, [-12, -5, 3, 7]), (3.0, [-16, -4, 3, 10])] {
        for hz in chord.into_iter().flat_map(|note| [0.997, 1.003].map(|apart| apart * pitch(note))) {
            // The sum of harmonics that each fall by the same factor.
            let reed = |t: f64| (TAU * hz * t).sin() / (1.25 - (TAU * hz * t).cos());
            score.add(at_s, 6.0, |t| (PI * t / 6.0).sin().powi(2) * reed(t));
        }
    }
    score.samples
}

pub(super) fn birds(rate: f64) -> Vec<f32> {
    let (mut score, mut rng) = (Score::new(rate), fastrand::Rng::with_seed(5));
    for call_s in [0.3, 1.9, 3.1, 4.8, 6.4] {
        let (hz, sweep) = ((2400.0 + 1800.0 * rng.f64()).min(0.25 * rate), rng.f64() - 0.6);
        let (seconds, count) = (0.05 + 0.07 * rng.f64(), rng.u32(3..8));
        for chirp in (0..count).map(f64::from) {
            let (hz, level) = (hz * (1.0 - 0.03 * chirp), 1.0 - 0.08 * chirp);
            let cycles =
                move |t: f64| hz * t * (1.0 + sweep * t / seconds / 2.0) + 0.8 * (TAU * 70.0 * t).sin();
            score.add(call_s + 1.5 * seconds * chirp, seconds, |t| {
                level * (PI * t / seconds).sin().powi(2) * (TAU * cycles(t)).sin()
            });
        }
    }
    score.samples
}

/// A hand drum and a shaker.
pub(super) fn drums(rate: f64) -> Vec<f32> {
    const BAR: &[u8; 16] = b"o..x..o.o.x..x.x";
    let (mut score, mut rng) = (Score::new(rate), fastrand::Rng::with_seed(2));
    for step in 0..32 {
        let at_s = step as f64 * STEP_S;
        match BAR[step % 16] {
            b'o' => score.strike(at_s, 82.0, 1.0, &[(1.0, 1.0, 0.14), (1.59, 0.4, 0.07), (2.3, 0.2, 0.03)]),
            b'x' => score.strike(at_s, 247.0, 0.6, &[(1.0, 1.0, 0.06), (2.14, 0.6, 0.03), (5.4, 0.5, 0.01)]),
            _ => {}
        }
        for (late_s, level) in [(0.0, 0.16), (STEP_S / 2.0, 0.08)] {
            let mut last = 0.0;
            score.add(at_s + late_s, 0.1, |t| {
                let noise = rng.f64() - 0.5;
                level * (noise - std::mem::replace(&mut last, noise)) * (t / 0.006) * (1.0 - t / 0.012).exp()
            });
        }
    }
    score.samples
}

/// One stroke, which has died away by the end.
pub(super) fn bell(rate: f64) -> Vec<f32> {
    let modes = [
        (0.5, 0.5, 1.2),
        (1.0, 1.0, 0.9),
        (1.19, 0.6, 0.7),
        (1.5, 0.3, 0.5),
        (2.0, 0.7, 0.4),
        (3.0, 0.3, 0.2),
        (5.4, 0.2, 0.08),
    ];
    let mut score = Score::new(rate);
    score.strike(0.0, pitch(12), 1.0, &modes);
    score.samples
}
