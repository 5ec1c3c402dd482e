//! Keyframed paths.

use periphon_spatial::{Curve, Keyframe, Path, Repeat, Vec3};

const UNEVEN: [(f64, [f64; 3]); 5] = [
    (0.0, [0.0, 2.0, 0.0]),
    (0.3, [1.0, 2.5, 0.1]),
    (4.0, [3.0, -1.0, 1.0]),
    (4.5, [-2.0, -2.0, 0.0]),
    (9.0, [-3.0, 1.0, 0.5]),
];

fn path(points: &[(f64, [f64; 3])], curve: Curve, repeat: Repeat) -> Path {
    let keyframe = |&(seconds, at): &(f64, [f64; 3])| Keyframe { seconds, position: at.into() };
    Path::new(points.iter().map(keyframe).collect(), curve, repeat)
}

fn every_kind(points: &[(f64, [f64; 3])]) -> impl Iterator<Item = Path> {
    Curve::ALL.into_iter().flat_map(|curve| Repeat::ALL.map(|repeat| path(points, curve, repeat)))
}

fn velocity(path: &Path, from: f64, step: f64) -> Vec3 {
    (path.at(from + step) - path.at(from)) / step
}

#[test]
fn a_path_is_exact_at_its_keyframes_and_waits_for_the_first() {
    let late = UNEVEN.map(|(seconds, at)| (seconds + 2.0, at));
    for path in every_kind(&late) {
        assert!(late.iter().all(|&(seconds, at)| path.at(seconds) == at.into()), "{path:?}");
        assert!([-1e300, -3.0, 0.0, 1.9].iter().all(|&seconds| path.at(seconds) == late[0].1.into()));
    }
}

#[test]
fn each_repeat_has_its_period() {
    let corner = [(0.0, [0.0; 3]), (1.0, [3.0, 0.0, 0.0]), (3.5, [3.0, 4.0, 0.0])];
    let [once, looped, to_and_fro] = Repeat::ALL.map(|repeat| path(&corner, Curve::Linear, repeat));
    assert_eq!((once.at(0.5), once.at(1e9)), (1.5 * Vec3::X, corner[2].1.into()));
    // The 5 m back take 2.5 s, at the mean of 2 m/s.
    assert_eq!((looped.at(4.75), looped.at(6e6 + 0.5)), (Vec3::new(1.5, 2.0, 0.0), 1.5 * Vec3::X));
    assert_eq!((to_and_fro.at(6.5), to_and_fro.at(7e6 + 0.5)), (1.5 * Vec3::X, 1.5 * Vec3::X));
}

#[test]
fn a_splines_velocity_never_jumps() {
    let closed = [&UNEVEN[..], &[(10.0, UNEVEN[0].1)]].concat();
    let late = UNEVEN.map(|(seconds, at)| (seconds + 1.0, at));
    for points in [&UNEVEN[..], &closed, &late] {
        for repeat in Repeat::ALL {
            let path = path(points, Curve::Spline, repeat);
            let at = |step: i32| velocity(&path, f64::from(step) * 1e-3, 1e-3);
            let most = (-10..25_000).map(|step| at(step).distance(at(step + 1))).fold(0.0, f64::max);
            // Only a loop with no wait is under way at its start.
            let started = (0..25_000).map(|step| at(step).distance(at(step + 1))).fold(0.0, f64::max);
            let flying = repeat == Repeat::Loop && points[0].0 == 0.0;
            assert!(started < 0.13 && flying == (most > 0.13), "{repeat:?}: {started}, {most}");
        }
    }
}

#[test]
fn a_spline_along_a_line_never_overshoots_and_rests_between_equal_points() {
    let way = Vec3::new(1.0, -2.0, 0.5);
    let stops = [(0.0, 0.0), (0.01, 5.0), (60.0, 5.1), (61.0, 9.0), (62.0, 8.9), (70.0, 8.9), (70.1, 0.0)];
    let path = path(&stops.map(|(seconds, x)| (seconds, (way * x).into())), Curve::Spline, Repeat::Once);
    for leg in stops.windows(2) {
        let ((start, from), (end, to)) = (leg[0], leg[1]);
        for step in 0..100 {
            let x = path.at(start + (end - start) * f64::from(step) / 100.0).x;
            assert!((from.min(to)..=from.max(to)).contains(&x), "{x} after {start} s");
        }
    }
}

#[test]
fn eight_points_make_a_fair_circle() {
    let point = |k: u8| (k.into(), periphon_spatial::from_aed(10.0 + 45.0 * f64::from(k), 0.0, 1.0).into());
    let path = path(&(0..=8).map(point).collect::<Vec<_>>(), Curve::Spline, Repeat::Loop);
    for seconds in (0..200).map(|step| f64::from(step) / 10.0) {
        let speed = velocity(&path, seconds, 1e-6).length();
        assert!((path.at(seconds).length() - 1.0).abs() < 0.01 && (0.7..0.85).contains(&speed));
    }
}

#[test]
fn nonsense_gives_finite_positions() {
    let (huge, nan) = ([f64::MAX; 3], [f64::NAN; 3]);
    let cases: [&[(f64, [f64; 3])]; 5] = [
        &[],
        &[(0.0, [1.0; 3])],
        &[(2.0, [1.0; 3]), (2.0, [2.0; 3]), (1.0, [3.0; 3]), (f64::NAN, [0.0; 3]), (3.0, nan)],
        &[(0.0, huge), (5e-324, [f64::MIN; 3]), (1.0, [0.0; 3]), (f64::MAX, huge)],
        &[(0.0, [0.0; 3]), (5e-324, [1.0; 3]), (1e-323, [2.0; 3]), (f64::MAX, [3.0; 3])],
    ];
    for path in cases.into_iter().flat_map(every_kind) {
        for seconds in [f64::MIN, 0.0, 5e-324, 0.5, 2.5, 1e300, f64::MAX, f64::INFINITY, f64::NAN] {
            assert!(path.at(seconds).is_finite(), "{path:?} at {seconds}");
        }
    }
}
