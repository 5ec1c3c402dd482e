//! Measured rooms on the array.

use std::path::Path;

use periphon_media::WavWriter;
use periphon_spatial::{Vec3, encode_ambix, from_aed};
use serde_json::{Value, json};

use crate::editing::edit;
use crate::support::audio::*;
use crate::support::script::Studio;
use crate::support::site::*;
use crate::support::*;

/// The frame of the impulse that is sent to the room.
const SENT: usize = 4800;

/// Laird's three rings.
fn lab() -> Vec<[f64; 3]> {
    let rings = [(8, 0.0, 0.0), (4, 45.0, 35.264), (4, 45.0, -35.264)];
    let ring = |(count, first, elevation): (i32, f64, f64)| {
        (0..count).map(move |k| [first + f64::from(360 * k / count), elevation, 2.0])
    };
    rings.into_iter().flat_map(ring).collect()
}

fn lab_speakers() -> Value {
    lab()
        .iter()
        .zip(["a", "b", "c"].iter().cycle())
        .map(|(aed, node)| json!({"aed": aed, "node": node}))
        .collect()
}

/// AmbiX frames, with a wave for each time in milliseconds, height, azimuth and elevation.
fn waves(waves: &[[f64; 4]]) -> Vec<[f32; 4]> {
    let mut frames = vec![[0.0; 4]; 9600];
    for &[ms, height, azimuth, elevation] in waves {
        let frame = &mut frames[(ms * 48.0) as usize];
        encode_ambix(1, from_aed(azimuth, elevation, 1.0), frame);
        *frame = frame.map(|gain| gain * height as f32);
    }
    frames
}

/// The direct sound, and a reflection 60 ms later and 6 dB down.
fn laird(azimuth: f64) -> Vec<[f32; 4]> {
    waves(&[[0.0, 0.5, 0.0, 0.0], [60.0, 0.5 * 0.501_187, azimuth, 0.0]])
}

fn write(path: &Path, channels: usize, rate: u32, samples: &[f32]) {
    let mut wav = WavWriter::create(path, channels, rate).unwrap();
    wav.write(samples).unwrap();
    wav.finish().unwrap();
}

/// An impulse is sent to the room, and not played itself. `hall.wav` has the response.
fn studio(mut show: Value, response: &[[f32; 4]]) -> Studio {
    let own = show.as_object_mut().unwrap();
    own.entry("speakers").or_insert(lab_speakers());
    own.entry("sources").or_insert(json!([{"id": 1, "file": "in.wav", "room_db": 0, "dry": false}]));
    let studio = Studio::new(show, &[vec![0.0; SENT], vec![1.0], vec![0.0; SENT]].concat());
    write(&studio.0.path().join("hall.wav"), 4, 48_000, response.as_flattened());
    studio
}

/// The energy within 2 ms of a time, and its energy vector on the lab's speakers.
fn arrival(out: &[Vec<f32>], ms: usize) -> (f64, Vec3) {
    let energies = out.iter().map(|channel| 192.0 * power(&channel[SENT + 48 * ms - 96..][..192]));
    let sum: f64 = energies.clone().sum();
    (
        sum,
        energies
            .zip(lab())
            .map(|(energy, [azimuth, elevation, _])| from_aed(azimuth, elevation, energy / sum))
            .sum(),
    )
}

fn apart(a: &[Vec<f32>], b: &[Vec<f32>]) -> f32 {
    a.iter().flatten().zip(b.iter().flatten()).fold(0.0, |most, (a, b)| most.max((a - b).abs()))
}

#[test]
fn lairds_reflection_comes_on_time_from_its_direction_by_both_methods_and_more_sharply_by_sirr() {
    for azimuth in [0.0, 60.0, -60.0, 90.0, -90.0, 110.0, -110.0] {
        let [foa, sirr] = ["foa", "sirr"].map(|method| {
            let out =
                studio(json!({"room": {"type": method, "ir": "hall.wav"}}), &laird(azimuth)).render(0.3, &[]);
            let ((direct, _), (energy, vector)) = (arrival(&out, 0), arrival(&out, 60));
            let on_the_frame: f64 = out.iter().map(|channel| f64::from(channel[SENT + 2880]).powi(2)).sum();
            let error = vector.angle_between(from_aed(azimuth, 0.0, 1.0)).to_degrees();
            // Between two speakers, VBAP's energy vector leans to the nearer.
            assert!(error < if method == "foa" { 3.0 } else { 6.5 }, "{method}, {azimuth}: {error}");
            assert!(
                (db(energy / direct) + 6.0).abs() < 0.3
                    && db(direct / 0.25).abs() < 0.5
                    && on_the_frame > 0.999 * energy
            );
            println!("{method} at {azimuth}: {error:.1} degrees off, rE {:.2}", vector.length());
            vector.length()
        });
        assert!(sirr > 0.92 && (0.5..0.7).contains(&foa), "{azimuth}: {foa}, {sirr}");
    }
}

#[test]
fn a_response_is_the_same_room_in_fuma_in_four_files_and_at_another_rate() {
    let response = waves(&[[10.0, 0.5, 0.0, 0.0], [40.0, 0.2, 70.0, 30.0]]);
    let heard = |room: Value| {
        let studio = studio(
            json!({"room": room, "sources": [{"file": "noise.wav", "room_db": 0, "dry": false}]}),
            &response,
        );
        let file = |name: &str| studio.0.path().join(name);
        let fuma: Vec<[f32; 4]> = response.iter().map(|&[w, y, z, x]| [w * 0.5f32.sqrt(), x, y, z]).collect();
        write(&file("hall.amb"), 4, 48_000, fuma.as_flattened());
        (0..4).for_each(|k| {
            write_wav(&file(&format!("{k}.wav")), &fuma.iter().map(|frame| frame[k]).collect::<Vec<_>>())
        });
        write(
            &file("fast.wav"),
            4,
            96_000,
            response.iter().map(|&frame| [frame, [0.0; 4]]).collect::<Vec<_>>().as_flattened().as_flattened(),
        );
        write_wav(&file("noise.wav"), &noise(1));
        studio.render(0.2, &[]).into_iter().map(|channel| channel[4800..].to_vec()).collect::<Vec<_>>()
    };
    let plain = heard(json!({"type": "foa", "ir": "hall.wav"}));
    for other in [
        json!({"ir": "hall.amb"}),
        json!({"ir": ["0.wav", "1.wav", "2.wav", "3.wav"], "format": "fuma"}),
        json!({"ir": "fast.wav"}),
    ] {
        let mut room = other.clone();
        room["type"] = json!("foa");
        assert!(apart(&plain, &heard(room)) < 1e-5 && power(&plain[0]) > 1e-5, "{other}");
    }
}

#[test]
fn a_response_that_cannot_be_a_room_is_explained() {
    let studio = studio(json!({"room": {"type": "sirr", "ir": "hall.wav"}}), &laird(0.0));
    let analyze = || periphon(studio.0.path()).args(["ir", "analyze", "hall.wav"]).output().unwrap();
    let cases: [(usize, &[f32], &str); 4] = [
        (2, &[1.0; 8], "has 2 channels"),
        (9, &[1.0; 9], "has 9 channels"),
        (4, &[0.0; 8], "is silent"),
        (4, &[0.0, 1.0, 0.0, 0.0], "should be W"),
    ];
    for (channels, samples, words) in cases {
        write(&studio.0.path().join("hall.wav"), channels, 48_000, samples);
        assert_fails(&studio.try_render(0.1, &[]), 2, &["show.yaml:1", "hall.wav", words, "help"]);
        assert_fails(&analyze(), 2, &["hall.wav", words, "help"]);
    }
}

#[test]
fn the_room_takes_the_speakers_trims_the_bass_and_the_master_at_once() {
    for method in ["foa", "sirr"] {
        let mut speakers = lab_speakers();
        speakers.as_array_mut().unwrap().push(json!({"aed": [0, 0, 2], "role": "sub", "node": "d"}));
        let sources = json!([{"id": 1, "signal": "sine", "hz": 30, "room_db": -6, "dry": false}]);
        let room = json!({"type": method, "ir": "hall.wav"});
        let response = waves(&[[100.0, 1.0, 45.0, 0.0]]);
        let show = |crossover_hz: Option<i32>| {
            let mut show = json!({"speakers": speakers, "sources": sources, "room": room});
            crossover_hz.into_iter().for_each(|hz| show["crossover_hz"] = json!(hz));
            studio(show, &response)
        };
        let steps = [(24_000, "/speaker/2/gain_db -20"), (36_000, "/master/mute 1")];
        let (whole, managed) = (show(None).perform(1.0, &steps), show(Some(200)).render(0.5, &[]));
        let sum: Vec<f32> =
            (14_400..24_000).map(|frame| whole.iter().map(|channel| channel[frame]).sum()).collect();
        assert!(db(power(&managed[16][14_400..]) / power(&sum)).abs() < 0.05, "{method}");
        assert!(
            (db(power(&whole[1][27_200..35_200]) / power(&whole[1][14_400..24_000])) + 20.0).abs() < 0.05
        );
        assert!(whole.iter().all(|channel| power(&channel[38_400..]) == 0.0));
    }
}

#[test]
fn headphones_hear_the_room_as_the_speakers_play_it() {
    for (method, hears) in [("foa", "array"), ("sirr", "array"), ("sirr", "sources")] {
        let flags = ["--binaural", "structural", "--hears", hears];
        let show = json!({"room": {"type": method, "ir": "hall.wav"}});
        let heard = studio(show, &waves(&[[0.0, 0.25, 90.0, 0.0]])).render(0.2, &flags);
        assert!(db(power(&heard[0]) / power(&heard[1])) > 3.0, "{method}");
        let dry = json!({"sources": [{"file": "in.wav", "aed": [90, 0, 2], "gain_db": -12.0412}]});
        assert!(
            method == "foa" || apart(&heard, &studio(dry, &[[1.0; 4]]).render(0.2, &flags)) < 1e-3,
            "{hears}"
        );
    }
}

#[test]
fn a_hybrid_room_follows_the_listener_without_a_click_and_stays_put_as_they_turn() {
    let grid = json!([{"xyz": [0, 0, 0], "ir": "hall.wav"}, {"xyz": [4, 0, 0], "ir": "far.wav"}]);
    let walk = |sources: Value, steps: &[(usize, &str)]| {
        let studio =
            studio(json!({"room": {"type": "hybrid", "grid": grid}, "sources": sources}), &laird(90.0));
        write(
            &studio.0.path().join("far.wav"),
            4,
            48_000,
            waves(&[[9.0, 0.25, 0.0, 0.0], [39.0, 0.2, -90.0, 0.0]]).as_flattened(),
        );
        write_wav(
            &studio.0.path().join("in.wav"),
            &[vec![0.0; 10 * SENT], vec![1.0], vec![0.0; SENT]].concat(),
        );
        studio.perform(1.2, steps).into_iter().map(|channel| channel[9 * SENT..].to_vec()).collect::<Vec<_>>()
    };
    let impulse = json!([{"file": "in.wav", "room_db": 0, "dry": false}]);
    let (here, there) =
        (walk(impulse.clone(), &[]), walk(impulse, &[(0, "/listener/xyz 4 0 0; /listener/ypr 90 0 0")]));
    assert!(arrival(&here, 60).1.x < -0.5 && arrival(&here, 30).0 < 1e-9);
    assert!(
        arrival(&there, 30).1.y < -0.5
            && arrival(&there, 60).0 < 1e-9
            && db(arrival(&there, 0).0 / 0.0625).abs() < 0.5
    );
    let tone = json!([{"signal": "sine", "hz": 300, "room_db": 0, "dry": false}]);
    for channel in walk(tone, &[(45_000, "/listener/xyz 4 0 0"), (50_000, "/listener/ypr 170 0 0")]) {
        assert!(roughness(&channel, 300.0) < 2e-4);
    }
}

#[test]
fn a_live_players_reflection_reaches_the_centre_on_time_whatever_the_shows_latency() {
    let room = json!({"type": "sirr", "ir": "hall.wav", "trim": true});
    let sources = json!([{"id": 1, "local": 1, "room_db": 0, "dry": false}]);
    let mut speakers = quad("aaaa");
    speakers.as_array_mut().unwrap().iter_mut().for_each(|speaker| speaker["delay_ms"] = json!(4));
    let mut site =
        Site::new(json!({"speakers": speakers, "sources": sources, "room": room, "latency_ms": 700}));
    let response = waves(&[[3.0, 1.0, 0.0, 0.0], [8.0, 0.6, 0.0, -60.0], [33.0, 0.5, 45.0, 0.0]]);
    write(&site.path().join("hall.wav"), 4, 48_000, response.as_flattened());
    site.controller();
    let node = site.sim_command("a", 0.0, &[&SIM[..], &["--sim-input", "noise.wav"]].concat());
    site.spawn("a", node);
    site.until("a", "playing");
    let begun = site.begun() + 0.7;
    let heard = site.recording("a", begun + 0.5);
    let (first, played) = (heard.frame(begun), noise(4).repeat(16));
    let late = lag(&played[first..][..16_384], &heard.channels[0][first..][..16_384]);
    assert!((late + 2.0 / 343.0 * RATE - 30.0 * 48.0).abs() < 1.0, "{late}");
    assert!((heard.level_db(begun, 0.5) + 6.02).abs() < 0.5);
}

#[test]
fn check_says_when_the_first_reflection_cannot_be_on_time() {
    let said = |audio: Value| {
        let mut source = audio;
        source["room_db"] = json!(0);
        let studio = studio(
            json!({"sources": [source], "room": {"type": "foa", "ir": "hall.wav", "trim": {"card_ms": 5}}}),
            &laird(0.0),
        );
        let output = periphon(studio.0.path()).args(["check", "show.yaml", "--json"]).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(
        said(json!({"input": "system:capture_1"})).contains("due after 60.0 ms, but the latency is 137.8 ms")
    );
    assert!(!said(json!({"local": 1})).contains("due after"));
}

#[test]
fn a_room_is_added_changed_and_removed_while_it_plays_with_no_click() {
    let tone = json!([{"id": 1, "signal": "sine", "hz": 300, "aed": [135, 0, 2], "room_db": 0}]);
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": tone}));
    write(
        &site.path().join("hall.wav"),
        4,
        48_000,
        waves(&[[0.0, 0.3, -135.0, 0.0], [70.0, 0.5, 45.0, 0.0]]).as_flattened(),
    );
    let begun = site.play(&[("a", 0.0)]);
    let edits: [fn(&mut Value); 3] = [
        |show| show["room"] = json!({"type": "sirr", "ir": "hall.wav"}),
        |show| show["room"] = json!({"type": "foa", "ir": "hall.wav"}),
        |show| _ = show.as_object_mut().unwrap().remove("room"),
    ];
    let edited = edits.map(|change| {
        let when = edit(&site, change);
        sleep(when + 0.4 - now());
        when
    });
    let heard = site.recording("a", edited[2] + 0.4);
    let levels = edited.map(|when| level_db(heard.span(0, when + 0.1, 0.25), 0.1));
    assert!((levels[0] + 6.02).abs() < 0.2 && levels[1] > -15.0 && levels[2] < -200.0, "{levels:?}");
    assert!(roughness(heard.span(0, begun, edited[2] + 0.4 - begun), 300.0) < 2e-4);
}

#[test]
fn a_decoded_room_moves_onto_the_speakers_that_are_left_when_a_node_dies() {
    let sources = json!([{"id": 1, "file": "noise.wav", "loop": true, "room_db": 0, "dry": false}]);
    let room = json!({"type": "foa", "ir": "hall.wav"});
    let mut site = Site::new(json!({"speakers": quad("baaa"), "sources": sources, "room": room}));
    write(&site.path().join("hall.wav"), 4, 48_000, waves(&[[20.0, 1.0, 45.0, 0.0]]).as_flattened());
    let begun = site.play(&[("a", 0.0), ("b", 0.0)]);
    let lost = site.recording("b", begun + 0.5);
    let healed = site.until("b", "lost") + LATENCY_S + 0.5;
    let left = site.recording("a", healed + 0.5);
    let total = |heard: &Recording, when: f64| -> f64 {
        (0..heard.channels.len()).map(|channel| power(heard.span(channel, when, 0.4))).sum()
    };
    let before = total(&left, begun) + total(&lost, begun);
    let (share_db, after_db) = (db(total(&left, begun) / before), db(total(&left, healed) / before));
    assert!(
        share_db < -3.0 && after_db > share_db + 2.0 && after_db < 3.0,
        "{share_db} dB, then {after_db} dB"
    );
}

#[test]
fn the_commands_report_plot_and_write_what_a_render_plays() {
    let studio = studio(json!({"room": {"type": "sirr", "ir": "hall.wav"}}), &laird(-110.0));
    let run = |args: &str| {
        let output = periphon(studio.0.path()).args(args.split(' ')).output().unwrap();
        assert!(output.status.success(), "{}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    };
    let report: Value = serde_json::from_str(&run("ir analyze hall.wav --json --plot hall.svg")).unwrap();
    assert_eq!(
        report["reflections"],
        json!([{"ms": 60.0, "level_db": -6.0, "azimuth": -110.0, "elevation": 0.0, "diffuseness": 0.0}])
    );
    assert!(
        report["c50_db"] == 6.0 && report["mixing_ms"] == 62.0 && run("ir analyze hall.wav").contains("-110"),
        "{report}"
    );
    assert!(std::fs::read_to_string(studio.0.path().join("hall.svg")).unwrap().contains("<circle"));

    run("ir sirr hall.wav --show show.yaml -o speakers.wav");
    let heard: Vec<Vec<f32>> =
        studio.render(0.3, &[]).iter().map(|channel| channel[SENT..].to_vec()).collect();
    let written: Vec<Vec<f32>> =
        read_wav(&studio.0.path().join("speakers.wav")).iter().map(|taps| taps[..9600].to_vec()).collect();
    assert!(written.len() == 16 && apart(&heard, &written) < 1e-6);
}
