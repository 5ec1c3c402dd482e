//! Stewart's decoders: a ring of virtual speakers, folded into one filter for each channel and ear.

use periphon_spatial::{Vec3, encode_ambix, from_aed};

use super::EarFilters;
use crate::hrtf::{Hrtf, Pair};
use crate::taps;

const HIGHEST_ORDER: usize = 3;

impl EarFilters {
    /// A horizontal decoder with 2·`order` + 2 virtual speakers. `order` is held within 1 to 3.
    ///
    /// The inputs are all the AmbiX channels of that order, of which only the horizontal ones have paths.
    /// `on_axis` puts a speaker straight ahead. `symmetric` halves the paths by giving the head two left ears.
    pub fn stewart(hrtf: &Hrtf, order: usize, on_axis: bool, symmetric: bool) -> Self {
        let order = order.clamp(1, HIGHEST_ORDER);
        let speakers = ring(order, on_axis);
        let responses: Vec<Pair> = speakers.iter().map(|&speaker| hrtf.dry(speaker)).collect();
        let channel = |acn: usize| {
            let mut pair = Pair::default();
            for (&speaker, response) in speakers.iter().zip(&responses) {
                for (ear, taps) in pair.iter_mut().zip(response) {
                    taps::add(ear, taps, feed(acn, speaker, speakers.len()));
                }
            }
            (acn, pair)
        };
        Self::decoder(hrtf, order, horizontal(order).map(channel).collect(), symmetric, 0)
    }
}

fn ring(order: usize, on_axis: bool) -> Vec<Vec3> {
    let (count, offset) = (2 * order + 2, if on_axis { 0.0 } else { 0.5 });
    (0..count).map(|k| from_aed(360.0 * (k as f64 + offset) / count as f64, 0.0, 1.0)).collect()
}

/// The first and the last channel of each degree.
fn horizontal(order: usize) -> impl Iterator<Item = usize> {
    [0].into_iter().chain((1..=order).flat_map(|degree| [degree * degree, degree * (degree + 2)]))
}

/// How much of a channel goes to a speaker, so that a source gives it (1 + 2 Σ cos(m·angle)) / `count`.
fn feed(acn: usize, speaker: Vec3, count: usize) -> f32 {
    let degree = acn.isqrt();
    let mut gains = [0.0; (HIGHEST_ORDER + 1).pow(2)];
    encode_ambix(degree, speaker, &mut gains);
    // SN3D scales a degree's sine and cosine alike, once in the source's gains and once in these.
    // For degree 0 both are the one channel, which gives it its half.
    let scale = gains[degree * degree].powi(2) + gains[degree * (degree + 2)].powi(2);
    2.0 * gains[acn] / (scale * count as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The speakers' gains as Stewart has them, without the scale of 2/N.
    fn gains(order: usize, on_axis: bool, azimuth: f64) -> Vec<f64> {
        let (speakers, mut bus) = (ring(order, on_axis), [0.0; 16]);
        encode_ambix(order, from_aed(azimuth, 0.0, 1.0), &mut bus);
        let gain = |&speaker| {
            horizontal(order).map(|acn| bus[acn] * feed(acn, speaker, speakers.len())).sum::<f32>()
        };
        speakers.iter().map(|speaker| f64::from(gain(speaker)) * speakers.len() as f64 / 2.0).collect()
    }

    #[test]
    fn a_frontal_source_has_stewarts_gains() {
        let table: [&[f64]; 3] = [
            &[1.5, 0.5, -0.5, 0.5],
            &[2.5, 0.5, -0.5, 0.5, -0.5, 0.5],
            &[3.5, 0.5, -0.5, 0.5, -0.5, 0.5, -0.5, 0.5],
        ];
        for (order, expected) in (1..).zip(table) {
            let found = gains(order, true, 0.0);
            assert_eq!(found.len(), expected.len());
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?}");
        }
    }

    #[test]
    fn sums_and_vectors_are_the_same_for_every_source() {
        for (order, sum, power, energy_length) in
            [(1, 2.0, 3.0, 2.0 / 3.0), (2, 3.0, 7.5, 0.8), (3, 4.0, 14.0, 6.0 / 7.0)]
        {
            for (on_axis, azimuth) in [(true, 17.0), (false, 0.0), (false, -131.0)] {
                let (gains, source) = (gains(order, on_axis, azimuth), from_aed(azimuth, 0.0, 1.0));
                for (exponent, total, length) in [(1, sum, 1.0), (2, power, energy_length)] {
                    let weights = || gains.iter().map(|gain| gain.powi(exponent));
                    let vector: Vec3 =
                        weights().zip(ring(order, on_axis)).map(|(weight, to)| weight * to).sum();
                    assert!((weights().sum::<f64>() - total).abs() < 1e-4);
                    assert!((vector / total).distance(source * length) < 1e-5);
                }
            }
        }
    }
}
