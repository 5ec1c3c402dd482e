//! Sound maps.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::script::*;
use crate::support::site::*;
use crate::support::*;

/// Each entry is a tone of its own, whose file has this amplitude. The aura reaches 20 m.
const ENTRIES: [(f64, f64, &str); 4] =
    [(800.0, 0.5, "0,5"), (900.0, 0.02, "0,-10"), (1000.0, 0.1, "-6,0"), (1100.0, 0.1, "100,0")];

fn write_map(folder: &std::path::Path, tenths_s: usize, more: &str) {
    let mut sheet = "file,x,y\n".to_owned();
    for (hz, size, place) in ENTRIES {
        let tone: Vec<f32> =
            (0..4800).map(|n| (size * (TAU * hz * f64::from(n) / RATE).sin()) as f32).collect();
        write_wav(&folder.join(format!("{hz}.wav")), &tone.repeat(tenths_s));
        sheet += &format!("{hz}.wav,{place}\n");
    }
    std::fs::write(folder.join("map.csv"), sheet + more).unwrap();
}

fn studio(mut map: Value, more: &str) -> Studio {
    (map["file"], map["range_m"]) = (json!("map.csv"), json!(20));
    let studio = Studio::new(json!({"map": map}), &[0.0]);
    write_map(studio.0.path(), 1, more);
    studio
}

/// Each tone's level over all speakers for 100 ms from a time, against -23 LUFS, to a tenth.
fn heard(out: &[Vec<f32>], seconds: f64) -> [f64; 4] {
    ENTRIES.map(|(hz, ..)| {
        let part = |channel: &Vec<f32>| {
            let samples = channel[(seconds * RATE) as usize..][..4800].iter().zip(0..);
            let turned = samples.map(|(&x, n)| (f64::from(x), (TAU * hz * f64::from(n) / RATE).sin_cos()));
            let (sin, cos) = turned.fold((0.0, 0.0), |(s, c), (x, (sin, cos))| (s + x * sin, c + x * cos));
            (sin * sin + cos * cos) / 2400.0f64.powi(2)
        };
        (out.iter().map(part).sum::<f64>().sqrt() / 0.01).round() / 10.0
    })
}

#[test]
fn what_is_inside_the_aura_is_heard_at_one_loudness_by_its_law() {
    let steps = [
        (9600, "/map/focus 1"),
        (19_200, "/map/focus 0; /map/zoom 0.4"),
        (28_800, "/map/zoom 1; /map/solo 1"),
        (38_400, "/map/solo 0; /listener/xyz 90 0 0"),
    ];
    let out = studio(json!({}), "").perform(1.1, &steps);
    let wanted = [
        [1.0, 0.5, 1.0, 0.0],
        [1.0, 0.0, 0.5, 0.0],
        [0.3, 0.0, 0.2, 0.0],
        [1.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.5],
    ];
    assert_eq!([0.05, 0.28, 0.48, 0.68, 0.95].map(|seconds| heard(&out, seconds)), wanted);
    // A solo is on every speaker alike.
    assert!(out[0][33_000..38_000] == out[3][33_000..38_000]);
    assert!(out.iter().all(|channel| channel.windows(2).all(|x| (x[1] - x[0]).abs() < 0.025)));
    assert_eq!(
        heard(&studio(json!({"voices": 2, "loudness_lufs": "none"}), "").render(0.2, &[]), 0.05),
        [5.0, 0.0, 1.0, 0.0]
    );
}

#[test]
fn sectors_take_turns_among_their_entries() {
    let on = |out: &[Vec<f32>], seconds: f64| heard(out, seconds).map(|level| u8::from(level > 0.0));
    let one = studio(json!({"sectors": 1}), "").render(20.3, &[]);
    let turns = [0.0, 6.55, 6.72, 13.22, 13.39, 19.88, 20.06]
        .map(|seconds| on(&one, seconds).iter().position(|&on| on == 1).unwrap());
    assert!(turns == [0, 0, 1, 1, 2, 2, 0] && on(&one, 10.0) == [0, 1, 0, 0], "{turns:?}");
    // Ahead and left share the first half.
    let two = studio(json!({}), "").perform(10.3, &[(0, "/map/sectors 2")]);
    let nods: Vec<_> = (0..20)
        .map(|n| (2400 * n, format!("/map/sectors 2; /listener/ypr {} 0 0", [-1, 1][n % 2])))
        .collect();
    assert_eq!(on(&studio(json!({}), "").perform(1.1, &nods), 0.9)[0], 1);
    assert_eq!([on(&two, 1.0), on(&two, 10.1)], [[1, 1, 0, 0], [0, 1, 1, 0]]);
}

#[test]
fn a_long_quiet_file_is_not_turned_up_past_its_loudest_moment_and_loses_its_offset() {
    let studio = studio(json!({}), "");
    let mut file: Vec<f32> =
        noise(2).iter().cycle().take(70 * 48_000).map(|sample| 0.02 + sample / 50.0).collect();
    file[5 * 48_000 + 20_000] = 0.3;
    write_wav(&studio.0.path().join("quiet.wav"), &file);
    std::fs::write(studio.0.path().join("map.csv"), "file,x,y\nquiet.wav,-1,1").unwrap();
    let out = &studio.render(5.5, &[])[0];
    assert!(
        out.iter().all(|sample| sample.abs() < 0.71)
            && out[260_000] > 0.6
            && power(&out[48_000..96_000]) < 1e-5
    );
}

#[test]
fn a_large_live_map_opens_only_what_is_near_and_plays_on_past_a_missing_file() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "map": {"file": "map.csv", "range_m": 20}}));
    let far: String = (0..10_000).map(|n| format!("far{n}.wav,{},{}\n", 200 + n % 100, n / 100)).collect();
    // Too long to be held in memory, so they stay open while they play.
    write_map(site.path(), 60, &format!("lost.wav,1,1\n{far}"));
    let begun = site.play(&[("a", 0.0)]);
    let open = |site: &Site| {
        let files = std::fs::read_dir(format!("/proc/{}/fd", site.pid("controller"))).unwrap();
        let names = files
            .filter_map(|file| Some(file.ok()?.path().read_link().ok()?.file_name()?.to_str()?.to_owned()));
        let mut names: Vec<String> = names.filter(|name| name.ends_with(".wav")).collect();
        names.sort();
        names
    };
    eventually("the near files to be open", || {
        (open(&site) == ["1000.wav", "800.wav", "900.wav"]).then_some(())
    });
    sleep(begun - now());
    site.send("/listener/xyz", &[95.into(), 0.into(), 0.into()]);
    eventually("the far one to take their place", || (open(&site) == ["1100.wav"]).then_some(()));
    let then = now() + LATENCY_S + 0.3;
    let recording = site.recording("a", then + 0.6);
    assert!((recording.level_db(then, 0.5) - db(0.005 / NOISE_RMS.powi(2))).abs() < 0.5);
    let log = site.log("controller");
    assert!(log.matches("lost.wav").count() == 1 && !log.contains("far"), "{log}");
    let check = site.command(&["check", "show.yaml"]).output().unwrap();
    let said = String::from_utf8_lossy(&check.stdout).into_owned() + &stderr(&check);
    assert!(said.contains("10001 files of the map are missing") && said.contains("line 6"), "{said}");
}
