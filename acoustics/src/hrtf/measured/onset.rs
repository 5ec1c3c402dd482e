//! When a response begins.

use std::sync::LazyLock;

use crate::taps::{REACH, impulse, peak};

/// Of the peak. It is above the ripple that comes before a band-limited impulse.
const THRESHOLD: f32 = 0.25;
/// Points to a frame.
const FINE: usize = 8;

/// For each point between two frames, the weights of the frames round it.
static KERNELS: LazyLock<[[f32; 2 * REACH]; FINE]> = LazyLock::new(|| {
    let weight = |point: usize, k: usize| {
        impulse(k as f64 + 1.0 - REACH as f64 - point as f64 / FINE as f64, REACH as f64) as f32
    };
    std::array::from_fn(|point| std::array::from_fn(|k| weight(point, k)))
});

/// The time in frames at which the response first reaches the threshold, which may be between samples.
pub(in crate::hrtf) fn onset(taps: &[f32]) -> f64 {
    let level = |point: usize| {
        let frames = (point / FINE + 1..).map(|frame| frame.checked_sub(REACH).and_then(|k| taps.get(k)));
        let terms = KERNELS[point % FINE].iter().zip(frames);
        terms.map(|(weight, tap)| weight * tap.unwrap_or(&0.0)).sum::<f32>().abs()
    };
    let first_at = |level: f32| taps.iter().position(|tap| tap.abs() >= level).unwrap_or(0);
    let top = first_at(peak(taps));
    let peak = (FINE * top.saturating_sub(1)..FINE * (top + 1)).map(level).fold(0.0, f32::max);
    let threshold = THRESHOLD * peak;
    let rough = first_at(threshold);
    let start = FINE * rough.saturating_sub(2);
    let Some(point) = (start..=FINE * rough).find(|&point| level(point) >= threshold) else {
        return rough as f64;
    };
    let early =
        if point > start { (level(point) - threshold) / (level(point) - level(point - 1)) } else { 0.0 };
    (point as f64 - f64::from(early)) / FINE as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::taps::add_delayed;

    #[test]
    fn the_onset_follows_a_delay_between_samples() {
        let found = |delay: f64| {
            let mut taps = [0.0; 80];
            add_delayed(&mut taps, &[0.3, -1.0, -0.9, 0.2], 1.0, delay);
            onset(&taps)
        };
        for delay in [0.1, 0.5, 0.77, 13.3] {
            assert!((found(30.0 + delay) - found(30.0) - delay).abs() < 0.1, "{delay}");
        }
    }
}
