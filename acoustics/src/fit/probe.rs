//! The sound of a trial: three bursts of pink noise, as each ear gets them.

use std::f32::consts::TAU;
use std::ops::Range;

use fastrand::Rng;
use periphon_dsp::gain_from_db;
use periphon_fft::Complex32;
use periphon_spatial::Vec3;

use super::SAMPLE_RATE;
use crate::fourier::Fourier;
use crate::{HrirSet, Hrtf, HrtfError, taps};

const BURSTS: usize = 3;
const BURST_S: f64 = 0.25;
/// Before each burst, and after the last.
const GAP_S: f64 = 0.1;
const EDGE_S: f64 = 0.02;
const BAND_HZ: Range<f64> = 100.0..16_000.0;
/// RMS over both ears during a burst. It is the same for every trial, so loudness gives nothing away.
const LEVEL_DB: f64 = -30.0;
/// -6 dBFS, whatever the gain.
const CEILING: f32 = 0.5;

pub(super) fn render(
    pair: [Vec<f32>; 2],
    sample_rate: u32,
    gain_db: f64,
    mut random: Rng,
) -> Result<Vec<[f32; 2]>, HrtfError> {
    // The least that counts as a set, for the sake of its change of rate.
    let directions = vec![Vec3::Y, Vec3::NEG_Y];
    let set = HrirSet { sample_rate: SAMPLE_RATE, directions, responses: vec![pair; 2] };
    let pair = Hrtf::from_set(set, sample_rate)?.response(Vec3::Y);

    let [burst, gap, edge] = [BURST_S, GAP_S, EDGE_S].map(|seconds| taps::frames(seconds, sample_rate));
    let fourier = Fourier::new(burst + pair[0].len());
    let mut ears = [Vec::new(), Vec::new()];
    for _ in 0..BURSTS {
        let mut noise = fourier.taps(pink(&fourier, sample_rate, &mut random), burst);
        taps::fade(&mut noise, edge, edge);
        let noise = fourier.spectrum(&noise, 0.0);
        for (ear, response) in ears.iter_mut().zip(&pair) {
            let heard = fourier.spectrum(response, 0.0).iter().zip(&noise).map(|(a, b)| a * b).collect();
            ear.resize(ear.len() + gap, 0.0);
            ear.extend(fourier.taps(heard, burst + response.len()));
        }
    }
    let power = ears.iter().map(|ear| taps::energy(ear)).sum::<f64>() / (2 * BURSTS * burst) as f64;
    let peak = taps::peak(&ears[0]).max(taps::peak(&ears[1]));
    let gain = (gain_from_db(LEVEL_DB + gain_db) / power.sqrt() as f32).min(CEILING / peak);
    let frames = ears[0].iter().zip(&ears[1]).map(|(left, right)| [gain * left, gain * right]);
    Ok(frames.chain(std::iter::repeat_n([0.0; 2], gap)).collect())
}

/// Only the phases are random, so that chance adds no peaks to be taken for the ear's.
fn pink(fourier: &Fourier, sample_rate: u32, random: &mut Rng) -> Vec<Complex32> {
    let bin = |bin: usize| {
        let hz = bin as f64 * fourier.bin_hz(sample_rate);
        let magnitude = if BAND_HZ.contains(&hz) { hz.sqrt().recip() as f32 } else { 0.0 };
        Complex32::from_polar(magnitude, TAU * random.f32())
    };
    (0..fourier.bins()).map(bin).collect()
}
