use std::path::{Path, PathBuf};

use periphon_acoustics::Hrtf;
use periphon_spatial::Vec3;

use crate::cues::{RATE, cues};
use crate::{KEMAR, KEMAR_PATH, assert_near, at, energy};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/hrtf/fixtures/{name}.sofa"))
}

#[track_caller]
fn assert_refused(path: &Path, reason: &str) {
    let error = Hrtf::open(path, RATE).unwrap_err().to_string();
    assert!(error.starts_with(path.to_str().unwrap()) && error.contains(reason), "{error}");
}

#[test]
fn kemars_left_is_on_the_left() {
    let left = cues(&KEMAR.response(at(90.0, 0.0)));
    assert_near(left.itd_us, 750.0, 100.0);
    assert!(left.ild_db > 10.0);
}

#[test]
fn one_head_is_the_same_however_the_file_describes_it() {
    for (name, itd_us, ild_db) in [
        ("cartesian-96k", 500.0, 6.02),
        ("delays", 510.4, 6.02),
        ("turntable", 500.0, 6.02),
        ("radii", 500.0, 6.02),
        ("right-first", 500.0, 0.0),
        ("mislabelled-ears", 500.0, 6.02),
    ] {
        println!("{name}");
        let hrtf = Hrtf::open(&fixture(name), RATE).unwrap();
        for (direction, sign) in [(Vec3::NEG_X, 1.0), (Vec3::X, -1.0), (Vec3::Z, 0.0)] {
            let found = cues(&hrtf.response(direction));
            assert_near(found.itd_us, sign * itd_us, 2.0);
            assert_near(found.ild_db, sign * ild_db, 0.1);
        }
        let [front, back] = [Vec3::Y, Vec3::NEG_Y].map(|direction| energy(&hrtf.response(direction)[0]));
        assert_near(front / back, 4.0, 0.01);
    }
}

#[test]
fn a_sofa_file_that_is_no_usable_hrtf_is_refused_with_the_reason() {
    assert_refused(&fixture("headphones"), "its convention is \"SimpleHeadphoneIR\"; choose");
    assert_refused(&fixture("one-ear"), "2 receivers, one for each ear, but has 1");
    assert_refused(&fixture("nan-position"), "row 6 of SourcePosition is NaN");
    assert_refused(&fixture("long-delay"), "Data.Delay differ by 1000000000000 samples");
}

#[test]
fn other_files_are_refused_with_the_reason() {
    let folder = tempfile::tempdir().unwrap();
    let (path, kemar) = (folder.path().join("ears.sofa"), std::fs::read(KEMAR_PATH).unwrap());
    assert_refused(folder.path(), "not a file");
    assert_refused(&path, "cannot read it");
    for (bytes, reason) in [
        (&b""[..], "it is empty"),
        (b"RIFF....WAVE", "not a SOFA file"),
        (&kemar[..10], "damaged"),
        (&kemar[..500_000], "cut short, at 500000 of"),
    ] {
        std::fs::write(&path, bytes).unwrap();
        assert_refused(&path, reason);
    }
    std::fs::File::create(&path).unwrap().set_len(600 << 20).unwrap();
    assert_refused(&path, "it has 600 MB");
}

#[test]
fn a_damaged_file_is_refused_or_gives_finite_responses() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (whole, mut random) = (std::fs::read(fixture("delays")).unwrap(), fastrand::Rng::with_seed(1));
    let mut refused = 0;
    for _ in 0..500 {
        let mut bytes = whole.clone();
        for _ in 0..8 {
            bytes[random.usize(..whole.len())] = random.u8(..);
        }
        std::fs::write(file.path(), bytes).unwrap();
        match Hrtf::open(file.path(), RATE) {
            Ok(hrtf) => assert!(energy(&hrtf.response(at(20.0, 20.0)).concat()).is_normal()),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 50, "{refused}");
}
