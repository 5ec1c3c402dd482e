//! The harmonics that suit a layout, and what differs between the sphere and the circle.

use std::f64::consts::{PI, TAU};

use super::harmonics::{Harmonics, circular, spherical};
use crate::geometry::grid;
use crate::plane::Plane;
use crate::{Vec3, Weights};

/// Rows of virtual speakers from pole to pole, 3 degrees apart.
const VIRTUAL_ROWS: u32 = 60;
/// Virtual speakers on a circle: several for each real one of the largest layout.
const VIRTUAL_RING: u32 = 7200;

#[derive(Clone, Debug)]
pub(super) struct Basis {
    pub order: usize,
    /// Present for circular harmonics.
    pub plane: Option<Plane>,
}

impl Basis {
    pub fn channels(&self) -> usize {
        if self.plane.is_some() { 2 * self.order + 1 } else { (self.order + 1).pow(2) }
    }

    /// The harmonics of a unit vector. Circular ones take its azimuth alone.
    #[inline]
    pub fn encode(&self, direction: Vec3) -> Harmonics {
        match &self.plane {
            Some(plane) => {
                let point = plane.coordinates(direction).normalize_or(glam::DVec2::X);
                circular(self.order, point.x, point.y)
            }
            None => spherical(self.order, direction),
        }
    }

    /// The factor that gives a channel a mean square of one over all directions.
    pub fn orthonormal_scale(&self, channel: usize) -> f64 {
        let degree = self.degree(channel);
        (if self.plane.is_some() { 1 + degree.min(1) } else { 2 * degree + 1 } as f64).sqrt()
    }

    /// A channel's weight, relative to the first channel's.
    pub fn weight(&self, channel: usize, weights: Weights) -> f64 {
        let (degree, order) = (self.degree(channel), self.order as f64);
        match (weights, self.plane) {
            (Weights::Basic, _) => 1.0,
            (Weights::MaxRe, Some(_)) => (degree as f64 * PI / (2.0 * order + 2.0)).cos(),
            (Weights::MaxRe, None) => legendre(degree, largest_legendre_root(self.order + 1)),
            (Weights::InPhase, plane) => {
                let offset = if plane.is_some() { 1.0 } else { 2.0 };
                (0..degree).map(|k| (order - k as f64) / (order + k as f64 + offset)).product()
            }
        }
    }

    /// Dense virtual speakers, each with the area it stands for.
    pub fn virtual_speakers(&self) -> Vec<(Vec3, f64)> {
        let Some(plane) = &self.plane else { return grid(VIRTUAL_ROWS).collect() };
        let turns = (0..VIRTUAL_RING).map(|k| (f64::from(k) + 0.5) / f64::from(VIRTUAL_RING));
        turns.map(|turn| (plane.at_azimuth(TAU * turn), 1.0)).collect()
    }

    pub fn degree(&self, channel: usize) -> usize {
        if self.plane.is_some() { channel.div_ceil(2) } else { channel.isqrt() }
    }
}

pub(super) fn legendre(degree: usize, x: f64) -> f64 {
    let step =
        |(before, last): (f64, f64), n: f64| (last, ((2.0 * n + 1.0) * x * last - n * before) / (n + 1.0));
    (0..degree).map(|n| n as f64).fold((0.0, 1.0), step).1
}

/// Newton's method, from a classical estimate that is already within 2 %.
fn largest_legendre_root(degree: usize) -> f64 {
    let n = degree as f64;
    (0..5).fold((0.75 * PI / (n + 0.5)).cos(), |x, _| {
        let value = legendre(degree, x);
        x - value * (x * x - 1.0) / (n * (x * value - legendre(degree - 1, x)))
    })
}
