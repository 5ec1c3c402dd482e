//! Things going wrong, on real processes.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::time::Duration;

use nix::sys::signal::Signal;
use periphon_proto::cluster_client::ClusterClient;
use periphon_proto::{ControllerMessage, Dial, Hello, NodeMessage, Report, controller_message, node_message};
use serde_json::{Value, json};
use tokio_stream::StreamExt;

use crate::support::audio::*;
use crate::support::site::*;
use crate::support::*;

/// Node b has only the speaker that the source is on.
fn exposed(more: Value) -> Site {
    let mut show = json!({"speakers": quad("abaa"), "sources": noise_at(-45)});
    show.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    Site::new(show)
}

#[test]
fn the_others_cover_for_a_node_that_dies_or_freezes_until_it_is_back() {
    let mut site = exposed(json!({}));
    sleep(site.play(&[("a", 0.0), ("b", 0.0)]) + 0.5 - now());
    let outages = [Signal::SIGKILL, Signal::SIGSTOP].map(|signal| {
        let struck = site.signal("b", signal);
        site.until("b", "lost");
        sleep(1.0);
        if signal == Signal::SIGKILL {
            site.end("b", signal);
            site.sim("b", 0.0);
        } else {
            site.signal("b", Signal::SIGCONT);
        }
        let back = site.until("b", "playing");
        sleep(LATENCY_S + 1.0);
        (struck, back + LATENCY_S + 0.3)
    });
    assert_eq!(site.node("b")["losses"], 2);
    let [b, a] = ["b", "a"].map(|name| site.recording(name, now()));
    for (struck, back) in outages {
        assert!(
            a.level_db(struck - 0.3, 0.3) < -100.0 && a.level_db(struck + 0.5 + LATENCY_S, 0.5).abs() < 1.0
        );
        assert!(a.level_db(back, 0.4) < -100.0 && b.level_db(back, 0.4).abs() < 1.0);
        let covered = a.gaps(struck - 0.1, 1.4)[0];
        println!(
            "covered after {:.0} ms plus the latency",
            (covered.0 + covered.1 - struck - LATENCY_S) * 1e3
        );
    }
}

#[test]
fn healing_can_be_turned_off_and_a_speaker_can_still_be_taken_out() {
    let mut site =
        exposed(json!({"heal": false, "sources": [{"signal": "sine", "hz": 300, "aed": [-45, 0, 2]}]}));
    site.play(&[("a", 0.0), ("b", 0.0)]);
    site.end("b", Signal::SIGKILL);
    let lost = site.until("b", "lost");
    sleep(1.0);
    let taken = site.send("/speaker/fr/enable", &[0.into()]);
    sleep(1.0);
    assert_eq!(site.status()["speakers"][1]["enabled"], false);
    let given = site.send("/speaker/2/enable", &[1.into()]);
    let a = site.recording("a", given + LATENCY_S + 0.7);
    let sine_db = db(0.01 / NOISE_RMS.powi(2));
    assert!(
        a.level_db(lost + LATENCY_S + 0.2, 0.7) < -100.0 && a.level_db(given + LATENCY_S + 0.3, 0.3) < -100.0
    );
    assert!((a.level_db(taken + LATENCY_S + 0.3, 0.6) - sine_db).abs() < 0.1);
    // A stall of the test machine may spoil one of the two.
    let smooth = |sent: f64| {
        (0..3).all(|channel| roughness(a.span(channel, sent + LATENCY_S - 0.02, 0.2), 300.0) < 3e-4)
    };
    assert!(smooth(taken) || smooth(given), "it was not a crossfade");
}

#[test]
fn nodes_fade_out_without_their_controller_and_resume_with_it_in_any_order() {
    let mut site = Site::new(
        json!({"speakers": quad("aaaa"), "sources": [{"signal": "sine", "hz": 300, "aed": [45, 0, 2]}]}),
    );
    site.sim("a", 0.0);
    site.until_logged("a", "no controller answers");
    let mut outages = Vec::new();
    site.controller();
    for signal in [Signal::SIGKILL, Signal::SIGSTOP, Signal::SIGTERM] {
        site.until("a", "playing");
        let playing = site.begun();
        sleep(playing + 0.4 - now());
        let struck = now();
        if signal == Signal::SIGSTOP {
            site.signal("controller", signal);
            sleep(2.5);
            site.signal("controller", Signal::SIGCONT);
            site.until_logged("controller", "fell behind");
            sleep(1.0);
        } else {
            assert_eq!(site.end("controller", signal).success(), signal == Signal::SIGTERM);
            sleep(1.2);
            site.controller();
        }
        outages.push((playing, struck));
    }
    let last = site.begun();
    let a = site.recording("a", last + 0.4);
    assert!(level_db(a.span(0, last, 0.4), 0.1).abs() < 0.1);
    for (playing, struck) in outages {
        assert!(
            level_db(a.span(0, playing, 0.4), 0.1).abs() < 0.1
                && power(a.span(0, struck + LATENCY_S + 0.4, 0.5)) == 0.0
        );
        let silent = a.gaps(struck, LATENCY_S + 0.9).last().unwrap().0;
        assert!(roughness(a.span(0, silent - 0.02, 0.03), 300.0) < 3e-4, "it was cut, not faded");
    }
}

#[test]
fn after_a_stall_a_node_plays_what_is_due_and_not_what_it_missed() {
    let mut site = Site::new(json!({"heal": false, "speakers": quad("abab"), "sources": noise_at(0)}));
    sleep(site.play(&[("a", 40.0), ("b", -40.0)]) + 1.0 - now());
    let frozen = site.signal("b", Signal::SIGSTOP);
    sleep(0.8);
    let thawed = site.signal("b", Signal::SIGCONT);
    let [a, b] = ["a", "b"].map(|name| site.recording(name, thawed + 2.5));
    let (from, length) = *b.gaps(frozen, 3.0).last().unwrap();
    assert!(a.level_db(frozen, 3.0).abs() < 4.0 && length > 0.0);
    assert!(
        a.skew(&b, from + length + 0.03).abs() * RATE < 10.0
            && a.usual_skew(&b, thawed + 1.5, 0.9).abs() < 1.0
    );
}

/// Joins as a node that keeps reporting, and reads blocks only when `with` does.
fn impersonate<T>(
    site: &Site,
    hello: Hello,
    with: impl AsyncFnOnce(Result<tonic::Streaming<ControllerMessage>, tonic::Status>) -> T,
) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        let report = Report { device: "none".into(), ..Report::default() };
        let reports = tokio_stream::iter(std::iter::repeat(node_message::Kind::Report(report)))
            .throttle(Duration::from_millis(40));
        let messages = tokio_stream::once(node_message::Kind::Hello(hello))
            .chain(reports)
            .map(|kind| NodeMessage { kind: Some(kind) });
        let channel = Dial::new(&site.grpc, None, None).unwrap().connect().await.unwrap().channel;
        with(ClusterClient::new(channel).join(messages).await.map(tonic::Response::into_inner)).await
    })
}

fn hello(name: &str) -> Hello {
    Hello { name: name.into(), protocol_major: 1, ..Hello::default() }
}

#[test]
fn a_node_that_never_reads_delays_no_other_and_costs_no_memory() {
    // 12 MB a second are bound for b.
    let mut sources = noise_at(45);
    sources
        .as_array_mut()
        .unwrap()
        .extend((2..66).map(|id| json!({"id": id, "signal": "white", "aed": [-45, 0, 2]})));
    let mut site = Site::new(json!({"heal": false, "speakers": quad("abaa"), "sources": sources}));
    let begun = site.play(&[("a", 0.0)]);
    let (early, late) = impersonate(&site, hello("b"), async |stream| {
        let mut memory = Vec::new();
        for _ in 0..2 {
            tokio::time::sleep(Duration::from_secs(3)).await;
            memory.push(site.memory_kb("controller", "VmRSS"));
        }
        drop(stream.unwrap());
        (memory[0], memory[1])
    });
    let a = site.recording("a", now());
    assert!(late < early + 3000, "{early} kB, then {late} kB");
    assert!(
        a.level_db(begun, 5.0).abs() < 0.5 && a.gaps(begun, 5.0).iter().map(|gap| gap.1).sum::<f64>() < 0.5
    );
}

#[test]
fn a_node_gets_only_the_sources_that_it_sounds_and_a_later_minor_version_is_welcome() {
    let sources = json!([
        {"id": 1, "signal": "pink", "aed": [45, 0, 2]},
        {"id": 2, "signal": "pink", "aed": [-45, 0, 2]},
        {"id": 3, "signal": "pink", "aed": [-45, 0, 2], "mute": true},
        {"id": 4, "signal": "pink", "aed": [-45, 0, 2], "play": false},
    ]);
    let mut site = Site::new(json!({"heal": false, "speakers": quad("abaa"), "sources": sources}));
    site.play(&[("a", 0.0)]);
    let newer = Hello { protocol_minor: 99, capabilities: vec!["teleportation".into()], ..hello("b") };
    let ids = impersonate(&site, newer, async |stream| {
        let Some(controller_message::Kind::Block(block)) =
            stream.unwrap().skip(1).next().await.unwrap().unwrap().kind
        else {
            panic!()
        };
        block.inputs.iter().map(|input| input.id).collect::<Vec<_>>()
    });
    assert_eq!(ids, [2]);
}

#[test]
fn a_local_source_goes_with_no_audio_and_only_to_a_node_that_can_play_it() {
    let sources = json!([{"id": 1, "local": 5, "aed": [-45, 0, 2]}]);
    let mut site = Site::new(json!({"heal": false, "speakers": quad("abaa"), "sources": sources}));
    site.play(&[("a", 0.0)]);
    let origins = |hello: Hello| {
        impersonate(&site, hello, async |stream| {
            let mut stream = stream.unwrap().skip(20);
            let Some(controller_message::Kind::Block(block)) = stream.next().await.unwrap().unwrap().kind
            else {
                panic!()
            };
            // The reports stop while `status` runs, so a slow machine may find the node lost.
            let mut node = site.node("b");
            for _ in 0..50 {
                if node["state"] == "lost" {
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    node = site.node("b");
                }
            }
            let told = node["advice"].to_string().contains("too old");
            (block.inputs.into_iter().filter_map(|input| input.origin).collect::<Vec<_>>(), told)
        })
    };
    assert_eq!(origins(hello("b")), (Vec::new(), true));
    let able = Hello { capabilities: vec![periphon_proto::LOCAL_INPUTS.into()], ..hello("b") };
    assert_eq!(origins(able), (vec![periphon_proto::input::Origin::Local(5)], false));
}

#[test]
fn a_node_from_before_buses_is_sent_its_speakers_alone() {
    let headphones = json!({"node": "b", "channels": [5, 6]});
    let mut site = Site::new(
        json!({"heal": false, "speakers": quad("abaa"), "sources": noise_at(-45), "headphones": headphones}),
    );
    site.play(&[("a", 0.0)]);
    let (setup, block) = impersonate(&site, hello("b"), async |stream| {
        let mut kinds = stream.unwrap().map(|message| message.unwrap().kind.unwrap());
        match (kinds.next().await.unwrap(), kinds.skip(20).next().await.unwrap()) {
            (controller_message::Kind::Welcome(welcome), controller_message::Kind::Block(block)) => {
                (welcome.setup.unwrap(), block)
            }
            _ => panic!(),
        }
    });
    assert_eq!(setup.speakers.iter().map(|speaker| speaker.channel).collect::<Vec<_>>(), [1, 5, 6]);
    assert!(setup.buses.is_empty() && block.steering.is_empty());
    assert_eq!((&block.inputs[0].targets[..], &block.inputs[0].gain_start[..]), (&[0][..], &[1.0][..]));
}

#[test]
fn wrong_nodes_are_told_why_and_the_show_goes_on() {
    let mut site =
        Site::new(json!({"speakers": [{"aed": [0, 0, 2], "node": "stage"}], "sources": noise_at(0)}));
    let begun = site.play(&[("stage", 0.0)]);
    assert_fails(&site.node_command("stage", &SIM).output().unwrap(), 1, &["`stage` is in use", "--name"]);
    assert_fails(
        &site.node_command("stag", &SIM).output().unwrap(),
        2,
        &["no node named `stag`", "did you mean `stage`"],
    );
    let refusal =
        impersonate(&site, Hello { protocol_major: 2, ..hello("stage") }, async |stream| stream.unwrap_err());
    assert!(
        refusal.code() == tonic::Code::FailedPrecondition && refusal.message().contains("version 2"),
        "{refusal}"
    );
    let huge = impersonate(&site, hello(&"x".repeat(100_000)), async |stream| stream.unwrap_err());
    assert!(huge.message().contains("too large"), "{huge}");

    assert_eq!(site.node("stage")["losses"], 0);
    let heard = site.recording("stage", begun + 1.5);
    assert!(heard.level_db(begun, 1.5).abs() < 0.5);
}

#[test]
fn too_small_a_latency_is_met_with_one_that_does() {
    let play = |latency_ms: f64| {
        let mut site =
            Site::new(json!({"latency_ms": latency_ms, "speakers": quad("aaaa"), "sources": noise_at(0)}));
        site.controller();
        site.sim("a", 0.0);
        site
    };
    let mut site = play(60.0);
    let needed = eventually("advice", || site.node("a")["needs_latency_ms"].as_f64());
    site.until_logged("controller", "would do");
    assert!(
        site.node("a")["advice"][0].as_str().unwrap().contains("`latency_ms: 60` is too small")
            && needed < 400.0
    );
    assert!(
        site.recording("a", now()).channels.iter().all(|channel| power(channel) == 0.0),
        "late blocks were played"
    );

    let mut site = play(needed);
    let begun = site.begun();
    let heard = site.recording("a", begun + 3.0);
    assert!(level_db(heard.span(0, begun, 3.0), NOISE_RMS) > -4.0);
}

/// Stands between a node and the controller. `pace` is told of each 4 kB bound for the node, and may wait.
fn relay(site: &Site, pace: impl Fn(usize) + Send + 'static) -> String {
    let (listener, pings) = eventually("a port", || {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        UdpSocket::bind(listener.local_addr().unwrap()).ok().map(|pings| (listener, pings))
    });
    let (address, controller) = (listener.local_addr().unwrap(), site.grpc.parse::<SocketAddr>().unwrap());
    // Each thread ends when the node has gone.
    std::thread::spawn(move || {
        let (mut packet, mut node) = ([0; 100], controller);
        pings.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
        while let Ok((length, from)) = pings.recv_from(&mut packet) {
            node = if from == controller { node } else { from };
            _ = pings.send_to(&packet[..length], if from == controller { node } else { controller });
        }
    });
    std::thread::spawn(move || {
        let (mut near, mut far) = (listener.accept().unwrap().0, TcpStream::connect(controller).unwrap());
        [&near, &far].iter().for_each(|stream| stream.set_nodelay(true).unwrap());
        let (mut reports, mut onward) = (near.try_clone().unwrap(), far.try_clone().unwrap());
        std::thread::spawn(move || std::io::copy(&mut reports, &mut onward));
        let mut piece = [0; 4096];
        while let Some(length) = far.read(&mut piece).ok().filter(|&length| length > 0) {
            pace(length);
            if near.write_all(&piece[..length]).is_err() {
                break;
            }
        }
    });
    address.to_string()
}

#[test]
fn a_node_on_too_narrow_a_link_is_kept_out_and_the_link_is_blamed() {
    // 16 Mbit/s for a link of at most 8.
    let sources: Value =
        (1..=10).map(|id| json!({"id": id, "signal": "pink", "gain_db": -16, "aed": [-45, 0, 2]})).collect();
    let mut site = exposed(json!({"sources": sources}));
    site.play(&[("a", 0.0)]);
    let narrow = relay(&site, |bytes| sleep(bytes as f64 / 1e6));
    site.spawn("b", site.command(&[&["node", "--name", "b", "--controller", &narrow], &SIM[..]].concat()));
    let advice = eventually("a long wait", || {
        Some(site.node("b")["advice"].to_string()).filter(|advice| advice.contains("for 16 s"))
    });
    assert!(advice.contains("cannot carry the 16 Mbit/s") && !advice.contains("would do"), "{advice}");
    let covered = now() + LATENCY_S + 0.1;
    let a = site.recording("a", covered + 3.0);
    assert!((0..6).all(|half| a.level_db(covered + 0.5 * f64::from(half), 0.5) > -3.0));
}
