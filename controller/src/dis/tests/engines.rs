//! Which engines sound, and how.

use std::collections::BTreeSet;

use super::super::pdu::Appearance;
use super::super::tracker::MOST_ENTITIES;
use super::*;

/// The entity numbers of the loops that have been started and not ended.
fn sounding(exercise: &Exercise) -> Vec<u16> {
    let mut sounding = BTreeSet::new();
    for (_, message) in
        exercise.tracker.orders.iter().filter(|(_, message)| message.addr.starts_with("/sound/"))
    {
        let id = number(&message.args[0]).unwrap() as u64 as u16;
        _ = if message.addr.ends_with("end") { sounding.remove(&id) } else { sounding.insert(id) };
    }
    sounding.into_iter().collect()
}

#[test]
fn pitch_follows_speed_smoothly_and_the_hosts_engine_has_no_place() {
    let mut exercise =
        Exercise::hosted("host_engine: {sound: engine, gain_db: -9, pitch: [0.5, 2], speed_mps: 30}");
    exercise.wait(2.0);
    assert_eq!(exercise.sent("loop").len(), 5, "what stands still is only refreshed");
    exercise.send(Packet::state(HOST, [0.0; 3]).moving([6.0, 8.0, 0.0])).unwrap();
    exercise.wait(3.0);
    assert_near(&exercise.last("engine/loop")[1..], &[1.0, -9.0], 1e-3);
    assert!(
        exercise.sent("loop").windows(2).all(|pair| (0.0..0.04).contains(&(pair[1].1[1] - pair[0].1[1])))
    );
}

#[test]
fn an_engine_runs_only_while_its_entity_does() {
    let mut exercise = Exercise::hosted("engine: engine, host_engine: none, timeout_s: 1");
    const ON: u32 = Appearance::POWERED;
    let looks = [
        0,
        ON,
        0,
        ON,
        ON | Appearance::FROZEN,
        ON | 2 << 3,
        ON | Appearance::DESTROYED,
        ON,
        Appearance::DEACTIVATED,
        0,
    ];
    let heard = looks.map(|look| {
        exercise.send(Packet::state(2, [50.0, 0.0, 0.0]).looking(look)).unwrap();
        exercise.wait(0.1);
        sounding(&exercise).len()
    });
    assert_eq!(heard, [1, 1, 0, 1, 0, 1, 0, 1, 0, 1]);
    exercise.wait(1.0);
    assert!(sounding(&exercise).is_empty() && exercise.tracker.entities.is_empty());

    let mut exercise = Exercise::hosted("engine: engine, power_plant: true");
    exercise.send(Packet::state(2, [9.0; 3]).looking(ON)).unwrap();
    // A person is no platform, and the default is not for them.
    exercise.send(Packet::state(3, [9.0; 3]).looking(ON).put(20, [3])).unwrap();
    exercise.wait(0.1);
    assert_eq!(sounding(&exercise), [2]);
}

#[test]
fn a_distant_engine_is_heard_until_the_blast_that_stops_it() {
    let mut exercise = Exercise::hosted("engine: {1.2: jet}");
    let jet = Packet::state(2, [686.0, 0.0, 0.0]).put(21, [2]);
    exercise.send(jet.clone()).unwrap();
    exercise.wait(1.0);
    exercise.send(jet.looking(Appearance::DESTROYED)).unwrap();
    let hit = exercise.now;
    exercise.wait(3.0);
    assert_near(&[exercise.sent("jet/end")[0].0 - hit], &[2.0], 0.05);
}

#[test]
fn an_edit_changes_the_sound_and_the_number() {
    let mut exercise = Exercise::hosted("engine: engine");
    (2..6).for_each(|id| exercise.send(Packet::state(id, [10.0 * f64::from(id), 0.0, 0.0])).unwrap());
    exercise.wait(0.1);
    exercise.tracker.adopt(array("dis: {host: [1, 1, 1], engine: jet, max_engines: 2}"));
    exercise.wait(0.1);
    assert_eq!((sounding(&exercise), exercise.sent("engine/end").len()), (vec![1, 2, 3], 5));
    assert_eq!(exercise.sent("jet/loop").len(), 3);
}

#[test]
fn of_a_great_many_only_the_nearest_sound_and_they_do_not_take_turns() {
    let mut exercise = Exercise::hosted("engine: engine, host_engine: none, max_engines: 3");
    let near = [(60_000, 100.0), (7, 110.0), (30_000, 120.0)];
    for id in (0..=u16::MAX).filter(|&id| id != HOST) {
        let metres =
            near.iter().find(|(near, _)| *near == id).map_or(9000.0 - f64::from(id) / 8.0, |near| near.1);
        exercise.send(Packet::state(id, [metres, 0.0, 0.0])).unwrap();
    }
    assert_eq!(exercise.send(Packet::state(1, [0.0; 3]).words(12, &[2])), Err(Passed::TooMany));
    assert_eq!(exercise.tracker.entities.len(), MOST_ENTITIES);
    exercise.wait(0.7);
    assert_eq!(sounding(&exercise), [7, 30_000, 60_000]);
    for (metres, wanted) in [(105.0, [7, 30_000, 60_000]), (50.0, [7, 9, 60_000])] {
        exercise.send(Packet::state(9, [metres, 0.0, 0.0])).unwrap();
        exercise.wait(0.7);
        assert_eq!(sounding(&exercise), wanted);
    }
}
