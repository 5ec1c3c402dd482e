use periphon_acoustics::OCTAVES_HZ;
use periphon_spatial::from_aed;

use crate::*;

#[test]
fn decay_times_and_clarity_are_found_in_every_octave_even_over_noise() {
    for noise in [0.0, 3e-5] {
        let mut response = silence(3.0);
        add_wave(&mut response, 10.0, 0.5, Vec3::Y);
        add_tail(&mut response, 10.0, 0.02, 1.5, 1);
        add_tail(&mut response, 0.0, noise, f64::MAX, 2);
        let whole = response.decay(None).unwrap();
        let (early, late) = response.channels[0][480..].split_at(2400);
        assert!((whole.rt30_s.unwrap() / 1.5 - 1.0).abs() < 0.02, "{:?}", whole.rt30_s);
        assert!((whole.c50_db.unwrap() - db(energy(early) / energy(late))).abs() < 0.05);
        for hz in &OCTAVES_HZ[2..] {
            let found = response.decay(Some(*hz)).unwrap().rt30_s.unwrap();
            assert!((found / 1.5 - 1.0).abs() < 0.1, "{found} at {hz}");
        }
    }
}

#[test]
fn a_decay_that_sinks_into_noise_too_soon_has_no_t30() {
    let mut response = silence(2.0);
    add_tail(&mut response, 0.0, 0.1, 1.0, 1);
    add_tail(&mut response, 0.0, 2e-3, f64::MAX, 2);
    let decay = response.decay(None).unwrap();
    assert!(
        decay.rt30_s.is_none() && (decay.rt20_s.unwrap() - 1.0).abs() < 0.1,
        "{:?}",
        (decay.rt20_s, decay.rt30_s)
    );
}

#[test]
fn the_mixing_time_follows_the_strongest_reflection() {
    for (reflections, wanted) in [(&[(60.0, 0.5)][..], 62.0), (&[(40.0, 0.3), (80.0, 0.5)], 82.0)] {
        let mut response = silence(0.5);
        add_wave(&mut response, 0.0, 1.0, Vec3::Y);
        add_tail(&mut response, 0.0, 0.01, f64::MAX, 1);
        reflections.iter().for_each(|&(ms, height)| add_wave(&mut response, ms, height, Vec3::X));
        assert!((response.mixing_ms().unwrap() - wanted).abs() < 0.03);
    }
}

#[test]
fn reflections_have_their_times_levels_and_directions_and_the_tail_has_none() {
    let waves = [
        (5.0, -4.0, [0.0, -55.0]),
        (21.0, 2.0, [60.0, 20.0]),
        (23.0, -20.0, [-120.0, 0.0]),
        (90.0, -6.0, [170.0, 70.0]),
    ];
    let mut response = silence(1.0);
    add_wave(&mut response, 7.0, 0.5, Vec3::Y);
    add_tail(&mut response, 50.0, 0.003, 1.0, 1);
    for (ms, db, [azimuth, elevation]) in waves {
        add_wave(&mut response, 7.0 + ms, 0.5 * 10f32.powf(db / 20.0), from_aed(azimuth, elevation, 1.0));
    }
    let (direct, found) = response.arrivals();
    assert!(direct.direction == Vec3::Y && found.len() == waves.len(), "{found:?}");
    for (found, (ms, db, [azimuth, elevation])) in found.iter().zip(waves) {
        let apart = found.direction.angle_between(from_aed(azimuth, elevation, 1.0)).to_degrees();
        assert!(found.ms == ms && (found.level_db - f64::from(db)).abs() < 0.2 && apart < 1.0, "{found:?}");
    }
    assert_eq!(response.first_wanted_ms(), Some(21.0));
}

#[test]
fn fuma_is_read_as_the_same_field() {
    let read = BFormat::new([0.5f32.sqrt(), 0.8138, 0.4698, 0.3420].map(|gain| vec![gain]), true, RATE);
    let (direct, _) = read.arrivals();
    assert!(direct.direction.angle_between(from_aed(30.0, 20.0, 1.0)) < 1e-3 && direct.diffuseness < 1e-6);
}

#[test]
fn trimming_moves_a_reflection_by_the_latency_and_leaves_nothing_before_it() {
    for (latency, wanted) in [(512.0, 2134), (4000.0, 0)] {
        let mut response = BFormat::new([(); 4].map(|()| vec![0.0; 5000]), false, 44_100);
        (response.channels[0][100], response.channels[0][300], response.channels[0][2746]) = (1.0, 0.7, 0.5);
        response.trim(100, 60.0, latency / 44.1);
        assert!(response.channels[0][wanted] == 0.5 && response.power() == 0.25);
    }
}

#[test]
fn no_response_is_too_short_or_too_strange() {
    let mut rng = fastrand::Rng::with_seed(1);
    let layout = periphon_spatial::Layout::new(&[Vec3::X, Vec3::ZERO, -Vec3::X], 343.0);
    for case in 0..200 {
        let (frames, size) = (1 + rng.usize(..[3, 40, 4000][case % 3]), 10f32.powi(rng.i32(-20..3)));
        let sample =
            |rng: &mut fastrand::Rng| size * [1.0, rng.f32() - 0.5, f32::from(rng.u8(..) == 0)][case / 3 % 3];
        let mut channels = [(); 4].map(|()| (0..frames).map(|_| sample(&mut rng)).collect::<Vec<_>>());
        channels[0][rng.usize(..frames)] = size;
        let mut response = BFormat::new(channels, false, [1000, 8000, 44_100, 192_000][case % 4]);
        _ = (
            response.decay(None),
            response.decay(Some(125.0)),
            response.mixing_ms(),
            response.first_wanted_ms(),
        );
        let hybrid = periphon_acoustics::Hybrid::new(
            &[(Vec3::X, response.clone()), (Vec3::X, response.clone())],
            None,
        );
        response.trim(response.direct(), 30.0 * rng.f64(), 30.0 * rng.f64());
        let parts = hybrid.parts.iter().flat_map(|part| part.channels.concat());
        let all = parts.chain(hybrid.gains(Vec3::Y)).chain(response.sirr(&layout, case % 2 == 0).concat());
        assert!(all.into_iter().all(f32::is_finite), "{case}");
    }
}

#[test]
fn neither_a_dead_room_nor_a_faded_end_has_its_noise_taken_for_its_decay() {
    for (decay_s, faded) in [(0.1, 0), (0.15, 0), (0.25, 0), (1.5, 19_200), (0.6, 60_000)] {
        let mut response = silence(4.0);
        add_wave(&mut response, 10.0, 0.5, Vec3::Y);
        add_tail(&mut response, 10.0, 0.03, decay_s, 1);
        add_tail(&mut response, 0.0, 1e-4, f64::MAX, 2);
        response.channels[0]
            .iter_mut()
            .rev()
            .zip(0..faded)
            .for_each(|(tap, k)| *tap *= (k as f32 / faded as f32).powi(2));
        for octave in [None, Some(1000.0)] {
            let found = response.decay(octave).unwrap().rt20_s.unwrap();
            assert!((found / decay_s - 1.0).abs() < 0.25, "{found} for {decay_s} at {octave:?}");
        }
    }
    let mut noise = silence(1.0);
    add_tail(&mut noise, 0.0, 0.1, f64::MAX, 3);
    assert_eq!(noise.decay(None).unwrap().rt20_s, None);
}
