//! The cube panner against Storms's model.

use periphon_spatial::{CubeLaw, PannerSpec, Placement, Vec3, from_aed};

use crate::layouts::{arc, cube, ring, sphere};
use crate::probe::{Probe, assert_close, power};

fn probe(positions: &[Vec3], law: CubeLaw) -> Probe {
    Probe::new(positions, &PannerSpec::Cube { law })
}

#[test]
fn a_source_ahead_plays_from_the_front_four() {
    for (law, gain) in [(CubeLaw::Linear, 0.25), (CubeLaw::Power, 0.5), (CubeLaw::Pool, 1.0)] {
        let expected: Vec<f64> = cube().iter().map(|p| if p.y > 0.0 { gain } else { 0.0 }).collect();
        assert_close(&probe(&cube(), law).gains(Vec3::Y), &expected, 1e-6);
    }
}

#[test]
fn shares_fall_with_the_angle_to_the_source() {
    let probe = probe(&cube(), CubeLaw::Linear);
    for source in sphere(300) {
        let angles: Vec<f64> = cube().iter().map(|p| p.angle_between(source).to_degrees()).collect();
        let playing: Vec<f64> = angles.iter().copied().filter(|&angle| angle < 70.529).collect();
        let alone = angles.iter().any(|&angle| angle < 3.0);
        let share = |&angle: &f64| match angle {
            _ if alone => f64::from(angle < 3.0),
            ..70.529 => 1.0 - (playing.len() - 1) as f64 * angle / playing.iter().sum::<f64>(),
            _ => 0.0,
        };
        assert_close(&probe.gains(source), &angles.iter().map(share).collect::<Vec<_>>(), 1e-4);
    }
}

#[test]
fn a_speaker_within_three_degrees_plays_alone() {
    let probe = probe(&ring(4, 0.0), CubeLaw::Power);
    assert_eq!(probe.pan(from_aed(2.9, 0.0, 2.0)).speakers, [0]);
    assert_eq!(probe.pan(from_aed(3.1, 0.0, 2.0)).speakers, [0, 1]);
}

#[test]
fn a_flat_layout_ignores_elevation() {
    let gains = probe(&ring(4, 0.0), CubeLaw::Linear).gains(from_aed(30.0, 70.0, 2.0));
    assert_close(&gains, &[2.0 / 3.0, 1.0 / 3.0, 0.0, 0.0], 1e-6);
}

#[test]
fn the_nearest_speaker_plays_when_none_is_within_the_limit() {
    assert_close(
        &probe(&arc(&[30.0, -30.0]), CubeLaw::Power).gains(from_aed(150.0, 0.0, 2.0)),
        &[1.0, 0.0],
        1e-6,
    );
}

#[test]
fn the_pool_law_takes_the_distance_gain_into_its_formula() {
    let pan = probe(&cube(), CubeLaw::Pool).place(Placement { distance_gain: 0.5, ..Placement::at(Vec3::Y) });
    let gains: Vec<f64> = pan.gains.into_iter().map(f64::from).collect();
    assert_close(&gains, &[(63.5 + 10.0 + 10.0) / 127.0; 4], 1e-6);
}

#[test]
fn the_pool_law_does_not_blast_at_the_centre() {
    assert!((power(&probe(&sphere(64), CubeLaw::Pool).gains(Vec3::ZERO)) - 1.0).abs() < 1e-5);
}
