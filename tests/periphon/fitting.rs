//! `periphon hrtf fit`

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Output, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use periphon_acoustics::{Hrtf, Structural};
use periphon_spatial::{Vec3, from_aed};
use tempfile::tempdir;

use crate::support::audio::{db, power, read_wav};
use crate::support::jackd::Jackd;
use crate::support::osc::{Peer, message};
use crate::support::site::free_port;
use crate::support::{assert_fails, eventually, periphon, stderr};

fn spawn(folder: &Path, flags: &str) -> Child {
    let mut command = periphon(folder);
    command.args(["hrtf", "fit"]).args(flags.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn fit(folder: &Path, flags: &str, typed: &str) -> Output {
    let mut child = spawn(folder, flags);
    // A refusal may come before anything is read.
    _ = child.stdin.take().unwrap().write_all(typed.as_bytes());
    child.wait_with_output().unwrap()
}

/// Starts a fitting, and waits for its first probe.
fn begin(folder: &Path, flags: &str) -> Child {
    let (mut child, mut line) = (spawn(folder, flags), String::new());
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert!(line.starts_with("probe "), "{}", stderr(&child.wait_with_output().unwrap()));
    child
}

#[track_caller]
fn assert_says(output: &Output, words: &str) {
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && said.contains(words), "{said}{}", stderr(output));
}

fn answer(probe: i32) -> String {
    format!("{} {}", probe * 137 % 360, probe * 23 % 60)
}

fn answers(probes: impl Iterator<Item = i32>) -> String {
    probes.map(|probe| answer(probe) + "\n").collect()
}

#[test]
fn typed_paused_and_osc_fittings_give_one_profile_that_opens_at_any_rate() {
    let folder = tempdir().unwrap();
    let (folder, read) = (folder.path(), |name: &str| fs::read(folder.path().join(name)).unwrap());
    assert_says(&fit(folder, "a.json --rounds 2 --seed 7 --wav out", &answers(1..=22)), "finished");

    let fumbled = format!("\u{FEFF}{}sideways\n\n5 5\r\nundo\npause\n9 9\n", answers(1..=5));
    let first = fit(folder, "b.json --rounds 2 --seed 7 --wav out", &fumbled);
    assert_says(&first, "paused after 5 of 22");
    assert!(stderr(&first).contains("`sideways` is not a direction"));
    assert_says(&fit(folder, "b.json --wav out", &answers(6..=14)), "paused after 14 of 22");

    let (peer, port) = (Peer::new(), free_port());
    let mut child = begin(folder, &format!("b.json --wav out --osc {port}"));
    drop(child.stdin.take());
    let send = |line: &str| peer.send(&format!("127.0.0.1:{port}"), &message(line));
    for line in ["/fit/answer 0 0 14", "/fit/answer 0 NaN", "/fit/answer left", "/fit/pause 0", "/fit/replay"]
    {
        send(line);
    }
    for probe in 15..=22 {
        assert_eq!(peer.hear(30.0).unwrap(), format!("/fit/probe {probe} 22"));
        send(&format!("/fit/answer {} {probe}", answer(probe)));
    }
    assert_eq!(peer.hear(30.0).unwrap(), "/fit/finished 22");
    assert_says(&child.wait_with_output().unwrap(), "finished");
    assert!(read("a.json") == read("b.json") && read("out/a-probe-020.wav") == read("out/b-probe-020.wav"));

    for rate in [44_100, 96_000] {
        let fitted = Hrtf::open(&folder.join("b.json"), rate).unwrap();
        let [left, right] = fitted.response(Vec3::NEG_X);
        assert!(fitted.sample_rate() == rate && db(power(&left) / power(&right)) > 3.0);
    }
    let plain = Hrtf::from_set(Hrtf::structural(Structural::default(), 48_000).set(), 48_000).unwrap();
    let fitted = Hrtf::open(&folder.join("b.json"), 48_000).unwrap();
    let changed = |azimuth: i32| {
        let energy = |hrtf: &Hrtf| {
            hrtf.response(from_aed(azimuth.into(), 30.0, 1.0)).map(|ear| power(&ear) * ear.len() as f64)
        };
        let ([a, b], [c, d]) = (energy(&plain), energy(&fitted));
        db(a / b * d / c).abs() > 1.0
    };
    assert!((0..360).step_by(15).any(changed));
}

#[test]
fn a_profile_outlives_its_set_and_no_other_file_is_overwritten() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    assert_says(&fit(folder, "done.json --rounds 2 --wav out", &answers(1..=22)), "finished");
    assert_says(&fit(folder, "next.json --set done.json --wav out", "0 0\n"), "paused after 1 of 132");
    fs::write(folder.join("notes.json"), "{\"version\": 1}").unwrap();
    fs::write(folder.join("empty.json"), "").unwrap();
    let files = || ["done.json", "next.json", "notes.json"].map(|name| fs::read(folder.join(name)).unwrap());
    let before = files();
    for (flags, words) in [
        ("done.json --wav out", "is finished"),
        ("notes.json --wav out", "not an HRTF profile"),
        ("next.json --seed 2 --wav out", "begun with `--seed 1`"),
        ("next.json --backend sim --record done.json", "is taken"),
        ("new.json --set empty.json --wav out", "not an HRTF profile"),
        ("new.json --set absent.sofa --wav out", "absent.sofa"),
        ("absent/new.json --wav out", "cannot save absent/new.json"),
    ] {
        assert_fails(&fit(folder, flags, "0 0\n"), 2, &[words]);
    }
    assert!(files() == before && !folder.join("new.json").exists());
    fs::remove_file(folder.join("done.json")).unwrap();
    assert_says(&fit(folder, "next.json --set done.json --wav out", "0 0\n"), "paused after 2 of 132");
}

#[test]
fn the_card_plays_the_probe_and_ctrl_c_pauses() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    assert_says(&fit(folder, "me.json --wav .", "0 0\n"), "me-probe-002.wav");
    let mut child = begin(folder, "me.json --backend sim --record card.wav");
    let _typing = child.stdin.take();
    let start = |ear: &[f32]| ear.iter().position(|&sample| sample != 0.0);
    eventually("a burst", || {
        let bytes = fs::read(folder.join("card.wav")).ok()?;
        (bytes.iter().filter(|&&byte| byte != 0).count() > 40_000).then_some(())
    });
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    assert_says(&child.wait_with_output().unwrap(), "paused after 1 of 132");
    for (played, probe) in
        read_wav(&folder.join("card.wav")).iter().zip(read_wav(&folder.join("me-probe-002.wav")))
    {
        assert!(played[start(played).unwrap()..][..200] == probe[start(&probe).unwrap()..][..200]);
        assert_eq!(played.last(), Some(&0.0));
    }
}

#[test]
fn probes_reach_jack_and_losing_the_server_loses_no_answer() {
    let (mut jackd, folder) = (Jackd::start(), tempdir().unwrap());
    let mut child = begin(folder.path(), "me.json --connect-offset 2");
    let mut typing = child.stdin.take().unwrap();
    eventually("the patch", || {
        (jackd.connections("periphon-fit:out_2") == ["system:playback_4"]).then_some(())
    });
    writeln!(typing, "0 0").unwrap();
    eventually("a probe", || {
        writeln!(typing, "replay").unwrap();
        let (ears, _) = jackd.record(&["periphon-fit:out_1".into(), "periphon-fit:out_2".into()], 0.5);
        ears.iter().all(|ear| (-60.0..-24.0).contains(&db(power(ear)))).then_some(())
    });
    jackd.stop();
    assert_fails(&child.wait_with_output().unwrap(), 1, &["your answers are saved"]);
    assert_says(&fit(folder.path(), "me.json --wav .", ""), "paused after 1 of 132");
}
