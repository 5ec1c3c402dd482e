//! `ir sweep` and `ir deconvolve`.

use std::f64::consts::TAU;
use std::path::Path;
use std::process::Output;

use periphon_media::WavWriter;
use tempfile::TempDir;

use crate::support::audio::*;
use crate::support::*;

/// A folder with `sweep.wav`, and its samples.
fn sweep(flags: &[&str]) -> (TempDir, Vec<f32>) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = periphon(folder.path());
    command.args(["ir", "sweep", "--seconds", "2", "--silence", "1", "-o", "sweep.wav"]).args(flags);
    assert!(command.output().unwrap().status.success());
    let samples = read_wav(&folder.path().join("sweep.wav")).remove(0);
    (folder, samples)
}

fn deconvolve(folder: &Path, channels: &[Vec<f32>]) -> Output {
    let mut wav = WavWriter::create(&folder.join("heard.wav"), channels.len(), 48_000).unwrap();
    let frames = (0..channels[0].len()).flat_map(|frame| channels.iter().map(move |samples| samples[frame]));
    wav.write(&frames.collect::<Vec<_>>()).unwrap();
    wav.finish().unwrap();
    periphon(folder)
        .args(["ir", "deconvolve", "heard.wav", "--sweep", "sweep.wav", "-o", "ir.wav"])
        .output()
        .unwrap()
}

fn gain_db(taps: &[f32], hz: f64) -> f64 {
    let part = |wave: fn(f64) -> f64| {
        taps.iter()
            .zip(0..)
            .map(|(&tap, n)| f64::from(tap) * wave(TAU * hz * f64::from(n) / RATE))
            .sum::<f64>()
    };
    20.0 * part(f64::sin).hypot(part(f64::cos)).log10()
}

#[test]
fn a_loopback_has_unit_gain_even_if_it_distorts_or_was_recorded_at_another_rate() {
    let (folder, played) = sweep(&["--to-hz", "10000"]);
    assert!(played.iter().all(|sample| sample.abs() <= 0.1001));
    assert!(
        played[..48].iter().chain(&played[95_990..]).all(|sample| sample.abs() < 1e-3),
        "its ends are faded"
    );
    let distorted = played.iter().map(|x| x + 2.0 * x * x).collect();
    let other = sweep(&["--to-hz", "10000", "--rate", "44100"]).0;
    for (folder, heard) in [(&folder, played.clone()), (&folder, distorted), (&other, played)] {
        assert_fails(&deconvolve(folder.path(), &[[vec![0.0; 20_000], heard].concat()]), 0, &[]);
        let response = read_wav(&folder.path().join("ir.wav")).remove(0);
        let errors_db = [200.0, 1000.0, 3000.0, 8000.0].map(|hz| gain_db(&response, hz));
        println!("{errors_db:.3?} dB");
        assert!(errors_db.iter().all(|db| db.abs() < 0.15));
    }
}

#[test]
fn four_recorded_channels_become_a_response_whose_reflection_is_found() {
    let (folder, played) = sweep(&[]);
    let mut rng = fastrand::Rng::with_seed(2);
    // From the front, and 20 ms later from the left.
    let channels = [(1.0, 0.5), (0.0, 0.5), (0.0, 0.0), (1.0, 0.0)].map(|(direct, reflected)| {
        let ago =
            |frame: usize, frames| frame.checked_sub(frames).and_then(|at| played.get(at)).unwrap_or(&0.0);
        let heard =
            |frame| direct * ago(frame, 9000) + reflected * ago(frame, 9960) + 1e-4 * (rng.f32() - 0.5);
        (0..14 * 48_000).map(heard).collect()
    });
    assert_fails(&deconvolve(folder.path(), &channels), 0, &["10.00 s"]);
    let output = periphon(folder.path()).args(["ir", "analyze", "ir.wav", "--json"]).output().unwrap();
    assert_fails(&output, 0, &[]);
    let found: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let is_near =
        |value: &serde_json::Value, truth: f64, slack| (value.as_f64().unwrap() - truth).abs() < slack;
    let mut reflections = found["reflections"].as_array().unwrap().iter();
    assert!(
        reflections.any(|one| is_near(&one["ms"], 20.0, 0.1) && is_near(&one["azimuth"], 90.0, 2.0)),
        "{found}"
    );
    let plot =
        |path| periphon(folder.path()).args(["ir", "analyze", "ir.wav", "--plot", path]).output().unwrap();
    assert_fails(&plot("ir.wav"), 2, &["files that are read"]);
    assert_fails(&plot("/dev/full"), 1, &["make room on the disk"]);
}

#[test]
fn a_recording_without_the_whole_sweep_is_explained() {
    let (folder, played) = sweep(&[]);
    let refused =
        |heard: &[f32], words| assert_fails(&deconvolve(folder.path(), &[heard.to_vec()]), 2, &[words]);
    refused(&played[..72_000], "stops 0.50 s before");
    refused(&played[24_000..], "starts 0.50 s into");
    refused(&[0.0; 1000], "is silent");
    refused(&noise(3), "does not hold the sweep");
    assert!(!folder.path().join("ir.wav").exists());
    let backwards = ["ir", "sweep", "--from-hz", "500", "--to-hz", "100", "-o", "other.wav"];
    assert_fails(&periphon(folder.path()).args(backwards).output().unwrap(), 2, &["--to-hz"]);
}

#[test]
fn an_early_quiet_channel_is_kept_and_a_second_sweep_is_no_echo() {
    let (folder, played) = sweep(&[]);
    let twice: Vec<f32> = played.iter().copied().chain(played.iter().map(|sample| 0.9 * sample)).collect();
    let quiet = twice.iter().map(|sample| 0.05 * sample).chain([0.0; 1440]).collect();
    assert_fails(
        &deconvolve(folder.path(), &[quiet, [vec![0.0; 1440], twice].concat()]),
        0,
        &["more than once"],
    );
    let responses = read_wav(&folder.path().join("ir.wav"));
    assert!(
        (gain_db(&responses[0], 1000.0) + 26.02).abs() < 0.15 && gain_db(&responses[1], 1000.0).abs() < 0.15
    );
}
