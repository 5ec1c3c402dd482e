//! How much each measurement counts at a position.

use periphon_spatial::Vec3;

pub(super) const NEAREST: usize = 4;
/// Nearer than this, the listener is at the measurement.
const CLOSE_M: f64 = 1e-6;

/// Indices, and weights that sum to 1. Each is the inverse of its distance, less that of the first one that is left
/// out, so it has come to nothing by the time that it is left out itself. Between two, that is a straight line.
pub(super) fn of(positions: &[Vec3], listener: Vec3) -> Vec<(usize, f64)> {
    let mut near: Vec<(usize, f64)> = positions
        .iter()
        .map(|position| position.distance(listener).max(CLOSE_M).recip())
        .enumerate()
        .collect();
    near.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (highest, left_out) = (near[0].1, near.get(NEAREST).map_or(0.0, |next| next.1));
    // Where more than that are equally near, they all count.
    let floor = left_out.min(highest * (1.0 - 1e-3));
    near.retain(|&(_, weight)| weight > floor);
    let sum: f64 = near.iter().map(|(_, weight)| weight - floor).sum();
    near.into_iter().map(|(index, weight)| (index, (weight - floor) / sum)).collect()
}
