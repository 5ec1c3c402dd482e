//! A simulation, heard by DIS.

use std::f64::consts::TAU;
use std::net::UdpSocket;
use std::process::Command;

use nix::libc;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::site::*;
use crate::support::*;

/// Where the equator meets the prime meridian, the Earth's x is up, its y east and its z north.
fn earth([east, north]: [f64; 2]) -> Vec<u8> {
    [6_378_137.0, east, north].map(f64::to_be_bytes).concat()
}

fn pdu(kind: u8, length: u8, fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = [6, 1, kind, 0, 0, 0, 0, 0, 0, length].to_vec();
    bytes.resize(length.into(), 0);
    fields.iter().for_each(|(at, field)| bytes[*at..][..field.len()].copy_from_slice(field));
    bytes
}

/// A land platform that faces north and moves east.
fn state(id: u8, place: [f64; 2], speed: f32) -> Vec<u8> {
    let (speed, pitch) = (speed.to_be_bytes(), (-std::f32::consts::FRAC_PI_2).to_be_bytes());
    pdu(
        1,
        144,
        &[
            (12, &[0, 1, 0, 1, 0, id, 0, 0, 1, 1]),
            (40, &speed),
            (48, &earth(place)),
            (76, &pitch),
            (88, &[2]),
        ],
    )
}

fn fire(place: [f64; 2], rounds: u8) -> Vec<u8> {
    pdu(2, 96, &[(35, &[1]), (40, &earth(place)), (77, &[rounds]), (78, &600u16.to_be_bytes())])
}

fn send(from: &str, to: &str, datagram: &[u8]) -> f64 {
    let socket = UdpSocket::bind((from, 0)).unwrap();
    socket.send_to(datagram, to).unwrap();
    now()
}

fn counted(site: &Site, outcome: &str, count: u32) -> Option<()> {
    let line = format!("periphon_dis_pdus_total{{outcome=\"{outcome}\"}} {count}\n");
    site.get("/metrics", "").contains(&line).then_some(())
}

fn advised(site: &Site, words: &str) -> bool {
    site.status()["advice"].to_string().contains(words)
}

/// The usual frequency of a tone, from the times at which it crosses zero.
fn hz(samples: &[f32]) -> f64 {
    let of = |piece: &[f32]| {
        let rising = piece.windows(2).zip(0..).filter(|(pair, _)| pair[0] < 0.0 && pair[1] >= 0.0);
        let at: Vec<f64> = rising.map(|(x, k)| f64::from(k) + f64::from(x[0] / (x[0] - x[1]))).collect();
        if at.len() < 2 { 0.0 } else { RATE * (at.len() - 1) as f64 / (at[at.len() - 1] - at[0]) }
    };
    median(samples.chunks_exact(2400).map(of).collect())
}

/// 1 kHz.
fn tone(frames: u32) -> Vec<f32> {
    (0..frames).map(|k| 0.1 * (TAU * f64::from(k) / 48.0).sin() as f32).collect()
}

/// What a datagram makes of `tone.wav` in a second. It is rendered, so it has none of the test machine's stalls.
fn rendered(mut dis: Value, datagram: &[u8]) -> Vec<Vec<f32>> {
    let address = format!("127.0.0.1:{}", free_port());
    (dis["listen"], dis["host"]) = (json!(address), json!([1, 1, 1]));
    let sounds = json!({"tone": {"file": "tone.wav", "travel": true, "distance": "inverse"}});
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sounds": sounds, "dis": dis}));
    write_wav(&site.path().join("tone.wav"), &tone(24_000));
    let started = now();
    site.spawn("controller", site.command(&["controller", "show.yaml", "--record-control=take"]));
    site.sim("a", 0.0);
    site.until("a", "playing");
    site.begun();
    send("127.0.0.1", &address, datagram);
    sleep(LATENCY_S + 1.0);
    assert!(site.end("controller", Signal::SIGTERM).success());
    let seconds = (now() - started).to_string();
    let render = ["render", "show.yaml", "--control=take", "--seconds", &seconds, "-o", "out.wav"];
    assert!(site.command(&render).output().unwrap().status.success());
    read_wav(&site.path().join("out.wav"))
}

#[test]
fn a_straggler_does_not_revive_a_deactivated_entity() {
    let report = |id, east, stamp: u8, deactivated: bool| {
        let mut bytes = state(id, [east, 0.0], 0.0);
        (bytes[6], bytes[85]) = (stamp, u8::from(deactivated) << 7);
        bytes
    };
    // Those on the left are gone, one before it was known. The one on the right does come back.
    let datagram = [
        state(1, [0.0; 2], 0.0),
        report(2, -9.0, 1, false),
        report(2, -9.0, 3, true),
        report(2, -9.0, 2, false),
        report(3, -9.0, 3, true),
        report(3, -9.0, 2, false),
        report(4, 9.0, 3, true),
        report(4, 9.0, 4, false),
    ];
    let out = rendered(json!({"engine": "tone", "host_engine": "none"}), &datagram.concat());
    assert!(power(&out[1]) > 1e-6 && power(&out[0]) < 1e-6 * power(&out[1]));
}

#[test]
fn an_engine_that_drives_off_has_its_side_and_pitch_and_ends_when_it_times_out() {
    let address = format!("127.0.0.1:{}", free_port());
    let engine = json!({"sound": "tone", "pitch": [1, 2], "speed_mps": 80});
    let mut site = Site::new(json!({
        "speakers": quad("aaaa"),
        "sounds": {"tone": {"file": "tone.wav", "travel": true}},
        "dis": {"listen": address, "host": [1, 1, 1], "engine": engine, "host_engine": "none", "timeout_s": 2},
    }));
    write_wav(&site.path().join("tone.wav"), &tone(4800));
    site.play(&[("a", 0.0)]);
    assert!(advised(&site, "[1, 1, 1] has not been heard of"));
    let datagram = [state(1, [0.0; 2], 0.0), state(2, [-30.0, 0.0], -40.0)].concat();
    let heard = send("127.0.0.1", &address, &datagram) + LATENCY_S;
    eventually("the host to time out", || advised(&site, "timed out").then_some(()));

    let played = site.recording("a", heard + 3.0);
    let [left, right] = [0, 1].map(|channel| played.span(channel, heard + 0.8, 1.0));
    let (found, wanted) = (hz(left), 1500.0 * 343.0 / (343.0 + 40.0));
    assert!((found / wanted - 1.0).abs() < 1e-3, "{found} Hz, not {wanted}");
    assert!(median(left.chunks(2400).map(|piece| roughness(piece, wanted)).collect()) < 1e-4);
    assert!(level_db(left, 0.05).abs() < 0.5 && level_db(right, 0.05) < -60.0);
    assert!(played.span(0, heard + 2.8, 0.2).iter().all(|&sample| sample == 0.0));
}

#[test]
fn a_burst_is_heard_once_from_those_who_may_send_and_is_recorded() {
    let address = format!("127.0.0.1:{}", free_port());
    let mut site = Site::new(json!({
        "speakers": quad("aaaa"),
        "sounds": {"click": {"file": "click.wav"}},
        "security": {"dis_allow": ["127.0.0.1"]},
        "dis": {"listen": address, "host": [1, 1, 1], "fire": "click"},
    }));
    write_wav(&site.path().join("click.wav"), &[0.5]);
    site.spawn(
        "controller",
        site.command(&["controller", "show.yaml", "--monitor", "--record-control=take"]),
    );
    site.sim("a", 0.0);
    site.until("a", "playing");
    site.begun();
    let burst = fire([10.0, 10.0], 5);
    send("127.0.0.2", &address, &fire([-10.0, 10.0], 1));
    (0..20).for_each(|_| _ = send("127.0.0.1", &address, &fire([f64::NAN; 2], 1)));
    send("127.0.0.1", &address, &[state(1, [0.0; 2], 0.0), burst.clone()].concat());
    let sent = send("127.0.0.1", &address, &burst);
    for (outcome, count) in [("accepted", 2), ("repeated", 1), ("refused", 21)] {
        eventually(outcome, || counted(&site, outcome, count));
    }
    site.until_logged("controller", "DIS fire of type 0.0.0.0.0.0.0 at 0.000090 0.000090 0.0 m, 5 rounds");
    assert!((1..=5).contains(&site.log("controller").matches("ignored DIS from").count()));

    sleep(sent + LATENCY_S + 0.6 - now());
    assert!(site.end("controller", Signal::SIGTERM).success());
    assert!(
        !std::fs::read_to_string(site.path().join("show.yaml.state.json"))
            .unwrap_or_default()
            .contains("listener")
    );
    // The render has what the node was sent, with none of the test machine's stalls.
    let seconds = (now() - sent + 10.0).to_string();
    let render = ["render", "show.yaml", "--control=take", "--seconds", &seconds, "-o", "out.wav"];
    assert!(site.command(&render).output().unwrap().status.success());
    let clicks =
        |samples: &Vec<f32>| (0..samples.len()).filter(|&k| samples[k].abs() > 0.1).collect::<Vec<_>>();
    let [left, right, ..] =
        &read_wav(&site.path().join("out.wav")).iter().map(clicks).collect::<Vec<_>>()[..]
    else {
        panic!("too few channels")
    };
    assert!(left.is_empty() && right.len() == 5, "{left:?} {right:?}");
    assert!(median(right.windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect()) == 4800.0, "{right:?}");
}

/// Runs a test on a thread with a network of its own, which the processes that it starts are in too.
fn isolated(test: impl FnOnce() + Send) {
    let inside = || {
        // SAFETY: it takes no pointer, and changes only this thread.
        if unsafe { libc::unshare(libc::CLONE_NEWNET) } == 0 && ip("link set lo up") {
            return test();
        }
        // Written past the test harness, which hides what passing tests print.
        let message = b"skipped the multicast test: it needs root and `ip` to make a network namespace\n";
        _ = std::io::Write::write_all(&mut std::io::stderr(), message);
    };
    std::thread::scope(|scope| _ = scope.spawn(inside));
}

fn ip(words: &str) -> bool {
    Command::new("ip").args(words.split(' ')).status().is_ok_and(|status| status.success())
}

#[test]
fn multicast_is_joined_once_its_interface_is_there_and_broadcast_is_shared() {
    isolated(|| {
        let listeners = [
            json!({"listen": "239.1.2.3:3000", "interface": "wire"}),
            json!({"listen": "[ff15::1]:3000", "interface": "wire"}),
            json!({"listen": "0.0.0.0:3001"}),
            json!({"listen": "192.0.2.255:3001"}),
        ];
        let mut sites = listeners.map(|dis| Site::new(json!({"speakers": quad("aaaa"), "dis": dis})));
        for site in &mut sites[..2] {
            site.controller();
            site.until_logged("controller", "waiting to join the group");
        }
        let wiring = [
            "link add wire type veth peer name far",
            "address add 192.0.2.1/24 broadcast + dev wire",
            "link set wire up",
            "link set far up",
            "address add 2001:db8::1/64 dev wire nodad",
            "route add 224.0.0.0/4 dev wire",
        ];
        assert!(wiring.into_iter().all(ip));
        sites[2..].iter_mut().for_each(Site::controller);
        for site in &sites {
            site.until_logged("controller", "anyone who can reach");
            eventually("the group", || {
                (site.status().is_object() && !advised(site, "waiting to join")).then_some(())
            });
        }
        let routes = [
            ("192.0.2.1", "239.1.2.3:3000"),
            ("2001:db8::1", "[ff15::1]:3000"),
            ("192.0.2.1", "192.0.2.255:3001"),
        ];
        // The link takes a moment to come up, so the entity repeats itself as real ones do.
        eventually("every controller to follow the entity", || {
            for (from, to) in routes {
                let socket = UdpSocket::bind((from, 0)).ok()?;
                socket.set_broadcast(true).unwrap();
                socket.send_to(&state(2, [0.0; 2], 0.0), to).ok()?;
            }
            sites
                .iter()
                .all(|site| site.get("/metrics", "").contains("periphon_dis_entities 1\n"))
                .then_some(())
        });
    });
}

#[test]
fn a_port_that_is_not_shared_is_told_of() {
    let (folder, holder) = (tempfile::tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let (listen, dis) =
        (json!({"grpc": 0, "osc": 0, "http": 0}), json!({"listen": holder.local_addr().unwrap()}));
    write_show(folder.path(), json!({"speakers": quad("aaaa"), "listen": listen, "dis": dis}));
    let output = periphon(folder.path()).args(["controller", "show.yaml"]).output().unwrap();
    assert_fails(&output, 1, &["`dis.listen`", "SO_REUSEADDR"]);
}

#[test]
fn the_hosts_shots_and_hits_on_it_keep_their_place_on_its_body() {
    let host = [0, 1, 0, 1, 0, 1];
    let shot = pdu(2, 96, &[(12, &host), (40, &earth([3.0, 3.0]))]);
    let ahead_and_left = [3f32, -3.0, 0.0].map(f32::to_be_bytes).concat();
    let hit = pdu(3, 104, &[(18, &host), (88, &ahead_and_left), (100, &[1])]);
    for (speed, event, speaker) in [(15.0, shot, 1), (400.0, hit, 0)] {
        let datagram = [state(1, [0.0; 2], speed), event].concat();
        let out = rendered(json!({"fire": "tone", "detonation": "tone"}), &datagram);
        let all: f64 = out.iter().map(|channel| power(channel)).sum();
        assert!(power(&out[speaker]) > 0.999 * all, "{speed} m/s");
        let heard = &out[speaker][out[speaker].iter().position(|x| x.abs() > 1e-3).unwrap()..];
        let [early, late] = [480, 21_120].map(|from| power(&heard[from..][..2400]));
        assert!(db(late / early).abs() < 0.1 && (hz(&heard[..24_000]) - 1000.0).abs() < 0.1, "{speed} m/s");
    }
}

#[test]
fn an_attached_sound_is_refused_wherever_dis_would_place_it() {
    let folder = tempfile::tempdir().unwrap();
    for key in ["fire", "detonation", "dud", "engine", "host_engine"] {
        let (sounds, dis) = (
            json!({"s": {"synth": "shot", "attached": true}}),
            json!({"host": [1, 1, 1], key: {"1.2": "s"}}),
        );
        write_show(folder.path(), json!({"speakers": quad("aaaa"), "sounds": sounds, "dis": dis}));
        let output = periphon(folder.path()).args(["check", "show.yaml"]).output().unwrap();
        match key {
            "host_engine" => assert!(output.status.success(), "{}", stderr(&output)),
            _ => assert_fails(&output, 2, &["show.yaml:", key, "`attached`"]),
        }
    }
}
