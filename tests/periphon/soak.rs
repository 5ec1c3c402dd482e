//! A long run with nodes killed at random. It is a measurement, so it runs only when asked for.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::site::*;
use crate::support::*;

#[test]
#[ignore = "takes 30 minutes, or SOAK_MINUTES"]
fn eight_nodes_outlast_random_kills_with_flat_memory() {
    let seconds = 60.0 * std::env::var("SOAK_MINUTES").map_or(30.0, |text| text.parse().unwrap());
    let names: Vec<String> = (0..8).map(|node| format!("n{node}")).collect();
    let speakers: Value = (0..8).map(|node| json!({"aed": [45 * node, 0, 2], "node": names[node]})).collect();
    // At the centre the noise is on every speaker, so each recording shows its node's gaps and timing.
    let mut sources = vec![json!({"file": "noise.wav", "loop": true, "xyz": [0, 0, 0]})];
    let panners = ["vbap", "cube", "ambisonic", "precedence"].into_iter().cycle();
    let quiet = |(panner, seconds): (&str, i32)| json!({"signal": "pink", "gain_db": -40, "panner": panner, "orbit": {"seconds": seconds}});
    sources.extend(panners.zip(5..21).map(quiet));
    let mut site = Site::new(json!({"speakers": speakers, "sources": sources}));
    let mut rng = fastrand::Rng::with_seed(1);
    let drifts: Vec<(&str, f64)> =
        names.iter().map(|name| (name.as_str(), f64::from(rng.i32(-100..=100)))).collect();
    let begun = site.play(&drifts);

    // Nodes 0 and 1 are spared, as witnesses.
    let (mut memory, mut returns) = (Vec::new(), Vec::new());
    while now() < begun + seconds {
        sleep(2.0 + 10.0 * rng.f64());
        let (name, ppm) = drifts[rng.usize(2..8)];
        site.end(name, Signal::SIGKILL);
        site.until(name, "lost");
        sleep(3.0 * rng.f64());
        let started = now();
        site.sim(name, ppm);
        returns.push(site.until(name, "playing") - started);
        memory.push([site.memory_kb("controller", "VmRSS"), site.memory_kb("n0", "VmRSS")]);
    }
    let [first, second] = ["n0", "n1"].map(|name| site.recording(name, now()));
    let mut skews: Vec<f64> =
        (5..seconds as u32).map(|t| first.skew(&second, begun + f64::from(t)).abs() * 1e6).collect();
    skews.sort_by(f64::total_cmp);
    let gaps = [&first, &second].map(|witness| witness.gaps(begun, seconds));
    let tenths: Vec<_> = (1..=10).map(|tenth| memory[(memory.len() - 1) * tenth / 10]).collect();
    println!(
        "{} kills; playing again after at most {:.1} s",
        returns.len(),
        returns.iter().copied().fold(0.0, f64::max)
    );
    println!(
        "witnesses: dropouts {gaps:.3?}; skew median {:.2} µs, 99th percentile {:.2} µs",
        skews[skews.len() / 2],
        skews[skews.len() * 99 / 100]
    );
    println!("resident kB of [controller, node] after each tenth: {tenths:?}");
    assert!(skews[skews.len() * 99 / 100] < 1e6 / RATE);
    assert!((0..2).all(|process| tenths[9][process] < tenths[1][process] + 1500));
}
