//! `dis`.

use crate::{good, refused, with};

fn show(dis: &str) -> String {
    with(&format!("sounds: {{blast: {{synth: blast}}, shot: {{synth: shot}}}}\ndis: {{{dis}}}"))
}

#[test]
fn by_default_it_listens_on_loopback_and_the_host_sounds_as_others_do() {
    let dis = good(&show("host: [1, 2, 3], engine: {sound: shot, pitch: [0.5, 1.5]}")).world.dis.unwrap();
    assert_eq!((dis.listen.to_string().as_str(), dis.exercise, dis.timeout_s), ("127.0.0.1:3000", 1, 12.0));
    let engine = dis.host_engine.of([1; 7], true).unwrap();
    assert_eq!([0.0, 10.0, 99.0].map(|speed| engine.pitch_at(speed)), [0.5, 1.0, 1.5]);
    assert!(dis.fire.of([2; 7], true).is_none());
}

#[test]
fn the_manuals_example_loads() {
    let page = include_str!("../../../docs/dis.md");
    let example = page.split("```yaml").nth(1).and_then(|rest| rest.split("```").next());
    assert_eq!(good(&with(example.unwrap())).world.dis.unwrap().detonation.types.len(), 1);
}

#[test]
fn the_most_specific_type_wins() {
    let types = "fire: {default: blast, 2.1: shot, 2.10: none, '2:*:225:3': {sound: blast, gain_db: -6}}";
    let fire = good(&show(types)).world.dis.unwrap().fire;
    let of = |domain, country, ordinary| {
        fire.of([2, domain, country, 3, 0, 0, 0], ordinary).map(|voicing| (voicing.sound, voicing.gain_db))
    };
    assert_eq!([of(1, 0, false), of(1, 225, true)], [Some((1, 0.0)), Some((0, -6.0))]);
    assert_eq!([of(10, 0, true), of(9, 0, true), of(9, 0, false)], [None, Some((0, 0.0)), None]);
}

#[test]
fn mistakes_are_told_with_their_place() {
    let mistakes = [
        ("fire: shoot", "did you mean `shot`"),
        ("fire: {tank: shot}", "not a DIS type"),
        ("fire: {2.256: shot}", "not a DIS type"),
        ("fire: {1.1.1.1.1.1.1.1: shot}", "not a DIS type"),
        ("fire: {2: shot, 2.*: blast}", "listed twice"),
        ("fire: {sound: shot, pitch: 2}", "unknown key `pitch`"),
        ("fire: {gain_db: 2}", "has no `sound`"),
        ("engine: {sound: shot, pitch: [1, 9]}", "from 0.125 to 4"),
        ("host_engine: shot", "needs a `host`"),
        ("host: [1, 1]", "`host`"),
        ("host: [1, 1, 65536]", "65535"),
        ("exercise: 256", "255"),
        ("listen: 4001", "both use port 4001"),
        ("interface: eth0", "for a multicast group"),
        ("listen: '[ff15::1]:3000', interface: 10.0.0.1", "an interface's name"),
    ];
    for (dis, words) in mistakes {
        refused(&show(dis), 4, words);
    }
    refused(&with("security: {dis_allow: []}"), 3, "shut every sender out");
}
