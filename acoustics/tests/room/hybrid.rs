use periphon_acoustics::Hybrid;

use crate::*;

/// Measurements a metre apart, each with a reflection of its own, and a longer way for the direct sound.
fn grid(columns: u32, rows: u32) -> Vec<(Vec3, BFormat)> {
    let measure = |index: u32| {
        let (mut response, number) = (silence(1.2), f64::from(index));
        add_wave(&mut response, 5.0 + number, 0.5, Vec3::Y);
        add_wave(&mut response, 25.0 + 3.0 * number, 0.3, Vec3::X);
        add_tail(&mut response, 50.0 + number, 0.01, 0.9, index.into());
        (Vec3::new(f64::from(index % columns), f64::from(index / columns), 0.0), response)
    };
    (0..columns * rows).map(measure).collect()
}

fn heard(hybrid: &Hybrid, position: Vec3) -> BFormat {
    let mut sum = silence(1.2);
    for (part, gain) in hybrid.parts.iter().zip(hybrid.gains(position)) {
        for (sum, part) in sum.channels.iter_mut().zip(&part.channels) {
            sum.iter_mut().zip(part).for_each(|(sum, tap)| *sum += gain * tap);
        }
    }
    sum
}

#[test]
fn at_a_measurement_the_early_sound_is_its_own_and_the_tail_is_like_it() {
    let grid = grid(2, 1);
    let hybrid = Hybrid::new(&grid, Some(70.0));
    for (position, measured) in &grid {
        let heard = heard(&hybrid, *position);
        for (heard, own) in heard.channels.iter().zip(&measured.channels) {
            let (heard, own) = (&heard[hybrid.direct..], &own[measured.direct()..]);
            assert!(heard.iter().zip(own).take(70 * 48).all(|(a, b)| (a - b).abs() < 1e-4));
            assert!(db(energy(&heard[70 * 48..]) / energy(&own[70 * 48..])).abs() < 0.4);
        }
        assert!((heard.decay(None).unwrap().rt30_s.unwrap() / 0.9 - 1.0).abs() < 0.04);
    }
}

#[test]
fn between_two_the_nearer_counts_for_more_and_no_energy_is_lost() {
    let heard = heard(&Hybrid::new(&grid(2, 1), Some(40.0)), Vec3::new(0.25, 0.0, 0.0));
    let [direct, near, far] = [0, 20, 22].map(|ms| heard.channels[0][16 + 48 * ms]);
    assert!(
        (direct - 0.5).abs() < 1e-5
            && (near / far - 3.0).abs() < 1e-4
            && (near.hypot(far) - 0.3).abs() < 1e-5
    );
}

#[test]
fn the_gains_have_no_steps_on_any_walk() {
    let hybrid = Hybrid::new(&grid(3, 3), None);
    let at = |step: i32| {
        hybrid.gains(Vec3::new(-1.0 + 0.001 * f64::from(step), -0.3 + 0.0007 * f64::from(step), 0.1))
    };
    let sizes: Vec<f32> = hybrid.parts.iter().map(|part| part.power().sqrt() as f32).collect();
    for step in 0..4000 {
        let changes = at(step).into_iter().zip(at(step + 1)).map(|(a, b)| (a - b).abs());
        assert!(changes.zip(&sizes).all(|(change, size)| change * size < 0.005), "{step}");
    }
}

#[test]
fn a_floor_does_not_end_the_early_sound_and_noise_does_not_outlast_the_tail() {
    let mut response = silence(1.2);
    for (ms, height, direction) in
        [(0.0, 1.0, Vec3::Y), (6.0, 0.7, -Vec3::Z), (41.0, 0.3, Vec3::X), (64.0, 0.2, -Vec3::X)]
    {
        add_wave(&mut response, 5.0 + ms, height, direction);
    }
    add_tail(&mut response, 55.0, 0.02, 0.5, 1);
    add_tail(&mut response, 0.0, 1e-4, f64::MAX, 2);
    let hybrid = Hybrid::new(&[(Vec3::ZERO, response.clone())], None);
    let end = |response: &BFormat| energy(&response.channels[0][40_000..50_000]);
    assert!(hybrid.mixing_ms >= 66.0 && db(end(&heard(&hybrid, Vec3::ZERO)) / end(&response)) < -25.0);
}

#[test]
fn each_measurement_is_trimmed_from_its_own_first_reflection() {
    let grid = grid(2, 1);
    let mut hybrid = Hybrid::new(&grid, None);
    hybrid.trim(&[20.0, 22.0], 10.0);
    for ((position, _), ms) in grid.iter().zip([10, 12]) {
        let pressure = &heard(&hybrid, *position).channels[0];
        assert!(energy(&pressure[..48 * ms]) < 1e-9 && (pressure[48 * ms] - 0.3).abs() < 1e-4);
    }
}
