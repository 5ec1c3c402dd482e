//! What a layout can and cannot do: its holes, and the Ambisonic order that it carries.

use crate::geometry::{angle, direction};
use crate::group::sightlines;
use crate::plane::Plane;
use crate::{Layout, Pan, Vec3, from_aed, median, to_aed};

/// A gap in a ring is a hole if it is wider than the first, or wider than the second and far wider than is
/// usual in that ring. The 140 degrees behind 5.1 pass, and so does a side of a square.
const RING_HOLE_DEG: (f64, f64) = (141.0, 91.0);
/// The same for the diameter of an empty circle on the sphere. A cube's faces pass, as does the top of 7.1.4.
const SPHERE_HOLE_DEG: (f64, f64) = (125.0, 91.0);
/// How many times the median spacing is far wider than usual, on a ring and on the sphere.
const UNUSUAL: (f64, f64) = (2.5, 4.0);
/// A layout with no speaker this low is not meant to have a floor.
const FLOOR_DEG: f64 = -45.0;
/// A layout with no speaker this high is not meant to have a ceiling.
const CEILING_DEG: f64 = 25.0;
/// The step of the search for empty circles.
const STEP_DEG: f64 = 2.5;

/// A range of directions with no speaker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    /// The unit vector to its middle.
    pub centre: Vec3,
    /// The angle across it.
    pub width_deg: f64,
}

impl Layout {
    /// The holes, widest first. The floor of a dome and the poles of a ring are not counted.
    pub fn holes(&self) -> Vec<Hole> {
        let directions = self.sightline_directions();
        let mut holes = match &self.plane {
            Some(plane) => ring_holes(&directions, plane),
            None => sphere_holes(&directions),
        };
        holes.sort_by(|a, b| b.width_deg.total_cmp(&a.width_deg));
        holes
    }

    /// How far a position lies outside the directions that the speakers enclose, in degrees. This is the
    /// angle to where VBAP puts it, and is 0 near the listening point, where a source has no direction.
    pub fn shortfall_deg(&self, position: Vec3) -> f64 {
        let wanted = direction(position).filter(|&wanted| position.dot(wanted) >= self.core_m());
        let (Some(wanted), Some(vbap)) = (wanted, self.vbap()) else { return 0.0 };
        let mut pan = Pan::default();
        vbap.pan(wanted, &mut pan);
        // Weighted by amplitude and not by power, the speakers point exactly at a source among them.
        pan.gains.iter_mut().for_each(|gain| *gain = gain.sqrt());
        let placed = self.energy_vector(&pan);
        let nearest =
            self.speakers.iter().map(|s| s.direction.dot(wanted)).fold(-1.0, f64::max).min(1.0).acos();
        // Deep in a hole the rim's speakers cancel, and their sum may point anywhere.
        if placed.length() < 1e-3 { nearest } else { angle(placed, wanted).min(nearest) }.to_degrees()
    }

    /// In how many directions there are speakers; on a flat layout, at how many azimuths.
    pub fn direction_count(&self) -> usize {
        self.sightline_directions().len()
    }

    /// The highest Ambisonic order with no more harmonics than there are directions: 2 × order + 1 on a
    /// flat layout, and (order + 1)² on any other. It can be 0, or more than a panner takes.
    pub fn highest_order(&self) -> usize {
        let count = self.direction_count();
        if self.is_flat() { count.saturating_sub(1) / 2 } else { count.isqrt().saturating_sub(1) }
    }

    fn sightline_directions(&self) -> Vec<Vec3> {
        let view = |v| self.plane.map_or(v, |plane| plane.project(v));
        sightlines(&self.speakers, view).iter().map(|line| line.direction).collect()
    }
}

fn ring_holes(directions: &[Vec3], plane: &Plane) -> Vec<Hole> {
    let mut azimuths: Vec<f64> =
        directions.iter().map(|&v| plane.coordinates(v).to_angle().to_degrees()).collect();
    azimuths.sort_by(f64::total_cmp);
    azimuths.extend(azimuths.first().map(|first| first + 360.0));
    let gap = |pair: &[f64]| Hole {
        centre: plane.at_azimuth(pair[0].midpoint(pair[1]).to_radians()),
        width_deg: pair[1] - pair[0],
    };
    let gaps: Vec<Hole> = azimuths.windows(2).map(gap).collect();
    let usual = median(gaps.iter().map(|gap| gap.width_deg)).unwrap_or(0.0);
    let least = (UNUSUAL.0 * usual).clamp(RING_HOLE_DEG.1, RING_HOLE_DEG.0);
    gaps.into_iter().filter(|gap| gap.width_deg > least).collect()
}

fn sphere_holes(directions: &[Vec3]) -> Vec<Hole> {
    if directions.is_empty() {
        return Vec::new();
    }
    let nearest_deg = |to: Vec3, except: Option<usize>| {
        let others = directions.iter().enumerate().filter(|&(k, _)| Some(k) != except);
        others.map(|(_, v)| v.dot(to)).fold(-1.0, f64::max).min(1.0).acos().to_degrees()
    };
    let usual = median(directions.iter().enumerate().map(|(k, &v)| nearest_deg(v, Some(k)))).unwrap_or(0.0);
    let least = (UNUSUAL.1 * usual).clamp(SPHERE_HOLE_DEG.1, SPHERE_HOLE_DEG.0);

    let elevations = directions.iter().map(|&v| to_aed(v)[1]);
    let (lowest, highest) =
        elevations.fold((90.0_f64, -90.0_f64), |(low, high), e| (low.min(e), high.max(e)));
    let bottom = if lowest < FLOOR_DEG { -90.0 } else { lowest.max(0.0).min(highest) };
    let top = if highest > CEILING_DEG { 90.0 } else { highest };
    let steps = |from: f64, to: f64| {
        (0..=((to - from) / STEP_DEG) as u32).map(move |k| from + STEP_DEG * f64::from(k))
    };
    let mut circles: Vec<Hole> = steps(bottom, top)
        .flat_map(|elevation| {
            steps(STEP_DEG - 180.0, 180.0).map(move |azimuth| from_aed(azimuth, elevation, 1.0))
        })
        .map(|centre| Hole { centre, width_deg: 2.0 * nearest_deg(centre, None) })
        .filter(|circle| circle.width_deg > least)
        .collect();
    circles.sort_by(|a, b| b.width_deg.total_cmp(&a.width_deg));

    // A circle that reaches well into a wider one is part of the same hole.
    let mut holes: Vec<Hole> = Vec::new();
    for circle in circles {
        let apart = |hole: &Hole| {
            angle(hole.centre, circle.centre).to_degrees() > hole.width_deg / 2.0 + circle.width_deg / 4.0
        };
        if holes.iter().all(apart) {
            holes.push(circle);
        }
    }
    holes
}
