//! Which measurements stand in for a direction, on a grid of any shape, and with holes of any size.

use periphon_spatial::Vec3;

/// How many take part, unless more are about equally near.
const COUNT: usize = 4;
/// All within this factor of the nearest one's distance take part, so that nothing jumps across a hole.
const TIED: f64 = 1.1;
/// A step toward either ear counts this much extra. A direction in a hole so borrows from those that have its
/// time and level differences, which matter more than the pinna's cues.
const LATERAL: f64 = 2.0;
/// About 0.01°: the measurement itself.
const SAME: f64 = 2e-4;

/// The directions, each with its scaled angle from the median plane.
#[derive(Clone)]
pub(super) struct Neighbours(Vec<(Vec3, f64)>);

impl Neighbours {
    pub fn new(directions: &[Vec3]) -> Self {
        Self(directions.iter().map(|&direction| (direction, lateral(direction))).collect())
    }

    /// Indices, with shares that add up to 1 and change smoothly with the direction.
    pub fn shares(&self, direction: Vec3) -> Vec<(usize, f64)> {
        let side = lateral(direction);
        let distance = |&(other, its_side): &(Vec3, f64)| {
            (direction.distance_squared(other) + (side - its_side).powi(2)).sqrt()
        };
        let distances: Vec<f64> = self.0.iter().map(distance).collect();
        let mut nearest = [f64::INFINITY; COUNT + 1];
        for &distance in &distances {
            if distance < nearest[COUNT] {
                nearest[COUNT] = distance;
                nearest.sort_by(f64::total_cmp);
            }
        }
        let all = distances.into_iter().enumerate();
        if nearest[0] < SAME {
            return all
                .filter(|&(_, distance)| distance == nearest[0])
                .map(|(k, _)| (k, 1.0))
                .take(1)
                .collect();
        }
        // Inverse distance, tapered to nothing where the next measurement would take a place.
        let edge = nearest[COUNT].max(TIED * nearest[0]);
        let weight = |(index, distance): (usize, f64)| (index, (1.0 - (distance / edge).powi(2)) / distance);
        let mut shares: Vec<_> = all.filter(|&(_, distance)| distance < edge).map(weight).collect();
        let total: f64 = shares.iter().map(|(_, weight)| weight).sum();
        shares.iter_mut().for_each(|(_, weight)| *weight /= total);
        shares
    }
}

fn lateral(direction: Vec3) -> f64 {
    LATERAL * direction.x.clamp(-1.0, 1.0).asin()
}
