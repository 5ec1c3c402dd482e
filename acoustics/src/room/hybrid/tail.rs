//! One late tail for a whole room: noise, shaped by the mean power of the measured tails in time and frequency.

use std::f32::consts::FRAC_PI_2;

use crate::room::BFormat;
use crate::room::noise::{Sinking, sinking};
use crate::room::stft::Stft;
use crate::taps::energy;

const WINDOW_MS: f64 = 20.0;

/// A fade in whose power, with that of the same backward, is always 1.
pub(super) fn rise(frames: usize) -> impl DoubleEndedIterator<Item = f32> {
    (0..frames).map(move |k| (FRAC_PI_2 * (k as f32 + 0.5) / frames as f32).sin())
}

/// It is silent up to the frame `from`, and fades in over the `splice` after that.
pub(super) fn synthesise(responses: &[BFormat], from: usize, splice: usize) -> BFormat {
    let mut stft = Stft::new(WINDOW_MS, responses[0].sample_rate);
    let (lead, frames) =
        (4 * stft.hop(), responses.iter().map(BFormat::frames).max().unwrap_or(0).saturating_sub(from));
    let channels = [0, 1, 2, 3].map(|channel| {
        let mut powers = vec![vec![0.0; stft.bins()]; stft.count(lead + frames)];
        let mut wanted = 0.0;
        for late in
            responses.iter().map(|response| response.channels[channel].get(from..).unwrap_or_default())
        {
            // Mirrored at its start, so that the first windows are as full as the rest.
            let mirrored = (0..lead).rev().map(|frame| *late.get(frame).unwrap_or(&0.0));
            let kept =
                add_powers(&mut stft, &mirrored.chain(late.iter().copied()).collect::<Vec<_>>(), &mut powers);
            wanted += kept * energy(late) / responses.len() as f64;
        }

        let mut rng = fastrand::Rng::with_seed(channel as u64);
        let noise: Vec<f32> = (0..lead + frames).map(|_| rng.f32() + rng.f32() - 1.0).collect();
        let mut shaped = vec![0.0; noise.len()];
        for (index, powers) in powers.iter().enumerate() {
            let mut spectrum = stft.spectrum(&noise, index);
            spectrum.iter_mut().zip(powers).for_each(|(bin, power)| *bin *= power.sqrt() as f32);
            stft.add(&mut spectrum, index, &mut shaped);
        }
        let gain = (wanted / energy(&shaped[lead..]).max(1e-60)).sqrt() as f32;
        let gains = rise(splice).chain(std::iter::repeat(1.0));
        std::iter::repeat_n(0.0, from)
            .chain(shaped[lead..].iter().zip(gains).map(|(tap, fade)| tap * gain * fade))
            .collect()
    });
    BFormat { sample_rate: responses[0].sample_rate, channels }
}

/// Adds a tail's powers, with each octave's decay carried on from where it sinks into the noise. Gives the share
/// of its energy that is left.
fn add_powers(stft: &mut Stft, late: &[f32], sums: &mut [Vec<f64>]) -> f64 {
    let power = |index| stft.spectrum(late, index).iter().map(|bin| f64::from(bin.norm()).powi(2)).collect();
    let mut powers: Vec<Vec<f64>> = (0..sums.len()).map(power).collect();
    let (whole, all) = ((late.len() / stft.hop()).min(powers.len()), powers.iter().flatten().sum::<f64>());
    let edges: Vec<usize> = [0]
        .into_iter()
        .chain((2..).map(|octave| 1 << octave).take_while(|&edge| edge < stft.bins() - 1))
        .collect();
    for (octave, &first) in edges.iter().enumerate() {
        let bins = first..edges.get(octave + 1).copied().unwrap_or(stft.bins());
        let own: Vec<f64> = powers[..whole].iter().map(|powers| powers[bins.clone()].iter().sum()).collect();
        let Some(Sinking { end, power, ratio }) = sinking(&own, 4) else { continue };
        for (powers, later) in powers[end..].iter_mut().zip(0..) {
            powers[bins.clone()].fill(power * ratio.powi(later) / bins.len() as f64);
        }
    }
    sums.iter_mut().flatten().zip(powers.iter().flatten()).for_each(|(sum, power)| *sum += power);
    powers.iter().flatten().sum::<f64>() / all.max(f64::MIN_POSITIVE)
}
