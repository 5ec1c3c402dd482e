//! From DIS's earth-centred metres (WGS 84) to the world's east, north and up.

use periphon_show::limits::MAX_DISTANCE_M;
use periphon_spatial::{Geo, Rotation, Vec3, from_ypr, turn_left};

const EQUATOR_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// How the world lies on the Earth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Chart {
    /// Space itself, moved to a point and turned to its east, north and up. Distances and angles are exact.
    Anchored(Vec3, [Vec3; 3]),
    /// The show's own projection, so that entities meet what it places by latitude and longitude.
    Projected(Geo),
}

impl Chart {
    pub fn anchored(at: Vec3) -> Self {
        Self::Anchored(at, axes(to_geo(at)))
    }

    /// None beyond the edge of the world.
    pub fn place(&self, earth: Vec3) -> Option<Vec3> {
        let place = match self {
            Self::Anchored(anchor, axes) => along(axes, earth - *anchor),
            Self::Projected(origin) => origin.offset_to(to_geo(earth)),
        };
        (place.length() <= MAX_DISTANCE_M).then_some(place)
    }

    /// The other way.
    pub fn on_earth(&self, place: Vec3) -> Vec3 {
        match *self {
            Self::Anchored(anchor, [east, north, up]) => {
                anchor + east * place.x + north * place.y + up * place.z
            }
            Self::Projected(origin) => from_geo(origin.moved_by(place)),
        }
    }

    /// The listener's yaw, pitch and roll in a body whose axes are forward, right and down.
    pub fn ypr(&self, earth: Vec3, attitude: Rotation) -> [f64; 3] {
        let (axes, convergence) = match *self {
            Self::Anchored(_, axes) => (axes, 0.0),
            Self::Projected(origin) => {
                // Away from its origin, the projection's y is not quite north.
                let here = to_geo(earth);
                let north = origin.offset_to(to_geo(earth + 10.0 * axes(here)[1])) - origin.offset_to(here);
                (axes(here), (-north.x).atan2(north.y))
            }
        };
        let [front, right] =
            [Vec3::X, Vec3::Y].map(|axis| turn_left(along(&axes, attitude * axis), convergence));
        let [yaw, pitch] =
            [(-front.x).atan2(front.y), front.z.atan2(front.x.hypot(front.y))].map(f64::to_degrees);
        // Roll takes up whatever is left, so the three are right together even when it points straight up.
        let rolled = from_ypr([yaw, pitch, 0.0]).inverse() * right;
        [yaw, pitch, (-rolled.z).atan2(rolled.x).to_degrees()]
    }
}

fn along(axes: &[Vec3; 3], vector: Vec3) -> Vec3 {
    axes.map(|axis| axis.dot(vector)).into()
}

/// East, north and up at a place.
pub(super) fn axes(place: Geo) -> [Vec3; 3] {
    let ((north, level), (sin, cos)) =
        (place.latitude.to_radians().sin_cos(), place.longitude.to_radians().sin_cos());
    let (east, up) = (Vec3::new(-sin, cos, 0.0), Vec3::new(level * cos, level * sin, north));
    [east, up.cross(east), up]
}

/// The length of the ellipsoid's normal, from its surface to its axis.
fn normal_m(sin_latitude: f64) -> f64 {
    EQUATOR_M / (1.0 - ECCENTRICITY_SQUARED * sin_latitude * sin_latitude).sqrt()
}

pub(super) fn from_geo(place: Geo) -> Vec3 {
    let up = axes(place)[2];
    up * (normal_m(up.z) + place.height_m) - Vec3::Z * (normal_m(up.z) * ECCENTRICITY_SQUARED * up.z)
}

pub(super) fn to_geo(earth: Vec3) -> Geo {
    let level = earth.x.hypot(earth.y);
    let mut latitude = earth.z.atan2(level * (1.0 - ECCENTRICITY_SQUARED));
    // Each round gains more than two digits.
    for _ in 0..5 {
        let sin = latitude.sin();
        latitude = (earth.z + ECCENTRICITY_SQUARED * normal_m(sin) * sin).atan2(level);
    }
    let (sin, cos) = latitude.sin_cos();
    Geo {
        latitude: latitude.to_degrees(),
        longitude: earth.y.atan2(earth.x).to_degrees(),
        height_m: level * cos + earth.z * sin - EQUATOR_M * EQUATOR_M / normal_m(sin),
    }
}
