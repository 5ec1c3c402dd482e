//! Nodes and live inputs on a real JACK server.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::jackd::{Jackd, unique};
use crate::support::site::*;
use crate::support::*;

/// The quad on two nodes with names of their own, and each speaker's port.
fn show(sources: Value) -> (Site, [String; 2], Vec<String>) {
    let (mut speakers, names) = (quad("abab"), [unique("a"), unique("b")]);
    (0..4).for_each(|speaker| speakers[speaker]["node"] = json!(names[speaker % 2]));
    let ports =
        (0..4).map(|speaker| format!("periphon-{}:out_{}", names[speaker % 2], speaker / 2 + 1)).collect();
    (Site::new(json!({"speakers": speakers, "sources": sources})), names, ports)
}

fn levels(jackd: &Jackd, ports: &[String]) -> Vec<f64> {
    jackd
        .record(ports, 1.0)
        .0
        .iter()
        .map(|channel| level_db(channel, NOISE_RMS).max(-100.0).round())
        .collect()
}

/// Polls, so that an xrun on a busy test machine only delays the verdict.
#[track_caller]
fn until_levels(jackd: &Jackd, ports: &[String], expected: [f64; 4]) {
    eventually(&format!("levels of {expected:?}"), || (levels(jackd, ports) == expected).then_some(()));
}

#[test]
fn run_gives_nodes_successive_playback_ports_and_osc_moves_the_sound_between_them() {
    let jackd = Jackd::start();
    let (mut site, names, ports) = show(noise_at(0));
    site.spawn("run", site.command(&["run", "show.yaml", "--jack-server", &jackd.name]));
    names.iter().for_each(|name| _ = site.until(name, "playing"));
    let wired: Vec<_> = ports.iter().map(|port| jackd.connections(port)).collect();
    assert_eq!(wired, [1, 3, 2, 4].map(|number| [format!("system:playback_{number}")]));

    until_levels(&jackd, &ports, [-3.0, -3.0, -100.0, -100.0]);
    let heard = jackd.record(&ports, 2.0).0;
    let skew = median(
        heard[0].chunks_exact(4096).zip(heard[1].chunks_exact(4096)).map(|(a, b)| lag(a, b).abs()).collect(),
    );
    println!("two nodes on one server: {:.2} µs", skew / RATE * 1e6);
    assert!(skew < 1.0, "{skew} samples");
    site.turn(1, -135.0);
    until_levels(&jackd, &ports, [-100.0, -100.0, -100.0, 0.0]);
    assert!(site.end("run", Signal::SIGTERM).success());
}

#[test]
fn a_node_leaves_its_ports_alone_when_told_and_says_when_the_card_has_too_few() {
    let jackd = Jackd::start();
    let (mut site, [a, b], ports) = show(noise_at(0));
    site.controller();
    site.spawn("a", site.node_command(&a, &["--jack-server", &jackd.name, "--no-connect"]));
    site.spawn("b", site.node_command(&b, &["--jack-server", &jackd.name, "--connect-offset", "7"]));
    [&a, &b].iter().for_each(|name| _ = site.until(name, "playing"));
    assert_eq!(
        ports.iter().flat_map(|port| jackd.connections(port)).collect::<Vec<_>>(),
        ["system:playback_8"]
    );
    assert!(site.node(&b)["advice"][0].as_str().unwrap().contains("no playback port for out_2"));
    assert_eq!(site.node(&a)["device"], site.node(&b)["device"], "both should allow for the card's latency");
}

#[test]
fn a_node_follows_its_card_out_and_in_but_leaves_the_users_patching_alone() {
    let jackd = Jackd::start();
    let (mut site, [a, _], ports) = show(noise_at(0));
    let plug = || {
        let card = jackd.named("card");
        _ = ["in_1", "in_2"].map(|name| card.register_port(name, ::jack::AudioIn::default()).unwrap());
        card.activate_async((), ()).unwrap()
    };
    let (card, prefix) = (plug(), format!("{}:", unique("card")));
    site.controller();
    site.spawn("a", site.node_command(&a, &["--jack-server", &jackd.name, "--connect-to", &prefix]));
    site.until(&a, "playing");
    drop(card);
    site.until(&a, "syncing");
    let card = plug();
    site.until(&a, "playing");
    eventually("both cables", || (jackd.connections(&ports[2]) == [format!("{prefix}in_2")]).then_some(()));

    card.as_client().disconnect_ports_by_name(&ports[2], &format!("{prefix}in_2")).unwrap();
    jackd.record(&ports[..1], 1.0);
    assert!(jackd.connections(&ports[2]).is_empty());
}

#[test]
fn a_node_that_waits_for_its_controller_opens_one_client() {
    struct Count(Arc<AtomicU32>);
    impl ::jack::NotificationHandler for Count {
        fn client_registration(&mut self, _: &::jack::Client, name: &str, is_new: bool) {
            self.0.fetch_add((is_new && name.starts_with("periphon")).into(), Relaxed);
        }
    }
    let (jackd, opened) = (Jackd::start(), Arc::new(AtomicU32::new(0)));
    let _counter = jackd.named("counter").activate_async(Count(Arc::clone(&opened)), ()).unwrap();
    let (mut site, [a, _], _) = show(noise_at(0));
    site.spawn("a", site.node_command(&a, &["--jack-server", &jackd.name]));
    site.until_logged("a", "still dialling");
    sleep(1.0);
    assert_eq!(opened.load(Relaxed), 1);
}

#[test]
fn a_frozen_server_does_not_keep_anything_from_stopping() {
    let jackd = Jackd::start();
    let (mut site, [a, _], _) = show(json!([{"input": "system:capture_1"}]));
    site.controller();
    site.spawn("a", site.node_command(&a, &["--jack-server", &jackd.name]));
    site.until(&a, "playing");
    jackd.signal(Signal::SIGSTOP);
    site.until(&a, "syncing");
    assert!(site.end("a", Signal::SIGTERM).success() && site.end("controller", Signal::SIGTERM).success());
}

#[test]
fn a_live_input_reaches_the_right_speaker_and_returns_after_jack_restarts() {
    let mut jackd = Jackd::start();
    let (mut site, names, ports) =
        show(json!([{"input": format!("{}:out", unique("microphone")), "aed": [135, 0, 2]}]));
    site.spawn("run", site.command(&["run", "show.yaml", "--jack-server", &jackd.name]));
    site.until_logged("run", "waiting for the JACK audio output");
    for restart in [true, false] {
        names.iter().for_each(|name| _ = site.until(name, "playing"));
        let microphone = jackd.speak("microphone", noise(4));
        until_levels(&jackd, &ports, [-100.0, -100.0, 0.0, -100.0]);
        let heard = jackd.record(&[format!("{}:out", unique("microphone")), ports[2].clone()], 1.5).0;
        let delay_s = lag(&heard[0], &heard[1]) / RATE;
        assert!((LATENCY_S - 0.1..LATENCY_S + 0.1).contains(&delay_s), "{delay_s} s");
        drop(microphone);
        if restart {
            jackd.stop();
            site.until(&names[0], "lost");
            jackd.restart();
        }
    }
}

#[test]
fn after_an_xrun_a_new_period_or_a_restart_the_latency_is_the_same() {
    let mut jackd = Jackd::start();
    let (mut site, [a, b], ports) = show(noise_at(0));
    site.controller();
    site.spawn("a", site.node_command(&a, &["--jack-server", &jackd.name]));
    site.sim(&b, 0.0);
    site.until(&b, "playing");

    // The simulated node plays on undisturbed, and is the yardstick.
    let mut takes = Vec::new();
    for mishap in ["none", "xrun", "longer period", "restart"] {
        match mishap {
            "xrun" => {
                jackd.signal(Signal::SIGSTOP);
                sleep(0.137);
                jackd.signal(Signal::SIGCONT);
                eventually("the xrun to be counted", || (site.node(&a)["xruns"] != 0).then_some(()));
            }
            "longer period" => jackd.client().set_buffer_size(2048).unwrap(),
            "restart" => {
                jackd.stop();
                site.until(&a, "lost");
                assert!(site.node(&a)["advice"][0].as_str().unwrap().contains("JACK"));
                jackd.restart();
            }
            _ => {}
        }
        site.until(&a, "playing");
        sleep(LATENCY_S + 1.0);
        let port = jackd
            .client()
            .port_by_name("system:playback_1")
            .unwrap()
            .get_latency_range(::jack::LatencyType::Playback)
            .1;
        // An xrun of the test machine's own making would spoil a take.
        let take = eventually("a take with no xrun", || {
            let (before, take) = (site.node(&a)["xruns"].clone(), jackd.record(&ports[..1], 0.8));
            (site.node(&a)["xruns"] == before).then_some(take)
        });
        takes.push((mishap, f64::from(port), take));
    }
    let yardstick = site.recording(&b, now() + 0.3);
    for (mishap, card_latency, (heard, cycles)) in takes {
        let errors =
            cycles.iter().filter(|(first, _)| first + 2048 < heard[0].len()).map(|&(first, called)| {
                let from = yardstick.frame(called);
                let late = lag(&heard[0][first..][..2048], &yardstick.channels[0][from..][..9600]);
                called + card_latency / RATE - yardstick.time(from as f64 + late)
            });
        // The server only ever wakes late, on a virtual machine by milliseconds.
        let mut errors: Vec<f64> = errors.collect();
        errors.sort_by(f64::total_cmp);
        let error_s = errors[errors.len() / 8];
        println!("{mishap}: {:.0} µs", error_s * 1e6);
        assert!((-1e-3..2.5e-3).contains(&error_s), "{mishap}: {error_s} s");
    }
}
