//! Places on the Earth.

use crate::Vec3;

const MEAN_RADIUS_M: f64 = 6_371_000.0;

/// A place, as a GPS receiver gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geo {
    /// In degrees north.
    pub latitude: f64,
    /// In degrees east.
    pub longitude: f64,
    /// In metres.
    pub height_m: f64,
}

impl Geo {
    /// Metres east, north and up to another place: at its bearing, and its distance along the ground by the
    /// haversine formula.
    pub fn offset_to(self, other: Self) -> Vec3 {
        let (from, to) = (self.latitude.to_radians(), other.latitude.to_radians());
        let east = (other.longitude - self.longitude).to_radians();
        let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
        let h = (haversine(to - from) + from.cos() * to.cos() * haversine(east)).min(1.0);
        let metres = 2.0 * MEAN_RADIUS_M * h.sqrt().atan2((1.0 - h).sqrt());
        let bearing =
            (east.sin() * to.cos()).atan2(from.cos() * to.sin() - from.sin() * to.cos() * east.cos());
        Vec3::new(metres * bearing.sin(), metres * bearing.cos(), other.height_m - self.height_m)
    }

    /// The place that has this offset.
    pub fn moved_by(self, offset: Vec3) -> Self {
        let (from, bearing) = (self.latitude.to_radians(), offset.x.atan2(offset.y));
        let (sin, cos) = (offset.x.hypot(offset.y) / MEAN_RADIUS_M).sin_cos();
        let to = (from.sin() * cos + from.cos() * sin * bearing.cos()).clamp(-1.0, 1.0).asin();
        let east = (bearing.sin() * sin * from.cos()).atan2(cos - from.sin() * to.sin());
        let longitude = (self.longitude + east.to_degrees() + 180.0).rem_euclid(360.0) - 180.0;
        Self { latitude: to.to_degrees(), longitude, height_m: self.height_m + offset.z }
    }
}
