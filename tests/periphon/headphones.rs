//! The array, or the sources, on headphones.

use std::path::Path;

use periphon_acoustics::Hrtf;
use periphon_spatial::from_aed;
use rosc::OscType::Float;
use serde_json::{Value, json};

use crate::editing::edit;
use crate::support::audio::*;
use crate::support::script::Studio;
use crate::support::site::*;
use crate::support::*;

const KEMAR: &str = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";

fn ring(count: i32) -> Value {
    (0..count)
        .map(|k| json!({"aed": [360 * k / count, 0, 2], "node": if k % 2 == 0 { "a" } else { "b" }}))
        .collect()
}

fn at(azimuth: i32) -> Value {
    json!([{"id": 1, "file": "in.wav", "aed": [azimuth, 0, 2]}])
}

/// What is left of `a` when `b` is taken from it, against `a`.
fn difference_db(a: &[Vec<f32>], b: &[Vec<f32>]) -> f64 {
    let apart: Vec<f32> = a.iter().flatten().zip(b.iter().flatten()).map(|(a, b)| a - b).collect();
    db(power(&apart) / power(&a.concat()))
}

fn left_over_right_db(ears: &[&[f32]]) -> f64 {
    db(power(ears[0]) / power(ears[1]))
}

#[test]
fn each_speakers_feed_is_heard_through_the_hrtf_for_its_direction() {
    let mut speakers = ring(6);
    speakers[1]["dsp"] = json!([{"type": "peak", "hz": 900, "gain_db": -8, "q": 1}]);
    (speakers[2]["delay_ms"], speakers[3]["mute"], speakers[4]["invert"]) =
        (json!(3), json!(true), json!(true));
    speakers[5] = json!({"aed": [-70, 40, 2], "role": "sub"});
    let sources = json!([
        {"file": "in.wav", "aed": [100, 0, 2], "panner": "ambisonic", "orbit": {"seconds": 4}},
        {"signal": "pink", "gain_db": -10, "aed": [-30, 0, 4], "panner": "precedence"},
    ]);
    let studio =
        Studio::new(json!({"speakers": speakers, "sources": sources, "crossover_hz": 100}), &noise(1));
    let (feeds, hrtf) = (studio.render(0.26, &[]), Hrtf::open(Path::new(KEMAR), 48_000).unwrap());
    let mut wanted = vec![vec![0.0; 12_000]; 2];
    for (feed, speaker) in feeds.iter().zip(speakers.as_array().unwrap()) {
        let [azimuth, elevation] = [0, 1].map(|part| speaker["aed"][part].as_f64().unwrap());
        for (ear, taps) in wanted.iter_mut().zip(hrtf.response(from_aed(azimuth, elevation, 1.0))) {
            for (frame, sum) in ear.iter_mut().enumerate() {
                let past = feed[..=frame + hrtf.latency_frames()].iter().rev();
                *sum += past.zip(&taps).map(|(sample, tap)| sample * tap).sum::<f32>();
            }
        }
    }
    let heard = studio.render(0.25, &["--binaural", KEMAR]);
    // A fractional delay rings before the first frame, which a render of the feeds leaves out.
    let settled = |ears: &[Vec<f32>]| ears.iter().map(|ear| ear[1000..].to_vec()).collect::<Vec<_>>();
    let apart = difference_db(&settled(&wanted), &settled(&heard));
    assert!(heard.len() == 2 && apart < -90.0, "{apart}");
}

#[test]
fn a_near_speaker_is_heard_sooner_and_louder_unless_it_is_aligned() {
    let heard = |metres: f64, align: bool| {
        let speakers = json!([{"name": "s", "aed": [30, 0, metres]}, {"aed": [-90, 0, 4]}]);
        let sources = json!([{"file": "in.wav", "speakers": "s"}]);
        let studio =
            Studio::new(json!({"align": align, "speakers": speakers, "sources": sources}), &noise(1));
        studio.render(0.5, &["--binaural", "structural"])
    };
    let (far, near) = (heard(4.0, true), heard(2.0, false));
    assert!(difference_db(&far, &heard(2.0, true)) < -70.0);
    assert!((db(power(&near[0]) / power(&far[0])) - 6.02).abs() < 0.1);
    assert!((lag(&near[0], &far[0]) - 2.0 / 343.0 * RATE).abs() < 0.1);
}

#[test]
fn every_decoder_puts_the_left_on_the_left_and_keeps_the_level() {
    let studio = Studio::new(json!({"speakers": ring(8), "sources": at(90)}), &noise(1));
    let direct = studio.render(0.3, &["--binaural", KEMAR]);
    for hears in ["array", "sources"] {
        for decoder in
            ["magls", "{type: magls, order: 1}", "stewart", "{type: stewart, order: 3, symmetric: false}"]
        {
            let ears = studio.render(0.3, &["--binaural", KEMAR, "--hears", hears, "--decoder", decoder]);
            let (side, level) =
                (left_over_right_db(&[&ears[0], &ears[1]]), db(power(&ears[0]) / power(&direct[0])));
            assert!(side > 5.0 && level.abs() < 5.0, "{hears}, {decoder}: {side}, {level}");
        }
    }
}

#[test]
fn a_turned_head_hears_the_source_where_it_still_is() {
    // The source's place, the head's turn, and where that leaves the source.
    let cases =
        [([-30, 0], "50 0 0", [-80, 0]), ([0, 0], "0 30 0", [0, -30]), ([90, 0], "0 0 40", [90, -40])];
    for (place, turn, seems) in cases {
        let heard = |[azimuth, elevation]: [i32; 2], steps: &[(usize, String)]| {
            let sources = json!([{"file": "in.wav", "aed": [azimuth, elevation, 2]}]);
            let studio = Studio::new(json!({"sources": sources}), &noise(1));
            studio.perform_with(0.2, steps, &["--binaural", "structural", "--hears", "sources"])
        };
        let still = heard(seems, &[]);
        assert!(
            difference_db(&still, &heard(place, &[(0, format!("/headphones/ypr {turn}"))])) < -80.0,
            "{turn}"
        );
        let centred = format!("/headphones/ypr {turn}; /headphones/centre");
        assert!(difference_db(&still, &heard(seems, &[(0, centred)])) < -80.0, "{turn}");
    }
}

#[test]
fn a_source_that_jumps_or_passes_through_the_head_makes_no_click_nor_does_a_tracker() {
    let path = json!({"points": [{"seconds": 0, "xyz": [-2, 0, 0]}, {"seconds": 1, "xyz": [2, 0, 0]}]});
    let studio = Studio::new(json!({"sources": [{"id": 1, "signal": "sine", "hz": 300, "path": path}]}), &[]);
    let mut steps =
        vec![(50_000, "/source/1/aed 100 0 2".to_owned()), (55_000, "/source/1/spread 200".to_owned())];
    steps.extend((0..40).map(|k| (60_000 + 480 * k, format!("/headphones/ypr {} 10 0", 3 * k))));
    steps.extend([(82_000, "/headphones/mute 1".to_owned()), (86_000, "/headphones/mute 0".to_owned())]);
    for ear in studio.perform_with(2.0, &steps, &["--binaural", KEMAR, "--hears", "sources"]) {
        let rough = roughness(&ear[4800..], 300.0);
        assert!(
            rough < 1e-3 && power(&ear[84_500..85_500]) == 0.0 && power(&ear[90_000..]) > 1e-4,
            "{rough}"
        );
    }
}

#[test]
fn what_is_no_point_is_heard_from_its_speakers_among_the_sources() {
    let heard = |sources: Value| {
        let studio = Studio::new(json!({"sources": sources}), &noise(1));
        studio.render(0.2, &["--binaural", "structural", "--hears", "sources"])
    };
    assert!(difference_db(&heard(at(135)), &heard(json!([{"file": "in.wav", "speakers": "rl"}]))) < -100.0);
}

#[test]
fn a_plain_render_is_the_same_with_headphones_in_the_show() {
    let render = |headphones: Value| {
        Studio::new(json!({"sources": at(20), "headphones": headphones}), &noise(1)).render(0.1, &[])
    };
    let plain = render(json!(false));
    assert!(plain == render(json!(true)) && plain == render(json!({"node": "a", "channels": [7, 8]})));
}

#[test]
fn wrong_flags_and_files_are_explained() {
    let studio = Studio::new(json!({"sources": at(0)}), &noise(1));
    let cases: [(&[&str], &[&str]); 5] = [
        (&["--binaural", "in.wav"], &["--binaural", "in.wav", "SOFA"]),
        (&["--binaural", "structurel"], &["structurel", "structural"]),
        (&["--binaural", "structural", "--decoder", "magic"], &["--decoder", "magls"]),
        (&["--binaural", "structural", "--hears", "sources", "--decoder", "direct"], &["--decoder magls"]),
        (&["--hears", "sources"], &["--binaural"]),
    ];
    for (flags, words) in cases {
        assert_fails(&studio.try_render(0.1, flags), 2, words);
    }
}

#[test]
fn a_monitor_plays_beside_the_speakers_follows_the_head_and_is_edited_without_a_click() {
    let tone = json!({"id": 1, "signal": "sine", "hz": 1500, "aed": [45, 0, 2], "panner": {"type": "precedence", "gains": "vbap"}});
    let headphones = json!({"node": "a", "channels": [3, 4], "decoder": "magls"});
    let mut site = Site::new(json!({"speakers": quad("aabb"), "sources": [tone], "headphones": headphones}));
    let begun = site.play(&[("a", 20.0), ("b", -20.0)]);
    sleep(begun + 0.6 - now());
    let turned = site.send("/headphones/ypr", &[Float(90.0), Float(0.0), Float(0.0)]) + 0.15;
    sleep(0.7);
    let edits: [fn(&mut Value); 4] = [
        |show| show["headphones"]["hears"] = json!("sources"),
        |show| show["headphones"]["hrtf"] = json!(KEMAR),
        |show| show["headphones"] = json!(false),
        |show| show["headphones"] = json!({"node": "a", "channels": [3, 4]}),
    ];
    let edited = edits.map(|change| {
        let when = edit(&site, change);
        sleep(when + 0.4 - now());
        when
    });
    let (stalls, end) = (site.node("a")["underruns"].as_u64(), edited[3] + 0.4);
    let heard = site.recording("a", end);
    let side = |from: f64| left_over_right_db(&[heard.span(2, from, 0.3), heard.span(3, from, 0.3)]);
    let sides = [begun, turned, edited[0], edited[1], edited[3]].map(side);
    assert!(sides[0] > 2.0 && sides[1..4].iter().all(|&side| side < -2.0) && sides[4] > 2.0, "{sides:?}");
    assert_eq!(power(heard.span(2, edited[2], 0.3)), 0.0);
    let speaker = heard.span(0, begun, end - begun);
    assert!(
        level_db(speaker, 0.1).abs() < 0.5 && heard.gaps(begun, end - begun).len() as u64 <= stalls.unwrap()
    );
    let rough = roughness(heard.span(2, turned, end - turned), 1500.0);
    assert!(rough < 2e-3, "{rough}");
}

#[test]
fn run_plays_a_show_on_headphones_alone() {
    let mut site = Site::new(json!({"speakers": ring(64), "sources": noise_at(-90)}));
    let flags = ["run", "show.yaml", "--backend", "sim", "--record", ".", "--binaural", "structural"];
    site.spawn("controller", site.command(&flags));
    site.until("headphones", "playing");
    let nodes = site.status()["nodes"].clone();
    assert_eq!(nodes.as_array().unwrap().len(), 1);
    let identify = ["identify", "--controller", &site.grpc, "--node", nodes[0]["name"].as_str().unwrap()];
    assert_fails(&site.command(&identify).output().unwrap(), 2, &["no speakers to sound"]);
    let begun = site.begun();
    sleep(begun + 0.8 - now());
    assert!(site.end("controller", nix::sys::signal::Signal::SIGTERM).success());
    let heard = Recording::read(&site.path().join("headphones.wav"), RATE);
    assert!(left_over_right_db(&[heard.span(0, begun, 0.5), heard.span(1, begun, 0.5)]) < -5.0);
}

#[test]
fn width_keeps_a_sources_level_and_a_sub_keeps_its_own_wherever_it_stands() {
    let level = |show: Value, hears: &str| {
        db(power(
            &Studio::new(show, &noise(1)).render(0.5, &["--binaural", KEMAR, "--hears", hears]).concat(),
        ))
    };
    let spread = |degrees: i32| level(json!({"sources": [{"signal": "pink", "spread": degrees}]}), "sources");
    assert!([90, 180, 360].iter().all(|&degrees| (spread(degrees) - spread(0)).abs() < 3.0));
    let sub = |metres: f64| {
        let speakers = json!([{"aed": [0, 0, 2]}, {"name": "sub", "aed": [30, 0, metres], "role": "sub"}]);
        level(json!({"speakers": speakers, "sources": [{"file": "in.wav", "speakers": "sub"}]}), "array")
    };
    assert!((sub(0.3) - sub(2.0)).abs() < 0.2);
}

#[test]
fn a_head_that_cannot_be_followed_and_a_loud_array_are_warned_of() {
    let studio =
        Studio::new(json!({"speakers": ring(64), "sources": [{"signal": "pink", "panner": "dbap"}]}), &[]);
    studio.perform(0.01, &[(0, "/headphones/ypr 9 0 0")]);
    let said = stderr(&studio.try_render(0.01, &["--binaural", "structural", "--control", "control.jsonl"]));
    assert!(said.contains("cannot follow the head") && said.contains("up to 18 dB louder"), "{said}");
}

#[test]
fn a_local_source_is_heard_from_where_it_is() {
    for hears in ["array", "sources"] {
        let (sources, headphones) = (json!([{"local": 1, "aed": [-90, 0, 2]}]), json!({"hears": hears}));
        let mut site = Site::new(json!({"speakers": ring(4), "sources": sources, "headphones": headphones}));
        site.controller();
        let node = site.sim_command("headphones", 0.0, &[&SIM[..], &["--sim-input", "noise.wav"]].concat());
        site.spawn("headphones", node);
        site.until("headphones", "playing");
        let begun = site.begun();
        let heard = site.recording("headphones", begun + 0.5);
        let [left, right] = [0, 1].map(|ear| level_db(heard.span(ear, begun, 0.5), NOISE_RMS));
        assert!(right > left + 5.0 && right > -3.0, "{hears}: {left}, {right}");
    }
}
