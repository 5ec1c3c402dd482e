//! The warnings and the plot of `periphon check`.

use std::process::Output;

use periphon_media::WavWriter;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

/// Checks a show that may play `4.wav`, `6.wav` or `64.wav`, which have so many channels.
fn check(show: Value, flags: &[&str]) -> (TempDir, Output) {
    let folder = tempfile::tempdir().unwrap();
    for channels in [4, 6, 64] {
        let mut wav =
            WavWriter::create(&folder.path().join(format!("{channels}.wav")), channels, 48_000).unwrap();
        wav.write(&vec![0.0; channels]).unwrap();
        wav.finish().unwrap();
    }
    write_show(folder.path(), show);
    let output = periphon(folder.path()).args(["check", "show.yaml"]).args(flags).output().unwrap();
    (folder, output)
}

/// Checks that there is one warning for each list of words, with its kind first.
#[track_caller]
fn assert_warns(show: Value, flags: &[&str], expected: &[&[&str]]) {
    let (_, output) = check(show, &[flags, &["--json"]].concat());
    assert!(output.status.success(), "{}", stderr(&output));
    let said: Value = serde_json::from_slice(&output.stdout).unwrap();
    let warnings = said["warnings"].as_array().unwrap();
    let fits = |(warning, words): (&Value, &&[&str])| {
        warning["kind"] == words[0]
            && words[1..].iter().all(|word| warning["message"].as_str().unwrap().contains(word))
    };
    assert!(warnings.len() == expected.len() && warnings.iter().zip(expected).all(fits), "{warnings:#?}");
}

fn with(mut speakers: Value, more: Value) -> Value {
    speakers.as_array_mut().unwrap().push(more);
    speakers
}

#[test]
fn a_hole_is_named_with_its_place_and_width() {
    let show = json!({"speakers": [{"aed": [0, 0, 2]}, {"aed": [90, 0, 2]}, {"aed": [180, 0, 2]}]});
    assert_warns(show.clone(), &[], &[&["hole", "180° wide", "azimuth -90°, elevation 0°"]]);
    let (_, output) = check(show, &[]);
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stdout).contains("warning: a coverage hole")
    );
}

#[test]
fn a_rings_ceiling_matters_only_when_a_source_is_there() {
    let show = |elevation: i32, panner: &str| {
        let source = json!({"id": 7, "signal": "pink", "aed": [0, elevation, 2], "panner": panner});
        json!({"speakers": quad("aaaa"), "sources": [source]})
    };
    assert_warns(show(20, "vbap"), &[], &[]);
    assert_warns(show(70, "dbap"), &[], &[]);
    assert_warns(show(70, "vbap"), &[], &[&["hole", "source 7", "elevation 70°"]]);
}

#[test]
fn too_high_an_order_is_met_with_one_that_would_do() {
    let sources = json!([
        {"id": 1, "signal": "pink", "panner": {"type": "ambisonic", "order": 1}},
        {"id": 2, "signal": "pink", "panner": {"type": "precedence", "gains": "ambisonic"}},
        {"id": 3, "file": "4.wav", "bed": "ambix"},
        {"id": 4, "file": "64.wav", "bed": "ambix"},
    ]);
    let expected: [&[&str]; 2] = [
        &["order", "order 3 of source 2", "order 1 would do"],
        &["order", "order 7 of source 4", "15 directions"],
    ];
    assert_warns(json!({"speakers": quad("aaaa"), "sources": sources}), &[], &expected);
}

#[test]
fn the_controllers_link_carries_every_nodes_worst_case() {
    // Each source is 1,054 bytes and two routes of 9, 187.5 times a second: 1.708 Mbit/s with the frames.
    let panned: Vec<Value> = (1..=50).map(|id| json!({"id": id, "signal": "pink"})).collect();
    let show = json!({"speakers": quad("aabb"), "sources": panned});
    assert_warns(show.clone(), &[], &[]);
    assert_warns(show.clone(), &["--link-mbit", "100"], &[&["link", "controller", "171 Mbit/s"]]);
    assert_warns(show, &["--link-mbit", "80"], &[&["link", "nodes `a` and `b`", "85 Mbit/s"], &["link"]]);

    let direct: Vec<Value> =
        (1..=50).map(|id| json!({"id": id, "signal": "pink", "speakers": "rl"})).collect();
    let show = json!({"speakers": quad("aabb"), "sources": direct});
    assert_warns(show.clone(), &["--link-mbit", "80"], &[&["link", "node `b`", "84 Mbit/s"]]);
    assert_fails(&check(show, &["--link-mbit", "0"]).1, 2, &["above 0"]);
}

#[test]
fn premixing_is_advised_where_it_relieves_a_busy_link_and_then_lifts_the_warning() {
    let nodes = |sources: usize, feed: &str, link: &str| {
        let show = json!({"speakers": quad("aaaa"), "sources": vec![json!({"signal": "pink"}); sources], "nodes": {"a": {"feed": feed}}});
        let report: Value =
            serde_json::from_slice(&check(show, &["--json", "--link-mbit", link]).1.stdout).unwrap();
        (report["nodes"][0].clone(), report["warnings"].to_string())
    };
    let (node, warnings) = nodes(100, "sources", "100");
    assert!(
        node["advised_feed"] == "premixed" && warnings.contains("give node `a` `feed: premixed`"),
        "{warnings}"
    );
    // Four channels of 1,054 bytes, with the frames round them.
    assert_eq!(node["worst_mbit"]["premixed"].as_f64().map(|mbit| (10.0 * mbit).round()), Some(67.0));
    assert_eq!(nodes(100, "premixed", "100").1, "[]");
    assert_eq!(nodes(100, "sources", "1000").0["advised_feed"], "sources");
    assert_eq!(nodes(100, "premixed", "1000").0["advised_feed"], "premixed");
    assert_eq!(nodes(2, "premixed", "1000").0["advised_feed"], "premixed");
    assert_eq!(nodes(2, "premixed", "10").0["advised_feed"], "sources");
    let text = check(json!({"speakers": quad("aaaa"), "sources": vec![json!({"signal": "pink"}); 300]}), &[])
        .1
        .stdout;
    assert!(
        String::from_utf8(text)
            .unwrap()
            .lines()
            .any(|line| line.contains("6.7") && line.ends_with("use `feed: premixed`"))
    );
}

#[test]
fn a_bed_loads_a_link_with_each_channel_of_each_band() {
    let rows = json!({"fl": [1, 1, 0, 1]});
    let show = json!({
        "speakers": quad("aabb"),
        "decoders": {"two": {"rows": rows, "high_rows": rows, "crossover_hz": 400}},
        "sources": [{"id": 1, "file": "64.wav", "bed": "ambix", "decoder": "two"}],
    });
    assert_warns(show, &["--link-mbit", "10"], &[&["link", "node `a`", "14 Mbit/s"]]);
}

#[test]
fn nodes_that_differ_only_in_case_are_named() {
    assert_warns(json!({"speakers": quad("aAbb")}), &[], &[&["names", "nodes `a` and `A` differ"]]);
}

#[test]
fn speakers_that_nothing_feeds_are_named() {
    let subbed = with(quad("aaaa"), json!({"name": "low", "role": "sub", "xyz": [0, 2, -1]}));
    assert_warns(json!({"speakers": subbed}), &[], &[&["unfed", "`low`", "crossover_hz"]]);
    assert_warns(json!({"speakers": subbed, "crossover_hz": 80}), &[], &[]);
    assert_warns(
        json!({"speakers": subbed, "sources": [{"id": 1, "file": "6.wav", "bed": "5.1"}]}),
        &[],
        &[],
    );

    let both = with(subbed, json!({"name": "foyer", "role": "direct", "xyz": [0, -9, 0]}));
    let sources = json!([{"id": 1, "signal": "pink", "speakers": "low"}]);
    assert_warns(json!({"speakers": both, "sources": sources}), &[], &[&["unfed", "`foyer`"]]);
}

#[test]
fn the_plot_has_the_first_sources_panner_the_left_on_the_left_and_names_as_text() {
    let speakers = with(quad("aaaa"), json!({"name": "<b>&", "aed": [90, 45, 2]}));
    let sources = json!([
        {"id": 1, "signal": "pink", "speakers": "fl"},
        {"id": 2, "signal": "pink", "panner": {"type": "cube", "law": "pool"}},
    ]);
    let show = json!({"speakers": speakers, "sources": sources});
    let plot = |flags: &[&str]| {
        let (folder, output) = check(show.clone(), &[&["--plot", "map.svg"], flags].concat());
        assert!(output.status.success(), "{}", stderr(&output));
        std::fs::read_to_string(folder.path().join("map.svg")).unwrap()
    };
    let svg = plot(&[]);
    assert!(svg.contains("law: pool") && !svg.contains("0.0 dB in every direction"));
    assert!(svg.contains(r#"cx="180.0" cy="90.0""#) && svg.contains(">&lt;b&gt;&amp;</text>"));
    assert!(!svg.contains("<b>") && !svg.contains("NaN") && svg.len() < 150_000);
    assert!(plot(&["--panner", "dbap"]).contains("0.0 dB in every direction"));

    assert_fails(&check(show.clone(), &["--plot", "show.yaml"]).1, 2, &["`.svg`"]);
    assert_fails(&check(show, &["--plot", "nowhere/map.svg"]).1, 2, &["cannot write nowhere/map.svg"]);
}

#[test]
fn a_muted_speaker_is_a_hole_and_a_wide_source_is_in_none() {
    let mut speakers = quad("aaaa");
    speakers[2]["mute"] = json!(true);
    let sources = json!([{"signal": "pink", "aed": [0, 90, 2], "panner": {"type": "vbap", "spread": 360}}]);
    assert_warns(json!({"speakers": speakers, "sources": sources}), &[], &[&["hole", "muted speaker `rl`"]]);
}

#[test]
fn a_plot_replaces_no_other_kind_of_file_by_any_path() {
    let kept = tempfile::NamedTempFile::new().unwrap();
    let roundabout = format!("/dev/..{}", kept.path().display());
    assert_fails(&check(json!({"speakers": quad("aaaa")}), &["--plot", &roundabout]).1, 2, &[".svg"]);
    assert_fails(&check(json!({"speakers": quad("aaaa")}), &["--plot", "/dev/full"]).1, 1, &["make room"]);
}

#[test]
fn precedence_is_judged_by_the_panner_that_sets_its_gains() {
    let sources =
        |gains: Value| json!([{"signal": "pink", "panner": {"type": "precedence", "gains": gains}}]);
    let ring: Vec<Value> = (0..36).map(|k| json!({"aed": [10 * k, 0, 2]})).collect();
    let worn = |gains| json!({"speakers": ring, "headphones": true, "sources": sources(gains)});
    assert_warns(worn(json!("equal")), &[], &[&["headphones", "source 1"]]);
    assert_warns(worn(json!("vbap")), &[], &[]);
    let mixer = json!({"address": 9000, "unit": "db"});
    let show = json!({"speakers": ring, "heal": false, "gains_out": [mixer], "sources": sources(json!("ambisonic"))});
    assert_warns(show, &[], &[&["routes", "negative gains of source 1"]]);
}

#[test]
fn what_gains_out_would_lose_is_named() {
    let mut speakers = quad("aabb");
    speakers[0]["invert"] = json!(true);
    let mixer =
        json!({"address": 9000, "node": "a", "trims": true, "unit": "db", "gain_path": "/{input}/{output}"});
    let sources = json!([
        {"local": 1, "panner": "precedence"},
        {"local": 2, "panner": {"type": "ambisonic", "order": 1}},
        {"file": "4.wav", "bed": "ambix"},
        {"signal": "pink"},
    ]);
    let mut show = json!({"speakers": speakers, "gains_out": [mixer], "sources": sources});
    let lost: [&[&str]; 4] = [
        &["routes", "beds", "source 3"],
        &["routes", "delay_path", "source 1"],
        &["routes", "sign", "source 2"],
        &["routes", "invert", "`fl`"],
    ];
    assert_warns(show.clone(), &[], &[&[&["routes", "external: true", "`a`"][..]], &lost[..]].concat());
    show["nodes"] = json!({"a": {"external": true}, "b": {"external": true}});
    let unserved: &[&str] = &["routes", "nothing is sent", "`b`"];
    assert_warns(
        show,
        &[],
        &[unserved, lost[0], &["routes", "audio", "source 4"], lost[1], lost[2], lost[3]],
    );
}

#[test]
fn a_delay_too_long_for_a_node_with_no_controller_is_named() {
    let show = |delay_ms: f64, panner: &str, trims: bool| {
        let mut speakers = quad("aaaa");
        speakers[0]["delay_ms"] = json!(delay_ms);
        json!({
            "speakers": speakers,
            "nodes": {"a": {"external": true}},
            "gains_out": [{"address": 9000, "trims": trims}],
            "sources": [{"local": 1, "panner": panner}],
        })
    };
    let late: &[&str] = &["routes", "speaker `fl` can pass 100 ms"];
    assert_warns(show(101.0, "vbap", true), &[], &[late]);
    assert_warns(show(95.0, "precedence", true), &[], &[late]);
    assert_warns(show(95.0, "vbap", true), &[], &[]);
    assert_warns(show(101.0, "vbap", false), &[], &[]);
}

#[test]
fn local_sources_load_a_link_with_their_routes_alone() {
    let show = |source: Value| json!({"speakers": quad("aaaa"), "sources": vec![source; 100]});
    assert_warns(show(json!({"signal": "pink"})), &["--link-mbit=100"], &[&["link"]]);
    assert_warns(show(json!({"local": 1})), &["--link-mbit=100"], &[]);
    assert_warns(show(json!({"local": 1})), &["--link-mbit=10"], &[&["link", "11 Mbit/s"]]);
}
