//! The loss of high frequencies on the way through air, for a distance that may keep changing.

mod fit;

use self::fit::{SHELVES, Shelves};
use crate::BLOCK;

/// The table runs from 1 m to 14 km, in steps of this ratio.
const RATIO: f64 = 1.1;
const STEPS: usize = 101;
/// The most steps of the table that a filter moves in a block. A longer way is crossfaded, over this many frames.
const FASTEST: f64 = 0.5;
const CROSSFADE: usize = 5 * BLOCK;

/// The loss in decibels for each metre, at sea level, by ISO 9613-1.
pub fn absorption_db_per_m(hz: f64, celsius: f64, humidity_percent: f64) -> f64 {
    let kelvin = celsius + 273.15;
    let warmth = kelvin / 293.15;
    let vapour = humidity_percent * 10f64.powf(4.6151 - 6.8346 * (273.16 / kelvin).powf(1.261));
    let oxygen_hz = 24.0 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour);
    let nitrogen_hz = (9.0 + 280.0 * vapour * (-4.17 * (warmth.cbrt().recip() - 1.0)).exp()) / warmth.sqrt();
    let relaxation =
        |at_hz: f64, size: f64, energy: f64| size * (-energy / kelvin).exp() / (at_hz + hz * hz / at_hz);
    let molecular = relaxation(oxygen_hz, 0.01275, 2239.1) + relaxation(nitrogen_hz, 0.1068, 3352.0);
    8.686 * hz * hz * (1.84e-11 * warmth.sqrt() + molecular * warmth.powf(-2.5))
}

/// Filters for every distance in one kind of air.
#[derive(Debug)]
pub struct Air {
    table: Vec<Shelves>,
}

impl Air {
    /// Designs them, which takes some tens of milliseconds.
    pub fn new(sample_rate: u32, celsius: f64, humidity_percent: f64) -> Self {
        let loss = |hz: f64| absorption_db_per_m(hz, celsius, humidity_percent);
        Self { table: fit::table(sample_rate.into(), loss, (0..STEPS).map(|step| RATIO.powi(step as i32))) }
    }

    fn sections(&self, place: f64) -> [Section; SHELVES] {
        let below = (place as usize).min(STEPS - 2);
        let shelves = self.table[below].lerp(&self.table[below + 1], place - below as f64);
        std::array::from_fn(|index| {
            let [corner, damping, depth] = fit::shelf(&shelves, index);
            [corner, damping, depth.sqrt(), depth].map(|value| value as f32)
        })
    }
}

/// A state-variable filter's warped corner and damping, and its gains for the band and the highs.
type Section = [f32; 4];

/// One signal's way through the air.
#[derive(Clone, Debug, Default)]
pub struct AirFilter {
    filter: Filter,
    /// The filter for where it was before a jump, and the frames since.
    leaving: Option<(Filter, usize)>,
}

impl AirFilter {
    /// Filters up to a block in place, arriving at this distance as it ends.
    pub fn process(&mut self, air: &Air, metres: f64, samples: &mut [f32]) {
        let wanted = metres.max(1.0).log(RATIO).min((STEPS - 1) as f64);
        if self.leaving.is_none()
            && self.filter.last.is_some_and(|(place, _)| (place - wanted).abs() > 2.0 * FASTEST)
        {
            self.leaving = Some((std::mem::take(&mut self.filter), 0));
        }
        let Some((leaving, done)) = &mut self.leaving else {
            return self.filter.process(air, wanted, samples);
        };
        let old = &mut [0.0; BLOCK][..samples.len()];
        old.copy_from_slice(samples);
        leaving.process(air, leaving.last.map_or(wanted, |(place, _)| place), old);
        self.filter.process(air, wanted, samples);
        for (new, old) in samples.iter_mut().zip(old) {
            let x = (*done as f32 / CROSSFADE as f32).min(1.0);
            (*new, *done) = (*old + (*new - *old) * x * x * (3.0 - 2.0 * x), *done + 1);
        }
        self.leaving.take_if(|(_, done)| *done >= CROSSFADE);
    }
}

/// State-variable sections, which stay quiet while they are being changed.
#[derive(Clone, Debug, Default)]
struct Filter {
    /// Where it stands in the table, and its sections there.
    last: Option<(f64, [Section; SHELVES])>,
    states: [[f32; 2]; SHELVES],
}

impl Filter {
    fn process(&mut self, air: &Air, wanted: f64, samples: &mut [f32]) {
        let (before, from) = self.last.unwrap_or_else(|| (wanted, air.sections(wanted)));
        let place = wanted.clamp(before - FASTEST, before + FASTEST);
        let to = if place == before { from } else { air.sections(place) };
        self.last = Some((place, to));
        // A slow change can be made in steps, which spares a division for each sample.
        let length = if (place - before).abs() > 0.005 { 1 } else { BLOCK / 16 };
        let pieces = samples.len().div_ceil(length) as f32;
        for (index, piece) in samples.chunks_mut(length).enumerate() {
            let progress = (index + 1) as f32 / pieces;
            let sections: [_; SHELVES] = std::array::from_fn(|at| {
                let [corner, damping, band, high] =
                    [0, 1, 2, 3].map(|n| from[at][n] + (to[at][n] - from[at][n]) * progress);
                (corner, corner + damping, (1.0 + corner * (corner + damping)).recip(), band * damping, high)
            });
            for sample in piece {
                for ((corner, loss, scale, band_gain, high_gain), state) in
                    sections.iter().zip(&mut self.states)
                {
                    let high = (*sample - loss * state[0] - state[1]) * scale;
                    let band = corner * high + state[0];
                    let low = corner * band + state[1];
                    *state = [corner * high + band, corner * band + low];
                    *sample = low + band_gain * band + high_gain * high;
                }
            }
        }
        // So that a silent input soon gives a silent output.
        self.states.iter_mut().flatten().filter(|state| state.abs() < 1e-12).for_each(|state| *state = 0.0);
    }
}
