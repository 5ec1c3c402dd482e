//! HRTFs and decoders, as their users see them.

#[path = "../../examples/ears/cues.rs"]
mod cues;
mod decoders;
mod measured;
mod sofa;
mod structural;

use std::sync::LazyLock;

use cues::RATE;
use periphon_acoustics::{Hrtf, Structural};
use periphon_spatial::{Vec3, from_aed, sphere_grid};

/// `scripts/setup test` installs it.
const KEMAR_PATH: &str = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";
static KEMAR: LazyLock<Hrtf> = LazyLock::new(|| Hrtf::open(KEMAR_PATH.as_ref(), RATE).unwrap());

fn model(room: bool) -> Hrtf {
    Hrtf::structural(Structural { room, ..Structural::default() }, RATE)
}

fn at(azimuth: f64, elevation: f64) -> Vec3 {
    from_aed(azimuth, elevation, 1.0)
}

fn energy(taps: &[f32]) -> f64 {
    taps.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

/// The energy of the difference, against that of `expected`.
fn error_db(found: &[Vec<f32>; 2], expected: &[Vec<f32>; 2]) -> f64 {
    let ear = |(a, b): (&Vec<f32>, &Vec<f32>)| {
        let tap = |taps: &[f32], k: usize| f64::from(taps.get(k).copied().unwrap_or(0.0));
        (0..a.len().max(b.len())).map(|k| (tap(a, k) - tap(b, k)).powi(2)).sum::<f64>()
    };
    10.0 * (found.iter().zip(expected).map(ear).sum::<f64>() / energy(&expected.concat())).log10()
}

/// The left ear's level in some bands, for sound from all round.
fn diffuse_db(bands_hz: &[f64], response: impl Fn(Vec3) -> [Vec<f32>; 2]) -> f64 {
    let (mut power, mut total) = (0.0, 0.0);
    for (direction, area) in sphere_grid(6) {
        let spectrum = cues::spectrum(&response(direction)[0]);
        for &hz in bands_hz {
            power += area * 10_f64.powf(cues::level_db(&spectrum, hz) / 10.0);
            total += area;
        }
    }
    10.0 * (power / total).log10()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} is not within {within} of {expected}");
}
