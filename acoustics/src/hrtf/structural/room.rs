//! A hint of a small room. It is noise, since a few distinct echoes would comb the sound.

use std::f64::consts::TAU;

use crate::hrtf::Pair;
use crate::hrtf::level::Meter;
use crate::taps;

/// The gap keeps the direct sound's cues clear.
const START_S: f64 = 0.005;
/// Eight partitions at 48 kHz.
const END_S: f64 = 2048.0 / 48_000.0;
const RT60_S: f64 = 0.12;
/// In the mid band, against the direct sound.
const LEVEL_DB: f64 = -18.0;
/// Walls and air take the treble.
const CUTOFF_HZ: f64 = 5000.0;

/// The tail for each ear, with the silence before it.
pub(in crate::hrtf) fn room(sample_rate: u32) -> Pair {
    let rate = f64::from(sample_rate);
    let (start, end) = (taps::frames(START_S, sample_rate), taps::frames(END_S, sample_rate));
    let smoothing = 1.0 - (-TAU * CUTOFF_HZ / rate).exp();
    let [left, mut right] = [1, 2].map(|seed| {
        let (mut random, mut noise) = (fastrand::Rng::with_seed(seed), 0.0);
        let mut tail = vec![0.0; end];
        for (frame, tap) in tail[start..].iter_mut().enumerate() {
            noise += smoothing * (random.f64() - 0.5 - noise);
            *tap = (noise * 1e-3_f64.powf(frame as f64 / rate / RT60_S)) as f32;
        }
        taps::fade(&mut tail[start..], start / 2, end / 4);
        tail
    });
    // So little noise is alike in both ears by chance, and louder in one, unless both are put right.
    let alike: f32 = left.iter().zip(&right).map(|(left, right)| left * right).sum();
    taps::add(&mut right, &left, -alike / taps::energy(&left) as f32);
    [left, right].map(|tail| {
        let gain = (10_f64.powf(LEVEL_DB / 10.0) / Meter::new(sample_rate, end).power(&tail)).sqrt() as f32;
        tail.iter().map(|tap| tap * gain).collect()
    })
}
