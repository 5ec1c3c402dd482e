//! The real estimators, servo, buffer and resampler in virtual time, judged by their output against true time.

mod buses;
mod contract;
mod local;
mod matrix;
mod world;

use std::f64::consts::TAU;

use periphon_dsp::BLOCK;
use periphon_proto::ClockMode;
use world::{Crystal, Mishap, RATE, World, input};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

const SAMPLE_S: f64 = 1.0 / RATE;

/// The largest error, against `expected`, of the pulses due in a span. Every one must have been heard.
fn worst(world: &World, span: std::ops::Range<f64>, expected: f64) -> f64 {
    let pulses: Vec<_> = world.pulses(19).0.into_iter().filter(|(due, _)| span.contains(due)).collect();
    assert!(
        pulses.len() as f64 > (span.end - span.start) * RATE / (19.0 * 256.0) - 1.0,
        "{} in {span:?}",
        pulses.len()
    );
    pulses.iter().map(|(_, late)| (late - expected).abs()).fold(0.0, f64::max)
}

#[test]
fn thirty_two_nodes_agree_within_a_sample_for_an_hour() {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut crystal = |extreme: Option<f64>| {
        let ppm = extreme.unwrap_or(200.0 * rng.f64() - 100.0);
        Crystal::new(&mut rng, ppm, 0.5)
    };
    let controller = crystal(Some(100.0));
    let worlds: Vec<World> = (0..32)
        .map(|node| World {
            seed: node as u64,
            seconds: 3600.0,
            jitter_s: 2e-3,
            period: [256, 512, 1024, 480][node % 4],
            controller: controller.clone(),
            host: crystal([-100.0, -100.0, 100.0].get(node).copied()),
            card: crystal([100.0, -100.0, -100.0].get(node).copied()),
            ..World::default()
        })
        .collect();
    let settled = |world: &World| {
        let (pulses, report) = world.pulses(188);
        assert_eq!(report.underruns, 0);
        pulses
            .into_iter()
            .filter(|(due, _)| (30.0..3599.0).contains(due))
            .map(|(_, late)| late)
            .collect::<Vec<_>>()
    };
    let nodes: Vec<Vec<f64>> = std::thread::scope(|scope| {
        let halves: Vec<_> = worlds
            .chunks(16)
            .map(|half| scope.spawn(|| half.iter().map(settled).collect::<Vec<_>>()))
            .collect();
        halves.into_iter().flat_map(|half| half.join().unwrap()).collect()
    });
    assert!(
        nodes.iter().all(|node| node.len() == nodes[0].len() && node.len() > 3550),
        "a pulse went missing"
    );

    let at = |pulse: usize| nodes.iter().map(move |node| node[pulse]);
    let mut spreads: Vec<f64> = (0..nodes[0].len())
        .map(|pulse| at(pulse).fold(f64::MIN, f64::max) - at(pulse).fold(f64::MAX, f64::min))
        .collect();
    spreads.sort_by(f64::total_cmp);
    let [median, p99, most] = [50, 99, 100].map(|percent| spreads[(spreads.len() - 1) * percent / 100]);
    let off = nodes.iter().flatten().fold(0.0, |most: f64, late| most.max(late.abs()));
    let [a, b, c, d] = [median, p99, most, off].map(|seconds| seconds * 1e6);
    println!(
        "spread: median {a:.1} µs, 99th percentile {b:.1} µs, largest {c:.1} µs; furthest off the timeline {d:.1} µs"
    );
    assert!(p99 < SAMPLE_S && off < SAMPLE_S);
}

#[test]
fn a_node_is_silent_until_it_is_close_and_playing_within_three_seconds() {
    for seed in 0..40 {
        let world =
            World { seed, seconds: 4.0, jitter_s: [20e-6, 2e-3][seed as usize % 2], ..World::default() };
        let pulses = world.pulses(4).0;
        assert!(
            pulses[0].0 < 3.0 && pulses.iter().all(|(_, late)| late.abs() < 0.2e-3),
            "seed {seed}: {pulses:?}"
        );
    }
}

#[test]
fn cards_at_other_rates_and_periods_keep_the_same_time() {
    for (card_rate, period) in [(44_100, 441), (96_000, 2048), (48_000, 17), (192_000, 64)] {
        let error = worst(&World { card_rate, period, ..World::default() }, 8.0..19.0, 0.0);
        assert!(error < SAMPLE_S / 2.0, "{card_rate} Hz: {error}");
    }
}

#[test]
fn a_trim_moves_the_whole_node() {
    for trim_ms in [0.41, -12.0] {
        assert!(worst(&World { trim_ms, ..World::default() }, 8.0..19.0, trim_ms / 1e3) < SAMPLE_S / 2.0);
    }
}

fn mishaps() -> Vec<(f64, Mishap)> {
    let mishaps = [
        Mishap::Xrun(0.021),
        Mishap::Period(1024),
        Mishap::Xrun(0.0004),
        Mishap::Period(128),
        Mishap::Freeze(1.0),
    ];
    mishaps.into_iter().zip(0..).map(|(mishap, n)| (10.0 + 4.0 * f64::from(n), mishap)).collect()
}

#[test]
fn after_any_mishap_the_latency_is_what_it_was() {
    let world = World { seconds: 32.0, mishaps: mishaps(), ..World::default() };
    for (at, mishap) in mishaps() {
        let back = at + 0.3 + if let Mishap::Freeze(seconds) = mishap { seconds } else { 0.0 };
        assert!(worst(&world, back..at + 3.9, 0.0) < 100e-6, "soon after {at} s");
        assert!(worst(&world, at + 2.5..at + 3.9, 0.0) < SAMPLE_S / 2.0, "well after {at} s");
    }
}

fn tone(hz: f64) -> impl FnMut(i64) -> Vec<periphon_proto::Input> {
    move |frame| {
        vec![input(&std::array::from_fn::<f32, BLOCK, _>(|t| {
            (0.5 * (TAU * hz * (frame + t as i64) as f64 / RATE).sin()) as f32
        }))]
    }
}

/// What is left of each sample once the two before it have predicted it as part of a steady tone.
fn surprises(heard: &[f32], hz: f64) -> impl Iterator<Item = f64> {
    let twice_cosine = 2.0 * (TAU * hz / RATE).cos();
    heard.windows(3).map(move |x| (f64::from(x[2]) - twice_cosine * f64::from(x[1]) + f64::from(x[0])).abs())
}

#[test]
fn no_sample_is_dropped_or_repeated_and_every_jump_is_faded() {
    let mut heard = Vec::new();
    World { jitter_s: 2e-3, ..World::default() }.play(tone(1000.0), |samples, _| heard.extend(samples));
    // A sample dropped or repeated would show as 0.06.
    assert!(surprises(&heard[3 * 48_000..], 1000.0).all(|surprise| surprise < 1e-5));
    assert!(
        heard[3 * 48_000..].chunks(48).all(|cycle| cycle.iter().any(|x| x.abs() > 0.49) || cycle.len() < 48)
    );

    heard.clear();
    let world = World { seconds: 25.0, mishaps: mishaps(), ..World::default() };
    world.play(tone(1000.0), |samples, _| heard.extend(samples));
    assert!(surprises(&heard, 1000.0).all(|surprise| surprise < 1e-3));
    let gaps = heard.chunks(48).map(|cycle| cycle[0] == 0.0 && cycle[7] == 0.0).collect::<Vec<_>>();
    assert_eq!(gaps.windows(2).filter(|pair| *pair == [false, true]).count(), 4);
}

#[test]
fn ptp_sees_past_a_lopsided_path_and_is_dropped_when_it_is_wrong() {
    let lopsided = World { lopsided_s: 400e-6, ..World::default() };
    assert!(
        worst(&lopsided, 8.0..19.0, -200e-6) < SAMPLE_S / 2.0,
        "pings alone are off by half the difference"
    );
    assert!(worst(&World { mode: ClockMode::Ptp, ..lopsided }, 8.0..19.0, 0.0) < 2e-6);
    assert!(
        worst(&World { mode: ClockMode::Ptp, wall_error_s: 37.0, ..World::default() }, 8.0..19.0, 0.0)
            < SAMPLE_S / 2.0
    );
}

#[test]
fn on_a_word_clock_every_sample_passes_untouched_and_on_its_own_tick() {
    let world = World {
        mode: ClockMode::WordClock,
        controller: Crystal::steady(0.0),
        timeline_ppm: 100.0,
        jitter_s: 2e-3,
        seconds: 60.0,
        ..World::default()
    };
    let sample = |frame: i64| fastrand::Rng::with_seed(frame as u64).f32() * 0.2 - 0.1;
    let mut checked = 0;
    world.play(
        |frame| vec![input(&std::array::from_fn::<f32, BLOCK, _>(|t| sample(frame + t as i64)))],
        |samples, time_of| {
            if time_of(0.0) > 15.0 {
                let first = (time_of(0.0) * RATE * 1.0001).round() as i64;
                assert!(samples.iter().zip(first..).all(|(x, frame)| x.to_bits() == sample(frame).to_bits()));
                checked += samples.len();
            }
        },
    );
    assert!(checked > 44 * 48_000);
}

#[test]
fn a_flurry_of_edits_makes_no_click_and_the_audio_thread_neither_allocates_nor_frees() {
    let edit = |revision: u32| {
        let mut setup = periphon_proto::Setup {
            revision,
            ceiling: [0.9, 0.2][revision as usize % 5 / 4],
            ..world::setup(1 + revision)
        };
        let speaker = &mut setup.speakers[0];
        (speaker.gain, speaker.delay_frames) =
            ([1.0, -1.0][revision as usize % 2], 100.3 * f64::from(revision));
        speaker
            .filters
            .extend(revision.is_multiple_of(3).then_some(periphon_proto::Filter { id: 1, length: 20_001 }));
        (3.0 + 0.2 * f64::from(revision), setup)
    };
    let mut heard = Vec::new();
    World { seconds: 9.0, edits: (1..=12).map(edit).collect(), ..World::default() }
        .play(tone(300.0), |samples, _| heard.extend(samples));
    let roughest = surprises(&heard, 300.0).fold(0.0, f64::max);
    assert!(roughest < 5e-4, "{roughest}");
    assert!((heard[heard.len() - 1000..].iter().fold(0.0, |peak: f32, x| peak.max(*x)) - 0.25).abs() < 1e-3);
}

#[test]
fn a_long_delay_or_a_late_filter_comes_and_goes_without_a_gap() {
    // Whole periods of the tone, so that the level shows any gap or overlap.
    let edit = |(revision, (delay_frames, filtered)): (u32, (f64, bool))| {
        let mut setup = periphon_proto::Setup { revision, ..world::setup(1) };
        let speaker = &mut setup.speakers[0];
        (speaker.delay_frames, speaker.gain) = (delay_frames, if filtered { 2.0 } else { 1.0 });
        speaker.filters.extend(filtered.then_some(periphon_proto::Filter { id: 1, length: 20_001 }));
        (3.0 + 0.16 * f64::from(revision), setup)
    };
    let edits = (1..)
        .zip([(48_000.0, false), (0.0, false), (0.0, true), (24_000.0, true), (0.0, false)].repeat(2))
        .map(edit);
    let mut heard = Vec::new();
    World { seconds: 12.0, edits: edits.collect(), ..World::default() }
        .play(tone(300.0), |samples, _| heard.extend(samples));
    let peaks = heard[2 * 48_000..]
        .chunks_exact(160)
        .map(|period| period.iter().fold(0.0, |peak: f32, x| peak.max(*x)));
    assert!(peaks.into_iter().all(|peak| (peak - 0.5).abs() < 0.002));
}

#[test]
fn a_new_route_is_not_mistaken_for_drift() {
    for (jitter_s, step_s) in [(20e-6, 1e-3), (20e-6, 150e-6), (0.5e-3, 1e-3), (2e-3, 5e-3)] {
        let world = World {
            jitter_s,
            seconds: 100.0,
            reroutes: vec![(10.0, step_s), (55.0, 0.0)],
            ..World::default()
        };
        let error = worst(&world, 9.0..99.0, 0.0);
        assert!(error < SAMPLE_S, "{jitter_s} s of jitter and a step of {step_s} s: {error} s");
    }
}

#[test]
fn without_pings_a_node_coasts_only_while_it_is_close_and_returns_with_them() {
    let host = Crystal::new(&mut fastrand::Rng::with_seed(3), 0.0, 0.5);
    for from in [0.8, 40.0] {
        let reroutes = vec![(from, f64::INFINITY), (300.0, 0.0)];
        let pulses = World { host: host.clone(), seconds: 310.0, reroutes, ..World::default() }.pulses(47).0;
        assert!(pulses.iter().all(|(_, late)| late.abs() < 0.2e-3), "from {from} s");
        let heard = |span: std::ops::Range<f64>| pulses.iter().any(|(due, _)| span.contains(due));
        assert!(
            heard(from + 1.0..from + 2.0) && !heard(250.0..300.0) && heard(303.0..304.0),
            "from {from} s"
        );
    }
}

#[test]
fn a_card_that_has_lost_the_word_clock_is_resampled_and_reported() {
    let world = World { mode: ClockMode::WordClock, card: Crystal::steady(-20.0), ..World::default() };
    assert!(worst(&world, 10.0..19.0, 0.0) < SAMPLE_S / 2.0);
    let report = world.pulses(19).1;
    assert!(report.problems[0].contains("word clock") && report.resyncs == 2, "{report:?}");
}

#[test]
fn a_report_tells_the_drift_and_the_margin() {
    let report = World::default().pulses(19).1;
    assert!((report.drift_ppm.unwrap() - 140.0).abs() < 1.0, "{report:?}");
    assert!(report.playing && report.sync_error_us.unwrap() < 10.0);
    // The latency, less the card's three periods and the blocks that the node needs in hand.
    assert!((68.0..82.0).contains(&report.margin_ms.unwrap()), "{report:?}");
}
