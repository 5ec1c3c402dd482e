//! A width that changes from one pan to the next, on every panner.

use periphon_spatial::{
    CubeLaw, Decoder, Layout, Pan, Panner, PannerSpec, Placement, Vec3, Weights, from_aed,
};

use crate::every_panner::{all_panners, sources};
use crate::layouts::{self, cube, dome, ring, sphere};
use crate::probe::{Probe, ambisonic, difference, power};

fn spreading(layout: &Layout, spec: &PannerSpec) -> Probe {
    Probe { positions: layout.positions().to_vec(), panner: Panner::spreading(layout, spec) }
}

fn wide(position: Vec3, spread: f64) -> Placement {
    Placement { spread, ..Placement::at(position) }
}

fn gains(probe: &Probe, position: Vec3, spread: f64) -> Vec<f64> {
    let (pan, mut gains) = (probe.place(wide(position, spread)), vec![0.0; probe.positions.len()]);
    pan.speakers.iter().zip(pan.gains).for_each(|(&speaker, gain)| gains[speaker as usize] = gain.into());
    gains
}

#[test]
fn every_panner_goes_from_its_plain_gains_to_even_ones_at_its_laws_level() {
    for (name, positions) in layouts::all() {
        let layout = Layout::new(&positions, 343.0);
        for spec in all_panners() {
            let (live, plain) = (spreading(&layout, &spec), Probe::new(&positions, &spec.with_spread(0.0)));
            for source in [sphere(12), vec![Vec3::ZERO, Vec3::Z, 0.03 * Vec3::X, positions[0]]].concat() {
                let case = || format!("{spec} on {name} at {source}");
                for none in [0.0, -5.0, f64::NAN] {
                    assert_eq!(live.place(wide(source, none)), plain.place(wide(source, 90.0)), "{}", case());
                }
                for least in [5e-324, 1e-6] {
                    assert!(
                        difference(&gains(&live, source, least), &plain.gains(source)) < 2e-3,
                        "{}",
                        case()
                    );
                }
                for spread in [20.0, 100.0, 300.0, f64::INFINITY] {
                    let gains = gains(&live, source, spread);
                    let right_level = match spec {
                        PannerSpec::Cube { law: CubeLaw::Linear } => {
                            (gains.iter().sum::<f64>() - 1.0).abs() < 1e-3
                        }
                        PannerSpec::Cube { law: CubeLaw::Pool } => {
                            (0.99..power(&plain.gains(source)) + 0.01).contains(&power(&gains))
                        }
                        _ => (power(&gains) - 1.0).abs() < 1e-4,
                    };
                    let most = gains.iter().copied().fold(0.0, f64::max);
                    let even = spread < 360.0 || gains.iter().all(|&gain| gain > 0.4 * most);
                    assert!(right_level && even, "{}, {spread} wide: {gains:?}", case());
                }
            }
        }
    }
}

#[test]
fn vbap_gives_the_same_gains_whichever_way_it_is_told_the_width() {
    let delayed = PannerSpec::Precedence { gains: Some(Box::new(PannerSpec::Vbap { spread: 45.0 })) };
    for (name, positions) in layouts::all() {
        for spec in [PannerSpec::Vbap { spread: 45.0 }, delayed.clone()] {
            let live = spreading(&Layout::new(&positions, 343.0), &spec);
            for spread in [2.0, 70.0, 360.0] {
                let fixed = Probe::new(&positions, &spec.with_spread(spread));
                assert_eq!((spec.spread(), spec.with_spread(spread).spread()), (45.0, spread));
                assert!(
                    sphere(20).into_iter().all(|at| live.place(wide(at, spread)) == fixed.pan(at)),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn a_sweep_of_the_width_has_no_jump() {
    for positions in [ring(2, 0.0), ring(8, 0.0), cube(), dome()] {
        let layout = Layout::new(&positions, 343.0);
        for spec in all_panners() {
            let probe = spreading(&layout, &spec);
            for source in [positions[1], from_aed(20.0, 10.0, 2.0), from_aed(-100.0, -65.0, 2.0)] {
                let sweep: Vec<_> = (0..=1440).map(|k| gains(&probe, source, f64::from(k) / 4.0)).collect();
                let most = sweep.windows(2).map(|pair| difference(&pair[0], &pair[1])).fold(0.0, f64::max);
                assert!(most < 0.025, "{spec} on {} at {source}: {most}", positions.len());
            }
        }
    }
}

#[test]
fn a_source_grows_wider_and_stays_where_it_is() {
    let dbap = PannerSpec::Dbap { rolloff_db: 6.0, blur_m: None };
    let cube = PannerSpec::Cube { law: CubeLaw::Power };
    for positions in [ring(24, 0.0), sphere(100)] {
        let (layout, source) = (Layout::new(&positions, 343.0), from_aed(33.0, 0.0, 2.0));
        for spec in [&dbap, &cube, &ambisonic(5, Decoder::AllRad, Weights::MaxRe)] {
            let probe = spreading(&layout, spec);
            let heard = [0.0, 60.0, 120.0, 180.0, 270.0, 360.0]
                .map(|spread| layout.energy_vector(&probe.place(wide(source, spread))));
            assert!(heard.is_sorted_by(|a, b| a.length() > b.length()) && heard[5].length() < 0.02, "{spec}");
            assert!(heard[1..5].iter().all(|v| v.angle_between(source).to_degrees() < 3.0), "{spec}");
            // Half a ring has an energy vector of 0.64, and half a sphere one of 0.5.
            let half = if layout.is_flat() { 0.64 } else { 0.5 };
            assert!(spec == &dbap || (heard[3].length() - half).abs() < 0.1, "{spec}: {heard:?}");
        }
    }
}

#[test]
fn no_width_allocates_after_the_first_pan() {
    for positions in [ring(70, 0.0), dome(), vec![Vec3::ZERO], Vec::new()] {
        let (layout, sources) = (Layout::new(&positions, 343.0), sources(&positions));
        for spec in all_panners() {
            let (panner, mut pan) = (Panner::spreading(&layout, &spec), Pan::default());
            panner.pan(Placement::at(Vec3::Y), &mut pan);
            assert_no_alloc::assert_no_alloc(|| {
                for (&source, spread) in sources.iter().zip([0.0, 7.0, 90.0, 360.0].into_iter().cycle()) {
                    panner.pan(wide(source, spread), &mut pan);
                    assert!(pan.gains.iter().all(|gain| gain.is_finite()));
                }
            });
            assert_eq!(assert_no_alloc::violation_count(), 0, "{spec}");
        }
    }
}
