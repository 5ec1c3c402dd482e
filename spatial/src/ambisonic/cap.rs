//! The harmonics of a source with a width: a cap of the sphere, or an arc of the circle.

use super::basis::Basis;
use super::harmonics::Harmonics;
use crate::{MAX_ORDER, Weights};

type Degrees = [f64; MAX_ORDER as usize + 1];

#[derive(Clone, Debug)]
pub(super) struct Cap {
    /// Each degree's part of a point source's power, after the decoder's taper.
    powers: Degrees,
}

impl Cap {
    pub fn new(basis: &Basis, weights: Weights) -> Self {
        let mut powers = Degrees::default();
        for channel in 0..basis.channels() {
            powers[basis.degree(channel)] += basis.weight(channel, weights).powi(2);
        }
        let whole: f64 = powers.iter().sum();
        Self { powers: powers.map(|power| power / whole) }
    }

    /// Turns a point's harmonics into those of a source `degrees` wide. They keep their power, so that a
    /// wide beam is not taken for one that misses the speakers.
    pub fn widen(&self, basis: &Basis, degrees: f64, harmonics: &mut Harmonics) {
        let half = degrees.to_radians() / 2.0;
        let weights = if basis.plane.is_some() { arc(half) } else { cap(half.cos()) };
        let power: f64 =
            weights.iter().zip(&self.powers).map(|(weight, power)| weight * weight * power).sum();
        let weights = weights.map(|weight| (weight / power.sqrt()) as f32);
        for (channel, harmonic) in harmonics[..basis.channels()].iter_mut().enumerate() {
            *harmonic *= weights[basis.degree(channel)];
        }
    }
}

/// Turns a point's AmbiX channels into those of a source `degrees` wide: their mean over a cap.
///
/// Its pressure stays the same, and so it is as loud in the bass as the point.
pub fn widen_ambix(degrees: f64, channels: &mut [f32]) {
    let weights = cap((degrees.to_radians() / 2.0).cos());
    channels.iter_mut().enumerate().for_each(|(acn, channel)| *channel *= weights[acn.isqrt()] as f32);
}

/// The mean of each degree's cosine over an arc.
fn arc(half: f64) -> Degrees {
    std::array::from_fn(|degree| degree as f64 * half).map(|x| if x > 0.0 { x.sin() / x } else { 1.0 })
}

/// The mean of each Legendre polynomial over a cap. The usual formula divides by `1 - cos`, and so loses
/// all precision for a small cap; this recurrence does not.
fn cap(cos: f64) -> Degrees {
    let mut weights = [1.0; _];
    weights[1] = (1.0 + cos) / 2.0;
    for degree in 2..weights.len() {
        let (n, last, before) = (degree as f64, weights[degree - 1], weights[degree - 2]);
        weights[degree] = ((2.0 * n - 1.0) * cos * last - (n - 2.0) * before) / (n + 1.0);
    }
    weights
}

#[cfg(test)]
#[test]
fn a_caps_weights_are_the_means_of_the_harmonics_over_it() {
    for cos in [1.0, 0.99, 0.5, 0.0, -0.7, -1.0] {
        for (degree, weight) in cap(cos).into_iter().enumerate() {
            let heights = (0..2000).map(|k| cos + (1.0 - cos) * (f64::from(k) + 0.5) / 2000.0);
            let mean = heights.map(|z| super::basis::legendre(degree, z)).sum::<f64>() / 2000.0;
            assert!((weight - mean).abs() < 1e-5, "degree {degree} to {cos}: {weight}, not {mean}");
        }
    }
}
