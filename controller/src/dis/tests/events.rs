//! Shots and detonations.

use super::*;

#[test]
fn a_munition_plays_its_sound_at_its_place_and_time() {
    let mut exercise =
        Exercise::hosted("detonation: {default: blast, 2.1: {sound: shot, gain_db: -6}}, dud: thud");
    let bang = Packet::detonation(1, [100.0, -200.0, 5.0]);
    exercise.send(bang.clone()).unwrap();
    exercise.send(bang.clone().put(73, [1])).unwrap();
    exercise.send(bang.clone().put(100, [6])).unwrap();
    for (sound, gain_db) in [("blast/play", 0.0), ("shot/play", -6.0), ("thud/play", 0.0)] {
        let [(time, sent)] = &exercise.sent(sound)[..] else { panic!("{sound} did not play once") };
        assert_eq!(*time, exercise.now);
        assert_near(sent, &[100.0, -200.0, 5.0, gain_db], 1e-6);
    }
    let (flare, chaff) = (bang.clone().put(72, [8]), bang.clone().put(10, [0x10]));
    for silent in [flare, chaff, Packet::fire(HOST, [0.0; 3])] {
        assert_eq!(exercise.send(silent), Err(Passed::Silent));
    }
    assert_eq!(exercise.send(bang.clone().put(1, [2])), Err(Passed::Foreign));
    assert_eq!(exercise.send(Packet::detonation(2, [13e3, 0.0, 0.0])), Err(Passed::OutOfRange));
    assert_eq!(Exercise::of("dis: {host: [1, 1, 1], detonation: blast}").send(bang), Err(Passed::Unplaced));
}

#[test]
fn a_copy_is_not_played_but_the_same_event_a_while_later_is() {
    for (event, wanted) in [(1, [true, false, false, true]), (0, [true, false, true, true])] {
        let mut exercise = Exercise::hosted("detonation: blast");
        let played = [0.0, 0.01, 0.2, 1.0].map(|seconds| {
            exercise.wait(seconds);
            exercise.send(Packet::detonation(event, [9.0; 3])).is_ok()
        });
        assert_eq!(played, wanted);
    }
}

#[test]
fn a_hit_is_placed_on_its_target_and_a_miss_is_not() {
    let mut exercise = Exercise::hosted("detonation: blast");
    exercise.send(Packet::state(2, [50.0, 0.0, 0.0]).facing([1.0, 0.0, 0.0], [0.0, -1.0, 0.0])).unwrap();
    let at = |target| Packet::detonation(1, [70.0, 0.0, 0.0]).words(18, &[1, 1, target]);
    let hit = |target| at(target).floats(88, Vec3::new(3.0, 2.0, -1.0)).put(100, [1]);
    let cases = [
        (hit(2), [53.0, -2.0, 1.0]),
        (hit(2).doubles(48, Vec3::ZERO), [53.0, -2.0, 1.0]),
        (hit(3), [70.0, 0.0, 0.0]),
        (at(2).put(100, [3]), [70.0, 0.0, 0.0]),
    ];
    for (packet, place) in cases {
        exercise.send(packet).unwrap();
        assert_near(&exercise.last("play")[..3], &place, 1e-4);
    }
    assert_eq!(exercise.send(hit(3).doubles(48, Vec3::ZERO)), Err(Passed::Unplaced));
}

#[test]
fn a_burst_keeps_its_rate_and_moves_with_its_gun() {
    let mut exercise = Exercise::hosted("fire: shot");
    exercise.send(Packet::state(2, [50.0, 0.0, 0.0]).moving([0.0, 10.0, 0.0])).unwrap();
    exercise.send(Packet::fire(2, [50.0, 0.0, 2.0]).words(76, &[7, 800])).unwrap();
    let began = exercise.now;
    exercise.wait(2.0);
    let rounds = exercise.sent("play");
    assert_eq!(rounds.len(), 7);
    for ((time, sent), round) in rounds.iter().zip(0..) {
        assert_near(&[time - began], &[0.075 * f64::from(round)], 1e-9);
        assert_near(sent, &[50.0, 0.75 * f64::from(round), 2.0, 0.0], 1e-4);
    }
    // With no rate they are one salvo, and no count makes a burst go on for long.
    for (rate, rounds) in [(0, 1), (u16::MAX, 1001)] {
        exercise.tracker.orders.clear();
        exercise.send(Packet::fire(3, [9.0; 3]).words(76, &[u16::MAX, rate])).unwrap();
        exercise.wait(12.0);
        assert_eq!(exercise.sent("play").len(), rounds);
    }
}

#[test]
fn a_flood_is_cut_short_and_a_stall_is_not_made_up_for() {
    let mut exercise = Exercise::hosted("detonation: blast");
    let bang = |event| Packet::detonation(event, [9.0; 3]).words(84, &[50, 600]);
    assert_eq!((1..2000).filter(|&event| exercise.send(bang(event)).is_ok()).count(), 256);
    exercise.tracker.orders.clear();
    exercise.tracker.advance(3600.0);
    assert!(exercise.sent("play").is_empty() && exercise.tracker.orders.len() < 10);
}
