//! Encoding to an AmbiX bus (ACN order, SN3D scaling), and turning it.

use crate::ambisonic::harmonics::spherical;
use crate::bed::rotation::Waves;
use crate::{MAX_ORDER, Rotation, Vec3, geometry};

/// Writes the gains of a source in `direction` to the first (`order` + 1)² values of `out`, without allocating.
///
/// `direction` may have any length. One that is zero or not finite feeds only the first channel.
///
/// # Panics
///
/// If `order` is above [`MAX_ORDER`], or `out` is too short.
#[inline]
pub fn encode_ambix(order: usize, direction: Vec3, out: &mut [f32]) {
    let channels = (order + 1).pow(2);
    let harmonics = match geometry::direction(direction) {
        Some(unit) => spherical(order, unit),
        None => spherical(0, Vec3::Y),
    };
    out[..channels].copy_from_slice(&harmonics[..channels]);
}

/// The matrix that moves a source from `d` to `rotation * d`: (`order` + 1)² rows, one after another.
///
/// Channels mix only within their degree, so all but the blocks on the diagonal is exactly zero.
///
/// # Panics
///
/// If `order` is above [`MAX_ORDER`].
pub fn ambix_rotation(order: usize, rotation: Rotation) -> Vec<f32> {
    assert!(order <= MAX_ORDER.into(), "order {order} is above {MAX_ORDER}");
    let channels = (order + 1).pow(2);
    let turned = Waves::shared().turn(rotation, order);
    let mut matrix = vec![0.0; channels * channels];
    for from in 0..channels {
        let degree = from.isqrt();
        for (to, share) in (degree.pow(2)..(degree + 1).pow(2)).zip(turned.shares(from)) {
            matrix[to * channels + from] = share;
        }
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{from_aed, from_ypr};

    fn encoded(order: usize, direction: Vec3) -> Vec<f32> {
        let mut gains = vec![f32::NAN; (order + 1).pow(2)];
        encode_ambix(order, direction, &mut gains);
        gains
    }

    fn assert_moves(order: usize, rotation: Rotation, from: Vec3, to: Vec3) {
        let (matrix, before) = (ambix_rotation(order, rotation), encoded(order, from));
        assert_eq!(matrix.len(), before.len().pow(2));
        for (row, expected) in matrix.chunks(before.len()).zip(encoded(order, to)) {
            let found: f32 = row.iter().zip(&before).map(|(a, b)| a * b).sum();
            assert!((found - expected).abs() < 1e-4, "order {order}: {found} for {expected}");
        }
    }

    #[test]
    fn a_source_30_degrees_right_of_a_head_turned_50_left_is_heard_80_right() {
        let head = from_ypr([50.0, 0.0, 0.0]);
        assert_moves(3, head.inverse(), from_aed(-30.0, 0.0, 1.0), from_aed(-80.0, 0.0, 1.0));
    }

    #[test]
    fn turning_the_bus_is_turning_the_source_at_every_order() {
        let source = from_aed(112.0, -23.0, 4.0);
        for order in 0..=MAX_ORDER.into() {
            for rotation in [Rotation::IDENTITY, from_ypr([40.0, -70.0, 155.0])] {
                assert_moves(order, rotation, source, rotation * source);
            }
        }
    }

    #[test]
    fn distance_does_not_count_and_the_centre_has_no_direction() {
        assert_eq!(encoded(1, Vec3::NEG_X * 4.0), [1.0, 1.0, 0.0, 0.0]);
        for nowhere in [Vec3::ZERO, Vec3::NAN] {
            assert_eq!(encoded(2, nowhere), [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        }
    }
}
