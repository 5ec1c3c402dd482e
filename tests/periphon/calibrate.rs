//! `calibrate`, through a real JACK server and a mock room.

use std::process::{Command, Output, Stdio};
use std::sync::atomic::Ordering::Relaxed;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

use crate::support::jackd::{Jackd, unique};
use crate::support::mock_room::MockRoom;
use crate::support::site::Site;
use crate::support::*;

/// The round trip of the card that the room stands for.
const CARD_MS: f64 = 4.0;
/// Long enough to ride out most of a test machine's stalls, each of which costs a sweep.
const PERIOD: u32 = 2048;

fn calibrate(site: &Site, room: &MockRoom, flags: &[&str]) -> Command {
    let mut command = site.command(&["calibrate", "show.yaml", "--input", &room.microphone, "--json"]);
    command.args(["--connect-to", &room.speakers, "--seconds", "0.3"]).args(flags);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn column(output: &Output, key: &str) -> Vec<Value> {
    let report: Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", stderr(output)));
    report["speakers"].as_array().unwrap().iter().map(|speaker| speaker[key].clone()).collect()
}

/// The largest error of the first speakers against each other.
fn error(output: &Output, key: &str, truth: &[f64]) -> f64 {
    let errors =
        column(output, key).into_iter().zip(truth).map(|(found, truth)| found.as_f64().unwrap() - truth);
    let (least, most) = errors.fold((f64::MAX, f64::MIN), |(least, most), e| (least.min(e), most.max(e)));
    most - least
}

#[test]
fn calibrate_finds_delays_gains_polarity_and_a_dead_speaker_and_its_patch_measures_flat() {
    let (jackd, [a, b]) = (Jackd::with_period(PERIOD), [unique("a"), unique("b")]);
    let (flights_ms, gains) = ([5.831, 7.2137, 3.4449, 5.8402], [0.5, -0.35, 0.8, 0.6]);
    let paths = [0, 1, 2, 3].map(|index| (CARD_MS + flights_ms[index], gains[index]));
    let room = MockRoom::new(&jackd, &[&paths[..], &[(9.0, 0.0), (12.0, 1.0)]].concat(), 0.001);
    let mut site = Site::new(json!({"latency_ms": 230, "crossover_hz": 80, "speakers": [
        {"name": "left", "aed": [30, 0, 2], "node": a},
        {"name": "crossed", "aed": [-30, 0, 2], "node": a, "gain_db": -1.5, "delay_ms": 0.7},
        {"name": "near", "aed": [110, 0, 1.5], "node": a},
        {"name": "rear", "aed": [180, 0, 2], "node": b},
        {"name": "dead", "aed": [-110, 0, 2], "node": b},
        {"name": "sub", "aed": [0, 0, 2], "node": b, "role": "sub"},
    ], "sources": [{"id": 1, "signal": "pink"}]}));
    // This node is not the command's own, and rejoins for the second measurement.
    site.spawn("b", site.node_command(&b, &["--connect-to", &room.speakers, "--connect-offset", "3"]));
    let (elsewhere, show) =
        (format!("--elsewhere={b}"), || std::fs::read(site.path().join("show.yaml")).unwrap());
    let written = show();

    let first = calibrate(&site, &room, &[&elsewhere, "-o", "trims.patch"]).spawn().unwrap();
    // The server stalls in the middle of a sweep, which must then be played again.
    eventually("a sweep", || (room.sounding.load(Relaxed) > 0).then_some(()));
    jackd.signal(Signal::SIGSTOP);
    sleep(0.1);
    jackd.signal(Signal::SIGCONT);
    let first = first.wait_with_output().unwrap();
    assert_fails(&first, 1, &["`dead` is silent", "measuring it again"]);
    assert_eq!(
        column(&first, "state"),
        ["measured", "measured", "measured", "measured", "silent", "measured"],
        "{}",
        stderr(&first)
    );
    assert_eq!(column(&first, "polarity")[..4], ["normal", "inverted", "normal", "normal"]);
    // The show's own trims and alignment are heard too.
    let arrivals_ms = [flights_ms[0], flights_ms[1] + 0.7, flights_ms[2] + 500.0 / 343.0, flights_ms[3]];
    let db = |gain: f64| 20.0 * gain.abs().log10();
    let levels_db = [db(gains[0]), db(gains[1]) - 1.5, db(gains[2] * 0.75), db(gains[3])];
    let card_ms = serde_json::from_slice::<Value>(&first.stdout).unwrap()["card_ms"].as_f64().unwrap();
    assert_eq!(show(), written);

    let patch = Command::new("patch").args(["show.yaml", "trims.patch"]).current_dir(site.path()).output();
    assert!(patch.unwrap().status.success());
    let mut patched: Value = serde_json::from_slice(&show()).unwrap();
    assert_eq!(patched["align"], true);
    patched["speakers"][4]["mute"] = true.into();
    write_show(site.path(), patched);
    let second = calibrate(&site, &room, &[&elsewhere]).output().unwrap();
    assert_fails(&second, 0, &[]);
    assert_eq!(column(&second, "polarity")[..4], ["normal"; 4]);

    let errors =
        |key, truth: &[f64]| [error(&first, key, truth), error(&second, key, &[0.0; 4][..truth.len()])];
    let [one_node, two_nodes] = [3, 4].map(|count| errors("arrival_ms", &arrivals_ms[..count]));
    let errors_db = errors("level_db", &levels_db);
    println!(
        "errors, and once patched: {one_node:.3?} ms, across nodes {two_nodes:.3?} ms, {errors_db:.2?} dB"
    );
    println!("the card's round trip: {card_ms} ms");
    assert!(one_node.iter().all(|&ms| ms <= 0.05) && errors_db.iter().all(|&db| db <= 0.2));
    // Nodes that have just started are themselves apart by a sample or two, which is truly heard.
    assert!(two_nodes.iter().all(|&ms| ms <= 0.2));
    assert!((card_ms - CARD_MS).abs() < 0.2);
}

#[test]
fn calibrate_names_spoilt_measurements_and_proposes_nothing_from_them() {
    let jackd = Jackd::with_period(PERIOD);
    let room = MockRoom::new(&jackd, &[(5.0, 50.0), (5.0, 0.014), (5.0, 0.1)], 0.002);
    let speaker = |name, azimuth, gain_db| json!({"name": name, "aed": [azimuth, 0, 2], "node": unique("a"), "gain_db": gain_db});
    let site = Site::new(
        json!({"latency_ms": 230, "speakers": [speaker("hot", 0, 0), speaker("faint", 90, 0), speaker("driven", 180, 35)]}),
    );
    let output = calibrate(&site, &room, &["-o", "trims.patch"]).output().unwrap();
    assert_fails(&output, 1, &["`hot` is clipped", "`faint` is noisy", "`driven` is limited"]);
    assert!(!site.path().join("trims.patch").exists());

    let refused =
        |flags: &[&str], words| assert_fails(&calibrate(&site, &room, flags).output().unwrap(), 2, &[words]);
    refused(&["-o", "show.yaml"], "another name");
    refused(&["-o", "nowhere/trims.patch"], "a folder that exists");
    refused(&["--elsewhere=attic"], "no node `attic`");
    let deaf = site.command(&["calibrate", "show.yaml", "--input", "no:port"]).output().unwrap();
    assert_fails(&deaf, 2, &["no:port", "jack_lsp"]);

    let before = room.sounding.load(Relaxed);
    let child = calibrate(&site, &room, &[]).spawn().unwrap();
    eventually("a sweep", || (room.sounding.load(Relaxed) > before).then_some(()));
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    assert_fails(&child.wait_with_output().unwrap(), 0, &["nothing is proposed"]);
}
