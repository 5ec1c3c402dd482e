//! A simulated listener, who hears a sound from wherever their own ears would give the most similar cues.

use std::f64::consts::TAU;

use fastrand::Rng;
use periphon_acoustics::Hrtf;
use periphon_acoustics::fit::{Fitting, SAMPLE_RATE};
use periphon_fft::{Complex32, plans};
use periphon_spatial::{Vec3, from_aed};

const SIZE: usize = 2048;
/// Sixths of an octave from 700 Hz to 16 kHz.
const BANDS: usize = 27;
/// The mismatches that count equally.
const TIME_US: f32 = 40.0;
const LEVEL_DB: f32 = 2.0;
const SHAPE_DB: f32 = 1.5;
/// The standard deviation of pointing, along each axis.
const POINTING_DEG: f64 = 5.0;

struct Cues {
    time_us: f32,
    level_db: f32,
    /// Each ear's bands, less their mean.
    shapes_db: [[f32; BANDS]; 2],
}

impl Cues {
    fn of(pair: &[Vec<f32>; 2]) -> Self {
        let bin = |hz: f32| (hz * SIZE as f32 / SAMPLE_RATE as f32).round() as usize;
        let [left, right] = pair.clone().map(|mut taps| {
            let mut spectrum = vec![Complex32::ZERO; SIZE / 2 + 1];
            taps.resize(SIZE, 0.0);
            plans(SIZE).0.process(&mut taps, &mut spectrum).unwrap();
            spectrum
        });
        // The peak of the cross-correlation below 1.5 kHz, at twice the rate.
        let (mut cross, mut lags) = (vec![Complex32::ZERO; SIZE + 1], vec![0.0; 2 * SIZE]);
        (bin(200.0)..bin(1500.0)).for_each(|k| cross[k] = left[k] * right[k].conj());
        plans(2 * SIZE).1.process(&mut cross, &mut lags).unwrap();
        let at = |lag: &i32| lags[lag.rem_euclid(2 * SIZE as i32) as usize];
        let lag = (-100..=100).max_by(|a, b| at(a).total_cmp(&at(b))).unwrap();

        let edge = |band: usize| bin(700.0 * (band as f32 / 6.0).exp2());
        let levels: [[f32; BANDS]; 2] = [left, right].map(|spectrum| {
            std::array::from_fn(|band| {
                10.0 * spectrum[edge(band)..edge(band + 1)]
                    .iter()
                    .map(Complex32::norm_sqr)
                    .sum::<f32>()
                    .log10()
            })
        });
        let means = levels.map(|ear| ear.iter().sum::<f32>() / BANDS as f32);
        Self {
            time_us: lag as f32 * 0.5e6 / SAMPLE_RATE as f32,
            level_db: means[0] - means[1],
            shapes_db: [0, 1].map(|ear| levels[ear].map(|level| level - means[ear])),
        }
    }

    fn mismatch(&self, own: &Self) -> f32 {
        let shape = |ear: usize| {
            let bands = self.shapes_db[ear].iter().zip(&own.shapes_db[ear]);
            bands.map(|(a, b)| ((a - b) / SHAPE_DB).powi(2)).sum::<f32>() / BANDS as f32
        };
        // The louder ear's spectrum counts for more.
        let left = 1.0 / (1.0 + (-self.level_db / 4.0).exp());
        ((self.time_us - own.time_us) / TIME_US).powi(2)
            + ((self.level_db - own.level_db) / LEVEL_DB).powi(2)
            + left * shape(0)
            + (1.0 - left) * shape(1)
    }
}

/// Of so many directions spread evenly over the sphere, those above -40°, where measured sets tend to end.
pub fn directions(count: u32) -> Vec<Vec3> {
    let point = |k: f64| (137.507_764 * k, (1.0 - (2.0 * k + 1.0) / f64::from(count)).asin().to_degrees());
    let points = (0..count).map(f64::from).map(point).filter(|&(_, elevation)| elevation > -40.0);
    points.map(|(azimuth, elevation)| from_aed(azimuth, elevation, 1.0)).collect()
}

/// The same head, with every frequency `factor` times as high.
pub fn scaled(hrtf: &Hrtf, factor: f64) -> Hrtf {
    let mut set = hrtf.set();
    set.sample_rate = (f64::from(set.sample_rate) * factor) as u32;
    Hrtf::from_set(set, SAMPLE_RATE).unwrap()
}

pub struct Listener {
    known: Vec<(Vec3, Cues)>,
}

impl Listener {
    pub fn new(ears: &Hrtf) -> Self {
        let learn = |direction| (direction, Cues::of(&ears.response(direction)));
        Self { known: directions(2000).into_iter().map(learn).collect() }
    }

    fn point(&mut self, pair: &[Vec<f32>; 2], random: &mut Rng) -> Vec3 {
        let cues = Cues::of(pair);
        let mismatches = self.known.iter().map(|(direction, own)| (*direction, cues.mismatch(own)));
        let heard = mismatches.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0;
        let (across, along) = heard.any_orthonormal_pair();
        let slip = POINTING_DEG.to_radians() * (-2.0 * (1.0 - random.f64()).ln()).sqrt();
        let (sin, cos) = (TAU * random.f64()).sin_cos();
        heard * slip.cos() + (across * cos + along * sin) * slip.sin()
    }

    /// Answers every probe, and gives the result.
    pub fn sit(&mut self, fitting: &mut Fitting, random: &mut Rng) -> Hrtf {
        while let Some((_, pair)) = fitting.trial() {
            fitting.answer(self.point(&pair, random));
        }
        Hrtf::from_set(fitting.set(), SAMPLE_RATE).unwrap()
    }

    /// The mean great-circle error of fresh answers.
    pub fn error_deg(&mut self, hrtf: &Hrtf, directions: &[Vec3], random: &mut Rng) -> f64 {
        let error =
            |&direction: &Vec3| self.point(&hrtf.response(direction), random).angle_between(direction);
        directions.iter().map(error).sum::<f64>().to_degrees() / directions.len() as f64
    }
}
