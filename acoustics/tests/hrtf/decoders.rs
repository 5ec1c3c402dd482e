use periphon_acoustics::{EarFilters, Hrtf};
use periphon_spatial::{Vec3, encode_ambix};

use crate::cues::{RATE, cues, level_db, mean_errors, spectrum};
use crate::{KEMAR, assert_near, at, diffuse_db, energy, error_db, model};

fn heard(decoder: &EarFilters, direction: Vec3) -> [Vec<f32>; 2] {
    let mut bus = vec![0.0; decoder.inputs];
    encode_ambix(decoder.inputs.isqrt() - 1, direction, &mut bus);
    decoder.response(&bus)
}

#[test]
fn direct_filters_give_each_input_its_direction() {
    let directions = [at(30.0, 0.0), at(-110.0, 17.0)];
    let filters = EarFilters::direct(&KEMAR, &directions);
    assert_eq!((filters.inputs, filters.latency_frames), (2, KEMAR.latency_frames()));
    assert_eq!(filters.response(&[0.0, 1.0]), KEMAR.response(directions[1]));
}

#[test]
fn stewarts_filters_equal_rendering_each_virtual_speaker_with_or_without_the_shortcut() {
    let azimuth = 37.0;
    for (order, offset, room) in
        [(1, 0.0, false), (1, 0.5, true), (2, 0.0, true), (2, 0.5, false), (3, 0.0, false)]
    {
        let (hrtf, count) = (model(room), 2 * order + 2);
        let angles: Vec<f64> = (0..count).map(|k| 360.0 * (k as f64 + offset) / count as f64).collect();
        let gain = |angle: &f64| {
            let sum: f64 = (1..=order).map(|m| (m as f64 * (azimuth - angle)).to_radians().cos()).sum();
            ((0.5 + sum) * 2.0 / count as f64) as f32
        };
        let speakers =
            EarFilters::direct(&hrtf, &angles.iter().map(|&angle| at(angle, 0.0)).collect::<Vec<_>>());
        let expected = speakers.response(&angles.iter().map(gain).collect::<Vec<_>>());
        for (symmetric, paths) in [(false, 4 * order + 2), (true, 2 * order + 1 + usize::from(room))] {
            let decoder = EarFilters::stewart(&hrtf, order, offset == 0.0, symmetric);
            assert_eq!((decoder.inputs, decoder.paths.len()), ((order + 1).pow(2), paths));
            assert!(decoder.paths.iter().all(|path| path.input == 0 || path.taps.len() <= 256));
            assert!(error_db(&heard(&decoder, at(azimuth, 0.0)), &expected) < -100.0);
        }
    }
}

#[test]
fn errors_on_kemar_stay_near_the_documented_ones() {
    for (decoder, itd_us, ild_db) in [
        (EarFilters::stewart(&KEMAR, 1, false, true), 60.0, 4.7),
        (EarFilters::stewart(&KEMAR, 3, true, true), 2.0, 5.5),
        (EarFilters::magls(&KEMAR, 1), 71.0, 6.0),
        (EarFilters::magls(&KEMAR, 3), 10.0, 1.6),
        (EarFilters::magls(&KEMAR, 7), 12.0, 1.1),
    ] {
        let errors = mean_errors(&KEMAR, &decoder);
        assert_near(errors.itd_us, itd_us, 2.0);
        assert_near(errors.ild_db, ild_db, 0.2);
    }
}

#[test]
fn magls_keeps_the_timbre_at_low_orders() {
    for order in [1, 3] {
        let decoder = EarFilters::magls(&KEMAR, order);
        for hz in [200.0, 1000.0, 2200.0, 6000.0, 14_000.0] {
            let expected = diffuse_db(&[hz], |direction| KEMAR.response(direction));
            assert_near(diffuse_db(&[hz], |direction| heard(&decoder, direction)), expected, 0.5);
        }
    }
}

#[test]
fn magls_has_the_pinnas_cues_to_height() {
    let decoder = EarFilters::magls(&KEMAR, 5);
    let lift = |response: &dyn Fn(Vec3) -> [Vec<f32>; 2]| {
        let [high, low] =
            [60.0, 0.0].map(|elevation| level_db(&spectrum(&response(at(0.0, elevation))[0]), 8000.0));
        high - low
    };
    let expected = lift(&|direction| KEMAR.response(direction));
    assert!(expected > 6.0, "{expected}");
    assert_near(lift(&|direction| heard(&decoder, direction)), expected, expected / 3.0);
}

#[test]
fn magls_filters_are_compact_and_start_at_their_latency() {
    for hrtf in [&model(false), &KEMAR] {
        let decoder = EarFilters::magls(hrtf, 3);
        for direction in [Vec3::Y, Vec3::NEG_X, Vec3::NEG_Z] {
            let ([left, _], start) = (heard(&decoder, direction), decoder.latency_frames);
            assert!(energy(&left[..start / 2]) < 0.005 * energy(&left), "{hrtf:?} {direction}");
            assert!(energy(&left[start..start + 120]) > 0.9 * energy(&left), "{hrtf:?} {direction}");
        }
    }
}

#[test]
fn magls_takes_the_shortcut_only_for_a_symmetric_head() {
    assert_eq!(EarFilters::magls(&KEMAR, 2).paths.len(), 9);
    let mut set = KEMAR.set();
    set.responses.iter_mut().flat_map(|[_, right]| right).for_each(|tap| *tap *= 0.5);
    let decoder = EarFilters::magls(&Hrtf::from_set(set, RATE).unwrap(), 2);
    assert_eq!(decoder.paths.len(), 18);
    assert_near(cues(&heard(&decoder, Vec3::Y)).ild_db, 6.02, 0.2);
}
