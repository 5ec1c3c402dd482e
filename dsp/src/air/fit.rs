//! Fitting shelving filters to the air's loss, by damped least squares.
//!
//! Each distance starts from the fit for the one before, so neighbours are alike and can be interpolated.

use std::f64::consts::PI;

use nalgebra::{SMatrix, SVector};

pub(super) const SHELVES: usize = 4;
const TERMS: usize = 3 * SHELVES;
const POINTS: usize = 48;
/// Where the loss is greater than this, any such loss will do.
const DEEPEST_DB: f64 = 60.0;
/// What it costs to move away from the last distance's fit.
const STIFFNESS: f64 = 0.05;

/// For each shelf, the logarithms of its warped corner, its damping and its depth in decibels.
pub(super) type Shelves = SVector<f64, TERMS>;

/// A shelf's warped corner, its damping, and its gain at the top.
pub(super) fn shelf(shelves: &Shelves, index: usize) -> [f64; 3] {
    let [corner, damping, depth_db] = [0, 1, 2].map(|term| shelves[3 * index + term].exp());
    [corner, damping, 10f64.powf(-depth_db / 20.0)]
}

/// How far off the shelves are at each point, which is a warped frequency and the loss there.
fn errors(shelves: &Shelves, points: &[(f64, f64); POINTS]) -> SVector<f64, POINTS> {
    let sections: [_; SHELVES] = std::array::from_fn(|index| shelf(shelves, index));
    SVector::from_fn(|point, _| {
        let (warped, wanted_db) = points[point];
        let power = |&[corner, damping, top]: &[f64; 3]| {
            let (square, damped) = ((warped / corner).powi(2), damping * damping);
            ((1.0 - top * square).powi(2) + top * damped * square)
                / ((1.0 - square).powi(2) + damped * square)
        };
        let error_db =
            -10.0 * sections.iter().map(power).product::<f64>().log10() - wanted_db.min(DEEPEST_DB);
        (if wanted_db > DEEPEST_DB { error_db.min(0.0) } else { error_db })
            / (1.0 + wanted_db.min(DEEPEST_DB) / 8.0)
    })
}

fn bounded(shelves: Shelves) -> Shelves {
    let ranges: [(f64, f64); 3] = [(1e-3, 8.0), (1.2, 6.0), (1e-3, 60.0)];
    shelves.map_with_location(|term, _, value| value.clamp(ranges[term % 3].0.ln(), ranges[term % 3].1.ln()))
}

fn refine(start: Shelves, points: &[(f64, f64); POINTS]) -> Shelves {
    let cost = |shelves: &Shelves| {
        errors(shelves, points).norm_squared() + STIFFNESS * (shelves - start).norm_squared()
    };
    let (mut best, mut caution) = (start, 0.1);
    for _ in 0..12 {
        let here = errors(&best, points);
        let slope = |term: usize| (errors(&(best + Shelves::ith(term, 1e-5)), points) - here) / 1e-5;
        let slopes = SMatrix::<f64, POINTS, TERMS>::from_columns(&std::array::from_fn::<_, TERMS, _>(slope));
        let curvature =
            slopes.tr_mul(&slopes) + SMatrix::<f64, TERMS, TERMS>::identity() * (STIFFNESS + caution);
        let Some(solver) = curvature.cholesky() else { break };
        let next = bounded(best - solver.solve(&(slopes.tr_mul(&here) + (best - start) * STIFFNESS)));
        (best, caution) =
            if cost(&next) < cost(&best) { (next, caution / 3.0) } else { (best, caution * 6.0) };
    }
    best
}

/// Shelves for each of some rising distances.
pub(super) fn table(
    rate: f64,
    db_per_m: impl Fn(f64) -> f64,
    distances: impl Iterator<Item = f64>,
) -> Vec<Shelves> {
    let top_hz = (0.42 * rate).min(20_000.0);
    let hz: [f64; POINTS] =
        std::array::from_fn(|point| 30.0 * (top_hz / 30.0).powf(point as f64 / (POINTS - 1) as f64));
    let (points, top) = (hz.map(|hz| ((PI * hz / rate).tan(), db_per_m(hz))), (PI * top_hz / rate).tan());
    let guess =
        |term: usize| [top * 0.5f64.powi(term as i32 / 3), 2.0, 0.3 * db_per_m(top_hz)][term % 3].ln();
    let next = |last: &mut Shelves, metres: f64| {
        *last = refine(*last, &points.map(|(warped, db)| (warped, db * metres)));
        Some(*last)
    };
    distances.scan(bounded(Shelves::from_fn(|term, _| guess(term))), next).collect()
}
