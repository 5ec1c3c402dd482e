//! Dead reckoning: where an entity is, some time after it last said.

use periphon_spatial::{Rotation, Vec3};

/// A slower turn, in radians a second, is taken for none, since its sums would lose their digits.
const SLOWEST_TURN: f64 = 1e-5;

/// An entity's state, as it is sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fix {
    pub position: Vec3,
    pub velocity: Vec3,
    /// From the body's axes to the Earth's.
    pub attitude: Rotation,
}

/// What an Entity State PDU adds to that, and an update leaves as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Model {
    pub algorithm: u8,
    pub acceleration: Vec3,
    /// About the body's axes.
    pub spin: Vec3,
}

/// A fix, with only the rates that its algorithm uses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reckoning {
    fix: Fix,
    acceleration: Vec3,
    spin: Vec3,
    /// Velocity and acceleration are along the body's axes, and turn with it.
    in_body: bool,
}

impl Reckoning {
    pub fn new(fix: Fix, model: Model, frozen: bool) -> Self {
        const STATIC: u8 = 1;
        let algorithm = if frozen { STATIC } else { model.algorithm };
        let only = |used: bool, rate: Vec3| if used { rate } else { Vec3::ZERO };
        // From 2 they are FPW, RPW, RVW, FVW, FPB, RPB, RVB and FVB. One that is unknown is taken for FPW.
        Self {
            fix: Fix { velocity: only(algorithm != STATIC, fix.velocity), ..fix },
            acceleration: only(matches!(algorithm, 4 | 5 | 8 | 9), model.acceleration),
            spin: only(matches!(algorithm, 3 | 4 | 7 | 8), model.spin),
            in_body: matches!(algorithm, 6..=9),
        }
    }

    pub fn is_still(&self) -> bool {
        self.fix.velocity == Vec3::ZERO && self.acceleration == Vec3::ZERO
    }

    pub fn position(&self, seconds: f64) -> Vec3 {
        let (velocity, acceleration) = (self.fix.velocity, self.acceleration);
        let straight =
            |velocity: Vec3, acceleration: Vec3| (velocity + acceleration * (seconds / 2.0)) * seconds;
        if !self.in_body {
            return self.fix.position + straight(velocity, acceleration);
        }
        let rate = self.spin.length();
        if rate < SLOWEST_TURN {
            return self.fix.position + self.fix.attitude * straight(velocity, acceleration);
        }
        // The integral of a velocity that grows and turns. What lies along the axis of the turn goes straight.
        let (axis, angle) = (self.spin / rate, rate * seconds);
        let ((sin, cos), along) = (angle.sin_cos(), |vector: Vec3| axis * axis.dot(vector));
        let by_velocity = (velocity - along(velocity)) * sin + axis.cross(velocity) * (1.0 - cos);
        let by_acceleration = (acceleration - along(acceleration)) * (cos + angle * sin - 1.0)
            + axis.cross(acceleration) * (sin - angle * cos);
        let moved =
            straight(along(velocity), along(acceleration)) + (by_velocity + by_acceleration / rate) / rate;
        self.fix.position + self.fix.attitude * moved
    }

    pub fn attitude(&self, seconds: f64) -> Rotation {
        self.fix.attitude * Rotation::from_scaled_axis(self.spin * seconds)
    }

    pub fn speed(&self, seconds: f64) -> f64 {
        (self.fix.velocity + self.acceleration * seconds).length()
    }
}
