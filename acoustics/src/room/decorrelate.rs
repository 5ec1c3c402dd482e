//! Copies of a signal that have its spectrum and its decay, and nothing else in common.
//!
//! Each has a random delay at each frequency. Random phases in every short frame would do too, but would smear the
//! low octaves into each other.

use std::f64::consts::TAU;

use periphon_fft::Complex32;

/// No frequency is delayed by more than so many of its periods, within these bounds.
const PERIODS: f64 = 20.0;
const SHORTEST_S: f64 = 0.008;
pub(super) const LONGEST_S: f64 = 0.03;
/// The delay takes a new value this often in the time that the phase could take to turn once.
const TURNS: f64 = 3.0;

/// Turns the phases of a spectrum whose bins are `bin_hz` apart.
pub(super) fn decorrelate(spectrum: &mut [Complex32], bin_hz: f64, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut cycles, mut along, mut shares) = (rng.f64(), 0.0, [rng.f64(), rng.f64()]);
    for (bin, value) in spectrum.iter_mut().enumerate().skip(1) {
        let most_s = (PERIODS / (bin as f64 * bin_hz)).clamp(SHORTEST_S, LONGEST_S);
        along += bin_hz * most_s / TURNS;
        if along >= 1.0 {
            (along, shares) = (along.fract(), [shares[1], rng.f64()]);
        }
        // The least delay leaves room for the ringing that comes before it.
        let share = 0.15 + 0.85 * (shares[0] + (shares[1] - shares[0]) * along);
        cycles = (cycles + bin_hz * most_s * share).fract();
        *value *= Complex32::cis((-TAU * cycles) as f32);
    }
}
