//! A head made of a delay, a shelf and five echoes for each ear, after Brown and Duda, and Corcuera et al.

mod pinna;
mod room;
mod sphere;

use std::ops::RangeInclusive;

use periphon_spatial::{Vec3, from_aed};

use super::level::Meter;
use super::{HrirSet, Pair};
use crate::taps::{self, REACH};
pub(super) use room::room;
use sphere::Sphere;

/// The settings of the structural model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Structural {
    /// Half the distance between the ears. It is held within [`HEAD_RADII_M`](Self::HEAD_RADII_M).
    pub head_radius_m: f64,
    /// Adds a short, quiet tail that differs between the ears.
    pub room: bool,
}

impl Structural {
    /// From less than a baby's head to more than anyone's.
    pub const HEAD_RADII_M: RangeInclusive<f64> = 0.04..=0.15;
}

impl Default for Structural {
    fn default() -> Self {
        Self { head_radius_m: 0.0875, room: false }
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Model {
    sphere: Sphere,
    sample_rate: u32,
    frames: usize,
    gain: f64,
}

impl Model {
    pub fn new(radius_m: f64, sample_rate: u32) -> Self {
        let (least, most) = Structural::HEAD_RADII_M.into_inner();
        let radius_m = if radius_m.is_nan() { Structural::default().head_radius_m } else { radius_m };
        let sphere = Sphere { radius_m: radius_m.clamp(least, most) };
        let frames = 2 * REACH + taps::frames(sphere.longest_s() + pinna::LONGEST_S, sample_rate);
        let model = Self { sphere, sample_rate, frames, gain: 1.0 };
        let gain = Meter::new(sample_rate, frames).unit_gain(|direction| model.response(direction));
        Self { gain, ..model }
    }

    pub fn response(&self, direction: Vec3) -> Pair {
        let rate = f64::from(self.sample_rate);
        let echoes = pinna::echoes(direction);
        [-direction.x, direction.x].map(|toward_ear| {
            let incidence = toward_ear.clamp(-1.0, 1.0).acos();
            let onset = REACH as f64 + self.sphere.delay_s(incidence) * rate;
            let mut ear = vec![0.0; self.frames];
            for (gain, delay_s) in [(1.0, 0.0)].into_iter().chain(echoes) {
                taps::add_delayed(&mut ear, &[1.0], self.gain * gain, onset + delay_s * rate);
            }
            self.sphere.shadow(sphere::treble(incidence), rate).apply(&mut ear);
            ear
        })
    }

    /// Rings 10° apart, with directions about 5° apart on each.
    pub fn set(&self) -> HrirSet {
        let ring = |ring: i32| {
            let elevation = 10.0 * f64::from(ring);
            let count = (4 * (18.0 * elevation.to_radians().cos()).round() as u32).max(1);
            (0..count).map(move |k| from_aed(360.0 * f64::from(k) / f64::from(count), elevation, 1.0))
        };
        let directions: Vec<Vec3> = (-9..=9).flat_map(ring).collect();
        let responses = directions.iter().map(|&direction| self.response(direction)).collect();
        HrirSet { sample_rate: self.sample_rate, directions, responses }
    }
}
