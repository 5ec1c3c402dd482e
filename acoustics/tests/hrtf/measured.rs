use periphon_acoustics::{HrirSet, Hrtf};
use periphon_spatial::{Vec3, to_aed};

use crate::cues::{RATE, cues, level_db, spectrum};
use crate::{KEMAR, KEMAR_PATH, assert_near, at, diffuse_db, error_db, model};

fn only(set: HrirSet, keep: impl Fn(f64, f64) -> bool) -> Hrtf {
    let kept = set.directions.into_iter().zip(set.responses).filter(|&(direction, _)| {
        let [azimuth, elevation, _] = to_aed(direction);
        keep(azimuth.round(), elevation.round())
    });
    let (directions, responses) = kept.unzip();
    Hrtf::from_set(HrirSet { sample_rate: RATE, directions, responses }, RATE).unwrap()
}

#[test]
fn every_hrtf_is_equally_loud() {
    let mut loud = model(false).set();
    loud.responses.iter_mut().flatten().flatten().for_each(|tap| *tap *= 32768.0);
    let bands: Vec<f64> = (0..12).map(|third| 280.0 * 2_f64.powf(f64::from(third) / 3.0)).collect();
    for hrtf in [&model(false), &KEMAR, &Hrtf::from_set(loud, RATE).unwrap()] {
        assert_near(diffuse_db(&bands, |direction| hrtf.response(direction)), 0.0, 0.5);
    }
}

#[test]
fn directions_left_out_of_kemar_are_rebuilt_without_combing() {
    let sparse = only(KEMAR.set(), |azimuth, _| azimuth % 10.0 == 0.0);
    let (mut itd_us, mut errors_db) = (0.0, Vec::new());
    for step in 0..36 {
        let direction = at(5.0 + 10.0 * f64::from(step), 0.0);
        let (found, measured) = (sparse.response(direction), KEMAR.response(direction));
        itd_us += (cues(&found).itd_us - cues(&measured).itd_us).abs() / 36.0;
        let (found, measured) = (spectrum(&found[0]), spectrum(&measured[0]));
        errors_db.extend(
            [1e3, 2e3, 4e3, 6e3, 8e3, 12e3, 16e3].map(|hz| level_db(&found, hz) - level_db(&measured, hz)),
        );
    }
    let mean_db = errors_db.iter().map(|error| error.abs()).sum::<f64>() / errors_db.len() as f64;
    println!("{itd_us:.1} µs, {mean_db:.2} dB");
    assert!(itd_us < 10.0 && mean_db < 0.8, "{itd_us} µs, {mean_db} dB");
}

#[test]
fn a_hole_keeps_the_time_difference_of_the_direction() {
    let (whole, ring) = (model(false), only(model(false).set(), |_, elevation| elevation == 0.0));
    for direction in [at(90.0, 60.0), at(-40.0, -50.0), Vec3::Z] {
        assert_near(cues(&ring.response(direction)).itd_us, cues(&whole.response(direction)).itd_us, 80.0);
    }
}

#[test]
fn a_source_passes_under_kemar_without_a_jump_or_a_dip() {
    let path = |step: i32| KEMAR.response(at(70.0, -30.0 - 0.1 * f64::from(step)));
    for step in 0..1200 {
        assert!(error_db(&path(step), &path(step + 1)) < -15.0, "step {step}");
    }
    let level = |elevation| level_db(&spectrum(&KEMAR.response(at(0.0, elevation))[0]), 3000.0);
    assert_near(level(-90.0), level(-40.0), 4.0);
}

#[test]
fn a_measured_direction_gets_its_measurement() {
    let set = KEMAR.set();
    assert_eq!(set.directions.len(), 710);
    assert_eq!(KEMAR.response(set.directions[123] * 3.0), set.responses[123]);
}

#[test]
fn converting_the_rate_keeps_the_sound() {
    let direction = at(45.0, 10.0);
    let expected = KEMAR.response(direction);
    for rate in [44_100, 96_000] {
        let there = Hrtf::open(KEMAR_PATH.as_ref(), rate).unwrap();
        let found = Hrtf::from_set(there.set(), RATE).unwrap().response(direction);
        assert_near(cues(&found).itd_us, cues(&expected).itd_us, 3.0);
        for hz in [300.0, 3000.0, 16_000.0] {
            assert_near(level_db(&spectrum(&found[0]), hz), level_db(&spectrum(&expected[0]), hz), 0.3);
        }
    }
}

#[test]
fn what_the_new_rate_cannot_hold_does_not_alias() {
    // A burst at 36 kHz would fold to 12 kHz.
    let mut taps: Vec<f32> = (0..200_u8)
        .map(f32::from)
        .map(|k| (-((k - 100.0) / 15.0).powi(2)).exp() * (k * 2.3562).cos())
        .collect();
    taps[60] += 1.0;
    let responses = vec![[taps.clone(), taps]; 2];
    let set = HrirSet { sample_rate: 96_000, directions: vec![Vec3::X, Vec3::NEG_X], responses };
    let [left, _] = Hrtf::from_set(set, RATE).unwrap().response(Vec3::X);
    assert_near(level_db(&spectrum(&left), 12_000.0), 0.0, 0.2);
}

#[test]
fn silence_before_and_noise_after_are_trimmed() {
    let mut set = model(false).set();
    for ear in set.responses.iter_mut().flatten() {
        *ear = [&[0.0; 300], &ear[..], &[1e-4; 1000]].concat();
    }
    let hrtf = Hrtf::from_set(set, RATE).unwrap();
    let found = hrtf.response(at(30.0, 0.0));
    assert_eq!(found[0].len(), 256);
    assert_near(hrtf.latency_frames() as f64, 16.0, 1.0);
    assert!(found[0][255].abs() < 2e-6);
    assert_near(cues(&found).itd_us, cues(&model(false).response(at(30.0, 0.0))).itd_us, 3.0);
}

#[test]
fn an_unusable_set_is_refused_with_the_reason() {
    let refused = |reason: &str, spoil: fn(&mut HrirSet)| {
        let responses = vec![[vec![1.0], vec![0.5]]; 2];
        let mut set = HrirSet { sample_rate: RATE, directions: vec![Vec3::X, Vec3::Y], responses };
        Hrtf::from_set(set.clone(), RATE).unwrap();
        spoil(&mut set);
        let error = Hrtf::from_set(set, RATE).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    };
    refused("sample rate is 0 Hz", |set| set.sample_rate = 0);
    refused("2 directions but 0 pairs", |set| set.responses.clear());
    refused("measurement 2 has no direction", |set| set.directions[1] = Vec3::NAN);
    refused("fewer than two directions", |set| set.directions[1] = Vec3::X);
    refused("ear 2 of measurement 1 has a sample that is NaN", |set| set.responses[0][1][0] = f32::NAN);
    refused("ear 1 of measurement 2 is silent", |set| set.responses[1][0][0] = 0.0);
    refused("is silent", |set| set.responses[1][0].clear());
    refused("100 ms apart", |set| set.responses[1][0] = [vec![0.0; 4800], vec![1.0]].concat());
}
