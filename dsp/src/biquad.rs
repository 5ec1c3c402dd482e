//! Second-order filters, in double precision: in single, a 20 Hz filter is out by decibels.

use std::f64::consts::{PI, TAU};

use crate::Cpu;

/// `(b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²)`. Frequencies are in cycles a frame, below one half.
///
/// The designs are the bilinear transforms of Bristow-Johnson's Audio EQ Cookbook.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biquad {
    /// `b0`, `b1` and `b2`.
    pub b: [f64; 3],
    /// `a1` and `a2`.
    pub a: [f64; 2],
}

/// Which end of the spectrum a filter passes, or a shelf moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Band {
    /// Below its frequency.
    Low,
    /// Above it.
    High,
}

impl Band {
    /// Turns a polynomial in `s` for the low end into one for this end.
    fn mirror<const N: usize>(self, mut terms: [f64; N]) -> [f64; N] {
        if self == Self::High {
            terms.reverse();
        }
        terms
    }
}

impl Biquad {
    /// From an analogue filter's terms, constant first, with `s` scaled to 1 at the frequency.
    fn second_order(frequency: f64, above: [f64; 3], below: [f64; 3]) -> Self {
        let k = (PI * frequency).tan();
        let warp = |[c0, c1, c2]: [f64; 3]| {
            [c0 * k * k + c1 * k + c2, 2.0 * (c0 * k * k - c2), c0 * k * k - c1 * k + c2]
        };
        let [a0, a1, a2] = warp(below);
        Self { b: warp(above).map(|b| b / a0), a: [a1 / a0, a2 / a0] }
    }

    fn first_order(frequency: f64, above: [f64; 2], below: [f64; 2]) -> Self {
        let k = (PI * frequency).tan();
        let warp = |[c0, c1]: [f64; 2]| [c0 * k + c1, c0 * k - c1, 0.0];
        let [a0, a1, _] = warp(below);
        Self { b: warp(above).map(|b| b / a0), a: [a1 / a0, 0.0] }
    }

    /// A bell.
    pub fn peak(frequency: f64, gain_db: f64, q: f64) -> Self {
        let a = 10f64.powf(gain_db / 40.0);
        Self::second_order(frequency, [1.0, a / q, 1.0], [1.0, 1.0 / (a * q), 1.0])
    }

    /// A shelf with half its gain at the frequency; of the first order if it has no `q`.
    pub fn shelf(band: Band, frequency: f64, gain_db: f64, q: Option<f64>) -> Self {
        let a = 10f64.powf(gain_db / 40.0);
        let Some(q) = q else {
            return Self::first_order(frequency, band.mirror([a * a, a]), band.mirror([1.0, a]));
        };
        let middle = a.sqrt() / q;
        Self::second_order(frequency, band.mirror([a * a, a * middle, a]), band.mirror([1.0, middle, a]))
    }

    /// Removes one frequency.
    pub fn notch(frequency: f64, q: f64) -> Self {
        Self::second_order(frequency, [1.0, 0.0, 1.0], [1.0, 1.0 / q, 1.0])
    }

    /// Turns the phase only; of the first order if it has no `q`.
    pub fn all_pass(frequency: f64, q: Option<f64>) -> Self {
        match q {
            Some(q) => Self::second_order(frequency, [1.0, -1.0 / q, 1.0], [1.0, 1.0 / q, 1.0]),
            None => Self::first_order(frequency, [1.0, -1.0], [1.0, 1.0]),
        }
    }

    /// A low-pass or high-pass filter of the second order.
    pub fn pass(band: Band, frequency: f64, q: f64) -> Self {
        Self::second_order(frequency, band.mirror([1.0, 0.0, 0.0]), [1.0, 1.0 / q, 1.0])
    }

    /// The sections of a Butterworth filter.
    pub fn butterworth(band: Band, frequency: f64, order: u8) -> Vec<Self> {
        let q = |pair: u8| 0.5 / (TAU * f64::from(2 * pair + 1) / f64::from(4 * order)).sin();
        let odd = (order % 2 == 1).then(|| Self::first_order(frequency, band.mirror([1.0, 0.0]), [1.0, 1.0]));
        (0..order / 2).map(|pair| Self::pass(band, frequency, q(pair))).chain(odd).collect()
    }

    /// The sections of a Linkwitz-Riley filter, whose order is even.
    pub fn linkwitz_riley(band: Band, frequency: f64, order: u8) -> Vec<Self> {
        Self::butterworth(band, frequency, order / 2).repeat(2)
    }

    /// Whether its output dies away.
    pub fn is_stable(&self) -> bool {
        let [a1, a2] = self.a;
        a2.abs() < 1.0 && a1.abs() < 1.0 + a2 && self.b.iter().all(|b| b.abs() < 1e6)
    }
}

/// Biquads one after another, with their memory.
#[derive(Clone, Debug)]
pub struct Cascade {
    sections: Vec<(Biquad, [f64; 2])>,
}

impl Cascade {
    /// A cascade at rest.
    pub fn new(biquads: impl IntoIterator<Item = Biquad>) -> Self {
        Self { sections: biquads.into_iter().map(|biquad| (biquad, [0.0; 2])).collect() }
    }

    /// Whether it has no sections.
    pub fn is_empty(&self) -> bool {
        self.sections.is_empty()
    }

    /// Filters the next samples in place.
    pub fn process(&mut self, samples: &mut [f32]) {
        if self.is_empty() {
            return;
        }
        // With the sections innermost, the processor overlaps one sample's with the next one's.
        for sample in samples {
            let mut x = f64::from(*sample);
            for (Biquad { b, a }, state) in &mut self.sections {
                let y = b[0] * x + state[0];
                *state = [b[1] * x + state[1] - a[0] * y, b[2] * x - a[1] * y];
                x = y;
            }
            *sample = x as f32;
        }
    }

    /// The same, making silence of anything that overflowed.
    pub fn process_safely(&mut self, cpu: Cpu, samples: &mut [f32]) {
        if !self.is_empty() {
            self.process(samples);
            cpu.sanitize(samples);
        }
    }

    /// Forgets the past.
    pub fn clear(&mut self) {
        self.sections.iter_mut().for_each(|(_, state)| *state = [0.0; 2]);
    }
}
