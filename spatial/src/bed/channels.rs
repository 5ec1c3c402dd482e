//! What each channel of a bed stands for.

use super::BedFormat;
use crate::ambisonic::harmonics::spherical;
use crate::{MAX_ORDER, Vec3, from_aed};

/// The Furse-Malham channels in their order, each with its ACN and the square of its factor to SN3D.
const FUMA: [(char, usize, f32); 16] = [
    ('W', 0, 2.0),
    ('X', 3, 1.0),
    ('Y', 1, 1.0),
    ('Z', 2, 1.0),
    ('R', 6, 1.0),
    ('S', 7, 3.0 / 4.0),
    ('T', 5, 3.0 / 4.0),
    ('U', 8, 3.0 / 4.0),
    ('V', 4, 3.0 / 4.0),
    ('K', 12, 1.0),
    ('L', 13, 32.0 / 45.0),
    ('M', 11, 32.0 / 45.0),
    ('N', 14, 5.0 / 9.0),
    ('O', 10, 5.0 / 9.0),
    ('P', 15, 5.0 / 8.0),
    ('Q', 9, 5.0 / 8.0),
];

/// The ACN of W, X, Y, Z, R, S and so on.
pub fn fuma_order() -> [usize; 16] {
    FUMA.map(|(_, acn, _)| acn)
}

/// A share of one ACN/SN3D harmonic.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub acn: usize,
    pub gain: f32,
}

impl BedFormat {
    /// For a surround bed, each channel's nominal direction in ITU-R BS.2051, or `None` for the LFE.
    /// Nothing for Ambisonics.
    pub fn directions(self) -> impl Iterator<Item = Option<Vec3>> {
        // WAV order, which has the rear pair before the side pair.
        let angles: &[(i16, i16)] = match self {
            Self::Stereo => &[(30, 0), (-30, 0)],
            Self::Surround51 => &[(30, 0), (-30, 0), (0, 0), (0, 0), (110, 0), (-110, 0)],
            Self::Surround714 => &[
                (30, 0),
                (-30, 0),
                (0, 0),
                (0, 0),
                (135, 0),
                (-135, 0),
                (90, 0),
                (-90, 0),
                (45, 30),
                (-45, 30),
                (135, 30),
                (-135, 30),
            ],
            Self::Ambix { .. } | Self::Fuma { .. } => &[],
        };
        angles.iter().enumerate().map(move |(channel, &(azimuth, elevation))| {
            (self.lfe() != Some(channel)).then(|| from_aed(azimuth.into(), elevation.into(), 1.0))
        })
    }

    /// For an Ambisonic bed, the harmonics that each channel feeds.
    pub(super) fn terms(self) -> Vec<Vec<Term>> {
        let Self::Fuma { channels } = self else {
            let count = self.channels().min((usize::from(MAX_ORDER) + 1).pow(2));
            return (0..count).map(|acn| vec![Term { acn, gain: 1.0 }]).collect();
        };
        let letters = match channels {
            5 => "WXYUV",
            6 => "WXYZUV",
            7 => "WXYUVPQ",
            8 => "WXYZUVPQ",
            11 => "WXYZRSTUVPQ",
            _ => "WXYZRSTUVKLMNOPQ",
        };
        let present = FUMA.iter().filter(|(letter, ..)| letters.contains(*letter)).take(channels.into());
        let order = self.order().map_or(0, usize::from);
        let terms = |&(_, acn, square): &(char, usize, f32)| {
            let own = Term { acn, gain: square.sqrt() };
            if letters.contains('Z') { vec![own] } else { on_the_horizon(own, order) }
        };
        present.map(terms).collect()
    }
}

/// On the horizon, a harmonic is a multiple of the one two degrees lower with the same index. So a file with
/// no height can supply those it lacks, and is as sharp and as loud as a full one however it is tilted.
fn on_the_horizon(own: Term, order: usize) -> Vec<Term> {
    // At this azimuth no sine or cosine is zero.
    let level = spherical(order, from_aed(20.0, 0.0, 1.0));
    let degree = own.acn.isqrt();
    let term = |higher: usize| {
        let acn = own.acn + higher * (higher + 1) - degree * (degree + 1);
        Term { acn, gain: own.gain * level[acn] / level[own.acn] }
    };
    (degree..=order).step_by(2).map(term).collect()
}
