//! Talking with a live controller: queries, subscriptions, timetags, gRPC and what it remembers.

use std::time::{Duration, SystemTime};

use nix::sys::signal::Signal;
use periphon_proto::control_client::ControlClient;
use periphon_proto::{Dial, WatchRequest};
use serde_json::{Value, json};

use crate::render::render;
use crate::support::audio::*;
use crate::support::osc::*;
use crate::support::site::*;
use crate::support::*;

fn started(site: &mut Site, flags: &[&str]) {
    site.spawn("controller", site.command(&[&["controller", "show.yaml"], flags].concat()));
    eventually("the controller", || site.status().get("sources").map(drop));
}

/// What `periphon send` prints.
#[track_caller]
fn send(site: &Site, line: &str) -> String {
    let output = site.command(&["send", "--controller", &site.grpc]).args(line.split(' ')).output().unwrap();
    assert!(output.status.success(), "{line}: {}", stderr(&output));
    String::from_utf8(output.stdout).unwrap().trim_end().to_owned()
}

#[test]
fn every_address_in_the_manual_is_taken_and_answers_with_its_example() {
    let (peer, tour) = (Peer::new(), json!({"points": [{"seconds": 1, "xyz": [1, 1, 0]}]}));
    let sources = json!([{"signal": "pink"}, {"signal": "pink"}, {"file": "bed.wav", "bed": "stereo"}]);
    let cues = json!([{"name": "open"}, {"name": "close"}]);
    let show = json!({"speakers": quad("aaaa"), "sources": sources, "cues": cues, "paths": {"tour": tour}, "geo_origin": [55.5, 12.5], "sounds": {"bell": {"synth": "shot"}}, "map": {"file": "map.csv"}, "osc_reply_port": peer.port()});
    let mut site = Site::new(show);
    let mut bed = periphon_media::WavWriter::create(&site.path().join("bed.wav"), 2, 48_000).unwrap();
    bed.write(&[0.0; 200]).unwrap();
    bed.finish().unwrap();
    std::fs::write(site.path().join("map.csv"), "file,x,y\nnoise.wav,1,1").unwrap();
    started(&mut site, &[]);

    let rows = include_str!("../../docs/osc.md").lines().filter(|line| line.starts_with("| `/"));
    let (mut sent, elsewhere) = (0, Peer::new());
    for row in rows {
        let cells: Vec<&str> = row.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        let id = if cells[1] == "/source/ID/ypr" { "3" } else { "1" };
        let address = cells[1]
            .replace("ID", id)
            .replace("/cue/NAME", "/cue/open")
            .replace("/sound/NAME", "/sound/bell")
            .replace("NAME", "fl");
        let line = format!("{address} {}", cells[3]);
        if address.ends_with("subscribe") {
            elsewhere.send(&site.osc, &message(&line));
        } else {
            peer.send(&site.osc, &message(&line));
        }
        sent += 1;
        if cells[2] == "query only" {
            assert!(peer.hear(10.0).is_some_and(|answer| answer.starts_with(&line)), "{line}");
        } else if !cells[2].starts_with("button")
            && address != "/spat/serv"
            && !address.starts_with("/sound")
            && !address.ends_with("subscribe")
        {
            peer.send(&site.osc, &message(&address));
            sent += 1;
            assert_eq!(peer.hear(10.0), Some(line));
        }
        // Subscribing sends values, which the next row must not take for its own.
        while address.ends_with("subscribe") && peer.hear(0.3).is_some() {}
    }
    let all = format!("{{outcome=\"accepted\"}} {sent}\n");
    eventually("every packet to be accepted", || site.get("/metrics", "").contains(&all).then_some(()));
    assert!(sent > 100 && !site.log("controller").contains("ignored"));
}

#[test]
fn queries_are_answered_on_every_port_and_subscribers_hear_of_changes_at_their_rate() {
    let (replies, peer, second) = (Peer::new(), Peer::new(), format!("127.0.0.1:{}", free_port()));
    let mut site = Site::new(
        json!({"speakers": quad("aaaa"), "sources": noise_at(45), "osc_reply_port": replies.port()}),
    );
    let show = std::fs::read_to_string(site.path().join("show.yaml")).unwrap();
    let both = show.replace(&format!("\"{}\"", site.osc), &json!([site.osc, second]).to_string());
    std::fs::write(site.path().join("show.yaml"), both).unwrap();
    started(&mut site, &["--monitor"]);

    peer.send(&second, &message("/adm/obj/1/azim"));
    peer.send(&second, &message("/master/mute"));
    assert_eq!(
        [replies.hear(10.0), replies.hear(10.0)].map(Option::unwrap),
        ["/adm/obj/1/azim 45", "/master/mute 0"]
    );
    assert_eq!(peer.hear(10.0).unwrap(), "/master/mute 0");

    peer.send(&site.osc, &message(&format!("/subscribe /master 5 {}", peer.port())));
    assert_eq!(
        [peer.hear(10.0), peer.hear(10.0), peer.hear(0.5)].map(Option::unwrap_or_default),
        ["/master/gain_db 0", "/master/mute 0", ""]
    );
    let began = now();
    for db in 1..=100 {
        peer.send(&second, &message(&format!("/master/gain_db -{db}")));
        sleep(0.01);
    }
    let mut heard = 1;
    while peer.hear(10.0).unwrap() != "/master/gain_db -100" {
        heard += 1;
    }
    assert!(f64::from(heard) <= 5.0 * (now() - began) + 1.0, "{heard}");
    peer.send(&site.osc, &message(&format!("/unsubscribe {}", peer.port())));
    peer.send(&site.osc, &message("/master/gain 1"));
    site.until_logged("controller", "/master/gain 1.0\n  ignored: /master/gain: no such address");
    sleep(0.3);
    send(&site, "/master/mute 1");
    assert_eq!([peer.hear(0.5), replies.hear(0.01)], [None, None]);
}

#[test]
fn timetags_are_heard_at_their_time_and_a_recording_renders_the_same() {
    let source = |azimuth| json!({"file": "noise.wav", "play": false, "aed": [azimuth, 0, 2]});
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": [source(45), source(135)]}));
    started(&mut site, &["--record-control", "take.jsonl"]);
    send(&site, "/master/gain_db -6");
    site.sim("a", 0.0);
    sleep(site.begun() + 1.0 - now());
    let (peer, wall, then) = (Peer::new(), SystemTime::now() + Duration::from_secs(2), now() + 2.0);
    peer.send(
        &site.osc,
        &bundle(wall + Duration::from_micros(250_125), &["/source/2/aed -45 0 2", "/source/2/play"]),
    );
    peer.send(&site.osc, &bundle(wall, &["/source/1/play"]));
    let heard = site.recording("a", then + 2.0);
    site.end("controller", Signal::SIGTERM);

    // Medians, since a stall of the test machine may break a stretch.
    let file = noise(4);
    let late = |channel: usize, start: f64| {
        let stretch = |n: usize| {
            lag(&file[n * 9600..][..4096], &heard.channels[channel][heard.frame(start) + n * 9600..][..4096])
        };
        median((0..7).map(stretch).collect())
    };
    assert!(
        late(0, then).abs() < 48.0 && (late(1, then + 0.250_125) - late(0, then)).abs() < 2.0,
        "{}",
        late(0, then)
    );

    assert_eq!(render(site.path(), 1.0).iter().map(|channel| power(channel)).sum::<f64>(), 0.0);
    let output = site
        .command(&["render", "show.yaml", "--seconds=40", "-o", "again.wav", "--control", "take.jsonl"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    let again = read_wav(&site.path().join("again.wav"));
    let [first, second] =
        [0, 1].map(|channel| again[channel].iter().position(|&sample| sample != 0.0).unwrap());
    assert!(
        (second - first).abs_diff(12_006) <= 1
            && (level_db(&again[1][second..][..48_000], NOISE_RMS) + 6.0).abs() < 0.2
    );
}

#[test]
fn the_scene_outlasts_a_power_cut_unless_the_file_or_the_user_says_otherwise() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": noise_at(45)}));
    let (state, show) = (site.path().join("show.yaml.state.json"), site.path().join("show.yaml"));
    let restart = |site: &mut Site, signal, flags: &[&str]| {
        site.end("controller", signal);
        started(site, flags);
        send(site, "/source/1/{gain_db,mute}").replace("/source/1/", "")
    };
    started(&mut site, &[]);
    assert!(!state.exists());
    send(&site, "/source/1/gain_db -12.5");
    eventually("the state file", || state.exists().then_some(()));
    assert_eq!(restart(&mut site, Signal::SIGKILL, &[]), "gain_db -12.5\nmute 0");
    // The last change before a stop is saved, and the stop's own fade is not.
    send(&site, "/source/1/mute true");
    assert_eq!(restart(&mut site, Signal::SIGTERM, &["--fresh"]), "gain_db 0\nmute 0");
    assert!(power(&render(site.path(), 0.2)[0]) > 1e-3);
    site.end("controller", Signal::SIGTERM);
    std::fs::write(
        &show,
        std::fs::read_to_string(&show).unwrap().replace("\"loop\"", "\"gain_db\":-3,\"loop\""),
    )
    .unwrap();
    started(&mut site, &[]);
    assert_eq!(
        [send(&site, "/source/1/{gain_db,mute} --json"), send(&site, "/master/mute")],
        [r#"{"/source/1/gain_db":[-3],"/source/1/mute":[1]}"#, "/master/mute 0"]
    );
    site.end("controller", Signal::SIGTERM);
    std::fs::write(&state, "{\"version\": 1, \"sav").unwrap();
    started(&mut site, &[]);
    site.until_logged("controller", "set aside as show.yaml.state.json.damaged");
    assert_eq!(site.status()["sources"][0]["mute"], false);
}

#[test]
fn a_cue_fires_by_the_clock_and_a_start_catches_up_with_those_before() {
    let time = |seconds: i64| {
        (jiff::Timestamp::now() + jiff::SignedDuration::from_secs(seconds)).strftime("%T").to_string()
    };
    let cues = json!([{"name": "soon", "at": time(6), "master": {"gain_db": -2}}, {"name": "past", "at": time(-7200), "master": {"gain_db": -1}}]);
    let (mut site, written) =
        (Site::new(json!({"speakers": quad("aaaa"), "time_zone": "UTC", "cues": cues})), now());
    started(&mut site, &[]);
    let state = |status: Value| (status["cue"].clone(), status["master_gain_db"].clone());
    assert!(state(site.status()) == (json!("past"), json!(-1.0)) || now() > written + 4.0);
    eventually("the cue", || (state(site.status()) == (json!("soon"), json!(-2.0))).then_some(()));
    assert!(now() > written + 4.0);
}

#[tokio::test]
async fn grpc_streams_the_state_and_says_what_is_wrong_with_a_command() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": noise_at(45)}));
    site.play(&[("a", 0.0)]);
    let refusal =
        site.command(&["send", "--controller", &site.grpc, "/source/1/gain", "-6"]).output().unwrap();
    assert_fails(&refusal, 2, &["did you mean `gain_db`?"]);
    let channel = Dial::new(&site.grpc, None, None).unwrap().connect().await.unwrap().channel;
    let mut stream =
        ControlClient::new(channel).watch(WatchRequest { rate_hz: 20.0 }).await.unwrap().into_inner();
    send(&site, "/source/1/aed -135 0 2 --in 0.6");
    for _ in 0..600 {
        let status = stream.message().await.unwrap().unwrap();
        if status.sources[0].xyz[1] < 0.0 && status.speakers[3].peak_db > -30.0 {
            return;
        }
    }
    panic!("the meters never showed the move");
}

#[test]
#[ignore = "a measurement, for a release build"]
fn fifty_thousand_messages_a_second_cause_no_dropout_and_no_growth() {
    let mut sources = vec![json!({"file": "noise.wav", "loop": true, "aed": [45, 0, 2]})];
    sources.extend(std::iter::repeat_n(json!({"signal": "pink", "gain_db": -50}), 64));
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": sources}));
    let (begun, peer) = (site.play(&[("a", 0.0)]), Peer::new());
    sleep(begun - now());
    let line = |n: usize| match n % 10 {
        0 => format!("/source/{}/gian 1", 2 + n % 64),
        _ => format!("/adm/obj/{}/aed {} 0 1", 2 + n % 64, (n / 64 % 360) as f32 - 180.0),
    };
    let packets: Vec<_> = (0..50_000).map(|n| rosc::encoder::encode(&message(&line(n))).unwrap()).collect();
    let mut memory = Vec::new();
    for second in 0..60 {
        for (burst, packets) in packets.chunks(50).enumerate() {
            sleep(begun + f64::from(second) + burst as f64 / 1e3 - now());
            packets.iter().for_each(|packet| _ = peer.0.send_to(packet, &site.osc).unwrap());
        }
        memory.push(site.memory_kb("controller", "VmRSS"));
    }
    let (took, metrics) = (now() - begun, site.get("/metrics", ""));
    let gaps = site.recording("a", now()).gaps(begun, 60.0);
    let counts: Vec<_> = metrics.lines().filter(|line| line.starts_with("periphon_osc")).collect();
    println!(
        "3,000,000 sent in {took:.1} s; {counts:?}; gaps {gaps:?}; kB at 10 s and 60 s: {} {}",
        memory[9], memory[59]
    );
    assert!(took < 61.0 && gaps.is_empty() && memory[59] < memory[9] + 500);
}
