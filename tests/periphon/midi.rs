//! One-shots fired by notes, through a real JACK server.

use jack::contrib::ClosureProcessHandler;
use jack::{Client, Control, MidiOut, ProcessScope, RawMidi};
use serde_json::json;

use crate::support::audio::*;
use crate::support::jackd::{Jackd, unique};
use crate::support::site::*;
use crate::support::*;

/// The frames between notes. It is no multiple of the period, or of a block.
const APART: u32 = 1501;
const PORT: &str = "periphon.midi:in";

/// Plays note 60 loudly, softly and with no velocity in turn, until the result is dropped.
fn keys(jackd: &Jackd) -> impl Sized + use<> {
    let client = jackd.named("keys");
    let (mut port, mut frame) = (client.register_port("out", MidiOut::default()).unwrap(), 0);
    let process = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
        let mut writer = port.writer(scope);
        for time in (0..scope.n_frames()).filter(|time| (frame + time) % APART == 0) {
            let velocity = [127, 64, 0][((frame + time) / APART % 3) as usize];
            writer.write(&RawMidi { time, bytes: &[0x90, 60, velocity] }).unwrap();
        }
        frame += scope.n_frames();
        Control::Continue
    });
    client.activate_async((), process).unwrap()
}

#[test]
fn notes_keep_their_intervals_and_velocities_through_a_restart_of_jack() {
    let (mut jackd, source) = (Jackd::start(), format!("{}:out", unique("keys")));
    let sounds = json!({"click": {"file": "click.wav", "note": 60, "aed": [45, 0, 2]}});
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "midi": source, "sounds": sounds}));
    let click: Vec<f32> =
        (0..32).map(|k| 0.5 * (k as f32 * std::f32::consts::PI / 32.0).sin().powi(2)).collect();
    write_wav(&site.path().join("click.wav"), &click);
    site.play(&[("a", 0.0)]);
    site.until_logged("controller", "MIDI: waiting for the JACK MIDI output");
    let starts = [false, true].map(|restart| {
        if restart {
            jackd.stop();
            site.until_logged("controller", "MIDI: waiting for the JACK server");
            jackd.restart();
        }
        let _keys = keys(&jackd);
        eventually("the cable", || jackd.connections(PORT).contains(&source).then_some(()));
        let start = now() + LATENCY_S + 0.6;
        sleep(2.2);
        start
    });

    let played = site.recording("a", starts[1] + 1.5);
    for start in starts {
        let samples = played.span(0, start, 1.5);
        let tops = (1..samples.len() - 1)
            .filter(|&k| samples[k] > samples[k - 1].max(0.05) && samples[k] >= samples[k + 1]);
        let tops: Vec<usize> = tops.collect();
        let pairs = |loud: bool| tops.windows(2).filter(move |pair| (samples[pair[0]] > 0.3) == loud);
        let apart = |loud| median(pairs(loud).map(|pair| (pair[1] - pair[0]) as f64).collect());
        // The dummy driver's own rate is not exact.
        assert!((apart(true) - f64::from(APART)).abs() <= 1.0, "{tops:?}");
        assert!((apart(false) - f64::from(2 * APART)).abs() <= 2.0, "{tops:?}");
        let level = |loud| median(pairs(loud).map(|pair| samples[pair[0]].into()).collect());
        assert!((level(true) - 0.5).abs() < 0.01 && (level(false) - 0.127).abs() < 0.003);
    }
}

#[test]
fn notes_alone_give_a_port_to_patch_by_hand_and_need_jack() {
    let mut jackd = Jackd::start();
    let mut site =
        Site::new(json!({"speakers": quad("aaaa"), "sounds": {"shot": {"synth": "shot", "note": 60}}}));
    site.controller();
    eventually("the port", || jackd.client().port_by_name(PORT).map(drop));
    assert!(site.end("controller", nix::sys::signal::Signal::SIGTERM).success());
    jackd.stop();
    let output = site.command(&["controller", "show.yaml", "--jack-wait=0.3"]).output().unwrap();
    assert_fails(&output, 1, &["waiting up to 0.3 s", "no JACK server"]);
}
