//! Pairwise panning on a flat layout.

use std::f64::consts::TAU;

use glam::{DMat2, DVec2};

use super::{Feed, HOLE_ONSET, Parts};
use crate::Vec3;
use crate::group::{Speaker, sightlines};
use crate::plane::Plane;

/// The widest gap that the tangent law spans. It has no solution at 180 degrees.
const WIDEST_PAIR_DEG: f64 = 170.5;
/// In a wider gap a source stays on the nearer speaker, and crosses over in this arc at the middle.
const CROSSING_DEG: f64 = 120.0;
/// Sectors of the look-up table: so many that few hold a speaker.
const SECTORS: usize = 2048;

#[derive(Debug)]
pub(crate) struct Ring {
    plane: Plane,
    /// The [`bearing`] at which each arc starts, ascending.
    starts: Vec<f64>,
    /// For each [`sector`], how many arcs start in earlier ones. It spares a search of `starts`.
    earlier: Vec<u32>,
    arcs: Vec<Arc>,
    /// An imaginary speaker at either pole plays through all the real ones.
    pole: Feed,
    /// The onsets of the lower and the upper pole, which on a raised ring lie beyond the speakers.
    onsets: [f64; 2],
}

#[derive(Debug)]
struct Arc {
    /// From a point of the plane to the parts of the two ends.
    inverse: DMat2,
    ends: [Feed; 2],
}

impl Ring {
    pub(super) fn new(speakers: &[Speaker], plane: Plane) -> Option<Self> {
        let vertices = vertices(speakers, &plane);
        let arcs = vertices.iter().zip(vertices.iter().cycle().skip(1)).map(|(from, to)| Arc {
            inverse: DMat2::from_cols(from.0, to.0).inverse(),
            ends: [from.1.clone(), to.1.clone()],
        });
        let onset =
            |side: f64| speakers.iter().map(|s| side * plane.height(s.direction)).fold(HOLE_ONSET, f64::max);
        let starts: Vec<f64> = vertices.iter().map(|vertex| bearing(vertex.0)).collect();
        let earlier =
            (0..=SECTORS).map(|k| starts.partition_point(|&start| sector(start) < k) as u32).collect();
        (!vertices.is_empty()).then(|| Self {
            plane,
            starts,
            earlier,
            arcs: arcs.collect(),
            pole: Feed::equal(speakers),
            onsets: [onset(-1.0), onset(1.0)],
        })
    }

    #[inline(always)]
    pub(super) fn parts(&self, direction: Vec3) -> Parts<'_> {
        let (point, height) = (self.plane.coordinates(direction), self.plane.height(direction));
        let bearing = bearing(point);
        let mut passed = self.earlier[sector(bearing)] as usize;
        while self.starts.get(passed).is_some_and(|&start| start <= bearing) {
            passed += 1;
        }
        let arc = &self.arcs[passed.checked_sub(1).unwrap_or(self.arcs.len() - 1)];
        let pair = (arc.inverse * point).max(DVec2::ZERO);
        let pole = (height.abs() - self.onsets[usize::from(height > 0.0)] * pair.element_sum()).max(0.0);
        [(&arc.ends[0], pair.x as f32), (&arc.ends[1], pair.y as f32), (&self.pole, pole as f32)]
    }

    /// The direction in the plane under a source, with the amplitudes of its pair and of the pole.
    pub(super) fn split(&self, direction: Vec3) -> (Vec3, f32, f32) {
        let [(first, a), (second, b), (_, pole)] = self.parts(direction);
        let pair = if first.gains() == second.gains() { a + b } else { a.hypot(b) };
        let level = self.plane.project(direction).try_normalize();
        (level.unwrap_or_else(|| self.plane.at_azimuth(0.0)), pair, pole)
    }
}

/// The real and imaginary speakers in order of bearing, no two of them half a turn or more apart.
fn vertices(speakers: &[Speaker], plane: &Plane) -> Vec<(DVec2, Feed)> {
    let by_bearing = |a: &(DVec2, Feed), b: &(DVec2, Feed)| bearing(a.0).total_cmp(&bearing(b.0));
    let mut real = Vec::new();
    for line in sightlines(speakers, |v| plane.project(v)) {
        // The shadows keep their lengths, so a pair is exact on the arc between two speakers off the plane.
        let shadows = line.points(|v| plane.project(v));
        real.extend(
            shadows.into_iter().map(|shadow| (plane.coordinates(shadow), Feed::equal(&line.speakers))),
        );
    }
    real.sort_by(by_bearing);

    let mut all = real.clone();
    for (from, to) in real.iter().zip(real.iter().cycle().skip(1)) {
        let gap = if real.len() == 1 { TAU } else { from.0.angle_to(to.0).rem_euclid(TAU) };
        if gap > WIDEST_PAIR_DEG.to_radians() {
            let hold = (gap - CROSSING_DEG.to_radians()) / 2.0;
            all.push((DVec2::from_angle(hold).rotate(from.0), from.1.clone()));
            all.push((DVec2::from_angle(-hold).rotate(to.0), to.1.clone()));
        }
    }
    all.sort_by(by_bearing);
    all
}

/// A number from -2 to 2 that grows with a point's angle, as `atan2` does, at the cost of one division.
#[inline]
fn bearing(point: DVec2) -> f64 {
    (1.0 - point.x / (point.x.abs() + point.y.abs())).copysign(point.y)
}

#[inline]
fn sector(bearing: f64) -> usize {
    ((bearing + 2.0) * (SECTORS / 4) as f64) as u32 as usize
}
