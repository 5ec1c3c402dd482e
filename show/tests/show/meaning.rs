use std::path::PathBuf;

use periphon_show::{Audio, ClockMode, Listen, Role, Security, Signal, parse_panner, suggest};
use periphon_spatial::{CubeLaw, Decoder, PannerSpec, Vec3, Weights};

use crate::{good, speakers, with};

#[test]
fn a_bare_show_gets_the_documented_defaults() {
    let show = good(&with("sources: [{signal: pink}]"));
    assert_eq!((show.sample_rate, show.latency_ms, show.speed_of_sound), (48_000, 100.0, 343.0));
    assert_eq!((show.align, show.limit_db, show.heal, show.clock), (true, -1.0, true, ClockMode::Network));
    let Listen { grpc, osc, http } = show.listen;
    assert_eq!(format!("{grpc} {osc:?} {http}"), "127.0.0.1:7400 [127.0.0.1:4001] 127.0.0.1:7401");
    assert_eq!(show.security, Security::default());
    let (speaker, source) = (&show.speakers[0], &show.sources[0]);
    assert_eq!(
        (&*speaker.name, speaker.role, speaker.channel, &*show.nodes[0].name),
        ("1", Role::Main, 1, "main")
    );
    assert_eq!((source.id, source.position, source.play, source.mute), (1, Vec3::Y * 2.0, true, false));
    assert_eq!(source.panner, PannerSpec::VBAP);
}

#[test]
fn channels_follow_on_within_each_node() {
    let keys = ["node: b, channel: 7", "node: 1", "node: b", "node: b, channel: 2", "node: b", "node: हिन्दी"];
    let items = keys.map(|keys| format!("xyz: [0, 1, 0], {keys}"));
    let show = good(&(speakers(&items.each_ref().map(String::as_str)) + "nodes: {1: {trim_ms: -2}, b: }"));
    let outputs: Vec<_> = show.speakers.iter().map(|speaker| (speaker.node, speaker.channel)).collect();
    assert_eq!(outputs, [(0, 7), (1, 1), (0, 8), (0, 2), (0, 3), (2, 1)]);
    let nodes: Vec<_> = show.nodes.iter().map(|node| (&*node.name, node.trim_ms)).collect();
    assert_eq!(nodes, [("b", 0.0), ("1", -2.0), ("हिन्दी", 0.0)]);
}

#[test]
fn names_stay_as_written() {
    for name in ["01", "1.10", "no", "TRUE", "1e3", "0x1F", ".inf", "Bühne – links"] {
        assert_eq!(good(&speakers(&[&format!("name: {name}, xyz: [0, 1, 0]")])).speakers[0].name, name);
    }
}

#[test]
fn the_origin_moves_speakers_but_not_sources() {
    let rest = "origin: [1, 1, 0]\nsources: [{signal: pink, xyz: [1, 1, 0]}]";
    let show = good(&(speakers(&["xyz: [1, 4, 0]", "aed: [90, 0, 1]", "xyz: [50, 0, 0], role: sub"]) + rest));
    assert_eq!(
        [show.speakers[0].position, show.speakers[1].position],
        [Vec3::Y * 3.0, Vec3::new(-2.0, -1.0, 0.0)]
    );
    assert_eq!(show.sources[0].position, Vec3::new(1.0, 1.0, 0.0));
    assert_eq!(show.radius(), 3.0);
    assert_eq!(good(&speakers(&["xyz: [0, 0, 0]"])).radius(), 1.0);
}

#[test]
fn a_signals_frequency_may_stand_beside_it_or_inside_it() {
    let cases = [
        ("signal: sine", Signal::Sine { hz: 1000.0 }),
        ("signal: sine, hz: 440", Signal::Sine { hz: 440.0 }),
        ("signal: {type: click, hz: 1}", Signal::Click { hz: 1.0 }),
        ("signal: click", Signal::Click { hz: 4.0 }),
        ("signal: {type: white}", Signal::White),
    ];
    for (keys, signal) in cases {
        assert_eq!(good(&with(&format!("sources: [{{{keys}}}]"))).sources[0].audio, Audio::Signal(signal));
    }
}

#[test]
fn addresses_take_short_forms() {
    let listen = good(&with("listen: {grpc: 9000, osc: 'LocalHost:0', http: '[::]:80'}")).listen;
    assert_eq!(
        format!("{} {} {}", listen.grpc, listen.osc[0], listen.http),
        "127.0.0.1:9000 127.0.0.1:0 [::]:80"
    );
    good(&with("listen: {grpc: 0, osc: 0, http: 0}"));
    good(&with("listen: {osc: 9000, http: 9000}"));
}

#[test]
fn security_paths_are_resolved_but_not_opened() {
    let keys = "security: {token_file: t, tls: {cert: /c, key: k}, osc_allow: [192.168.1.9/24, 10.0.0.7]}";
    let security = good(&with(keys)).security;
    assert_eq!(security.token_file, Some(PathBuf::from("hall/t")));
    assert_eq!(security.tls.map(|tls| (tls.cert, tls.key)), Some(("/c".into(), "hall/k".into())));
    assert_eq!(format!("{:?}", security.osc_allow.unwrap()), "[192.168.1.0/24, 10.0.0.7/32]");
}

#[test]
fn merged_keys_yield_to_a_maps_own_and_to_earlier_merges() {
    let text = "version: 1\nspeakers:\n- &a {xyz: &at [0, 1, 0], gain_db: -1}\n- &b {xyz: *at, gain_db: -2, delay_ms: 2}\n\
                - {<<: [*a, *b]}\n- {gain_db: -4, <<: *b}";
    let trims: Vec<_> =
        good(text).speakers.iter().map(|speaker| (speaker.gain_db, speaker.delay_ms)).collect();
    assert_eq!(trims, [(-1.0, 0.0), (-2.0, 2.0), (-1.0, 2.0), (-4.0, 2.0)]);
}

#[test]
fn every_panner_reads_back_from_how_it_displays() {
    let mut panners = vec![PannerSpec::VBAP, PannerSpec::Vbap { spread: 40.0 }];
    panners.extend(
        [(6.0, None), (3.0, Some(0.5))].map(|(rolloff_db, blur_m)| PannerSpec::Dbap { rolloff_db, blur_m }),
    );
    panners.extend(CubeLaw::ALL.map(|law| PannerSpec::Cube { law }));
    for (decoder, order) in Decoder::ALL.into_iter().zip([1, 3, 5, 7]) {
        panners.extend(Weights::ALL.map(|weights| PannerSpec::Ambisonic { order, decoder, weights }));
    }
    for inner in panners {
        let outer = PannerSpec::Precedence { gains: Some(Box::new(inner.clone())) };
        assert_eq!(parse_panner(&inner.to_string()), Ok(inner));
        assert_eq!(parse_panner(&outer.to_string()), Ok(outer));
    }
    let json = r#"{"type":"precedence","gains":"equal"}"#;
    assert_eq!(parse_panner(json), Ok(PannerSpec::Precedence { gains: None }));
}

#[test]
fn only_near_words_are_suggested() {
    let near = |word| suggest(word, ["gain_db", "xyz", "id", "speakers", "a"]);
    assert_eq!(["gain", "XZY", "Speekers"].map(near), [Some("gain_db"), Some("xyz"), Some("speakers")]);
    assert_eq!(["", "b", "volume"].map(near), [None; 3]);
}
