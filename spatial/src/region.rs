//! Volumes in the world.

use crate::Vec3;

/// A box or a sphere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    /// Square to the axes.
    Box {
        /// Its middle.
        centre: Vec3,
        /// Its lengths along x, y and z.
        size: Vec3,
    },
    /// Round.
    Sphere {
        /// Its middle.
        centre: Vec3,
        /// Its radius.
        radius: f64,
    },
}

impl Region {
    /// How far a point is from it, or 0 if the point is inside.
    pub fn distance_to(self, point: Vec3) -> f64 {
        match self {
            Self::Box { centre, size } => ((point - centre).abs() - size / 2.0).max(Vec3::ZERO).length(),
            Self::Sphere { centre, radius } => (point.distance(centre) - radius).max(0.0),
        }
    }
}
