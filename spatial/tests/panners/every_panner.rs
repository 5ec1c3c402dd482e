//! What holds for all panners, on all layouts.

use periphon_spatial::{CubeLaw, Layout, MAX_DELAY_S, Pan, Panner, PannerSpec, Placement, Vec3};

use crate::layouts::{self, dome, ring, sphere};
use crate::probe::{Probe, assert_close, power, unit_power_panners};

pub fn sources(speakers: &[Vec3]) -> Vec<Vec3> {
    let lengths = [0.0, 5e-324, 1e-300, 0.03, 2.0, 1e6, 1e300, f64::MAX, f64::INFINITY, f64::NAN];
    let axes = [Vec3::X, -Vec3::Y, Vec3::Z, -Vec3::Z, Vec3::ONE];
    let awkward = lengths.iter().flat_map(|&length| axes.map(|axis| axis * length));
    awkward.chain(speakers.iter().flat_map(|&p| [p, -p])).chain(sphere(100)).collect()
}

pub fn all_panners() -> Vec<PannerSpec> {
    [unit_power_panners(), [CubeLaw::Linear, CubeLaw::Pool].map(|law| PannerSpec::Cube { law }).to_vec()]
        .concat()
}

#[test]
fn every_position_gets_a_well_formed_pan_at_the_laws_level() {
    for (name, positions) in layouts::all() {
        for spec in all_panners() {
            let probe = Probe::new(&positions, &spec);
            for source in sources(&positions) {
                let (pan, gains) = (probe.pan(source), probe.gains(source));
                let right_level = match spec {
                    PannerSpec::Cube { law: CubeLaw::Linear } => {
                        (gains.iter().sum::<f64>() - 1.0).abs() < 1e-3
                    }
                    PannerSpec::Cube { law: CubeLaw::Pool } => {
                        power(&gains) > 0.99 && gains.iter().all(|&gain| gain < 1.2)
                    }
                    _ => (power(&gains) - 1.0).abs() < 1e-4,
                };
                let delayed = matches!(spec, PannerSpec::Precedence { .. });
                let well_formed = pan.speakers.is_sorted_by(|a, b| a < b)
                    && pan.gains.len() == pan.speakers.len()
                    && pan.delays_s.len() == if delayed { pan.speakers.len() } else { 0 }
                    && pan.delays_s.iter().all(|&delay| (0.0..=MAX_DELAY_S).contains(&delay.into()));
                assert!(right_level && well_formed, "{spec} on {name} at {source}: {pan:?}");
            }
        }
    }
}

#[test]
fn a_layout_with_no_speakers_gives_empty_pans() {
    for spec in all_panners() {
        for source in [Vec3::ZERO, Vec3::Y] {
            assert_eq!(Probe::new(&[], &spec).pan(source), Pan::default());
        }
    }
}

#[test]
fn symmetric_layouts_pan_symmetrically() {
    for (name, positions) in layouts::symmetric() {
        for spec in all_panners() {
            let asymmetry = Probe::new(&positions, &spec).asymmetry();
            assert!(asymmetry < 1e-3, "{spec} on {name}: {asymmetry}");
        }
    }
}

#[test]
fn a_source_crosses_the_centre_without_a_jump() {
    for positions in [ring(2, 0.0), ring(8, 0.0), dome()] {
        for spec in all_panners() {
            let jump = Probe::new(&positions, &spec).largest_jump(|t| Vec3::new(0.3, 1.0, 0.2) * (t - 0.503));
            assert!(jump < 1e-3, "{spec}: {jump}");
        }
    }
}

#[test]
fn a_source_passes_over_a_ring_through_all_its_speakers() {
    for spec in unit_power_panners() {
        let probe = Probe::new(&ring(4, 0.0), &spec);
        assert_close(&probe.gains(2.0 * Vec3::Z), &[0.5; 4], 1e-6);
        assert!(probe.largest_jump(|t| Vec3::new(0.0, 4.0 * t - 2.01, 2.0)) < 1e-3, "{spec}");
    }
}

#[test]
fn the_distance_gain_scales_the_gains_and_zero_leaves_none() {
    for spec in unit_power_panners() {
        let (probe, position) = (Probe::new(&dome(), &spec), Vec3::new(1.0, 2.0, 0.5));
        let gains = |distance_gain| probe.place(Placement { distance_gain, ..Placement::at(position) }).gains;
        assert_eq!(gains(0.25), gains(1.0).iter().map(|gain| gain / 4.0).collect::<Vec<_>>());
        assert!(gains(0.0).is_empty() && gains(f32::NAN).is_empty());
    }
}

#[test]
fn only_the_first_pan_allocates() {
    for positions in [ring(70, 0.0), dome()] {
        let sources = sources(&positions);
        for spec in all_panners() {
            let probe = Probe::new(&positions, &spec);
            let mut pan = probe.pan(positions[0]);
            assert_no_alloc::assert_no_alloc(|| {
                sources.iter().for_each(|&source| probe.panner.pan(Placement::at(source), &mut pan));
            });
            assert_eq!(assert_no_alloc::violation_count(), 0, "{spec}");
        }
    }
}

#[test]
fn threads_can_build_panners_from_one_layout() {
    let layout = Layout::new(&dome(), 343.0);
    let panner =
        std::thread::scope(|scope| scope.spawn(|| Panner::new(&layout, &PannerSpec::VBAP)).join().unwrap());
    let source = Vec3::new(1.0, 2.0, 0.5);
    assert_eq!(
        Probe { positions: dome(), panner }.pan(source),
        Probe::new(&dome(), &PannerSpec::VBAP).pan(source)
    );
}
