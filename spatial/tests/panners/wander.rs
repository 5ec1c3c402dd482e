//! Seeded wandering.

use std::collections::HashSet;

use periphon_spatial::{Vec3, Wander};

const ROOM: Wander = Wander { seed: 7, extent: Vec3::new(3.0, 2.0, 0.5), speed: 1.5 };

fn course(wander: Wander, from: f64, step: f64, count: u32) -> Vec<Vec3> {
    (0..count).map(|k| wander.offset(from + step * f64::from(k))).collect()
}

#[test]
fn the_course_of_a_seed_never_changes() {
    assert_eq!(ROOM.offset(1.0), Vec3::new(2.169296021904737, -1.5307295097803248, -0.3426708934008511));
    assert_eq!(ROOM.offset(1e7), Vec3::new(1.1060456133883205, 1.0064641792831386, 0.2404041903675738));
}

#[test]
fn it_starts_at_zero_and_keeps_to_its_box_at_its_speed() {
    let extents = [[3.0, 2.0, 0.5], [1.0; 3], [4.0, 4.0, 0.0], [0.0, 2.0, 0.0], [9.0, 0.1, 0.1]];
    for (seed, extent) in (0..).zip(extents.map(Vec3::from)) {
        let wander = Wander { seed, extent, ..ROOM };
        let course = course(wander, 0.0, 0.1, 100_000);
        assert!(course[0] == Vec3::ZERO && course.iter().all(|at| at.abs().cmple(extent).all()));
        let speed = course.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>() / 1e4;
        assert!((speed / wander.speed - 1.0).abs() < 0.05, "{extent}: {speed}");
    }
}

#[test]
fn it_visits_every_part_of_the_box() {
    let cell = |at: Vec3| ((at / ROOM.extent + 1.0) * 3.0).to_array().map(|x| x as u8);
    let cells: HashSet<_> = course(ROOM, 0.0, 0.5, 20_000).into_iter().map(cell).collect();
    assert_eq!(cells.len(), 6 * 6 * 6);
}

#[test]
fn its_velocity_is_continuous_even_after_a_year() {
    for from in [-1.0, 3.2e7] {
        let course = course(ROOM, from, 1e-3, 50_000);
        let bends = course.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).length() / 1e-6);
        let most = bends.fold(0.0, f64::max);
        assert!((0.5..12.0).contains(&most), "{most} m/s² from {from} s");
    }
}

#[test]
fn seeds_axes_and_later_times_are_unrelated() {
    let row = |seed, axis: usize, from| -> Vec<f64> {
        course(Wander { seed, ..ROOM }, from, 3.0, 10_000).iter().map(|at| at[axis]).collect()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let rows = [row(0, 0, 0.0), row(0, 1, 0.0), row(1, 0, 0.0), row(2, 0, 0.0), row(0, 0, 86_400.0)];
    for (k, a) in rows.iter().enumerate() {
        assert!(rows[..k].iter().all(|b| dot(a, b).abs() < 0.05 * (dot(a, a) * dot(b, b)).sqrt()), "{k}");
    }
}

#[test]
fn nonsense_stands_still() {
    let extents = [Vec3::ZERO, Vec3::NAN, Vec3::INFINITY].map(|extent| Wander { extent, ..ROOM });
    for wander in extents.into_iter().chain([0.0, f64::NAN].map(|speed| Wander { speed, ..ROOM })) {
        assert_eq!(wander.offset(5.0), Vec3::ZERO);
    }
    assert!([f64::MIN, 1e300, f64::NAN].iter().all(|&seconds| ROOM.offset(seconds).is_finite()));
}
