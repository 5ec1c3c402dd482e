//! Commissioning a show while it plays.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::jackd::{Jackd, unique};
use crate::support::site::*;
use crate::support::*;

/// Changes show.yaml as an editor would, by renaming a new file over it.
fn save(site: &Site, change: impl FnOnce(&mut Value)) {
    let mut show: Value =
        serde_json::from_slice(&std::fs::read(site.path().join("show.yaml")).unwrap()).unwrap();
    change(&mut show);
    std::fs::write(site.path().join("show.new"), show.to_string()).unwrap();
    std::fs::rename(site.path().join("show.new"), site.path().join("show.yaml")).unwrap();
}

/// Makes a change, and returns a time by which it is sounding.
fn applied(site: &Site, change: impl FnOnce()) -> f64 {
    let before = site.status()["revision"].clone();
    change();
    eventually("the edit to be applied", || (site.status()["revision"] != before).then_some(()));
    now() + site.status()["latency_ms"].as_f64().unwrap() / 1e3 + 0.15
}

pub fn edit(site: &Site, change: impl FnOnce(&mut Value)) -> f64 {
    applied(site, || save(site, change))
}

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

#[test]
fn edits_are_heard_without_a_click_and_leave_the_rest_of_the_show_alone() {
    let mut speakers = quad("aaba");
    speakers[3]["channel"] = json!(4);
    let sources = json!([
        {"id": 1, "signal": "sine", "hz": 300, "aed": [45, 0, 2]},
        {"id": 2, "file": "noise.wav", "loop": true, "speakers": "rr"},
    ]);
    let mut site = Site::new(json!({"align": false, "speakers": speakers, "sources": sources}));
    write_wav(&site.path().join("fir.wav"), &[vec![0.0; 999], vec![0.5], vec![0.0; 40_000]].concat());
    let begun = site.play(&[("a", 30.0), ("b", -30.0)]);
    sleep(begun + 1.0 - now());

    const OFF: f64 = -300.0;
    type Step = (fn(&mut Value), [f64; 3]);
    // The level of the tone on node a's first three channels after each.
    let steps: [Step; 9] = [
        (
            |show| show["speakers"][0]["dsp"] = json!([{"type": "peak", "hz": 300, "gain_db": -9, "q": 2}]),
            [-9.0, OFF, OFF],
        ),
        (|show| show["speakers"][0]["dsp"] = json!([{"type": "fir", "file": "fir.wav"}]), [-6.0, OFF, OFF]),
        (
            |show| (show["speakers"][0]["dsp"], show["speakers"][0]["delay_ms"]) = (json!([]), json!(21.7)),
            [0.0, OFF, OFF],
        ),
        (
            |show| (show["speakers"][0]["invert"], show["limit_db"]) = (json!(true), json!(-6)),
            [0.0, OFF, OFF],
        ),
        (
            |show| (show["sources"][0]["aed"], show["latency_ms"]) = (json!([-45, 0, 2]), json!(500)),
            [OFF, 0.0, OFF],
        ),
        (
            |show| {
                push(
                    &mut show["speakers"],
                    json!({"name": "new", "aed": [-45, 0, 2], "node": "a", "channel": 3}),
                )
            },
            [OFF, -3.0, -3.0],
        ),
        (|show| _ = show["speakers"].as_array_mut().unwrap().remove(1), [OFF, OFF, 0.0]),
        (|show| show["sources"][0]["gain_db"] = json!(-12), [OFF, OFF, -12.0]),
        (|show| _ = show["sources"].as_array_mut().unwrap().remove(0), [OFF; 3]),
    ];
    let times = steps.map(|(change, _)| {
        let sounding = edit(&site, change);
        sleep(sounding + 0.1 - now());
        sounding
    });
    let (node, end) = (site.node("a"), now());
    let heard = site.recording("a", end);
    for (number, ((_, levels), sounding)) in steps.iter().zip(times).enumerate() {
        let got = [0, 1, 2].map(|channel| level_db(heard.span(channel, sounding, 0.16), 0.1));
        assert!(got.iter().zip(levels).all(|(got, want)| (got - want).abs() < 0.1), "step {number}: {got:?}");
    }
    // The file never restarts or skips: at the end it is where four-second loops put it.
    let rounds = ((end - begun - 0.7) / 4.0).floor() * 4.0;
    assert!(lag(heard.span(3, begun + 0.5, 0.1), heard.span(3, begun + 0.5 + rounds, 0.1)).abs() < 5.0);
    // Only a stall of the test machine may break the sound, and then the node counts it.
    let stalls = ["xruns", "underruns"].map(|key| node[key].as_u64().unwrap()).iter().sum::<u64>() as usize;
    let pieces = |channel: usize| heard.span(channel, begun, end - begun).chunks(24_000);
    assert!(
        (0..3)
            .all(|channel| pieces(channel).filter(|piece| roughness(piece, 300.0) > 3e-4).count()
                <= 2 * stalls),
        "a click"
    );
    assert!(
        pieces(3).filter(|piece| piece.windows(16).any(|run| run == [0.0; 16])).count() <= 2 * stalls,
        "a gap: {node}"
    );
}

#[test]
fn a_broken_or_impossible_edit_is_reported_and_the_show_stays() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": noise_at(45)}));
    let begun = site.play(&[("a", 0.0)]);
    let good = std::fs::read(site.path().join("show.yaml")).unwrap();
    type Case = (fn(&mut Value), &'static str);
    let cases: [Case; 4] = [
        (|show| show["sources"][0]["panner"] = json!("vbpa"), "cannot be `vbpa`"),
        (|show| show["sample_rate"] = json!(44_100), "`sample_rate` cannot change"),
        (|show| _ = show["speakers"].as_array_mut().unwrap().remove(0), "`fr` would move from channel 2"),
        (
            |show| show["speakers"] = json!([{"name": "right", "aed": [-45, 0, 2], "node": "a"}]),
            "`right` would move from channel 2",
        ),
    ];
    for (change, words) in cases {
        save(&site, change);
        site.until_logged("controller", words);
        assert!(site.status()["advice"][0].as_str().unwrap().contains(words));
        std::fs::write(site.path().join("show.yaml"), &good).unwrap();
        eventually("the advice to go", || (site.status()["advice"] == json!([])).then_some(()));
    }
    let told = site.log("controller").matches("is as it was").count();
    site.signal("controller", Signal::SIGHUP);
    eventually("SIGHUP to be heeded", || {
        (site.log("controller").matches("is as it was").count() > told).then_some(())
    });
    assert_eq!(site.status()["revision"], 0);
    let end = now();
    assert!(level_db(site.recording("a", end).span(0, begun, end - begun), NOISE_RMS).abs() < 0.5);
}

#[test]
fn what_osc_has_set_outlasts_an_edit_unless_the_edit_sets_it() {
    let mut site = Site::new(
        json!({"speakers": quad("aaaa"), "sources": [{"id": 4, "signal": "pink", "xyz": [0, 1, 0]}]}),
    );
    site.controller();
    site.until("a", "lost");
    site.send("/source/4/xyz", &[1.into(), 0.into(), 0.into()]);
    site.send("/source/4/gain_db", &[(-3).into()]);
    site.send("/speaker/rl/enable", &[0.into()]);
    eventually("the messages", || (site.status()["speakers"][2]["enabled"] == false).then_some(()));
    edit(&site, |show| {
        show["sources"][0]["gain_db"] = json!(-20);
        show["sources"].as_array_mut().unwrap().insert(0, json!({"id": 9, "signal": "white"}));
    });
    let status = site.status();
    assert_eq!(
        (&status["sources"][1]["xyz"], &status["sources"][1]["gain_db"]),
        (&json!([1.0, 0.0, 0.0]), &json!(-20.0))
    );
    assert_eq!((&status["sources"][0]["id"], &status["speakers"][2]["enabled"]), (&json!(9), &json!(false)));
}

#[test]
fn a_file_that_is_exported_again_takes_the_old_ones_place() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": noise_at(45)}));
    site.play(&[("a", 0.0)]);
    let quieter: Vec<f32> = noise(2).iter().map(|sample| sample / 10.0).collect();
    let sounding = applied(&site, || write_wav(&site.path().join("noise.wav"), &quieter));
    assert!((site.recording("a", sounding + 0.6).level_db(sounding, 0.6) + 20.0).abs() < 1.0);
}

#[test]
fn a_lost_subs_bass_goes_to_the_other() {
    let mut speakers = quad("aaaa");
    ["b", "c"]
        .into_iter()
        .for_each(|node| push(&mut speakers, json!({"role": "sub", "xyz": [0, 2, 0], "node": node})));
    let sources = json!([{"signal": "sine", "hz": 20, "aed": [45, 0, 2]}]);
    let mut site = Site::new(json!({"crossover_hz": 120, "speakers": speakers, "sources": sources}));
    let shared = site.play(&[("a", 0.0), ("b", 0.0), ("c", 0.0)]);
    sleep(shared + 0.5 - now());
    site.end("c", Signal::SIGKILL);
    let alone = site.until("c", "lost") + LATENCY_S + 0.3;
    let b = site.recording("b", alone + 0.5);
    assert!(
        (level_db(b.span(0, shared, 0.5), 0.1) + 6.02).abs() < 0.1
            && level_db(b.span(0, alone, 0.5), 0.1).abs() < 0.1
    );
}

#[test]
fn under_jack_an_edit_adds_ports_nodes_and_inputs_but_never_shifts_the_wiring() {
    let (jackd, [a, b]) = (Jackd::start(), [unique("a"), unique("b")]);
    let speaker =
        |name: &str, azimuth: i32, node: &str| json!({"name": name, "aed": [azimuth, 0, 2], "node": node});
    let mut site = Site::new(json!({"speakers": [speaker("one", 0, &a)], "sources": noise_at(90)}));
    site.spawn("run", site.command(&["run", "show.yaml", "--jack-server", &jackd.name]));
    site.until(&a, "playing");
    let _microphone = jackd.speak("microphone", noise(1));
    edit(&site, |show| {
        push(&mut show["speakers"], speaker("two", 90, &a));
        push(&mut show["speakers"], speaker("three", -90, &b));
        push(
            &mut show["sources"],
            json!({"input": format!("{}:out", unique("microphone")), "gain_db": -10, "speakers": "three"}),
        );
    });
    site.until(&b, "playing");
    let ports = [(&a, 1), (&a, 2), (&b, 1)].map(|(node, channel)| format!("periphon-{node}:out_{channel}"));
    assert_eq!(
        ports.each_ref().map(|port| jackd.connections(port)),
        [1, 2, 3].map(|number| [format!("system:playback_{number}")])
    );
    let levels = || {
        jackd
            .record(&ports, 1.0)
            .0
            .iter()
            .map(|port| level_db(port, NOISE_RMS).max(-100.0).round())
            .collect::<Vec<_>>()
    };
    eventually("the new speakers to sound", || (levels() == [-100.0, 0.0, -10.0]).then_some(()));

    save(&site, |show| push(&mut show["speakers"], speaker("four", 180, &a)));
    site.until_logged("run", "restart `periphon run`");
}

#[test]
fn identify_sounds_each_speaker_alone_and_names_it() {
    let mut speakers = quad("aaab");
    push(
        &mut speakers,
        json!({"name": "the sub", "role": "sub", "xyz": [0, 2, 0], "node": "a", "channel": 6}),
    );
    let sources = json!([{"signal": "sine", "aed": [45, 0, 2]}]);
    let mut site = Site::new(json!({"crossover_hz": 100, "speakers": speakers, "sources": sources}));
    site.play(&[("a", 0.0)]);
    let (began, output) = (
        now(),
        site.command(&["identify", "--controller", &site.grpc, "--seconds", "0.7"]).output().unwrap(),
    );
    assert_fails(&output, 1, &["1 of the speakers"]);
    let lines = [
        "fl\tnode a\tchannel 1",
        "fr\tnode a\tchannel 2",
        "rl\tnode a\tchannel 3",
        "rr\tnode b\tchannel 1\tsilent: its node is lost",
    ];
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        format!("{}\nthe sub\tnode a\tchannel 6\n", lines.join("\n"))
    );
    assert_fails(
        &site.command(&["identify", "--controller", &site.grpc, "the sup"]).output().unwrap(),
        2,
        &["did you mean `the sub`"],
    );

    site.spawn("identify", site.command(&["identify", "--controller", &site.grpc, "rl", "--seconds", "100"]));
    site.until_logged("identify", "channel 3");
    sleep(0.3);
    assert!(site.end("identify", Signal::SIGINT).success());

    let end = now() + LATENCY_S + 0.6;
    let heard = site.recording("a", end);
    // Which channels sound in each twentieth of a second, leaving out silence and the moments of change.
    let sounding = |step: usize| {
        (0..6).filter(|&c| power(heard.span(c, began + 0.05 * step as f64, 0.05)) > 1e-5).collect::<Vec<_>>()
    };
    let steps: Vec<Vec<usize>> = (0..((end - began) / 0.05) as usize - 1).map(sounding).collect();
    let mut turns: Vec<_> = steps
        .chunk_by(|a, b| a == b)
        .filter(|run| run.len() > 1 && !run[0].is_empty())
        .map(|run| run[0].clone())
        .collect();
    turns.dedup();
    // The show may come back between the two commands.
    assert!(
        turns.starts_with(&[[0], [1], [2], [5]].map(Vec::from))
            && turns.ends_with(&[[2], [0]].map(Vec::from)),
        "{turns:?}"
    );
}

#[test]
fn a_sound_that_is_edited_as_it_plays_keeps_its_loops_and_can_still_be_stopped() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sounds": {"s": {"file": "long.wav"}}}));
    write_wav(&site.path().join("long.wav"), &noise(2).repeat(20));
    sleep(site.play(&[("a", 0.0)]) - now());
    site.send("/sound/s/play", &[(-2).into(), 2.into(), 0.into()]);
    site.send("/sound/s/loop", &[1, 1, 0, 2, 2, 0].map(Into::into));
    let edited = edit(&site, |show| show["sounds"]["s"]["gain_db"] = json!(-6));
    sleep(edited + 0.2 - now());
    let stopped = site.send("/sound/s/stop", &[]) + LATENCY_S + 0.3;
    let heard = site.recording("a", stopped + 0.3);
    let levels = [0, 1].map(|channel| level_db(heard.span(channel, edited, 0.4), NOISE_RMS));
    assert!(
        levels[0].abs() < 1.0 && (levels[1] + 6.0).abs() < 1.0 && heard.level_db(stopped, 0.25) < -100.0,
        "{levels:?}"
    );
}
