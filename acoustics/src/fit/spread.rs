//! Which directions are probed, and how what is found there reaches those between.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use periphon_spatial::Vec3;

use super::components::{COMPONENTS, Weights};

/// How far apart the probes are on a full sphere.
const REACH_DEG: f64 = 60.0;
/// A set with holes can put two probes nearly in one place. Nobody could tell them apart.
const NEAREST_DEG: f64 = 25.0;

/// The measurements nearest to the front, the back, the top, and eight corners 45° off the median plane.
pub(super) fn probe_rows(directions: &[Vec3]) -> Vec<usize> {
    let corner = |k: u8| {
        let sign = |bit: u8| if k & bit == 0 { 1.0 } else { -1.0 };
        Vec3::new(sign(1) * FRAC_1_SQRT_2, sign(2) * 0.5, sign(4) * 0.5)
    };
    let mut rows: Vec<usize> = Vec::new();
    for wanted in [Vec3::Y, Vec3::NEG_Y].into_iter().chain((0..8).map(corner)).chain([Vec3::Z]) {
        let row = nearest(directions, wanted);
        if rows.iter().all(|&other| degrees_between(directions[other], directions[row]) > NEAREST_DEG) {
            rows.push(row);
        }
    }
    rows
}

pub(super) fn nearest(directions: &[Vec3], to: Vec3) -> usize {
    (0..directions.len())
        .max_by(|&a, &b| directions[a].dot(to).total_cmp(&directions[b].dot(to)))
        .unwrap_or(0)
}

/// Along the great circle.
pub(super) fn degrees_between(a: Vec3, b: Vec3) -> f64 {
    a.cross(b).length().atan2(a.dot(b)).to_degrees()
}

/// Each probe's reach ends at the next probe, so a step at one cannot spoil what was heard at another.
pub(super) struct Spread {
    centres: Vec<Vec3>,
    reaches_deg: Vec<f64>,
}

impl Spread {
    pub fn new(centres: Vec<Vec3>) -> Self {
        let reach = |&centre: &Vec3| {
            let others = centres.iter().filter(|&&other| other != centre);
            others.map(|&other| degrees_between(centre, other)).fold(REACH_DEG, f64::min)
        };
        Self { reaches_deg: centres.iter().map(reach).collect(), centres }
    }

    pub fn centres(&self) -> &[Vec3] {
        &self.centres
    }

    /// The probes' offsets under raised cosines. Where those add up to more than 1, they are scaled down to it.
    pub fn offsets(&self, at_probes: &[Weights], direction: Vec3) -> Weights {
        let (mut sum, mut total) = ([0.0; COMPONENTS], 0.0);
        for ((&centre, reach), offsets) in self.centres.iter().zip(&self.reaches_deg).zip(at_probes) {
            let share = 0.5 + 0.5 * (PI * (degrees_between(centre, direction) / reach).min(1.0)).cos();
            sum.iter_mut().zip(offsets).for_each(|(sum, offset)| *sum += share * offset);
            total += share;
        }
        sum.map(|sum| sum / f64::max(total, 1.0))
    }
}
