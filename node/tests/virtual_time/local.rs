//! The way from a node's own input to its output, against the card's count of frames.

use std::f64::consts::TAU;

use periphon_proto::{self as proto, ClockMode, input::Origin};

use crate::world::{Crystal, Mishap, World, setup};

/// With the card at the show's rate of 48 kHz.
pub const THROUGH_FRAMES: f64 = 241.0;

/// 100 Hz at 48 kHz, so that its phase shows the latency to within 480 frames, and 9 kHz on top.
pub fn tones(frame: f64) -> f64 {
    0.4 * (TAU * frame / 480.0).sin() + 0.1 * (TAU * frame * 0.1875).sin()
}

pub fn route(port: u32, delay: Option<f32>) -> proto::Input {
    let (origin, delay_start) = (Some(Origin::Local(port)), delay.into_iter().collect());
    proto::Input { id: 1, origin, targets: vec![0], gain_start: vec![1.0], delay_start, ..Default::default() }
}

fn fed(signal: fn(i64) -> f32) -> World {
    World { seconds: 4.0, local: Some(signal), ..World::default() }
}

fn output(world: &World, inputs: impl FnMut(i64) -> Vec<proto::Input>) -> Vec<f32> {
    let mut out = Vec::new();
    world.play(inputs, |samples, _| out.extend_from_slice(samples));
    out
}

/// How many frames after it came in each pulse of the last second came out.
fn latencies(world: World, delay: Option<f32>) -> Vec<f64> {
    const SPACING: usize = 6007;
    let pulses = |frame: i64| 0.5 * (-(((frame % SPACING as i64) as f32 - 100.0) / 12.0).powi(2)).exp();
    let world = World { local: Some(pulses), ..world };
    let out = output(&world, |_| vec![route(3, delay)]);
    let centre = |span: &[f32]| {
        let moment: f64 = span.iter().zip(0..).map(|(&x, t)| f64::from(x) * f64::from(t)).sum();
        moment / span.iter().map(|&x| f64::from(x)).sum::<f64>() - 100.0
    };
    out.chunks_exact(SPACING).rev().take(8).map(centre).collect()
}

#[test]
fn the_latency_is_the_same_whatever_the_period_the_drift_or_the_shows_latency() {
    let base = World { seconds: 4.0, ..World::default() };
    let worlds = [
        World { period: 32, ..base.clone() },
        World { period: 1000, card: Crystal::steady(-100.0), seed: 2, ..base.clone() },
        World { period: 4096, latency_s: 1.0, seconds: 6.0, ..base.clone() },
        World { latency_s: 0.04, trim_ms: 1.234, jitter_s: 2e-3, ..base.clone() },
        World { mishaps: vec![(1.5, Mishap::Xrun(0.0123))], seconds: 5.0, ..base.clone() },
    ];
    for (number, world) in worlds.into_iter().enumerate() {
        let frames = latencies(world, None);
        println!("{number}: {frames:.3?}");
        assert!(frames.iter().all(|frames| (frames - THROUGH_FRAMES).abs() < 0.2), "{number}: {frames:?}");
    }
    for delay in [0.0, 77.25, 1441.0] {
        let frames = latencies(base.clone(), Some(delay));
        let due = THROUGH_FRAMES + f64::from(delay);
        assert!(frames.iter().all(|frames| (frames - due).abs() < 0.3), "{delay}: {frames:?}");
    }
}

#[test]
fn a_card_at_another_rate_has_a_steady_latency_too() {
    for card_rate in [8000, 44_100, 96_000, 192_000] {
        let frames = latencies(World { card_rate, seconds: 9.0, latency_s: 0.3, ..World::default() }, None);
        let ms = frames[0] / f64::from(card_rate) * 1e3;
        println!("{card_rate} Hz: {ms:.2} ms");
        assert!(frames.iter().all(|late| (late - frames[0]).abs() < 0.2), "{card_rate} Hz: {frames:?}");
        assert!(ms < if card_rate == 8000 { 16.0 } else { 6.5 }, "{card_rate} Hz: {ms} ms");
    }
}

#[test]
fn on_a_word_clock_the_samples_pass_untouched_and_faulty_ones_do_not_pass() {
    let signal = |frame: i64| match frame % 1000 {
        1 => f32::NAN,
        2 => f32::NEG_INFINITY,
        3 => 1e9,
        _ => tones(frame as f64) as f32,
    };
    let world = World { mode: ClockMode::WordClock, card: Crystal::steady(-40.0), ..fed(signal) };
    let out = output(&world, |_| vec![route(3, None)]);
    for (frame, &got) in out.iter().enumerate().skip(150_000) {
        let sent = signal(frame as i64 - THROUGH_FRAMES as i64);
        assert_eq!(got, if sent.abs() < 1.0 { sent } else { 0.0 }, "frame {frame}");
    }
}

#[test]
fn resampling_there_and_back_leaves_the_signal_clean() {
    let out = output(&fed(|frame| tones(frame as f64) as f32), |_| vec![route(3, None)]);
    // This filter has zeros at both tones, so only what was added to them is left.
    let notch = |signal: &[f64], cycles: f64| -> Vec<f64> {
        signal.windows(3).map(|x| x[0] - 2.0 * (TAU * cycles).cos() * x[1] + x[2]).collect()
    };
    let heard: Vec<f64> = out[144_000..].iter().map(|&x| x.into()).collect();
    let rest = notch(&notch(&heard, 1.0 / 480.0), 0.1875).into_iter().fold(0.0, |most, x| x.abs().max(most));
    assert!(heard.iter().any(|&x| x > 0.45) && rest < 1e-5, "{rest}");
}

#[test]
fn nothing_clicks_at_the_start_in_a_long_delay_or_when_an_edit_adds_an_input() {
    let edited = proto::Setup { revision: 1, local_inputs: vec![3, 1], ..setup(1) };
    let world = World { edits: vec![(3.0, edited)], ..fed(|_| 0.25) };
    let out = output(&world, |frame| {
        let added = (frame > 3 * 48_000 + 6000).then(|| {
            let gain = |frame: i64| ((frame - 150_016) as f32 / 2560.0).clamp(0.0, 1.0);
            proto::Input {
                id: 2,
                gain_start: vec![gain(frame)],
                gain_end: vec![gain(frame + 256)],
                ..route(1, None)
            }
        });
        [route(3, Some(1400.0))].into_iter().chain(added).collect()
    });
    assert!(out.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1e-3));
    assert!((out[140_000] - 0.25).abs() < 1e-4 && (out[180_000] - 0.5).abs() < 1e-4);
}
