//! Small operations on impulse responses.

use std::f64::consts::PI;

/// Frames to each side of an impulse that falls between samples. It is flat to 0.1 dB up to 20 kHz at 48 kHz.
pub(crate) const REACH: usize = 16;

/// A band-limited impulse, `x` frames from its middle. It ends `reach` frames away.
pub(crate) fn impulse(x: f64, reach: f64) -> f64 {
    if x.abs() >= reach || x.fract() == 0.0 {
        return f64::from(x == 0.0);
    }
    let cos = (PI * x / reach).cos();
    let blackman = 0.34 + 0.5 * cos + 0.16 * cos * cos;
    blackman * (PI * x).sin() / (PI * x)
}

/// Adds `taps` to `out`, scaled and delayed by `frames`. What falls outside `out` is lost.
pub(crate) fn add_delayed(out: &mut [f32], taps: &[f32], gain: f64, frames: f64) {
    let first = (frames - REACH as f64).ceil() as isize;
    for shift in first..=first + 2 * REACH as isize {
        let gain = (gain * impulse(shift as f64 - frames, REACH as f64)) as f32;
        let (to, from) = (shift.max(0) as usize, (-shift).max(0) as usize);
        if gain != 0.0 && to < out.len() && from < taps.len() {
            out[to..].iter_mut().zip(&taps[from..]).for_each(|(out, tap)| *out += gain * tap);
        }
    }
}

/// Adds `taps` to `out`, which grows to hold them.
pub(crate) fn add(out: &mut Vec<f32>, taps: &[f32], gain: f32) {
    out.resize(out.len().max(taps.len()), 0.0);
    out.iter_mut().zip(taps).for_each(|(out, tap)| *out += gain * tap);
}

/// The sum of the squares.
pub fn energy(taps: &[f32]) -> f64 {
    taps.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

/// The largest magnitude.
pub fn peak(taps: &[f32]) -> f32 {
    taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak))
}

/// Fades in over the first `rise` frames, and out over the last `fall`.
pub(crate) fn fade(taps: &mut [f32], rise: usize, fall: usize) {
    let ramp = |frames: usize| {
        (1..=frames).map(move |k| (0.5 - 0.5 * (PI * k as f64 / (frames + 1) as f64).cos()) as f32)
    };
    taps.iter_mut().zip(ramp(rise)).for_each(|(tap, gain)| *tap *= gain);
    taps.iter_mut().rev().zip(ramp(fall)).for_each(|(tap, gain)| *tap *= gain);
}

/// The nearest whole number of frames to a time.
pub(crate) fn frames(seconds: f64, sample_rate: u32) -> usize {
    (seconds * f64::from(sample_rate)).round() as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fourier::Fourier;

    #[test]
    fn a_fractional_delay_is_exact_to_a_tenth_of_a_decibel_up_to_20_khz() {
        let fourier = Fourier::new(256);
        for delay in [20.0, 20.25, 20.5, 20.9] {
            let mut taps = [0.0; 64];
            add_delayed(&mut taps, &[1.0], 1.0, delay);
            let top = (20_000.0 / fourier.bin_hz(48_000)) as usize;
            for bin in &fourier.spectrum(&taps, -delay)[..=top] {
                assert!((bin - 1.0).norm() < 0.0115, "{bin} at a delay of {delay}");
            }
        }
    }
}
