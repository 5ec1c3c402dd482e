//! When a response's direct sound comes, how loud it is, and which way up.

use std::f64::consts::PI;

use periphon_fft::Complex32;
use periphon_spatial::median;

use crate::fourier::Fourier;

/// The direct sound is the first peak with this share of the highest, which may be a reflection.
const FIRST_SHARE: f32 = 0.4;
/// Its level is taken over so many periods of the band's centre, on either side.
const PERIODS: f64 = 3.0;

/// The direct sound, within one band.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// The peak of its envelope, from the start of the response.
    pub seconds: f64,
    /// Against a plain wire.
    pub level_db: f64,
    /// Its phase at that peak, in radians: 0 for a wire, and ±π for a crossed one.
    pub phase: f64,
    /// How far the highest peak stands above the noise.
    pub clearance_db: f64,
}

impl Arrival {
    /// None if the band holds nothing at all.
    pub fn find(response: &[f32], sample_rate: f64, [low_hz, high_hz]: [f64; 2]) -> Option<Self> {
        let fourier = Fourier::new(2 * response.len());
        // A smooth band gives an envelope with one peak, whatever the polarity.
        let weight = |bin: usize| {
            let hz = bin as f64 * sample_rate / fourier.size() as f64;
            let place = (hz / low_hz).ln() / (high_hz / low_hz).ln();
            if (0.0..1.0).contains(&place) { (PI * place).sin().powi(2) as f32 } else { 0.0 }
        };
        let mut spectrum = fourier.spectrum(response, 0.0);
        spectrum.iter_mut().enumerate().for_each(|(index, bin)| *bin *= weight(index));
        let turned = spectrum.iter().map(|bin| bin * -Complex32::I).collect();
        let [real, imaginary] = [spectrum, turned].map(|part| fourier.taps(part, response.len()));
        let analytic: Vec<Complex32> =
            real.into_iter().zip(imaginary).map(|(re, im)| Complex32::new(re, im)).collect();
        let envelope: Vec<f32> = analytic.iter().map(|sample| sample.norm()).collect();

        let highest = envelope.iter().copied().fold(0.0, f32::max);
        let is_first = |w: &[f32]| w[1] >= FIRST_SHARE * highest && w[1] > w[0] && w[1] >= w[2];
        let peak = envelope.windows(3).position(is_first)? + 1;
        let [before, top, after] = [peak - 1, peak, peak + 1].map(|frame| f64::from(envelope[frame]));
        let fraction = 0.5 * (before - after) / (before - 2.0 * top + after);
        let turn = (analytic[peak + 1] * analytic[peak - 1].conj()).arg() / 2.0;

        let reach = (PERIODS * sample_rate / (low_hz * high_hz).sqrt()) as usize;
        let (start, end) = (peak.saturating_sub(reach), (peak + reach).min(envelope.len()));
        let energy: f64 = envelope[start..end].iter().map(|&size| f64::from(size).powi(2)).sum();
        let wire = (0..fourier.bins()).map(|bin| f64::from(weight(bin)).powi(2)).sum::<f64>() * 4.0
            / fourier.size() as f64;
        // Before the sound there is no reverberation to be taken for noise, if there is enough to judge by.
        let quiet = if start > 8 * reach { &envelope[..start] } else { &envelope[..] };
        let noise = median(quiet.iter().copied().map(f64::from))?;
        Some(Self {
            seconds: (peak as f64 + fraction) / sample_rate,
            level_db: 10.0 * (energy / wire).log10(),
            phase: f64::from(analytic[peak].arg()) + fraction * f64::from(turn),
            clearance_db: 20.0 * (f64::from(highest) / noise.max(1e-9)).log10(),
        })
    }
}
