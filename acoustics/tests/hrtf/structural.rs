use periphon_acoustics::{Hrtf, Structural};
use periphon_spatial::Vec3;

use crate::cues::{RATE, cues, level_db, spectrum};
use crate::{assert_near, at, energy, error_db, model};

/// When a response first gets going, in microseconds.
fn arrival_us(taps: &[f32], rate: u32) -> f64 {
    let peak = taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
    1e6 * taps.iter().position(|tap| tap.abs() > 0.3 * peak).unwrap() as f64 / f64::from(rate)
}

#[test]
fn a_source_on_the_left_reaches_the_left_ear_first_by_the_models_times() {
    let rate = 384_000;
    for (head_radius_m, scale) in [(0.0875, 1.0), (0.07, 0.8)] {
        let hrtf = Hrtf::structural(Structural { head_radius_m, room: false }, rate);
        for (azimuth, itd_us) in [(0.0, 0.0), (30.0, 261.12), (135.0, 380.74), (-90.0, -655.82)] {
            let [left, right] = hrtf.response(at(azimuth, 0.0)).map(|ear| arrival_us(&ear, rate));
            assert_near(right - left, scale * itd_us, 4.0);
        }
    }
}

#[test]
fn the_head_shades_the_far_ear_and_the_pinna_tells_front_from_back() {
    let hrtf = model(false);
    assert!(cues(&hrtf.response(at(60.0, 0.0))).ild_db > 15.0);
    let [front, back] = [0.0, 180.0].map(|azimuth| spectrum(&hrtf.response(at(azimuth, 0.0))[0]));
    assert!((level_db(&front, 6000.0) - level_db(&back, 6000.0)).abs() > 5.0);
}

#[test]
fn the_latency_is_the_near_ears_onset_and_one_partition_holds_it_all() {
    let hrtf = model(false);
    let [left, _] = hrtf.response(at(90.0, 0.0));
    assert_near(arrival_us(&left, RATE), 1e6 * hrtf.latency_frames() as f64 / f64::from(RATE), 1.0);
    assert!(left.len() <= 256);
}

#[test]
fn the_room_is_quiet_late_and_different_in_each_ear() {
    let (dry, wet) = (model(false).response(Vec3::Y), model(true).response(Vec3::Y));
    assert_eq!(wet[0][..dry[0].len()], dry[0]);
    let [left, right] = wet.each_ref().map(|ear| &ear[dry[0].len()..]);
    let product: f32 = left.iter().zip(right).map(|(a, b)| a * b).sum();
    assert_near(f64::from(product) / (energy(left) * energy(right)).sqrt(), 0.0, 0.01);
    assert_near(error_db(&wet, &dry), -24.0, 4.0);
}

#[test]
fn senseless_radii_and_directions_have_an_answer() {
    let front = model(false).response(Vec3::Y);
    for direction in [Vec3::ZERO, Vec3::NAN, Vec3::Y * 4.0] {
        assert_eq!(model(false).response(direction), front);
    }
    for head_radius_m in [f64::NAN, -1.0, 0.0, f64::INFINITY] {
        let pair = Hrtf::structural(Structural { head_radius_m, room: false }, RATE).response(Vec3::X);
        assert!(energy(&pair[1]) > 2.0 * energy(&pair[0]), "{head_radius_m}");
    }
}
