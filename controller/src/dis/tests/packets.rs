//! Datagrams, sound and otherwise.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::pdu::Pdu;
use super::*;

fn read(datagram: &[u8]) -> Vec<String> {
    let word = |line: String| line.split(' ').next().unwrap().to_owned();
    wire::pdus(datagram, 1).map(|pdu| pdu.map_or("bad".to_owned(), |pdu| word(pdu.to_string()))).collect()
}

#[test]
fn a_datagram_may_hold_many_of_either_version() {
    let turreted = Packet([Packet::state(2, [0.0; 3]).0, vec![0; 32]].concat()).put(19, [2]).words(8, &[176]);
    let parts = [
        turreted.put(0, [6]).0,
        Packet::new(26, 35).0,
        vec![0; 5],
        Packet::fire(2, [0.0; 3]).words(8, &[0]).0,
        Packet::state(2, [f64::NAN; 3]).0,
        Packet::detonation(1, [0.0; 3]).put(0, [6]).0,
        vec![7, 1, 3],
    ];
    assert_eq!(read(&parts.concat()), ["entity", "PDU", "fire", "bad", "detonation", "bad"]);
}

#[test]
fn a_fault_is_named() {
    let state = || Packet::state(2, [0.0; 3]);
    let faults = [
        (state().put(0, [5]), "version is 5"),
        (state().put(2, [0]).words(8, &[0]), "`pduType`"),
        (state().words(8, &[11]), "length is 11"),
        (state().words(8, &[145]), "144 bytes came"),
        (state().words(8, &[100]), "needs 144 bytes"),
        (state().put(19, [255]), "needs 4224 bytes"),
        (state().doubles(48, Vec3::ZERO), "not near the Earth"),
        (state().doubles(48, Vec3::splat(1e300)), "not near the Earth"),
        (state().floats(36, Vec3::NAN), "velocity"),
        (state().floats(72, Vec3::INFINITY), "orientation"),
        (state().floats(104, Vec3::splat(1e30)), "acceleration"),
        (Packet::detonation(1, [0.0; 3]).floats(88, Vec3::NAN), "on its target"),
        (Packet(Vec::new()), "0 bytes"),
    ];
    for (packet, words) in faults {
        let cause = wire::pdus(&packet.0, 1).next().unwrap().unwrap_err();
        assert!(cause.contains(words), "{cause}");
    }
    // A Data PDU that claims billions of records is never opened.
    let data = Packet::new(20, 40).put(32, [255; 8]);
    assert_eq!(wire::pdus(&data.0, 1).collect::<Vec<_>>(), [Ok(Pdu::Other(20))]);
}

fn damaged() -> impl Strategy<Value = Vec<u8>> {
    let moving = Packet::state(HOST, [9.0; 3])
        .moving([9.0; 3])
        .put(88, [8])
        .floats(104, Vec3::ONE)
        .floats(116, Vec3::ONE);
    let whole = vec![
        Packet([moving.0.clone(), vec![1; 16]].concat()).put(17, [2]).put(19, [1]).words(8, &[160]),
        moving,
        Packet::new(67, 72).words(12, &[1, 1, 2]).doubles(32, earth([9.0; 3])),
        Packet::fire(2, [9.0; 3]).words(76, &[9, 600]),
        Packet::detonation(1, [9.0; 3]).words(18, &[1, 1, 1]).put(100, [1]),
    ];
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0x47), Just(0x7F), Just(0xFF)];
    let damage = prop::collection::vec((any::<prop::sample::Index>(), byte), 0..8);
    (prop::sample::select(whole), damage, 0..1000usize).prop_map(|(Packet(mut bytes), damage, length)| {
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        bytes.truncate(length);
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_damage_gives_a_message_that_the_show_would_refuse(
        datagrams in prop::collection::vec(prop::collection::vec(damaged(), 1..4), 20),
        place in prop::sample::select(vec!["", "geo_origin: [36.6, -121.9],"]),
    ) {
        let mut exercise =
            Exercise::of(&format!("{place} dis: {{host: [1, 1, 1], fire: shot, detonation: blast, engine: jet}}"));
        for datagram in datagrams {
            for pdu in wire::pdus(&datagram.concat(), 1).flatten() {
                prop_assert!(!pdu.to_string().contains("NaN"));
                _ = exercise.tracker.take(pdu, exercise.now);
            }
            exercise.wait(0.05);
        }
        prop_assert!(exercise.sent("").iter().all(|(time, sent)| sent.iter().chain([time]).all(|x| x.is_finite())));
    }
}
