//! Coordinates: metres, with x right, y front and z up. Azimuth is positive to the left.

use crate::Vec3;

/// The position at an azimuth (0 in front, positive to the left), an elevation and a distance.
pub fn from_aed(azimuth_deg: f64, elevation_deg: f64, distance: f64) -> Vec3 {
    let (left, front) = sin_cos_deg(azimuth_deg);
    let (up, level) = sin_cos_deg(elevation_deg);
    // Adding zero turns -0 into 0, which prints better.
    Vec3::new(-left * level, front * level, up) * distance + Vec3::ZERO
}

/// Azimuth and elevation in degrees, then distance. The azimuth is 0 on the vertical axis.
pub fn to_aed(v: Vec3) -> [f64; 3] {
    let level = v.x.hypot(v.y);
    let azimuth = if level > 0.0 { (0.0 - v.x).atan2(v.y) } else { 0.0 };
    [azimuth.to_degrees(), v.z.atan2(level).to_degrees(), length(v)]
}

/// Turns `v` about the vertical axis, anticlockwise as seen from above.
#[inline]
pub fn turn_left(v: Vec3, radians: f64) -> Vec3 {
    let (sin, cos) = radians.sin_cos();
    Vec3::new(v.x * cos - v.y * sin, v.x * sin + v.y * cos, v.z)
}

/// Exact at right angles, so that a speaker at 90 degrees has a y of 0 and not 1e-16.
fn sin_cos_deg(degrees: f64) -> (f64, f64) {
    let within_turn = degrees % 360.0;
    let quarters = (within_turn / 90.0).round();
    let (sin, cos) = (within_turn - 90.0 * quarters).to_radians().sin_cos();
    match (quarters as i32).rem_euclid(4) {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

/// The length of `v`, even where its square would overflow or vanish.
pub(crate) fn length(v: Vec3) -> f64 {
    let squared = v.length_squared();
    if squared.is_normal() { squared.sqrt() } else { v.x.hypot(v.y).hypot(v.z).min(f64::MAX) }
}

/// The unit vector along `v`, however long or short it is. `None` if `v` is zero or not finite.
#[inline]
pub(crate) fn direction(v: Vec3) -> Option<Vec3> {
    let squared = v.length_squared();
    if squared.is_normal() {
        Some(v * squared.sqrt().recip())
    } else {
        (v / v.abs().max_element()).try_normalize()
    }
}

/// The angle between two unit vectors in radians, accurate also when it is small.
pub(crate) fn angle(a: Vec3, b: Vec3) -> f64 {
    a.cross(b).length().atan2(a.dot(b))
}

/// Point `k` of `count` unit vectors that cover the sphere evenly, from the top down.
pub(crate) fn spiral(k: usize, count: usize) -> Vec3 {
    const GOLDEN_ANGLE_DEG: f64 = 137.507_764;
    let height = 1.0 - (2 * k + 1) as f64 / count as f64;
    from_aed(GOLDEN_ANGLE_DEG * k as f64, height.asin().to_degrees(), 1.0)
}

/// Unit vectors in `rows` rows from the top down, each with the relative area that it stands for. Unlike a
/// spiral or most t-designs, the grid is its own mirror image along every axis, and so keeps a layout's symmetry.
pub fn grid(rows: u32) -> impl Iterator<Item = (Vec3, f64)> {
    let middles = |count: u32| (0..count).map(move |k| (f64::from(k) + 0.5) / f64::from(count));
    middles(rows).flat_map(move |down| {
        let area = (std::f64::consts::PI * down).sin();
        middles(2 * rows).map(move |turn| (from_aed(360.0 * turn, 90.0 - 180.0 * down, 1.0), area))
    })
}
