//! Turning a sound field.
//!
//! A rotation mixes the harmonics of each degree among themselves. A few plane waves can add up to any one
//! harmonic, and the same waves, turned, then add up to that harmonic turned. This is exact, and needs
//! nothing but the encoder.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::ambisonic::harmonics::{Harmonics, spherical};
use crate::geometry::spiral;
use crate::{MAX_ORDER, Rotation, Vec3};

/// The most harmonics in one degree, rounded up to fill vector registers.
const WIDEST: usize = 2 * MAX_ORDER as usize + 2;
/// Enough more than that for the sums to be well conditioned.
const WAVES: usize = 24;

/// The rotation of a sound field by yaw, pitch and roll, in degrees.
///
/// Yaw turns what was in front to the left, pitch lifts it, and roll moves what was overhead to the right.
/// Roll is applied first and yaw last. An angle that is not finite counts as 0.
pub fn from_ypr(degrees: [f64; 3]) -> Rotation {
    let [yaw, pitch, roll] =
        degrees.map(|angle| if angle.is_finite() { (angle % 360.0).to_radians() } else { 0.0 });
    Rotation::from_rotation_z(yaw) * Rotation::from_rotation_x(pitch) * Rotation::from_rotation_y(roll)
}

/// Plane waves, and how much of each makes up each harmonic.
#[derive(Debug)]
pub(crate) struct Waves {
    directions: [Vec3; WAVES],
    /// Indexed by ACN.
    amounts: Vec<[f32; WAVES]>,
}

/// The waves, encoded after a rotation.
pub(crate) struct Turned<'a> {
    amounts: &'a [[f32; WAVES]],
    /// `None` for no rotation, which is then free of rounding.
    encoded: Option<[Harmonics; WAVES]>,
}

impl Waves {
    /// The first call works them out.
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Waves> = LazyLock::new(Waves::new);
        &SHARED
    }

    fn new() -> Self {
        // Opposite waves have the same harmonics but for sign, so one hemisphere has all there is.
        let directions: [Vec3; WAVES] = std::array::from_fn(|k| spiral(k, 2 * WAVES));
        let encoded = directions.map(|direction| spherical(MAX_ORDER.into(), direction));
        let mut amounts = Vec::new();
        for degree in 0..=usize::from(MAX_ORDER) {
            let value = |k: usize, wave: usize| f64::from(encoded[wave][degree * degree + k]);
            let harmonics = DMatrix::from_fn(2 * degree + 1, WAVES, value);
            let inverse = harmonics.pseudo_inverse(0.0).expect("the tolerance is not negative");
            amounts
                .extend(inverse.column_iter().map(|column| std::array::from_fn(|wave| column[wave] as f32)));
        }
        Self { directions, amounts }
    }

    pub fn turn(&self, rotation: Rotation, order: usize) -> Turned<'_> {
        let encode = || self.directions.map(|direction| spherical(order, rotation * direction));
        Turned { amounts: &self.amounts, encoded: (rotation.xyz() != Vec3::ZERO).then(encode) }
    }
}

impl Turned<'_> {
    /// What becomes of one harmonic: a share for each of its degree, and after those, values of no meaning.
    #[inline]
    pub fn shares(&self, acn: usize) -> [f32; WIDEST] {
        let first = acn.isqrt().pow(2);
        let mut shares = [0.0; WIDEST];
        let Some(encoded) = &self.encoded else {
            shares[acn - first] = 1.0;
            return shares;
        };
        for (harmonics, amount) in encoded.iter().zip(&self.amounts[acn]) {
            shares.iter_mut().zip(&harmonics[first..]).for_each(|(share, value)| *share += amount * value);
        }
        shares
    }
}
