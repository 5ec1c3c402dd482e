//! What a rigid sphere does to a plane wave. `incidence` is the angle in radians from the ear's axis to the source.

use std::f64::consts::{FRAC_PI_2, PI};

const SOUND_M_PER_S: f64 = 343.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sphere {
    pub radius_m: f64,
}

impl Sphere {
    /// From when the wave meets the head until it reaches the ear: straight while the ear is in view, then round.
    pub fn delay_s(self, incidence: f64) -> f64 {
        let radii = if incidence < FRAC_PI_2 { 1.0 - incidence.cos() } else { 1.0 + incidence - FRAC_PI_2 };
        radii * self.radius_m / SOUND_M_PER_S
    }

    /// The longest delay, and then the time for the shadow to ring down by 80 dB.
    pub fn longest_s(self) -> f64 {
        self.delay_s(PI) + 1e4_f64.ln() / self.corner()
    }

    /// The bilinear transform of (treble·s + corner) / (s + corner).
    pub fn shadow(self, treble: f64, sample_rate: f64) -> Shelf {
        let corner = self.corner() / sample_rate;
        let [now, last, feedback] =
            [corner + 2.0 * treble, corner - 2.0 * treble, corner - 2.0].map(|value| value / (corner + 2.0));
        Shelf { now, last, feedback }
    }

    /// In radians a second.
    fn corner(self) -> f64 {
        2.0 * SOUND_M_PER_S / self.radius_m
    }
}

/// The gain at high frequencies. It is least at 150°, since waves from all sides meet again opposite the source.
pub(super) fn treble(incidence: f64) -> f64 {
    1.05 + 0.95 * (incidence * 180.0 / 150.0).cos()
}

pub(super) struct Shelf {
    now: f64,
    last: f64,
    feedback: f64,
}

impl Shelf {
    pub fn apply(&self, taps: &mut [f32]) {
        let mut state = 0.0;
        for tap in taps {
            let input = f64::from(*tap);
            let output = self.now * input + state;
            state = self.last * input - self.feedback * output;
            *tap = output as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use periphon_fft::Complex64;

    use super::*;

    const HEAD: Sphere = Sphere { radius_m: 0.0875 };

    #[test]
    fn delays_are_woodworths() {
        let table =
            [(0.0, 255.10, 255.10), (30.0, 388.67, 127.55), (45.0, 455.46, 74.72), (90.0, 655.82, 0.0)];
        for (azimuth, far_us, near_us) in table {
            let us = |degrees: f64| 1e6 * HEAD.delay_s(degrees.to_radians());
            assert!((us(90.0 + azimuth) - far_us).abs() < 0.01, "far at {azimuth}");
            assert!((us(90.0 - azimuth) - near_us).abs() < 0.01, "near at {azimuth}");
        }
    }

    #[test]
    fn the_shadow_is_deepest_at_150_degrees() {
        for (degrees, expected) in [(0.0_f64, 2.0), (90.0, 0.756434), (150.0, 0.1), (180.0, 0.281434)] {
            assert!((treble(degrees.to_radians()) - expected).abs() < 1e-6, "{degrees}");
        }
    }

    #[test]
    fn the_shelf_has_the_models_coefficients_and_gains() {
        let table = [
            (2.0, 1.918367, -1.755102, 3.376, 5.737),
            (1.0, 1.0, -0.836735, 0.0, 0.0),
            (0.1, 0.173469, -0.010204, -2.132, -10.293),
        ];
        for (treble, now, last, at_1k_db, at_4k_db) in table {
            let shelf = HEAD.shadow(treble, 44_100.0);
            for (found, expected) in [(shelf.now, now), (shelf.last, last), (shelf.feedback, -0.836735)] {
                assert!((found - expected).abs() < 1e-6, "{found} for {expected}");
            }
            let mut taps = [0.0; 200];
            taps[0] = 1.0;
            shelf.apply(&mut taps);
            let nyquist_db = 20.0 * treble.log10();
            for (hz, db) in [(0.0, 0.0), (1000.0, at_1k_db), (4000.0, at_4k_db), (22_050.0, nyquist_db)] {
                let turn = |frame: i32| Complex64::cis(-PI * hz / 22_050.0 * f64::from(frame));
                let gain: Complex64 = (0..).zip(taps).map(|(frame, tap)| turn(frame) * f64::from(tap)).sum();
                assert!((20.0 * gain.norm().log10() - db).abs() < 1e-3, "{treble} at {hz} Hz");
            }
        }
    }
}
