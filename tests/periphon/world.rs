//! Distance, travel, the sample bank and the listener, as `render` plays them.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::script::*;
use crate::support::{now, periphon};

const C: f64 = 343.0;

fn sum(out: &[Vec<f32>]) -> Vec<f32> {
    (0..out[0].len()).map(|frame| out.iter().map(|channel| channel[frame]).sum()).collect()
}

/// A tone's frequency over 20 ms round a time, from its first and last upward crossings of zero.
fn pitch(samples: &[f32], seconds: f64) -> f64 {
    let pairs = samples[(seconds * RATE) as usize - 480..][..961].windows(2).enumerate();
    let crossings: Vec<f64> = pairs
        .filter(|(_, x)| x[0] < 0.0 && x[1] >= 0.0)
        .map(|(n, x)| n as f64 + f64::from(x[0] / (x[0] - x[1])))
        .collect();
    (crossings.len() - 1) as f64 * RATE / (crossings[crossings.len() - 1] - crossings[0])
}

fn tone(mut source: Value) -> Studio {
    (source["signal"], source["hz"], source["travel"]) = (json!("sine"), json!(1000), json!(true));
    Studio::new(json!({"sources": [source]}), &[0.0])
}

fn onset(samples: &[f32]) -> usize {
    samples.iter().position(|sample| sample.abs() > 1e-4).unwrap()
}

#[test]
fn a_passing_source_is_shifted_as_theory_says_and_heard_from_where_it_was() {
    for speed in [30.0, 170.0] {
        let points = json!([{"seconds": 0, "xyz": [-2.0 * speed, 20, 0]}, {"seconds": 4, "xyz": [2.0 * speed, 20, 0]}]);
        let out = tone(json!({"path": {"points": points}})).render(4.5, &[]);
        let (heard, mut worst) = (sum(&out), 0.0f64);
        for sent in (5..55).map(|n| 0.05 * f64::from(n) + 0.2) {
            let x: f64 = speed * (sent - 2.0);
            let (metres, arrives) = (x.hypot(20.0), sent + x.hypot(20.0) / C);
            worst = worst.max((pitch(&heard, arrives) * (1.0 + speed * x / metres / C) / 1000.0 - 1.0).abs());
            let levels: Vec<Vec<f32>> = out
                .iter()
                .map(|channel| vec![power(&channel[(arrives * RATE) as usize - 120..][..240]).sqrt() as f32])
                .collect();
            assert!(
                (azimuth(&levels, 0) - (-x).atan2(20.0).to_degrees()).abs() < 1.0,
                "{speed} m/s at {sent} s"
            );
        }
        println!("{speed} m/s: {:.4} %", 100.0 * worst);
        assert!(worst < 0.005, "{speed} m/s: {worst}");
    }
}

#[test]
fn positions_that_come_with_jitter_give_a_steady_shift_for_a_source_and_for_the_listener() {
    let cases = [
        (20, "/source/1/xyz 0 {} 0", -1.0, C / (C - 30.0)),
        (50, "/listener/xyz 0 {} 0", 1.0, (C + 30.0) / C),
    ];
    for (hz, message, sign, shift) in cases {
        let (mut rng, start) = (fastrand::Rng::with_seed(1), if sign < 0.0 { 120.0 } else { 0.0 });
        let step = |n: usize| {
            (
                n * 48_000 / hz + rng.usize(..256),
                message.replace("{}", &(start + sign * 30.0 * n as f64 / hz as f64).to_string()),
            )
        };
        let heard =
            sum(&tone(json!({"xyz": [0, 120, 0]})).perform(3.0, &(0..3 * hz).map(step).collect::<Vec<_>>()));
        let worst = (120..290)
            .map(|n| (pitch(&heard, f64::from(n) / 100.0) / 1000.0 / shift - 1.0).abs())
            .fold(0.0, f64::max);
        println!("{message}: {:.4} %", 100.0 * worst);
        assert!(worst < 0.002, "{message}: {worst}");
    }
}

#[test]
fn a_jump_crossfades_with_no_sweep_gap_or_click() {
    let jumps = [
        (72_000, "/source/1/xyz 0 14 0"),
        (84_000, "/source/1/xyz 0 400 0"),
        (84_500, "/source/1/xyz 0 405 0"),
        (96_000, "/listener/xyz 0 300 0"),
    ];
    let heard = sum(&tone(json!({"xyz": [0, 10, 0]})).perform(2.5, &jumps));
    assert!(roughness(&heard[48_000..], 1000.0) < 4e-4, "{}", roughness(&heard[48_000..], 1000.0));
    for seconds in [1.55, 1.6, 1.7, 1.84, 1.9, 2.05, 2.1, 2.3] {
        assert!(
            (pitch(&heard, seconds) - 1000.0).abs() < 0.01
                && power(&heard[(seconds * RATE) as usize..][..480]) > 0.0199,
            "{seconds}"
        );
    }
}

#[test]
fn sound_takes_its_time_from_the_very_edge_of_the_range() {
    let (click, far) = ([0.5, 0.25], json!([0, 12_699, 0]));
    let show = json!({
        "speakers": [{"aed": [0, 0, 1]}, {"aed": [180, 0, 1]}],
        "sources": [{"file": "in.wav", "xyz": far, "travel": true}],
        "sounds": {"bang": {"file": "in.wav", "travel": true}},
    });
    let out = Studio::new(show, &click)
        .perform(37.2, &[(100, "/sound/bang/play 0 -12699 0; /sound/bang/play 0 -12701 0")]);
    let flight = 12_699.0 / C * RATE;
    let at = flight as usize - 100;
    assert!((lag(&click, &out[0][at..][..256]) - (flight - at as f64)).abs() < 0.2);
    assert_eq!(onset(&out[1]), 100 + flight.round() as usize);
    assert_eq!(out[1].iter().sum::<f32>(), 0.75);
}

#[test]
fn laws_set_the_level_and_air_takes_the_highs() {
    let level = |mut source: Value, hz: u32| {
        (source["signal"], source["hz"]) = (json!("sine"), json!(hz));
        let out = Studio::new(json!({"sources": [source]}), &[0.0]).render(0.2, &[]);
        out.iter().map(|channel| power(&channel[4800..])).sum::<f64>().sqrt() / 0.1
    };
    let at = |metres: f64, distance: Value| level(json!({"xyz": [0, metres, 0], "distance": distance}), 1000);
    let aura = json!({"type": "aura", "reference_m": 3});
    let got = [
        at(100.0, json!("log")),
        at(8.0, json!("inverse")),
        at(3.0, aura.clone()),
        at(6.0, aura),
        at(900.0, json!("none")),
    ];
    assert!(
        got.iter().zip([0.7775, 0.25, 0.5, 0.0, 1.0]).all(|(got, want)| (got - want).abs() < 1e-3),
        "{got:?}"
    );
    assert_eq!(
        level(
            json!({"xyz": [0, 13_000, 0], "distance": "log", "panner": {"type": "cube", "law": "pool"}}),
            1000
        ),
        0.0
    );
    // At 20 °C and 50 %, ISO 9613-1 has 2.7, 29.7 and 105 dB for each kilometre.
    let losses =
        [500, 4000, 8000].map(|hz| -20.0 * level(json!({"xyz": [0, 200, 0], "air": true}), hz).log10());
    assert!(
        losses.iter().zip([0.55, 5.9, 21.0]).all(|(got, want)| (got / want - 1.0).abs() < 0.1),
        "{losses:?}"
    );
}

#[test]
fn a_one_shot_starts_on_its_sample_on_any_panner() {
    let file = &noise(1)[..3000];
    for panner in ["vbap", "cube", "dbap", "ambisonic", "precedence"] {
        let studio = Studio::new(
            json!({"sounds": {"s": {"file": "in.wav", "panner": panner, "aed": [45, 0, 2]}}}),
            file,
        );
        let frames = [3, 5120, 10_255, 15_376];
        let out = studio.perform(0.5, &frames.map(|frame| (frame, "/sound/s/play")));
        let gain = out[0][103] / file[100];
        for frame in frames {
            let exact =
                out[0][frame..].iter().zip(file).all(|(out, sample)| (out - gain * sample).abs() < 1e-6);
            assert!(exact && gain > 0.4 && out[0][frame - 1].abs() < 1e-6, "{panner} at {frame}");
        }
    }
}

#[test]
fn past_the_limit_the_quietest_one_shot_is_faded_out() {
    let studio = Studio::new(json!({"sounds": {"s": {"file": "in.wav"}}}), &[0.001; 24_000]);
    let play = |x: i32, y: i32, db: i32| format!("/sound/s/play {x} {y} 0 {db}");
    let full = [vec![play(-2, 2, 0); 255], vec![play(2, 2, -6)]].concat().join("; ");
    let out = studio.perform(0.4, &[(0, full), (4800, play(-2, -2, -12)), (9600, play(2, -2, -3))]);
    let levels = |frame: usize| [0, 1, 2, 3].map(|channel| (out[channel][frame] * 1e4).round());
    assert_eq!(
        [levels(4000), levels(9000), levels(14_000)],
        [[2550.0, 5.0, 0.0, 0.0], [2550.0, 5.0, 0.0, 0.0], [2550.0, 0.0, 0.0, 7.0]]
    );
    assert!(out[1][1..].windows(2).all(|x| (x[1] - x[0]).abs() < 1e-6));
}

#[test]
fn a_wavefront_meets_a_listener_who_comes_towards_it_and_a_loop_follows_its_pitch() {
    let file: Vec<f32> = (0..48_000).map(|n| (0.1 * (TAU * f64::from(n) / 48.0).cos()) as f32).collect();
    let cues = json!([{"at_s": 0, "fade_s": 4, "listener": {"xyz": [0, 137.2, 0]}, "sounds": [{"name": "s", "xyz": [0, 377.3, 0]}]}]);
    let sounds = json!({"s": {"file": "in.wav", "travel": true}});
    let heard = sum(&Studio::new(json!({"sounds": sounds, "cues": cues}), &file).render(2.0, &[]));
    assert!(
        onset(&heard).abs_diff(48_000) < 48 && (pitch(&heard, 1.5) - 1100.0).abs() < 0.1,
        "{}",
        onset(&heard)
    );

    let steps = [(0, "/sound/s/loop 7 0.5 0"), (48_000, "/sound/s/loop 7 2 0"), (120_000, "/sound/s/end 7")];
    let out = Studio::new(json!({"sounds": sounds}), &file).perform(2.6, &steps);
    assert!((pitch(&out[2], 0.9) - 500.0).abs() < 0.01 && (pitch(&out[2], 2.4) - 2000.0).abs() < 0.01);
    assert!(
        roughness(&out[2][96_000..], 2000.0) < 2e-4 && power(&out[2][122_000..]) == 0.0 && out[0] == out[3]
    );
}

#[test]
fn gps_and_a_compass_place_the_listener_and_a_wild_fix_does_not() {
    let source = json!({"file": "in.wav", "loop": true, "geo": [55.640_527_8, 12.525_277_8]});
    let studio =
        Studio::new(json!({"geo_origin": [55.639_527_8, 12.524_277_8], "sources": [source]}), &[0.25; 480]);
    let steps = [
        (4800, "/listener/heading 350"),
        (24_000, "/listener/geo 55.6405278 12.5242778 10"),
        (48_000, "/listener/geo 0 0"),
    ];
    let out = studio.perform(1.5, &steps);
    let seen = [2400, 20_000, 40_000, 70_000].map(|frame| -azimuth(&out, frame));
    assert!(
        seen.iter().zip([29.44, 39.44, 90.0, 90.0]).all(|(got, want)| (got - want).abs() < 0.01),
        "{seen:?}"
    );
}

#[test]
fn a_source_that_is_faster_than_sound_is_heard_going_away() {
    for speed in [350.0, 700.0] {
        let points =
            json!([{"seconds": 0, "xyz": [20, speed, 0]}, {"seconds": 4, "xyz": [20, -3.0 * speed, 0]}]);
        let out = tone(json!({"path": {"points": points}})).render(4.0, &[]);
        assert!([2.5, 3.0, 3.9].iter().all(|&seconds| (pitch(&sum(&out), seconds) * (1.0 + speed / C) / 1000.0 - 1.0).abs() < 0.005));
        assert!(power(&out[3][120_000..]) > 0.004 && power(&out[1][120_000..]) == 0.0);
    }
}

#[test]
fn what_has_been_heard_or_leapt_over_is_not_heard_again() {
    let sound = json!({"file": "in.wav", "travel": true, "xyz": [2, 2, 0]});
    let studio = Studio::new(json!({"sources": [sound], "sounds": {"s": sound}}), &noise(1)[..4800]);
    let mut steps: Vec<_> = (0..10).map(|n| (2400 * n, "/sound/s/play 0 700 0")).collect();
    steps.extend([(30_000, "/source/1/xyz 0 400 0"), (40_000, "/listener/xyz 0 690 0")]);
    let heard = sum(&studio.perform(2.5, &steps));
    assert!(power(&heard[..4800]) > 1e-3 && power(&heard[6000..]) == 0.0);
}

#[test]
fn a_jump_through_air_does_not_tick() {
    let source = json!({"signal": "sine", "hz": 300, "xyz": [0, 5000, 0], "air": true});
    let steps = [(9600, "/source/1/xyz 0 2 0"), (19_200, "/source/1/xyz 0 5000 0")];
    assert!(
        roughness(&Studio::new(json!({"sources": [source]}), &[0.0]).perform(0.5, &steps)[0][4800..], 300.0)
            < 4e-5
    );
}

#[test]
#[ignore = "a measurement, for a release build"]
fn the_cost_of_a_world() {
    let speakers: Value = (0..16).map(|n| json!({"aed": [22.5 * f64::from(n), 0, 2]})).collect();
    let shots: Vec<String> = (0..256).map(|n| format!("/sound/s/play {} {} 0", n - 128, 9 + n % 7)).collect();
    let moving =
        |n: u32| json!({"file": "in.wav", "aed": [5 * n, 0, 9], "wander": {}, "travel": true, "air": true});
    let cases = [
        ("256 one-shots", json!({"sounds": {"s": {"file": "in.wav"}}}), shots.join("; ")),
        (
            "64 moving sources with travel and air",
            json!({"sources": (0..64).map(moving).collect::<Value>()}),
            "/master/mute 0".into(),
        ),
        (
            "reverberation",
            json!({"reverb": true, "sources": (0..4).map(|n| json!({"file": "in.wav", "aed": [0, 0, 260 * n]})).collect::<Value>()}),
            "/master/mute 0".into(),
        ),
        ("a map of 10,000", json!({"map": {"file": "map.csv", "range_m": 10}}), "/master/mute 0".into()),
    ];
    for (name, mut show, messages) in cases {
        show["speakers"] = speakers.clone();
        let studio = Studio::new(show, &noise(20));
        let rows: String =
            (0..10_000).map(|n| format!("in.wav,{},{}\n", n % 100 - 50, n / 100 - 50)).collect();
        std::fs::write(studio.0.path().join("map.csv"), format!("file,x,y\n{rows}")).unwrap();
        assert!(power(&studio.perform(0.1, &[(0, &messages)])[0]) > 0.0);
        let [start, whole] = ["0.001", "20"].map(|seconds| {
            let began = now();
            let mut render = periphon(studio.0.path());
            render.args([
                "render",
                "show.yaml",
                "--control=control.jsonl",
                "-o",
                "/dev/null",
                "--seconds",
                seconds,
            ]);
            assert!(render.output().unwrap().status.success());
            now() - began
        });
        println!("{name}: starts in {start:.3} s, and takes {:.4} s for each second", (whole - start) / 20.0);
    }
}

/// A loop that flies east along a line to the north, sent as DIS sends an engine.
fn flight(sound: &str, pitch: f64, [x, y]: [f64; 2], speed: f64) -> Vec<(usize, String)> {
    let step = |n: u32| format!("/sound/{sound}/loop 1 {pitch} 0 {} {y} 0", x + speed * f64::from(n) / 50.0);
    (0..150).map(|n| (n as usize * 960, step(n))).collect()
}

#[test]
fn a_travelling_loop_is_first_heard_when_it_arrives_and_with_its_shift() {
    let tone: Vec<f32> = (0..4800).map(|k| 0.1 * (TAU * f64::from(k) / 48.0).sin() as f32).collect();
    let studio = Studio::new(json!({"sounds": {"s": {"file": "in.wav", "travel": true}}}), &tone);
    for (speed, due) in [(0.0, 1.0), (100.0, 1.33), (-100.0, 1.46)] {
        let heard = sum(&studio.perform(2.0, &flight("s", 1.0, [-C, 0.0], speed)));
        let began = onset(&heard) as f64 / RATE;
        let error = pitch(&heard, began + 0.05) / 1000.0 * (C - speed) / C - 1.0;
        assert!((began - due).abs() < 0.06 && error.abs() < 0.01, "{speed} m/s: {began} s, {error}");
    }
    // It goes by at 2 s, and its cone follows.
    let began = onset(&sum(&studio.perform(3.0, &flight("s", 1.0, [-800.0, 60.0], 400.0)))) as f64 / RATE;
    assert!((2.05..2.35).contains(&began), "{began} s");
}

#[test]
fn the_npsnet_aircraft_has_its_whole_shift_as_it_approaches() {
    let text = include_str!("../../configs/npsnet.yaml");
    let show = periphon_show::parse(text, "show.yaml".as_ref()).unwrap();
    let voicing = show.world.dis.as_ref().unwrap().engine.of([1, 2, 0, 0, 0, 0, 0], true).unwrap();
    let studio = Studio::new(json!({}), &[0.0]);
    std::fs::write(studio.0.path().join("show.yaml"), text.replace("reverb: {range_m: 800}", "")).unwrap();
    let steps = flight(&show.world.sounds[voicing.sound].name, voicing.pitch_at(100.0), [-300.0, 0.0], 100.0);
    let heard = &sum(&studio.perform(2.0, &steps))[72_000..];
    let likeness = |lag: usize| heard[..20_000].iter().zip(&heard[lag..]).map(|(a, b)| a * b).sum::<f32>();
    let period = (200..330).max_by(|&a, &b| likeness(a).total_cmp(&likeness(b))).unwrap();
    let wanted = RATE / 135.0 * (1.0 - 100.0 / show.speed_of_sound);
    assert!((period as f64 - wanted).abs() < 1.5, "{period} frames, not {wanted}");
}
