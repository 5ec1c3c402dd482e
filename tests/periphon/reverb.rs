//! Reverberation and zones, measured from what `render` gives.

use periphon_dsp::{Band, Biquad, Cascade};
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::script::*;

/// An impulse straight ahead, so that the rear speakers have the tail alone.
fn studio(metres: f64, mut show: Value) -> Studio {
    show["sources"] = json!([{"file": "in.wav", "xyz": [0, metres, 0], "attached": true}]);
    Studio::new(show, &[0.5])
}

/// Half an octave round a frequency.
fn band(samples: &[f32], hz: f64) -> Vec<f32> {
    let mut samples = samples.to_vec();
    let sides = [
        Biquad::butterworth(Band::High, hz / 1.19 / RATE, 8),
        Biquad::butterworth(Band::Low, hz * 1.19 / RATE, 8),
    ];
    Cascade::new(sides.concat()).process(&mut samples);
    samples
}

/// The time for 60 dB, from the fall of the rear speakers' Schroeder curve between -5 and -35 dB.
fn decay_s(out: &[Vec<f32>], hz: f64) -> f64 {
    let (left, right) = (band(&out[2], hz), band(&out[3], hz));
    let mut remaining: Vec<f64> = left.iter().zip(&right).map(|(a, b)| f64::from(a * a + b * b)).collect();
    (1..remaining.len()).rev().for_each(|frame| remaining[frame - 1] += remaining[frame]);
    let reaches =
        |level: f64| remaining.iter().position(|energy| db(energy / remaining[0]) < level).unwrap() as f64;
    2.0 * (reaches(-35.0) - reaches(-5.0)) / RATE
}

#[test]
fn the_tail_has_the_decay_damping_and_level_that_the_show_asks_for_and_is_off_otherwise() {
    for seconds in [0.5, 1.5, 4.0] {
        let reverb = json!({"decay_s": seconds, "damping": 0.5, "gain_db": -6});
        let out = studio(2.0, json!({"reverb": reverb})).render(1.2 * seconds, &[]);
        let (middle, high) = (decay_s(&out, 700.0) / seconds, decay_s(&out, 4000.0) / seconds);
        let energy = |samples: &[f32]| power(&band(samples, 700.0));
        let mut impulse = vec![0.0; out[2].len()];
        impulse[0] = 0.5;
        let level = db(2.0 * (energy(&out[2]) + energy(&out[3])) / energy(&impulse));
        println!("{seconds} s: {middle:.3} {high:.3} {level:.2} dB");
        assert!(
            (middle - 1.0).abs() < 0.1 && (high - 0.5).abs() < 0.08 && (level + 6.0).abs() < 1.5,
            "{seconds}: {middle} {high} {level}"
        );
    }
    assert_eq!(power(&studio(2.0, json!({})).render(0.5, &[])[2]), 0.0);
}

#[test]
fn decay_and_damping_grow_steadily_with_distance() {
    let measure = |step: u32| {
        let out = studio(2.0 + 100.0 * f64::from(step), json!({"reverb": true})).render(3.5, &[]);
        (decay_s(&out, 700.0), decay_s(&out, 4000.0) / decay_s(&out, 700.0))
    };
    let all: Vec<(f64, f64)> = (0..=8).map(measure).collect();
    assert!(
        all.windows(2)
            .all(|pair| (1.03..1.4).contains(&(pair[1].0 / pair[0].0)) && pair[1].1 < pair[0].1 + 0.01),
        "{all:?}"
    );
    assert!((all[0].0 - 0.8).abs() < 0.08 && (all[8].0 - 3.0).abs() < 0.3 && all[8].1 < 0.4, "{all:?}");
}

#[test]
fn no_two_speakers_returns_are_alike_at_any_lag() {
    let speakers: Value =
        (0..40).map(|n| json!({"aed": [9 * n, 0, 2], "node": format!("n{}", n % 2)})).collect();
    let out =
        studio(2.0, json!({"speakers": speakers, "reverb": {"decay_s": 1, "damping": 0}})).render(0.5, &[]);
    for (a, b) in (1..39).flat_map(|a| [(a, a + 1), (a, (a + 16) % 39 + 1)]) {
        let late = lag(&out[a], &out[b]).round() as isize;
        let (x, y) = (&out[a][(-late).max(0) as usize..], &out[b][late.max(0) as usize..]);
        let likeness = x.iter().zip(y).map(|(x, y)| f64::from(x * y)).sum::<f64>()
            / (power(&out[a]) * power(&out[b])).sqrt()
            / 24_000.0;
        assert!(likeness < 0.25 && db(power(&out[a]) / power(&out[b])).abs() < 1.5, "{a} {b}: {likeness}");
    }
}

#[test]
fn a_zone_has_its_own_decay_and_is_entered_and_left_with_no_gap_or_click() {
    let zones = json!([
        {"xyz": [50, 0, 0], "size_m": [20, 10, 10], "decay_s": 2},
        {"xyz": [55, 0, 0], "radius_m": 2, "decay_s": 0.5, "edge_m": 0},
    ]);
    let inside =
        |x: i32| studio(2.0, json!({"zones": zones, "listener": {"xyz": [x, 0, 0]}})).render(2.5, &[]);
    assert!(
        (decay_s(&inside(41), 700.0) - 2.0).abs() < 0.2 && (decay_s(&inside(55), 700.0) - 0.5).abs() < 0.05
    );
    assert_eq!(power(&inside(38)[2]), 0.0);

    let source = json!({"signal": "sine", "hz": 300, "attached": true});
    let show = json!({"reverb": {"decay_s": 1}, "zones": zones, "sources": [source]});
    let moves = [
        (96_000, "/listener/xyz 45 0 0"),
        (144_000, "/listener/xyz 55 0 0"),
        (192_000, "/listener/xyz 0 0 0"),
        (240_000, "/master/mute 1"),
    ];
    let out = Studio::new(show, &[0.0]).perform(5.2, &moves);
    let tail = |frame: usize| power(&out[2][frame..][..480]) + power(&out[3][frame..][..480]);
    assert!((90_000..239_000).step_by(480).all(|frame| db(tail(frame + 480) / tail(frame)).abs() < 3.0));
    assert!(roughness(&out[2][90_000..240_000], 300.0) < 2e-5 && tail(242_000) == 0.0);
}
