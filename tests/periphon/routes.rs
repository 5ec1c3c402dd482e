//! Local inputs, gains sent by OSC, and nodes with no controller.

use std::collections::HashMap;
use std::net::UdpSocket;
use std::time::{Duration, SystemTime};

use nix::sys::signal::Signal;
use periphon_proto::osc;
use rosc::OscType;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::jackd::{Jackd, unique};
use crate::support::site::*;
use crate::support::*;

/// From a node's input to its output at 48 kHz, beyond the card's own latency.
const THROUGH_FRAMES: f64 = 241.0;

fn sim_fed(site: &mut Site, name: &str, ppm: f64) {
    let command = site.sim_command(name, ppm, &[&SIM[..], &["--sim-input", "noise.wav"]].concat());
    site.spawn(name, command);
}

/// How many frames after its input a simulated card played it, in the usual case.
fn latency(recording: &Recording, channel: usize, from: f64) -> f64 {
    let input = noise(4).repeat(2);
    let at = |n: usize| {
        let first = recording.frame(from) + n * 2000;
        lag(&input[first % (4 * 48_000)..][..8192], &recording.channels[channel][first..][..8192])
    };
    median((0..7).map(at).collect())
}

fn levels(recording: &Recording, from: f64) -> Vec<f64> {
    let level = |channel| level_db(recording.span(channel, from, 0.5), NOISE_RMS).max(-100.0).round();
    (0..recording.channels.len()).map(level).collect()
}

fn edit(site: &Site, change: impl FnOnce(&mut Value)) {
    let mut show = serde_json::from_slice(&std::fs::read(site.path().join("show.yaml")).unwrap()).unwrap();
    change(&mut show);
    write_show(site.path(), show);
}

/// A patch that keeps the routes that it is sent.
struct Patch {
    socket: UdpSocket,
    gains: HashMap<(i32, i32), f32>,
    /// How far ahead each timetag was when it was read.
    leads: Vec<f64>,
}

impl Patch {
    fn new() -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
        Self { socket, gains: HashMap::new(), leads: Vec::new() }
    }

    fn address(&self) -> String {
        self.socket.local_addr().unwrap().to_string()
    }

    /// Reads until an input has these gains, and returns those that its first output had on the way.
    #[track_caller]
    fn until(&mut self, input: i32, expected: [f32; 4]) -> Vec<f32> {
        let (mut buffer, mut firsts, deadline) = ([0; 2048], Vec::new(), now() + 30.0);
        let has = |gains: &HashMap<_, f32>, (gain, output): (f32, i32)| {
            gains.get(&(input, output)).is_some_and(|got| (got - gain).abs() <= 1e-3 * gain)
        };
        while !expected.into_iter().zip(1..).all(|route| has(&self.gains, route)) {
            let length = self.socket.recv(&mut buffer).ok().filter(|_| now() < deadline);
            let length = length.unwrap_or_else(|| panic!("{:?} for {expected:?}", self.gains));
            let part = osc::parts(&buffer[..length]).unwrap().remove(0);
            let time = part.time();
            for message in part.messages {
                let [OscType::Int(from), OscType::Int(to), OscType::Float(gain), _] = message.args[..] else {
                    panic!("{message:?}")
                };
                self.gains.insert((from, to), gain);
                firsts.extend(((from, to) == (input, 1)).then_some(gain));
                self.leads.extend(
                    time.map(|time| time.duration_since(SystemTime::now()).unwrap_or_default().as_secs_f64()),
                );
            }
        }
        firsts
    }
}

#[test]
fn a_local_source_is_added_panned_and_stopped_live_with_the_same_latency_on_each_node() {
    let mut site = Site::new(json!({"speakers": quad("abab"), "sources": [{"id": 1, "local": 2}]}));
    site.controller();
    [("a", 80.0), ("b", -80.0)].into_iter().for_each(|(name, ppm)| sim_fed(&mut site, name, ppm));
    ["a", "b"].iter().for_each(|name| _ = site.until(name, "playing"));
    site.begun();
    edit(&site, |show| {
        show["sources"] = json!([{"id": 1, "local": 2}, {"id": 2, "local": 1, "aed": [0, 0, 2]}])
    });
    eventually("the edit", || site.status()["sources"].get(1).map(drop));
    let ahead = now() + LATENCY_S + 0.3;
    sleep(1.0);
    let turned = site.turn(2, -135.0) + LATENCY_S + 0.3;
    sleep(1.0);
    let stopped = site.send("/source/2/stop", &[]) + LATENCY_S + 0.3;
    let [a, b] = ["a", "b"].map(|name| site.recording(name, stopped + 0.5));
    assert_eq!([levels(&a, ahead), levels(&b, ahead)], [[-3.0, -100.0], [-3.0, -100.0]]);
    assert_eq!([levels(&a, turned), levels(&b, turned)], [[-100.0, -100.0], [-100.0, 0.0]]);
    assert_eq!(levels(&b, stopped), [-100.0, -100.0]);
    let frames = [latency(&a, 0, ahead), latency(&b, 0, ahead)];
    assert!(frames.iter().all(|frames| (frames - THROUGH_FRAMES).abs() < 0.5), "{frames:?}");
}

#[test]
fn with_no_node_at_all_targets_follow_the_show_and_its_edits_and_are_faded_out() {
    let (mut plain, mut early, mut added) = (Patch::new(), Patch::new(), Patch::new());
    // Nothing listens at the first.
    let targets = json!([
        {"address": free_port()},
        {"address": plain.address(), "rate_hz": 100},
        {"address": early.address(), "timetags": true},
    ]);
    let sources =
        json!([{"id": 1, "local": 3, "gain_db": -20}, {"id": 2, "signal": "pink", "aed": [45, 0, 2]}]);
    let mut site = Site::new(json!({"speakers": quad("abab"), "sources": sources, "gains_out": targets}));
    site.controller();
    let ahead = [0.0707, 0.0707, 0.0, 0.0];
    early.until(3, ahead);
    early.leads.clear();
    early.until(2, [1.0, 0.0, 0.0, 0.0]);
    plain.until(3, ahead);
    let sent = site.turn(1, 135.0);
    early.until(3, [0.0, 0.0, 0.1, 0.0]);
    assert!(early.leads.iter().any(|&lead| lead > LATENCY_S / 4.0), "{:?}", early.leads);
    plain.until(3, [0.0, 0.0, 0.1, 0.0]);
    assert!(now() - sent > LATENCY_S - 0.02 && plain.leads.is_empty());

    edit(&site, |show| {
        show["gains_out"][2] = json!({"address": added.address()});
        show["sources"].as_array_mut().unwrap().remove(0);
    });
    plain.until(3, [0.0; 4]);
    added.until(2, [1.0, 0.0, 0.0, 0.0]);
    assert!(early.until(2, [0.0; 4]).iter().any(|gain| (0.1..0.9).contains(gain)));
    assert!(site.end("controller", Signal::SIGTERM).success());
    plain.until(2, [0.0; 4]);
    added.until(2, [0.0; 4]);
}

#[test]
fn run_leaves_an_external_node_to_be_driven_through_gains_out_with_its_own_trims() {
    let (port, mut speakers) = (free_port().to_string(), quad("axax"));
    speakers[1]["gain_db"] = json!(-6);
    let mut site = Site::new(json!({
        "speakers": speakers,
        "nodes": {"x": {"external": true}},
        "sources": [{"id": 7, "local": 1, "aed": [0, 0, 2]}],
        "gains_out": [{"address": port, "node": "x", "refresh_s": 0.2}],
    }));
    let flags = [
        "node",
        "--name=x",
        "--routes-osc",
        &port,
        "--show=show.yaml",
        "--sim-input=noise.wav",
        "--record=x.wav",
    ];
    site.spawn("run", site.command(&["run", "show.yaml", "--backend=sim"]));
    site.until("a", "playing");
    // It starts late, so that only the refresh can tell it.
    sleep(site.begun() - now());
    site.spawn("x", site.command(&[&flags[..], &SIM].concat()));
    site.until_logged("x", "routes are coming");
    let playing = now() + 0.8;
    assert_eq!(site.status()["nodes"].as_array().unwrap().len(), 1);
    assert!(site.get("/healthz", "").starts_with("HTTP/1.1 200"));
    let joining = site.node_command("x", &SIM).output().unwrap();
    assert_fails(&joining, 2, &["external"]);
    sleep(playing + 0.5 - now());
    assert!(site.end("run", Signal::SIGTERM).success());
    let ended = now() + 0.4;
    sleep(1.1);
    assert!(site.end("x", Signal::SIGTERM).success());
    let recording = Recording::read(&site.path().join("x.wav"), RATE);
    assert_eq!([levels(&recording, playing), levels(&recording, ended)], [[-9.0, -100.0], [-100.0, -100.0]]);
}

#[test]
fn a_node_alone_heeds_only_those_allowed_and_can_fade_out_when_they_stop() {
    let mut site = Site::new(json!({}));
    let flags = [
        "node",
        "--routes-osc",
        &site.osc,
        "--inputs=1",
        "--outputs=2",
        "--sim-input=noise.wav",
        "--record=x.wav",
    ];
    let guards = ["--routes-allow=127.0.0.1,10.0.0.0/8", "--routes-timeout=1.5"];
    site.spawn("x", site.command(&[&flags[..], &guards, &SIM].concat()));
    site.until_logged("x", "playing 1 inputs");
    let sent = site.send("/route", &[1.into(), 2.into(), 0.5f32.into(), 10.into()]);
    let stranger = UdpSocket::bind("127.0.0.2:0").unwrap();
    (0..20).for_each(|_| _ = stranger.send_to(b"/clear\0\0,\0\0\0", &site.osc).unwrap());
    site.until_logged("x", "fading out");
    let faded = now() + 0.3;
    sleep(1.0);
    assert!(site.end("x", Signal::SIGTERM).success());
    let (recording, log) = (Recording::read(&site.path().join("x.wav"), RATE), site.log("x"));
    assert_eq!(
        [levels(&recording, sent + 0.6), levels(&recording, faded)],
        [[-100.0, -6.0], [-100.0, -100.0]]
    );
    assert!((latency(&recording, 1, sent + 0.6) - THROUGH_FRAMES - 480.0).abs() < 0.1);
    assert!(
        log.matches("--routes-allow").count() == 5 && log.contains("took 1 OSC packets, and ignored 20"),
        "{log}"
    );
}

#[test]
fn mistakes_in_a_lone_nodes_flags_say_how_to_mend_them() {
    let site = Site::new(json!({"speakers": quad("abab")}));
    let mistakes: [(&[&str], &str); 7] = [
        (&["--inputs=2"], "--routes-osc"),
        (&["--routes-osc=mixer:1"], "names are not looked up"),
        (&["--routes-osc=0", "--inputs=2"], "--outputs"),
        (&["--routes-osc=0", "--show=show.yaml"], "such as `a`"),
        (&["--routes-osc=0", "--show=show.yaml", "--name=b"], "--inputs"),
        (&["--routes-osc=0", "--inputs=1024", "--outputs=1024"], "several nodes"),
        (&["--sim-input=none.wav"], "none.wav"),
    ];
    for (flags, words) in mistakes {
        assert_fails(
            &site.command(&[&["node", "--backend=sim"], flags].concat()).output().unwrap(),
            2,
            &[words],
        );
    }
}

#[test]
fn on_jack_nodes_with_and_without_a_controller_share_their_inputs_and_their_latency() {
    let (jackd, [a, b, x]) = (Jackd::start(), ["a", "b", "x"].map(unique));
    let _voice = jackd.speak("voice", noise(4));
    let (voice, route) = (format!("{}:out", unique("voice")), [1.into(), 1.into(), 1.into()]);
    let speakers = json!([{"aed": [30, 0, 2], "node": a}, {"aed": [-30, 0, 2], "node": b}]);
    let mut site = Site::new(json!({"speakers": speakers, "sources": [{"local": 1}]}));
    site.spawn(
        "run",
        site.command(&["run", "show.yaml", "--jack-server", &jackd.name, "--connect-from", &voice]),
    );
    site.osc = format!("127.0.0.1:{}", free_port());
    let flags = [
        "node",
        "--name",
        &x,
        "--jack-server",
        &jackd.name,
        "--routes-osc",
        &site.osc,
        "--inputs=2",
        "--outputs=1",
    ];
    site.spawn("x", site.command(&flags));
    let port = |node: &str, port: &str| format!("periphon-{node}:{port}");
    eventually("the wiring", || (jackd.connections(&port(&x, "in_2")) == ["system:capture_2"]).then_some(()));
    jackd.client().connect_ports_by_name(&voice, &port(&x, "in_1")).unwrap();
    site.send("/route", &route);
    [&a, &b].iter().for_each(|name| _ = site.until(name, "playing"));

    let ports = [voice, port(&a, "out_1"), port(&b, "out_1"), port(&x, "out_1")];
    // Polls, so that an xrun on a busy test machine only delays the verdict.
    eventually("the input to come out in time", || {
        let heard = jackd.record(&ports, 1.0).0;
        let measure = |out: &Vec<f32>| {
            let pieces = heard[0].chunks_exact(8192).zip(out.chunks_exact(8192));
            (level_db(out, NOISE_RMS).round(), median(pieces.map(|(a, b)| lag(a, b)).collect()))
        };
        let measured: Vec<_> = heard[1..].iter().map(measure).collect();
        println!("level and latency through JACK: {measured:.2?}");
        let fits =
            |(&(db, frames), due): (&(f64, f64), f64)| db == due && (frames - THROUGH_FRAMES).abs() < 0.5;
        measured.iter().zip([-3.0, -3.0, 0.0]).all(fits).then_some(())
    });
    assert!(site.end("x", Signal::SIGTERM).success() && site.end("run", Signal::SIGTERM).success());
}

#[test]
fn a_node_alone_keeps_its_routes_while_the_jack_server_restarts() {
    let (mut jackd, mut site, x) = (Jackd::start(), Site::new(json!({})), unique("x"));
    let (voice, out) = (format!("{}:out", unique("voice")), [format!("periphon-{x}:out_1")]);
    let flags = ["node", "--name", &x, "--jack-server", &jackd.name, "--routes-osc", &site.osc];
    site.spawn(
        "x",
        site.command(&[&flags[..], &["--inputs=1", "--outputs=1", "--connect-from", &voice]].concat()),
    );
    site.until_logged("x", "playing 1 inputs");
    site.send("/route/db", &[1.into(), 1.into(), (-12).into()]);
    site.until_logged("x", "no capture port for in_1");
    jackd.restart();
    eventually("the card to open again", || {
        (site.log("x").matches("playing 1 inputs").count() > 1).then_some(())
    });
    let _voice = jackd.speak("voice", noise(4));
    eventually("the route", || {
        (level_db(&jackd.record(&out, 0.5).0[0], NOISE_RMS).round() == -12.0).then_some(())
    });
    assert!(site.end("x", Signal::SIGTERM).success());
}
