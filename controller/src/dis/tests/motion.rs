//! Where the host and others are.

use super::super::earth::to_geo;
use super::super::pdu::Appearance;
use super::*;

#[test]
fn places_on_the_earth_go_both_ways() {
    assert_near(&from_geo(Geo { latitude: 90.0, ..HOME }).to_array(), &[0.0, 0.0, 6_356_752.314], 1e-3);
    for (latitude, longitude, height_m) in [(0.0, 180.0, -400.0), (-33.9, 18.4, 12e3), (89.999, -70.0, 4e5)] {
        let back = to_geo(from_geo(Geo { latitude, longitude, height_m }));
        assert_near(
            &[back.latitude, back.longitude, back.height_m / 1e4],
            &[latitude, longitude, height_m / 1e4],
            1e-9,
        );
    }
}

#[test]
fn the_listener_faces_as_the_host_does_even_straight_up() {
    let mut rng = fastrand::Rng::with_seed(1);
    let random = (0..50).map(|_| [0; 3].map(|_| 360.0 * rng.f64()));
    for ypr in random.chain([[30.0, 90.0, 10.0], [-90.0, -90.0, 0.0]]) {
        let (mut exercise, wanted) = (Exercise::hosted(""), periphon_spatial::from_ypr(ypr));
        let [forward, right] = [Vec3::Y, Vec3::X].map(|axis| (wanted * axis).to_array());
        exercise.send(Packet::state(HOST, [0.0; 3]).facing(forward, right)).unwrap();
        exercise.wait(0.1);
        assert!(exercise.listener().angle_between(wanted) < 1e-5, "{ypr:?}");
    }
}

#[test]
fn every_algorithm_agrees_with_small_steps_of_its_own_rates() {
    let (velocity, acceleration, spin) =
        (Vec3::new(30.0, 2.0, -1.0), Vec3::new(2.0, -1.0, 0.5), Vec3::new(0.1, -0.2, 0.4));
    for (algorithm, name) in (1..).zip(["F-W", "FPW", "RPW", "RVW", "FVW", "FPB", "RPB", "RVB", "FVB"]) {
        let mut exercise = Exercise::of("dis: {}");
        let state = Packet::state(2, [0.0; 3]).put(88, [algorithm]).floats(36, velocity);
        exercise.send(state.floats(104, acceleration).floats(116, spin)).unwrap();
        let (entity, now) = (&exercise.tracker.entities[&[1, 1, 2]], exercise.now);
        let (mut position, mut attitude) = (earth([0.0; 3]), entity.attitude(now));
        let has = |letter| f64::from(name.contains(letter));
        for step in 0..4000 {
            let half = Rotation::from_scaled_axis(spin * has('R') * 0.0005);
            let rate =
                velocity * (1.0 - has('-')) + acceleration * has('V') * (f64::from(step) + 0.5) * 0.001;
            position += if name.contains('B') { attitude * half * rate } else { rate } * 0.001;
            attitude *= half * half;
        }
        assert!(entity.position(now + 4.0).distance(position) < 1e-3, "{name}");
        assert!(entity.attitude(now + 4.0).angle_between(attitude.normalize()) < 1e-5, "{name}");
    }
}

/// How fast the listener went north at each tick from a time on.
fn speeds(exercise: &Exercise, from: f64) -> Vec<f64> {
    let sent = exercise.sent("xyz");
    let pairs = sent.windows(2).filter(|pair| pair[0].0 > from);
    pairs.map(|pair| (pair[1].1[1] - pair[0].1[1]) / (pair[1].0 - pair[0].0)).collect()
}

#[test]
fn a_correction_is_taken_up_gently_and_a_teleport_at_once() {
    let (mut exercise, at) =
        (Exercise::hosted(""), |y| Packet::state(HOST, [0.0, y, 0.0]).moving([0.0, 20.0, 0.0]));
    let began = exercise.now;
    for (y, seconds) in [(100.0, 2.0), (141.0, 6.0)] {
        exercise.send(at(y)).unwrap();
        exercise.wait(seconds);
    }
    let speeds = speeds(&exercise, began + 0.1);
    assert!(speeds.iter().all(|speed| (19.999..20.75).contains(speed)));
    assert!(speeds.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.1));
    let (time, place) = exercise.sent("xyz").pop().unwrap();
    assert_near(&place, &[0.0, 101.0 + 20.0 * (time + 0.06 - began), 0.0], 0.01);

    exercise.send(at(500.0)).unwrap();
    exercise.wait(0.02);
    assert_near(&exercise.last("xyz"), &[0.0, 501.5, 0.0], 0.5);
}

#[test]
fn a_sender_that_gives_only_positions_is_followed_closely_and_has_a_speed() {
    for every in [0.02, 0.2, 1.0] {
        let mut exercise = Exercise::hosted("engine: {sound: engine, speed_mps: 60}");
        for step in 0..(12.0 / every) as u32 {
            exercise
                .send(Packet::state(HOST, [0.0, 30.0 * every * f64::from(step), 0.0]).put(88, [1]))
                .unwrap();
            exercise.wait(every);
        }
        let speeds = speeds(&exercise, 8.0);
        assert!(speeds.iter().all(|speed| (10.0..45.0).contains(speed)), "{every}: {speeds:?}");
        assert!(360.0 - exercise.last("xyz")[1] < 30.0 * (0.1 + 2.5 * every));
        assert_near(&exercise.last("loop")[1..2], &[1.5], 0.01);
    }
}

#[test]
fn a_report_that_was_overtaken_is_dropped_even_across_the_hour() {
    let (mut exercise, at) =
        (Exercise::hosted(""), |seconds| Packet::state(2, [seconds, 0.0, 0.0]).stamped(seconds));
    let outcomes = [3599.9, 3600.1, 3600.1, 3599.95, 600.0].map(|seconds| exercise.send(at(seconds)).is_ok());
    assert_eq!(outcomes, [true, true, false, false, true]);
}

#[test]
fn an_update_keeps_the_algorithm_and_a_frozen_entity_stays_put() {
    let mut exercise = Exercise::hosted("");
    let update =
        |id| Packet::new(67, 72).words(12, &[1, 1, id]).floats(20, Vec3::X).doubles(32, earth([0.0; 3]));
    assert_eq!(exercise.send(update(2)), Err(Passed::Unknown));
    exercise.send(Packet::state(2, [0.0; 3]).put(88, [5]).floats(104, Vec3::X)).unwrap();
    for (appearance, metres) in [(0, 4.0), (Appearance::FROZEN, 0.0)] {
        exercise.send(update(2).put(68, appearance.to_be_bytes())).unwrap();
        let moved = exercise.tracker.entities[&[1, 1, 2]].reckoned(exercise.now + 2.0) - earth([0.0; 3]);
        assert_near(&moved.to_array(), &[metres, 0.0, 0.0], 1e-6);
    }
}

#[test]
fn the_origin_follows_an_exercise_that_starts_again_far_away() {
    let sydney = Geo { latitude: -33.9, longitude: 151.2, height_m: 0.0 };
    let (there, [east, north, _]) = (from_geo(sydney), axes(sydney));
    let mut exercise = Exercise::hosted("detonation: blast");
    exercise.send(Packet::state(HOST, [0.0; 3]).doubles(48, there).floats(72, euler(north, east))).unwrap();
    exercise.send(Packet::detonation(1, [0.0; 3]).doubles(48, there + 100.0 * east)).unwrap();
    exercise.wait(0.1);
    assert_near(&[exercise.last("xyz"), exercise.last("ypr")].concat(), &[0.0; 6], 1e-3);
    let (stop, play) = (&exercise.sent("blast/stop")[0], &exercise.sent("blast/play")[0]);
    assert!(stop.0 <= play.0);
    assert_near(&play.1, &[100.0, 0.0, 0.0, 0.0], 1e-3);

    // With no host, only once all has gone quiet at the old place.
    let mut exercise = Exercise::of("dis: {engine: engine, timeout_s: 2}");
    exercise.send(Packet::state(2, [0.0; 3])).unwrap();
    for starts in [0, 0, 1] {
        exercise.wait(0.9);
        exercise.send(Packet::state(3, [0.0; 3]).doubles(48, there)).unwrap();
        exercise.wait(0.04);
        assert_eq!(exercise.sent("loop").iter().filter(|(_, sent)| sent[0] % 65536.0 == 3.0).count(), starts);
    }
    assert!(exercise.sent("xyz").is_empty());
}

#[test]
fn with_a_geo_origin_entities_meet_what_the_show_places_and_keep_their_bearings() {
    let mut exercise = Exercise::of("geo_origin: [36.6, -125], dis: {host: [1, 1, 1], detonation: blast}");
    exercise.send(Packet::state(HOST, [0.0; 3])).unwrap();
    exercise.send(Packet::detonation(1, [0.0, 1000.0, 0.0])).unwrap();
    exercise.wait(0.1);
    let host = Geo { longitude: -125.0, ..HOME }.offset_to(HOME);
    assert_near(&exercise.last("xyz"), &host.to_array(), 1e-3);
    let heard = exercise.listener().inverse() * (Vec3::from_slice(&exercise.last("play")) - host);
    assert_near(&[heard.x, heard.y / 10.0, heard.z], &[0.0, 100.0, 0.0], 0.5);
}

#[test]
fn advice_tells_of_a_host_that_is_missing() {
    let mut exercise = Exercise::of("dis: {host: [1, 1, 1], timeout_s: 1}");
    assert!(exercise.tracker.advice(Some(4))[0].contains("exercise 4 has"));
    exercise.send(Packet::state(2, [0.0; 3])).unwrap();
    assert!(exercise.tracker.advice(None)[0].contains("such as [1, 1, 2]"));
    exercise.send(Packet::state(HOST, [0.0; 3])).unwrap();
    exercise.wait(0.9);
    assert!(exercise.tracker.advice(None).is_empty());
    exercise.wait(0.2);
    assert!(exercise.tracker.advice(None)[0].contains("timed out"));

    // An edit can name another host, which is already known.
    exercise.send(Packet::state(2, [7.0, 0.0, 0.0]).facing([1.0, 0.0, 0.0], [0.0, -1.0, 0.0])).unwrap();
    exercise.tracker.adopt(array("dis: {host: [1, 1, 2]}"));
    exercise.wait(0.6);
    assert_near(
        &[exercise.last("xyz"), exercise.last("ypr")].concat(),
        &[0.0, 0.0, 0.0, -90.0, 0.0, 0.0],
        1e-3,
    );
}
