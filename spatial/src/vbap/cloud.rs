//! Virtual sources in every direction, already panned. A wide source is those that it covers.

use std::f64::consts::{PI, TAU};

use super::Vbap;
use crate::{Layout, Pan, Vec3, from_aed, median};

/// Among the speakers that a full circle or sphere of sound reaches, none gets more than this times the
/// median power, or less than its inverse. Otherwise the rim of a hole would play most of it.
const MOST_UNEVEN: f32 = 2.0;
/// The weight of the virtual source on each speaker, which makes sure that none is missed.
const ON_SPEAKER: f64 = 0.01;

/// Built once for a layout, and shared by every spread.
#[derive(Debug)]
pub(crate) struct Cloud {
    pub(super) points: Vec<Point>,
    /// The angle between neighbouring points, in radians.
    pub(super) spacing: f64,
    /// For each speaker, its power from all points together. These add up to one.
    pub(super) totals: Vec<f32>,
    /// For each speaker, the factor that brings its total within [`MOST_UNEVEN`].
    pub(super) evening: Vec<f32>,
}

#[derive(Debug)]
pub(super) struct Point {
    pub direction: Vec3,
    /// The power that it gives to each of its speakers.
    pub powers: Box<[(u32, f32)]>,
}

impl Cloud {
    pub fn new(layout: &Layout, vbap: &Vbap) -> Self {
        let count = layout.positions.len();
        let (spacing, mut places) = match &layout.plane {
            Some(plane) => {
                let steps = 4 * count.clamp(45, 360);
                let spacing = TAU / steps as f64;
                (spacing, (0..steps).map(|k| (plane.at_azimuth(spacing * (k as f64 + 0.5)), 1.0)).collect())
            }
            None => sphere(2 * count.isqrt().clamp(9, 24)),
        };
        let seen = |direction| {
            layout.plane.map_or(direction, |plane| plane.project(direction).normalize_or(direction))
        };
        places.extend(layout.speakers.iter().map(|speaker| (seen(speaker.direction), ON_SPEAKER)));

        let whole: f64 = places.iter().map(|(_, weight)| weight).sum();
        let (mut pan, mut totals) = (Pan::default(), vec![0.0; count]);
        let point = |(direction, weight): (Vec3, f64)| {
            pan.reset(0);
            vbap.pan(direction, &mut pan);
            let powers = pan.gains.iter().map(|gain| gain * gain * (weight / whole) as f32);
            let powers: Box<[_]> = pan.speakers.iter().copied().zip(powers).collect();
            powers.iter().for_each(|&(speaker, power)| totals[speaker as usize] += power);
            Point { direction, powers }
        };
        let points = places.into_iter().map(point).collect();

        let reached = totals.iter().filter(|&&total| total > 0.0).map(|&total| f64::from(total));
        let median = median(reached).unwrap_or(1.0) as f32;
        let even = |&total: &f32| {
            if total > 0.0 { total.clamp(median / MOST_UNEVEN, median * MOST_UNEVEN) / total } else { 1.0 }
        };
        Self { points, spacing, evening: totals.iter().map(even).collect(), totals }
    }
}

/// The spacing of rings of points that are their own mirror images, and the points with their areas.
fn sphere(rows: usize) -> (f64, Vec<(Vec3, f64)>) {
    let row = |row: usize| {
        let elevation = PI * ((row as f64 + 0.5) / rows as f64 - 0.5);
        let around = 2.0 * rows as f64 * elevation.cos();
        let count = 4.0 * (around / 4.0).ceil();
        let point = move |k| from_aed(360.0 * (f64::from(k) + 0.5) / count, elevation.to_degrees(), 1.0);
        (0..count as u32).map(move |k| (point(k), around / count))
    };
    (PI / rows as f64, (0..rows).flat_map(row).collect())
}
