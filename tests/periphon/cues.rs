//! Paths, wandering and cues, as `render` plays them.

use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::script::*;
use crate::support::*;

const LEVEL: f32 = 0.25;

fn studio(mut source: Value, mut show: Value) -> Studio {
    (source["file"], source["loop"]) = (json!("in.wav"), json!(true));
    show["sources"] = json!([source]);
    Studio::new(show, &[LEVEL; 4800])
}

#[track_caller]
fn assert_near<const N: usize>(got: [f64; N], want: [f64; N], within: f64) {
    assert!(got.iter().zip(want).all(|(got, want)| (got - want).abs() < within), "{got:?}");
}

fn azimuths<const N: usize>(out: &[Vec<f32>], seconds: [f64; N]) -> [f64; N] {
    seconds.map(|seconds| azimuth(out, (seconds * RATE) as usize))
}

fn levels<const N: usize>(out: &[Vec<f32>], seconds: [f64; N]) -> [f64; N] {
    seconds.map(|seconds| {
        out.iter()
            .map(|channel| f64::from(channel[(seconds * RATE) as usize] / LEVEL).powi(2))
            .sum::<f64>()
            .sqrt()
    })
}

#[test]
fn a_path_is_played_once_round_or_back_and_forth() {
    let points = json!([{"seconds": 0, "xyz": [-2, 2, 0]}, {"seconds": 0.5, "xyz": [0, 2, 0]}, {"seconds": 1, "xyz": [2, 2, 0]}]);
    let play = |curve, repeat| {
        studio(json!({"path": {"points": points, "curve": curve, "repeat": repeat}}), json!({}))
            .render(2.4, &[])
    };
    let times = [0.0, 0.25, 0.5, 1.5, 2.25];
    assert_near(azimuths(&play("linear", "once"), times), [45.0, 26.57, 0.0, -45.0, -45.0], 0.1);
    assert_near(azimuths(&play("linear", "back-and-forth"), times), [45.0, 26.57, 0.0, 0.0, 26.57], 0.1);
    assert_near(azimuths(&play("linear", "loop"), times), [45.0, 26.57, 0.0, 0.0, 26.57], 0.1);
    let [start, early, middle] = azimuths(&play("spline", "once"), [0.0, 0.25, 0.5]);
    assert!((start - 45.0).abs() < 0.1 && (28.0..44.0).contains(&early) && middle.abs() < 0.1);
}

#[test]
fn a_path_keeps_step_with_its_file() {
    let path = json!({"points": [{"seconds": 0, "xyz": [-2, 2, 0]}, {"seconds": 2, "xyz": [2, 2, 0]}]});
    let out = studio(json!({"path": path, "play": false}), json!({}))
        .perform(2.0, &[(48_000, "/source/1/play"), (72_000, "/source/1/seek 1.25")]);
    assert_near(azimuths(&out, [1.001, 1.5, 1.75]), [45.0, 26.57, -26.57], 0.1);
}

#[test]
fn a_seed_decides_where_a_wanderer_goes() {
    let play = |seed| {
        let wander = json!({"extent_m": 1, "speed_mps": 3, "seed": seed});
        azimuths(
            &studio(json!({"xyz": [0, 2, 0], "wander": wander}), json!({})).render(3.0, &[]),
            [0.0, 0.5, 1.0, 1.5, 2.0, 2.5],
        )
    };
    let (one, other) = (play(1), play(2));
    assert!(one == play(1) && one != other && one[0].abs() < 0.01);
    assert!(one.iter().all(|azimuth| azimuth.abs() <= 45.0) && one.iter().any(|azimuth| azimuth.abs() > 5.0));
}

#[test]
fn cues_fade_in_their_time_and_follow_each_other_round() {
    let cues = json!([
        {"name": "in", "at_s": 0.5, "fade_s": 1, "follow_s": 1.5, "sources": [{"id": "voice", "play": true}]},
        {"fade_s": 1, "follow_s": 1.5, "master": {"gain_db": -12.0412}, "sources": [{"id": "all", "aed": [-135, 0, 2]}]},
        {"fade_s": 1, "follow_s": 1.5, "next": "in", "sources": [{"id": [1], "play": false}]},
    ]);
    let out = studio(json!({"name": "voice", "play": false, "aed": [135, 0, 2]}), json!({"cues": cues}))
        .render(6.5, &[]);
    let times = [0.5, 1.0, 1.75, 2.5, 3.25, 4.0, 4.75, 5.5, 6.25];
    assert_near(levels(&out, times), [0.0, 0.25, 1.0, 0.5625, 0.25, 0.0625, 0.0, 0.0625, 0.25], 1e-3);
    // The short way round is behind.
    assert_near(azimuths(&out, [2.25, 2.75]), [157.5, -157.5], 0.1);
    assert!(out.iter().flat_map(|channel| channel.windows(2)).all(|x| (x[1] - x[0]).abs() < LEVEL / 5000.0));
}

#[test]
fn a_command_takes_over_from_a_fade_where_it_has_got_to() {
    let cues = json!([{"name": "out", "fade_s": 2, "sources": [{"id": 1, "play": false}]}]);
    let studio = studio(json!({}), json!({"cues": cues}));
    let out = studio.perform(2.5, &[(0, "/cue/go"), (48_000, "/source/1/play")]);
    assert_near(levels(&out, [1.0, 1.015, 1.1, 2.4]), [0.25, 0.625, 1.0, 1.0], 0.01);
    assert_near(levels(&studio.render(2.5, &["--cue", "out"]), [1.0, 2.4]), [0.25, 0.0], 1e-3);
    assert_fails(&studio.try_render(1.0, &["--cue", "ot"]), 2, &["did you mean `out`?"]);
}

#[test]
fn a_gallery_day_is_rendered_from_any_time() {
    let (file, source) =
        (noise(3), json!({"file": "in.wav", "loop": true, "play": false, "aed": [45, 0, 2]}));
    let cues = json!([
        {"at": "10:00", "days": ["tue", "wed"], "sources": [{"id": 1, "play": true}]},
        {"at": "18:00", "fade_s": 1, "sources": [{"id": 1, "play": false}]},
    ]);
    let studio = Studio::new(json!({"time_zone": "UTC", "sources": [source], "cues": cues}), &file);
    let from = |time: &str| studio.render(2.0, &["--at", time]).swap_remove(0);
    assert_eq!(from("2026-12-22 09:59:59"), [&[0.0; 48_000], &file[..48_000]].concat());
    assert_eq!(from("2026-12-22 12:00:01")[1000..], file[49_000..]);
    let closing = from("2026-12-22 17:59:59.5");
    assert!(power(&closing[48_000..60_000]) > 0.0 && power(&closing[72_300..]) == 0.0);
    assert_eq!(
        [power(&from("2026-12-21 12:00")), power(&from("23:00")), power(&studio.render(1.0, &[])[0])],
        [0.0; 3]
    );
    assert_fails(&studio.try_render(1.0, &["--at", "noon"]), 2, &["17:59:50"]);
}
