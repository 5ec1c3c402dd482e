//! `render`, and through it the whole signal path.

use std::path::Path;
use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::script::Studio;
use crate::support::*;

pub fn render(folder: &Path, seconds: f64) -> Vec<Vec<f32>> {
    let output = periphon(folder)
        .args(["render", "show.yaml", "-o", "out.wav", "--seconds", &seconds.to_string()])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    let channels = read_wav(&folder.join("out.wav"));
    assert_eq!(channels[0].len(), (seconds * RATE).round() as usize);
    channels
}

fn rendered(show: Value, file: &[f32], seconds: f64) -> Vec<Vec<f32>> {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("in.wav"), file);
    write_show(folder.path(), show);
    render(folder.path(), seconds)
}

#[test]
fn a_file_on_one_speaker_comes_out_bit_for_bit_from_its_first_sample_to_its_last() {
    let file = &noise(1)[..10_001];
    let out = rendered(
        json!({"speakers": quad("abab"), "sources": [{"file": "in.wav", "aed": [135, 0, 2]}]}),
        file,
        0.5,
    );
    assert_eq!(out[2][..file.len()], *file);
    assert_eq!([&out[0][..], &out[1], &out[2][file.len()..], &out[3]].map(power), [0.0; 4]);
}

#[test]
fn how_speakers_are_shared_among_nodes_changes_nothing_in_the_sound() {
    let panners =
        [json!("vbap"), json!("cube"), json!("ambisonic"), json!({"type": "precedence", "gains": "vbap"})];
    let source = |(panner, id): (Value, i32)| json!({"signal": "pink", "panner": panner, "orbit": {"seconds": 0.3 * f64::from(id)}});
    let sources: Value = panners.into_iter().zip(1..).map(source).collect();
    let [one, four] = ["aaaa", "dbca"]
        .map(|nodes| rendered(json!({"speakers": quad(nodes), "sources": sources}), &[0.0], 1.5));
    for (one, four) in one.iter().zip(&four) {
        assert!(power(one) > 1e-3 && one.iter().zip(four).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}

#[test]
fn alignment_and_trims_delay_and_attenuate_from_the_origin() {
    let speakers = json!([
        {"xyz": [10, 12, 0]},
        {"xyz": [14, 10, 0], "gain_db": -3, "delay_ms": 1.01, "node": "b"},
        {"xyz": [10, 30, 0], "role": "sub"},
    ]);
    let show = json!({"origin": [10, 10, 0], "speakers": speakers, "sources": [{"file": "in.wav", "aed": [-45, 0, 3]}]});
    let (file, out) = (noise(1), rendered(show, &noise(1), 1.0));
    assert!(
        (lag(&file, &out[0]) - 2.0 / 343.0 * RATE).abs() < 0.05 && (lag(&file, &out[1]) - 48.48).abs() < 0.05
    );
    assert!(
        (db(power(&out[0]) / power(&file)) + 9.03).abs() < 0.1
            && (db(power(&out[1]) / power(&file)) + 6.01).abs() < 0.1
    );
    assert_eq!(power(&out[2]), 0.0);
}

#[test]
fn a_moving_tone_stays_smooth_through_the_panners_that_have_no_steps() {
    let ring: Value = (0..8).map(|n| json!({"aed": [45 * n, 0, 3], "node": n % 3})).collect();
    for panner in [
        json!("vbap"),
        json!("ambisonic"),
        json!("precedence"),
        json!({"type": "precedence", "gains": "vbap"}),
    ] {
        let sources = json!([{"signal": "sine", "hz": 300, "panner": panner, "aed": [0, 0, 5], "orbit": {"seconds": 3}}]);
        for channel in rendered(json!({"speakers": ring, "sources": sources}), &[0.0], 3.0) {
            assert!(
                power(&channel) > 1e-3 && roughness(&channel[2000..], 300.0) < 1e-4,
                "{panner}: {}",
                roughness(&channel[2000..], 300.0)
            );
        }
    }
}

#[test]
fn the_steps_in_the_cube_laws_are_spread_out_even_on_a_pair() {
    for law in ["power", "linear", "pool"] {
        let sources = json!([{"file": "in.wav", "loop": true, "panner": {"type": "cube", "law": law}, "orbit": {"seconds": 2}}]);
        // A constant input shows the gains themselves.
        let gains = rendered(
            json!({"speakers": [{"aed": [30, 0, 2]}, {"aed": [-30, 0, 2]}], "sources": sources}),
            &[0.5; 999],
            2.0,
        );
        assert!(gains[0].contains(&0.5) && gains[0].contains(&0.0));
        assert!(gains[0].windows(257).all(|block| (block[256] - block[0]).abs() < 0.5 * 0.081), "{law}");
    }
}

#[test]
fn nothing_passes_the_ceiling_whatever_goes_in() {
    let mut file = noise(1);
    (file[100], file[9000], file[20_000]) = (f32::NAN, f32::INFINITY, 3e38);
    let sources = json!([{"file": "in.wav", "gain_db": 40, "panner": "precedence"}, {"signal": "white", "gain_db": 40}]);
    for channel in rendered(json!({"limit_db": -6, "speakers": quad("aabb"), "sources": sources}), &file, 1.0)
    {
        assert!(channel.iter().all(|sample| sample.abs() <= 0.5012) && power(&channel[..4000]) > 0.005);
    }
}

#[test]
fn every_example_show_renders_the_same_bytes_each_time() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["stereo", "quad", "cinema", "cube", "lab", "dome"] {
        std::fs::copy(
            format!("{}/configs/{name}.yaml", env!("CARGO_MANIFEST_DIR")),
            folder.path().join("show.yaml"),
        )
        .unwrap();
        let [first, second] = [(); 2]
            .map(|()| (render(folder.path(), 0.5), std::fs::read(folder.path().join("out.wav")).unwrap()));
        assert!(first.0.iter().any(|channel| power(channel) > 1e-6) && first.1 == second.1, "{name}");
    }
}

fn files(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_render_that_fails_leaves_the_good_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    write_show(folder.path(), json!({"speakers": quad("aaaa"), "sources": [{"signal": "sine"}]}));
    let good = render(folder.path(), 0.1);
    // The limit on a file's size stands in for a full disk.
    let script = format!("ulimit -f 500; exec '{}' render show.yaml --seconds 60 -o out.wav", binary());
    let output =
        std::process::Command::new("sh").args(["-c", &script]).current_dir(&folder).output().unwrap();
    assert_fails(&output, 1, &["out.wav"]);
    assert_eq!(read_wav(&folder.path().join("out.wav")), good);
    assert_eq!(files(folder.path()), ["out.wav", "show.yaml"]);

    let onto_itself =
        periphon(folder.path()).args(["render", "show.yaml", "--seconds", "1", "-o", "./show.yaml"]).output();
    assert_fails(&onto_itself.unwrap(), 2, &["files that are read"]);
}

#[test]
fn an_interrupted_render_fades_out_into_a_file_of_its_own() {
    let folder = tempfile::tempdir().unwrap();
    write_show(
        folder.path(),
        json!({"speakers": [{"aed": [0, 0, 1]}], "sources": [{"signal": "sine", "hz": 300}]}),
    );
    let good = render(folder.path(), 0.1);
    let mut command = periphon(folder.path());
    command.args(["render", "show.yaml", "--seconds", "9000", "-o", "out.wav"]).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let grown = |entry: std::fs::DirEntry| entry.metadata().is_ok_and(|file| file.len() > 100_000);
    eventually("the render to start", || {
        folder.path().read_dir().unwrap().flatten().any(grown).then_some(())
    });
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    assert!(child.wait().unwrap().success());

    assert_eq!(read_wav(&folder.path().join("out.wav")), good);
    let partial = read_wav(&folder.path().join("out.partial.wav")).remove(0);
    assert!(
        partial.starts_with(&good[0]) && partial.ends_with(&[0.0; 100]) && roughness(&partial, 300.0) < 2e-4
    );
}

#[test]
fn timing_has_a_row_for_the_controller_and_each_node_and_sees_which_has_the_work() {
    let mut speakers = quad("aaab");
    speakers[3]["dsp"] = vec![json!({"type": "fir", "file": "in.wav"}); 4].into();
    let studio = Studio::new(
        json!({"speakers": speakers, "sources": [{"signal": "pink", "aed": [-135, 0, 2]}]}),
        &noise(4),
    );
    let said = stderr(&studio.try_render(3.0, &["--timing"]));
    let [_, light, heavy] = ["controller", "node a", "node b"].map(|part| {
        let row = said.lines().find_map(|line| line.strip_prefix(part)).unwrap_or_else(|| panic!("{said}"));
        let cells: Vec<f64> = row.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
        assert!(0.0 < cells[0] && cells[0] <= cells[2] && cells[1] <= cells[2], "{said}");
        cells[0]
    });
    assert!(heavy > 2.0 * light, "{said}");
}
