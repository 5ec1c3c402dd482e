//! A full-sphere decoder by magnitude least squares, after Schörkhuber, Zaunschirm and Höldrich.
//!
//! A few harmonics cannot follow the phase of an HRTF round the head at high frequencies, and trying to loses
//! the treble. Hearing ignores that phase, so there only the magnitude is fitted.

use nalgebra::DMatrix;
use periphon_fft::Complex32;
use periphon_spatial::{MAX_ORDER, Vec3, encode_ambix, sphere_grid};

use super::EarFilters;
use crate::fourier::Fourier;
use crate::hrtf::measured::onset::onset;
use crate::hrtf::{Hrtf, PARTITION, Pair};
use crate::taps;

/// Each order follows the phase for this much more: the speed of sound over the head's circumference.
const HZ_PER_ORDER: f64 = 624.0;
/// Below this, the time difference between the ears matters too much to give up.
const LOWEST_CUT_ON_HZ: f64 = 900.0;
/// The measured phase lets go between the cut-on and this multiple of it. A sudden change would ring.
const CROSSOVER: f64 = 1.4;
/// Room for what the fit spreads ahead of the onset.
const LEAD_S: f64 = 0.0005;

impl EarFilters {
    /// A full-sphere decoder for AmbiX. `order` is held within 1 to 7.
    ///
    /// It has one path for each channel if the head is symmetric, and two if not.
    pub fn magls(hrtf: &Hrtf, order: usize) -> Self {
        let order = order.clamp(1, MAX_ORDER.into());
        // The HRTF fills its own holes, so the fit is as well conditioned for a ring as for a sphere.
        let rows = 16 + 2 * order;
        let grid: Vec<(Vec3, f64)> = sphere_grid(rows as u32).collect();
        let responses: Vec<Pair> = grid.iter().map(|&(direction, _)| hrtf.dry(direction)).collect();
        let symmetric = is_symmetric(&responses, 2 * rows);

        let lead = taps::frames(LEAD_S, hrtf.sample_rate);
        let frames = responses[0][0].len().max(8 * lead).next_multiple_of(PARTITION);
        let fit = Fit::new(order, &grid, frames, hrtf.sample_rate);
        // Both ears' treble arrives when the sound would pass the middle of the head.
        let middle = hrtf.dry(Vec3::Y).iter().map(|ear| onset(ear)).sum::<f64>() / 2.0;
        let ear = |ear: usize| {
            let targets: Vec<_> =
                responses.iter().map(|pair| fit.fourier.spectrum(&pair[ear], -middle)).collect();
            let filter = |mut spectrum: Vec<Complex32>| {
                fit.fourier.delay(&mut spectrum, middle + lead as f64);
                let mut taps = fit.fourier.taps(spectrum, frames);
                taps::fade(&mut taps, lead / 2, lead);
                taps
            };
            fit.spectra(&targets).into_iter().map(filter).collect::<Vec<_>>()
        };
        let (left, right) = (ear(0), if symmetric { vec![Vec::new(); fit.channels] } else { ear(1) });
        let channels = left.into_iter().zip(right).map(Pair::from).enumerate().collect();
        Self::decoder(hrtf, order, channels, symmetric, lead)
    }
}

/// Whether the ears are mirror images to within -50 dB. Each row of the grid is its own mirror image backwards.
fn is_symmetric(responses: &[Pair], row: usize) -> bool {
    let (mut difference, mut total) = (0.0, 0.0);
    for row in responses.chunks(row) {
        for ([left, _], [_, right]) in row.iter().zip(row.iter().rev()) {
            difference += left.iter().zip(right).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>();
            total += taps::energy(left);
        }
    }
    difference < 1e-5 * total
}

struct Fit {
    channels: usize,
    areas: Vec<f32>,
    /// For each direction, the gain of each channel.
    harmonics: Vec<f32>,
    /// For each direction, what it adds to each channel's least-squares solution.
    projection: Vec<f32>,
    fourier: Fourier,
    cut_on_bin: f64,
}

impl Fit {
    fn new(order: usize, grid: &[(Vec3, f64)], frames: usize, sample_rate: u32) -> Self {
        let channels = (order + 1).pow(2);
        let mut harmonics = vec![0.0; grid.len() * channels];
        for (gains, &(direction, _)) in harmonics.chunks_mut(channels).zip(grid) {
            encode_ambix(order, direction, gains);
        }
        let plain = DMatrix::from_fn(channels, grid.len(), |acn, k| f64::from(harmonics[k * channels + acn]));
        let weighted = DMatrix::from_fn(channels, grid.len(), |acn, k| plain[(acn, k)] * grid[k].1);
        let gram = (&weighted * plain.transpose()).cholesky().expect("the grid resolves every harmonic");
        let fourier = Fourier::new(2 * frames);
        Self {
            channels,
            areas: grid.iter().map(|&(_, area)| area as f32).collect(),
            harmonics,
            projection: gram.solve(&weighted).iter().map(|&value| value as f32).collect(),
            cut_on_bin: (HZ_PER_ORDER * order as f64).max(LOWEST_CUT_ON_HZ) / fourier.bin_hz(sample_rate),
            fourier,
        }
    }

    /// The spectrum of each channel's filter, from that of each direction.
    fn spectra(&self, targets: &[Vec<Complex32>]) -> Vec<Vec<Complex32>> {
        let mut spectra = vec![Vec::new(); self.channels];
        // What each direction got in the bin before. Carrying its phase on keeps the filters short.
        let mut heard = vec![Complex32::ZERO; targets.len()];
        for bin in 0..self.fourier.bins() {
            let free = (bin as f64 / self.cut_on_bin).log(CROSSOVER).clamp(0.0, 1.0) as f32;
            let mut solution = vec![Complex32::ZERO; self.channels];
            for ((target, &heard), shares) in
                targets.iter().zip(&heard).zip(self.projection.chunks(self.channels))
            {
                let phase = unit(unit(target[bin]) * (1.0 - free) + unit(heard) * free);
                let aim = phase * target[bin].norm_sqr().sqrt();
                solution.iter_mut().zip(shares).for_each(|(value, share)| *value += aim * share);
            }
            for (heard, gains) in heard.iter_mut().zip(self.harmonics.chunks(self.channels)) {
                *heard = solution.iter().zip(gains).map(|(value, gain)| value * gain).sum();
            }
            // What the fit misses is energy lost. Putting it back keeps the HRTF's timbre at every order.
            let wanted = self.power(targets.iter().map(|target| target[bin]));
            let gain = (wanted / self.power(heard.iter().copied())).sqrt().min(2.0);
            spectra.iter_mut().zip(solution).for_each(|(spectrum, value)| spectrum.push(value * gain));
        }
        spectra
    }

    fn power(&self, values: impl Iterator<Item = Complex32>) -> f32 {
        values.zip(&self.areas).map(|(value, area)| value.norm_sqr() * area).sum()
    }
}

fn unit(value: Complex32) -> Complex32 {
    let squared = value.norm_sqr();
    if squared.is_normal() { value / squared.sqrt() } else { Complex32::ONE }
}
