//! From a pair of responses to levels in decibels, and from a change of those back to responses.

use std::f32::consts::LN_10;

use nalgebra::DVector;
use periphon_fft::Complex32;

use super::SAMPLE_RATE;
use crate::fourier::Fourier;
use crate::taps;

/// For each ear, up to 16 kHz. Above that a set shows more of its loudspeaker than of its ears.
pub(super) const BANDS: usize = 64;
const BAND_HZ: f64 = 250.0;
/// A change dies away over this many bands above the last.
const TAPER: f64 = 8.0;
/// -60 dB, so that an empty band does not swamp the model.
const FLOOR: f64 = 1e-6;
/// No band moves further, whatever the weights ask for.
pub(super) const MOST_DB: f64 = 15.0;
/// Room for the change to ring in.
const RING: usize = 128;

pub(super) struct Bands(Fourier);

impl Bands {
    /// For responses of `frames` frames. The transform is far longer, or the cepstrum would wrap round.
    pub fn new(frames: usize) -> Self {
        Self(Fourier::new((2 * (frames + RING)).max(2048)))
    }

    /// The left ear's bands and then the right's.
    pub fn levels(&self, pair: &[Vec<f32>; 2]) -> DVector<f64> {
        let bins = BAND_HZ / self.0.bin_hz(SAMPLE_RATE);
        let ear = |taps: &Vec<f32>| {
            let spectrum = self.0.spectrum(taps, 0.0);
            (0..BANDS).map(move |band| {
                let band = &spectrum[(band as f64 * bins) as usize..((band + 1) as f64 * bins) as usize];
                let power = band.iter().map(|bin| f64::from(bin.norm_sqr())).sum::<f64>() / band.len() as f64;
                10.0 * (power + FLOOR).log10()
            })
        };
        DVector::from_iterator(2 * BANDS, pair.iter().flat_map(ear))
    }

    /// Gives each response's minimum-phase part the new magnitudes, and leaves the rest, which holds its onset.
    /// The pair keeps its energy, so that a fitting cannot make a direction loud.
    pub fn reshape(&self, pair: &[Vec<f32>; 2], change_db: &[f64]) -> [Vec<f32>; 2] {
        let mut new = [0, 1].map(|ear| {
            let mut spectrum = self.0.spectrum(&pair[ear], 0.0);
            let filter = self.minimum_phase(&change_db[ear * BANDS..][..BANDS]);
            spectrum.iter_mut().zip(filter).for_each(|(bin, gain)| *bin *= gain);
            let mut taps = self.0.taps(spectrum, pair[ear].len() + RING);
            taps::fade(&mut taps, 0, RING / 4);
            taps
        });
        let energy = |pair: &[Vec<f32>; 2]| taps::energy(&pair[0]) + taps::energy(&pair[1]);
        let gain = (energy(pair) / energy(&new)).sqrt() as f32;
        new.iter_mut().flatten().for_each(|tap| *tap *= gain);
        new
    }

    /// The spectrum with these levels whose cepstrum is causal.
    fn minimum_phase(&self, levels_db: &[f64]) -> impl Iterator<Item = Complex32> {
        let level = |band: usize| levels_db[band.min(BANDS - 1)].clamp(-MOST_DB, MOST_DB);
        let log = |bin: usize| {
            let at = (bin as f64 * self.0.bin_hz(SAMPLE_RATE) / BAND_HZ - 0.5).max(0.0);
            let db = level(at as usize) * (1.0 - at.fract()) + level(at as usize + 1) * at.fract();
            let taper = (1.0 - (at - BANDS as f64) / TAPER).clamp(0.0, 1.0);
            Complex32::from((db * taper) as f32 * LN_10 / 20.0)
        };
        let mut cepstrum = self.0.taps((0..self.0.bins()).map(log).collect(), self.0.size() / 2);
        cepstrum[1..].iter_mut().for_each(|term| *term *= 2.0);
        self.0.spectrum(&cepstrum, 0.0).into_iter().map(Complex32::exp)
    }
}
