//! Echoes from the folds of the outer ear: the model's only cue to front, back and height.

use periphon_spatial::{Vec3, to_aed};

/// The table's times are samples at this rate.
const TABLE_HZ: f64 = 44_100.0;

/// For each echo: its gain, how far its delay swings, its least delay, and how fast it follows elevation.
const ECHOES: [[f64; 4]; 5] = [
    [0.5, 1.0, 2.0, 1.0],
    [-1.0, 5.0, 4.0, 0.5],
    [0.5, 5.0, 7.0, 0.5],
    [-0.25, 5.0, 11.0, 0.5],
    [0.25, 5.0, 13.0, 0.5],
];

pub(super) const LONGEST_S: f64 = (ECHOES[4][1] + ECHOES[4][2]) / TABLE_HZ;

/// The gain of each echo, and its delay in seconds after the direct sound.
pub(super) fn echoes(direction: Vec3) -> [(f64, f64); 5] {
    let [azimuth, elevation, _] = to_aed(direction);
    // The formula still depends on azimuth straight down, where a passing source would jump, so that fades out.
    let below = ((-60.0 - elevation) / 30.0).max(0.0);
    let frontal = (1.0 - below) * (azimuth / 2.0).to_radians().cos() + 0.5 * below;
    ECHOES.map(|[gain, swing, least, pace]| {
        (gain, (swing * frontal * (pace * (90.0 - elevation)).to_radians().sin() + least) / TABLE_HZ)
    })
}

#[cfg(test)]
mod tests {
    use periphon_spatial::from_aed;

    use super::*;

    fn assert_samples(direction: Vec3, expected: [f64; 5]) {
        for ((_, delay_s), samples) in echoes(direction).into_iter().zip(expected) {
            assert!((delay_s * 44_100.0 - samples).abs() < 1e-4, "{direction}: {samples}");
        }
    }

    #[test]
    fn echoes_have_the_models_gains_and_delays() {
        assert_eq!(echoes(Vec3::Y).map(|(gain, _)| gain), [0.5, -1.0, 0.5, -0.25, 0.25]);
        assert_samples(Vec3::Y, [3.0, 7.5355, 10.5355, 14.5355, 16.5355]);
        for side in [Vec3::X, Vec3::NEG_X] {
            assert_samples(side, [2.7071, 6.5, 9.5, 13.5, 15.5]);
        }
        for shortest in [Vec3::NEG_Y, Vec3::Z] {
            assert_samples(shortest, [2.0, 4.0, 7.0, 11.0, 13.0]);
        }
    }

    #[test]
    fn nothing_jumps_as_a_source_passes_underneath() {
        let before = echoes(from_aed(0.0, -89.9999, 1.0)).map(|(_, delay_s)| delay_s * 44_100.0);
        assert_samples(from_aed(180.0, -89.9999, 1.0), before);
    }
}
