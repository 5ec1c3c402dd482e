//! Distance-based amplitude panning (Lossius, Baltazar and de la Hogue, 2009).

use crate::geometry::{direction, length};
use crate::{DEFAULT_ROLLOFF_DB, Layout, Pan, Vec3};

/// The blur of a panner that names none, as a part of the speakers' mean distance from their middle.
const USUAL_BLUR: f64 = 0.2;
/// In radii. The least keeps a source on a speaker from dividing by zero.
const BLUR_RANGE: (f64, f64) = (1e-6, 1e6);
/// Any steeper, and a source would jump from speaker to speaker.
const STEEPEST_DB: f64 = 120.0;

/// Lengths are in units of the layout's radius, so that no square overflows.
#[derive(Clone, Debug)]
pub(crate) struct Dbap {
    speakers: Vec<Vec3>,
    unit_m: f64,
    /// The sphere round the speakers, wherever they were measured from.
    middle: Vec3,
    reach: f64,
    blur_squared: f64,
    /// From a squared distance to an amplitude.
    exponent: f32,
}

impl Dbap {
    pub fn new(layout: &Layout, rolloff_db: f64, blur_m: Option<f64>) -> Self {
        let unit_m = layout.radius.max(f64::MIN_POSITIVE);
        let speakers: Vec<Vec3> = layout.positions.iter().map(|&position| position / unit_m).collect();
        let count = speakers.len().max(1) as f64;
        let middle = speakers.iter().sum::<Vec3>() / count;
        let usual = USUAL_BLUR * speakers.iter().map(|speaker| speaker.distance(middle)).sum::<f64>() / count;
        let blur = blur_m.filter(|blur_m| !blur_m.is_nan()).map_or(usual, |blur_m| blur_m / unit_m);
        let rolloff_db = if rolloff_db.is_nan() { DEFAULT_ROLLOFF_DB } else { rolloff_db };
        Self {
            reach: speakers.iter().map(|speaker| speaker.distance(middle)).fold(0.0, f64::max),
            middle,
            speakers,
            unit_m,
            blur_squared: blur.clamp(BLUR_RANGE.0, BLUR_RANGE.1).powi(2),
            exponent: (rolloff_db.clamp(0.0, STEEPEST_DB) / (40.0 * 2_f64.log10())) as f32,
        }
    }

    /// Fills the empty `out` with gains whose norm is `gain`. `spread` is the full width in degrees.
    pub fn pan(&self, position: Vec3, spread: f64, gain: f32, out: &mut Pan) {
        if gain == 0.0 {
            return;
        }
        // From far away all speakers are equally near, so a source stops at the edge of the array.
        let source = direction(position).unwrap_or_default() * (length(position) / self.unit_m).min(1e6);
        let source = self.middle + (source - self.middle).clamp_length_max(self.reach);
        let mut blur_squared = self.blur_squared;
        if spread > 0.0 {
            // Width is more blur: the array's own radius at 180 degrees, and without bound at 360.
            blur_squared += (self.reach * (spread / 4.0).to_radians().tan()).min(BLUR_RANGE.1).powi(2);
        }
        let squares = self.speakers.iter().map(|speaker| speaker.distance_squared(source) + blur_squared);
        out.gains.extend(squares.map(|square| square as f32));
        out.speakers.extend(0..self.speakers.len() as u32);
        let nearest = out.gains.iter().copied().fold(f32::MAX, f32::min);
        out.gains.iter_mut().for_each(|square| *square = (nearest / *square).powf(self.exponent));
        out.normalise(gain);
    }
}
