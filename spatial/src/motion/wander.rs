//! Seeded wandering: on each axis, a cubic B-spline through an endless row of hashed points.
//!
//! A show must wander alike on every machine and in every release. So the hash is our own, and there is no
//! arithmetic here but what IEEE 754 rounds exactly.

use crate::Vec3;

/// The RMS speed of an axis, in extents for each point passed.
const RMS_SPEED: f64 = 0.62;

/// Smooth random motion in a box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wander {
    /// Each seed has a course of its own.
    pub seed: u32,
    /// How far it may stray to either side on each axis, in metres.
    pub extent: Vec3,
    /// The mean speed, in metres a second.
    pub speed: f64,
}

impl Wander {
    /// How far it has strayed `seconds` after its start. This is zero at the start, and for numbers that
    /// make no sense.
    pub fn offset(&self, seconds: f64) -> Vec3 {
        let place = seconds * self.speed / self.stride_m();
        if !place.is_finite() {
            return Vec3::ZERO;
        }
        let [x, y, z] = [0, 1, 2].map(|axis| noise(mix(u64::from(self.seed) << 2 | axis), place));
        Vec3::new(x, y, z) * self.extent.abs()
    }

    /// The mean distance covered for each point passed.
    fn stride_m(&self) -> f64 {
        let [x, y, z] = (self.extent * self.extent).to_array();
        let sum = x + y + z;
        // The mean speed is 0.8 of the RMS on one axis, and nearer to it the more axes share the motion.
        let lopsided = (x * x + y * y + z * z) / (sum * sum);
        RMS_SPEED * sum.sqrt() * (1.0 - 0.2 * lopsided)
    }
}

/// From -1 to 1, about evenly spread, and 0 at 0.
fn noise(key: u64, place: f64) -> f64 {
    let (whole, x) = (place.floor() as i64, place - place.floor());
    let [a, b, c, d] = [-1, 0, 1, 2].map(|step| point(key, whole.saturating_add(step)));
    let outer = |x: f64| x * x * x;
    let inner = |x: f64| 4.0 + x * x * (3.0 * x - 6.0);
    let value = (a * outer(1.0 - x) + b * inner(x) + c * inner(1.0 - x) + d * outer(x)) / 6.0;
    // A mean of points keeps to the middle, so stretch it towards the walls.
    (value * (1.5 - 0.5 * value * value)).clamp(-1.0, 1.0)
}

/// From -1 to 1. The row is odd about 0, which puts the spline through zero there.
fn point(key: u64, index: i64) -> f64 {
    let bits = mix(key.wrapping_add(index.unsigned_abs().wrapping_mul(0x9E37_79B9_7F4A_7C15)));
    ((bits >> 11) as f64 / (1_u64 << 52) as f64 - 1.0) * index.signum() as f64
}

/// The finaliser of SplitMix64.
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}
