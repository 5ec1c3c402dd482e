//! When and how smoothly commands act, to the frame.

use serde_json::json;

use crate::support::audio::*;
use crate::support::script::*;
use crate::support::*;

/// A constant, so that what comes out is the gains themselves.
const LEVEL: f32 = 0.25;

fn steady(source: serde_json::Value) -> Studio {
    let mut all = json!({"file": "in.wav", "loop": true, "aed": [45, 0, 2]});
    all.as_object_mut().unwrap().extend(source.as_object().unwrap().clone());
    Studio::new(json!({"sources": [all]}), &[LEVEL; 4800])
}

#[test]
fn every_kind_of_change_begins_on_its_frame_and_is_ramped() {
    let changes = [
        "/source/1/gain_db -20",
        "/source/1/mute 1",
        "/source/1/aed 20 0 2",
        "/source/1/aed -135 0 2",
        "/source/1/spread 180",
        "/source/1/panner dbap",
        "/source/1/orbit 1",
        "/source/1/dref 0.1",
        "/master/gain_db -20",
        "/listener/ypr 30 0 0",
        "/speaker/fl/mute 1",
        "/speaker/rr/solo 1",
        "/speaker/fl/enable 0",
    ];
    for (panner, offsets) in [("vbap", &[0, 5, 16, 255][..]), ("ambisonic", &[100])] {
        let studio = steady(json!({"panner": panner}));
        for (change, frame) in
            changes.iter().flat_map(|change| offsets.iter().map(move |offset| (change, 5120 + offset)))
        {
            let out = studio.perform(0.3, &[(frame, change)]);
            let differs = |at: &usize| out.iter().any(|channel| (channel[*at] - channel[1000]).abs() > 1e-7);
            // A ramp has its old value at its first frame. One that starts flat takes a few more to show.
            let first = (1000..14_000).find(differs).unwrap_or_else(|| panic!("{change} did nothing"));
            let slack = if panner == "vbap" && !change.contains("spread") { 1 } else { 20 };
            assert!((frame + 1..=frame + slack).contains(&first), "{panner} {change} at {frame}: {first}");
            let step = out
                .iter()
                .flat_map(|channel| channel.windows(2))
                .map(|x| (x[1] - x[0]).abs())
                .fold(0.0, f32::max);
            assert!(step < LEVEL / 500.0, "{panner} {change} at {frame}: a step of {step}");
        }
    }
}

#[test]
fn a_file_starts_restarts_and_is_sought_on_its_frame() {
    let file = noise(2);
    let studio =
        Studio::new(json!({"sources": [{"file": "in.wav", "play": false, "aed": [-45, 0, 2]}]}), &file);
    let steps = [
        (3, "/source/1/aed 45 0 2; /source/1/play"),
        (10_001, "/source/1/stop; /source/1/play"),
        (20_005, "/source/1/seek 1.5"),
        (30_000, "/source/1/stop"),
        (35_000, "/source/1/seek 1"),
        (40_007, "/source/1/play"),
    ];
    let out = studio.perform(2.0, &steps);
    assert_eq!(out[0][..10_001], [&[0.0; 3], &file[..9998]].concat());
    // After 20 ms of crossfade.
    assert_eq!(out[0][11_001..20_005], file[1000..10_004]);
    assert_eq!(out[0][21_005..30_000], file[73_000..81_995]);
    assert_eq!(out[0][41_007..88_007], file[49_000..]);
    assert_eq!([&out[0][31_000..40_007], &out[0][88_007..], &out[1]].map(power), [0.0; 3]);
}

#[test]
fn seeking_and_restarting_make_no_click() {
    let studio = Studio::new(json!({"sources": [{"signal": "sine", "hz": 300, "aed": [45, 0, 2]}]}), &[0.0]);
    let scrub: Vec<_> =
        (0..60).map(|n| (2000 + 411 * n, format!("/source/1/seek {}", 0.0013 * (n + 1) as f64))).collect();
    // A fade that turns round has a corner of up to 4.4e-4.
    assert!(roughness(&studio.perform(0.7, &scrub)[0], 300.0) < 6e-4);
}

#[test]
fn positions_at_20_to_60_hz_make_unbroken_motion() {
    for (hz, dialect) in
        [(20, "/source/1/aed {} 0 2"), (60, "/adm/obj/1/azim {}"), (25, "/listener/ypr {} 0 0")]
    {
        // Half a turn in a second, sent with up to 4 ms of jitter.
        let mut rng = fastrand::Rng::with_seed(1);
        let step = |n: usize| {
            (
                n * 48_000 / hz + rng.usize(..200),
                dialect.replace("{}", &(180.0 * n as f64 / hz as f64).to_string()),
            )
        };
        let out = steady(json!({"aed": [0, 0, 2]})).perform(1.0, &(0..hz).map(step).collect::<Vec<_>>());
        for frame in (14_400..46_000).step_by(128) {
            let speed = (azimuth(&out, frame + 128) - azimuth(&out, frame)).abs() * RATE / 128.0;
            assert!((150.0..210.0).contains(&speed), "{dialect} at {frame}: {speed}");
        }
    }
}

#[test]
fn a_long_glide_takes_an_arc_for_angles_and_a_line_for_coordinates() {
    let studio = steady(json!({"glide_ms": 1000}));
    let arc = studio.perform(1.2, &[(0, "/source/1/aed 45 0 2"), (4800, "/source/1/aed 165 0 2")]);
    let line = studio.perform(1.2, &[(4800, "/source/1/xyz 1.41421356 1.41421356 0")]);
    let seen = [azimuth(&arc, 16_800), azimuth(&arc, 53_000), azimuth(&line, 16_800)];
    assert!(seen.iter().zip([75.0, 165.0, 26.565]).all(|(got, want)| (got - want).abs() < 0.05), "{seen:?}");
}

#[test]
fn the_listener_moves_what_is_in_the_world_and_not_what_is_attached() {
    let moves = [(2400, "/listener/xyz 0 2 0; /listener/ypr 90 0 0")];
    let heard = [false, true].map(|attached| {
        azimuth(&steady(json!({"aed": [90, 0, 2], "attached": attached})).perform(0.3, &moves), 12_000)
    });
    assert!((heard[0] - 45.0).abs() < 0.01 && (heard[1] - 90.0).abs() < 0.01, "{heard:?}");
}

#[test]
fn a_recording_is_read_however_it_was_saved_and_a_wrong_one_is_refused_at_its_line() {
    let studio = steady(json!({}));
    let (path, flags) = (studio.0.path().join("control.jsonl"), ["--control", "control.jsonl"]);
    let clean = studio.perform(0.1, &[(100, "/source/1/gain_db -6; /source/1/name Bühne")]);
    let text = std::fs::read_to_string(&path).unwrap() + "\n";
    let utf16 =
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let cut = format!("{text}{{\"seconds\": 0.05, \"mess\0\0");
    for bytes in [
        format!("\u{feff}{}", text.replace('\n', "\r\n\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16,
        cut.into_bytes(),
    ] {
        std::fs::write(&path, bytes).unwrap();
        assert!(studio.render(0.1, &flags) == clean);
    }
    let wrong = [
        (text.replace("gain_db", "gian_db"), "control.jsonl:2: /source/1/gian_db"),
        (text.replace("\"version\":1", "\"version\":2"), "newer Periphon"),
        (format!("{text}{{\"seconds\": 0, \"messages\": []}}\n"), "control.jsonl:3: 0 s is out of order"),
        ("RIFF".to_owned(), "not a recording"),
    ];
    for (text, words) in wrong {
        std::fs::write(&path, text).unwrap();
        assert_fails(&studio.try_render(0.1, &flags), 2, &[words]);
    }
}

#[test]
fn a_gain_for_the_next_start_does_not_swell_the_fade_out() {
    let out = steady(json!({"gain_db": -20}))
        .perform(0.3, &[(2000, "/source/1/stop; /source/1/gain_db 0"), (9600, "/source/1/play")]);
    assert!(out[0][..9600].iter().all(|&sample| sample <= LEVEL / 9.99) && out[0][9600] == LEVEL);
}
