use std::f64::consts::FRAC_1_SQRT_2;

use fastrand::Rng;
use periphon_spatial::from_aed;

use super::anneal::{Chain, State};
use super::bands::{BANDS, MOST_DB};
use super::*;
use crate::fourier::Fourier;
use crate::{Structural, taps};

const NONE: Weights = [0.0; COMPONENTS];

fn fitting(seed: u32, rounds: u32) -> Fitting {
    Fitting::new("structural", &Hrtf::structural(Structural::default(), SAMPLE_RATE), seed, rounds).unwrap()
}

/// Gives so many answers that are far off, and depend only on the probe's number.
fn flounder(fitting: &mut Fitting, answers: usize) {
    for _ in 0..answers {
        let count = fitting.progress().0 as f64;
        fitting.answer(from_aed(137.0 * count, 60.0 * count.sin(), 1.0));
    }
}

fn state(offset: f64, error_deg: f64) -> State {
    State { offsets: [offset; COMPONENTS], error_deg, pull: NONE }
}

fn chain(state: State) -> Chain {
    Chain { row: 0, current: Some(state), best: Some(state) }
}

#[test]
fn a_round_trip_is_exact_because_the_residual_is_kept() {
    let fitting = fitting(1, 2);
    assert!((0.7..0.999).contains(&fitting.explained()), "{}", fitting.explained());
    for (row, pair) in fitting.base.responses.iter().enumerate() {
        assert!((fitting.model.levels(row, &NONE) - fitting.bands.levels(pair)).amax() < 1e-9);
    }
    let pair = &fitting.base.responses[700];
    let again = fitting.bands.reshape(pair, &[0.0; 2 * BANDS]);
    assert!(pair[1].iter().zip(&again[1]).all(|(a, b)| (a - b).abs() < 1e-5));
}

#[test]
fn components_are_ordered_orthogonal_and_signed_whatever_the_order_of_the_set() {
    let fitting = fitting(1, 2);
    let axes = &fitting.model.axes;
    let products = axes.transpose() * axes;
    assert!(products.diagonal().as_slice().is_sorted_by(|a, b| a > b));
    assert!((products.lower_triangle() - products.upper_triangle()).amax() < 1e-6);
    assert!(axes.column_iter().all(|axis| axis.rows(0, BANDS).max() == axis.rows(0, BANDS).amax()));
    let backward = fitting.base.responses.iter().rev().map(|pair| fitting.bands.levels(pair)).collect();
    assert!((Components::of(backward).axes - axes).amax() < 1e-6);
}

#[test]
fn a_change_gives_its_levels_with_minimum_phase_and_keeps_the_onsets() {
    let impulse = |at: usize| (0..128).map(|k| f32::from(k == at)).collect::<Vec<f32>>();
    let (bands, pair) = (Bands::new(128), [impulse(20), impulse(45)]);
    let change: Vec<f64> = (0..2 * BANDS).map(|band| 6.0 * (band as f64 / 5.0).sin()).collect();
    let new = bands.reshape(&pair, &change);
    let misses = bands.levels(&new) - nalgebra::DVector::from_vec(change);
    assert!(misses.max() - misses.min() < 0.6, "{misses}");
    for (ear, onset) in new.iter().zip([20, 45]) {
        assert!(taps::energy(&ear[..onset]) < 1e-8 && ear[onset].powi(2) > 0.5 * taps::energy(ear) as f32);
    }
}

#[test]
fn the_wildest_offsets_make_no_direction_louder() {
    let (fitting, mut random) = (fitting(1, 2), Rng::with_seed(1));
    for row in (0..fitting.base.responses.len()).step_by(50) {
        let old = &fitting.base.responses[row];
        let new = fitting.response(row, &std::array::from_fn(|_| if random.bool() { 3.0 } else { -3.0 }));
        let energy = |pair: &[Vec<f32>; 2]| taps::energy(&pair[0]) + taps::energy(&pair[1]);
        assert!((energy(&new) / energy(old) - 1.0).abs() < 1e-4);
        let change = fitting.bands.levels(&new) - fitting.bands.levels(old);
        assert!((10.0..2.0 * MOST_DB + 3.0).contains(&(change.max() - change.min())), "{change}");
    }
}

#[test]
fn a_listener_who_is_always_right_changes_nothing() {
    let mut fitting = fitting(1, 4);
    while let Some((direction, _)) = fitting.trial() {
        fitting.answer(direction);
    }
    assert!(fitting.progress() == (44, 44) && fitting.set() == fitting.base);
}

#[test]
fn the_corners_are_the_papers_rows_of_the_cipic_grid() {
    let azimuths = [-80, -65, -55].into_iter().chain((-45..=45).step_by(5)).chain([55, 65, 80]);
    let cone = |azimuth: i32| {
        let (right, radius) = f64::from(azimuth).to_radians().sin_cos();
        (0..50).map(move |k| {
            let (up, front) = (-45.0 + 5.625 * f64::from(k)).to_radians().sin_cos();
            Vec3::new(right, radius * front, radius * up)
        })
    };
    let grid: Vec<Vec3> = azimuths.flat_map(cone).collect();
    let mut corners = spread::probe_rows(&grid)[2..10].to_vec();
    corners.sort();
    assert_eq!(corners, [150, 166, 182, 198, 1050, 1066, 1082, 1098]);
    assert!(grid[1066].distance(Vec3::new(FRAC_1_SQRT_2, 0.5, 0.5)) < 1e-9);
}

#[test]
fn an_offset_is_halved_half_way_and_gone_at_the_next_probe() {
    let spread = Spread::new([0.0, 60.0, 180.0].map(|azimuth| from_aed(azimuth, 0.0, 1.0)).to_vec());
    let at = |azimuth, elevation| {
        spread.offsets(&[[2.0; COMPONENTS], NONE, NONE], from_aed(azimuth, elevation, 1.0))[0]
    };
    let cases = [(0, 0, 2), (30, 0, 1), (-30, 0, 1), (0, 30, 1), (60, 0, 0), (-100, 0, 0)];
    for (azimuth, elevation, offset) in cases {
        assert!((at(azimuth.into(), elevation.into()) - f64::from(offset)).abs() < 1e-9);
    }
    assert!(
        (-180..180).map(f64::from).all(|azimuth| (at(azimuth, 5.0) - at(azimuth + 1.0, 5.0)).abs() < 0.06)
    );
}

#[test]
fn the_fitted_set_has_at_each_probe_just_what_was_heard_best_there() {
    let mut fitting = fitting(1, 5);
    flounder(&mut fitting, 55);
    let set = fitting.set();
    assert!(set != fitting.base);
    for chain in &fitting.search.chains {
        let heard = fitting.response(chain.row, &chain.best_offsets());
        assert!(heard[0].iter().zip(&set.responses[chain.row][0]).all(|(a, b)| (a - b).abs() < 1e-4));
    }
}

#[test]
fn a_worse_state_is_accepted_at_the_metropolis_rate_and_the_best_is_kept() {
    let mut random = Rng::with_seed(1);
    for (error_deg, temperature, rate) in [(50.0, 20.0, 0.607), (50.0, 5.0, 0.135), (39.0, 1.0, 1.0)] {
        let accepted = (0..4000).filter(|_| {
            let mut chain = chain(state(0.0, 40.0));
            chain.judge(state(1.0, error_deg), temperature, &mut random);
            assert_eq!(chain.best.unwrap().error_deg, error_deg.min(40.0));
            chain.current == Some(state(1.0, error_deg))
        });
        assert!((accepted.count() as f64 / 4000.0 - rate).abs() < 0.025, "{temperature}");
    }
}

#[test]
fn a_lucky_answer_is_corrected_by_the_next_hearing() {
    let (mut chain, mut random) = (chain(state(1.0, 4.0)), Rng::with_seed(1));
    assert_eq!(chain.propose(&mut random), [1.0; COMPONENTS]);
    chain.judge(state(1.0, 100.0), 1.0, &mut random);
    assert_eq!(chain.best, Some(state(1.0, 52.0)));
}

#[test]
fn steps_stop_at_three_deviations() {
    let offsets = chain(state(2.9, 180.0)).propose(&mut Rng::with_seed(1));
    assert!(offsets.contains(&3.0) && offsets.iter().all(|&offset| offset <= 3.0));
}

#[test]
fn probes_are_balanced_never_repeat_and_cool_from_20_to_1() {
    let mut search = Search::new(1, 50, &[0, 1, 2]);
    let (mut order, mut temperatures) = (Vec::new(), Vec::new());
    while let Some((chain, _)) = search.candidate() {
        order.push(chain);
        temperatures.push(search.temperature_deg());
        search.judge(30.0, NONE);
    }
    assert!(order.windows(2).all(|two| two[0] != two[1]));
    assert!(order.chunks(3).all(|round| (0..3).all(|chain| round.contains(&chain))));
    assert!(temperatures[3..].is_sorted_by(|a, b| a > b));
    assert_eq!((temperatures[3], temperatures[149]), (20.0, 1.0));
}

#[test]
fn a_seed_gives_one_run_with_or_without_a_pause_or_an_undo() {
    let (mut straight, mut paused, mut other) = (fitting(1, 4), fitting(1, 4), fitting(2, 4));
    flounder(&mut straight, 40);
    flounder(&mut other, 40);
    flounder(&mut paused, 25);
    let mut resumed = profile::decode(&profile::encode(&paused)).unwrap();
    assert!(!resumed.undo());
    resumed.answer(Vec3::Z);
    assert!(resumed.undo());
    flounder(&mut resumed, 15);
    assert_eq!(resumed.search, straight.search);
    assert!(resumed.probe(44_100, 0.0) == straight.probe(44_100, 0.0));
    assert_ne!(other.search.chains, straight.search.chains);
}

#[test]
fn probes_are_quiet_and_soft_edged_at_any_rate() {
    let mut fitting = fitting(1, 4);
    flounder(&mut fitting, 30);
    let peak = |frames: &[[f32; 2]]| frames.as_flattened().iter().fold(0.0, |peak, x| x.abs().max(peak));
    for rate in [8000, 44_100, 192_000] {
        let probe = fitting.probe(rate, 0.0).unwrap().unwrap();
        let power = taps::energy(probe.as_flattened()) / (1.5 * f64::from(rate));
        assert!((10.0 * power.log10() + 30.0).abs() < 0.1);
        assert!(peak(&probe[..taps::frames(0.102, rate)]) < 0.03 * peak(&probe));
        assert!(peak(&probe[probe.len() - taps::frames(0.102, rate)..]) < 0.03 * peak(&probe));
        assert!(peak(&fitting.probe(rate, 60.0).unwrap().unwrap()) < 0.5001);
    }
}

#[test]
fn the_noise_has_equal_power_in_each_octave() {
    let impulse: Vec<f32> = (0..64).map(|k| f32::from(k == 20)).collect();
    let probe = probe::render([impulse.clone(), impulse], SAMPLE_RATE, 0.0, Rng::with_seed(1)).unwrap();
    let left: Vec<f32> = probe.iter().map(|frame| frame[0]).collect();
    let spectrum = Fourier::new(1 << 16).spectrum(&left, 0.0);
    let octave = |bin: usize| spectrum[bin..2 * bin].iter().map(|bin| bin.norm_sqr()).sum::<f32>();
    assert!([600, 2400, 9600].iter().all(|&bin| (octave(bin) / octave(1200) - 1.0).abs() < 0.2));
}

#[test]
fn a_ring_is_probed_where_it_has_measurements_and_two_directions_are_refused() {
    let ring = |count: u32| {
        let model = Hrtf::structural(Structural::default(), 44_100);
        let directions: Vec<Vec3> =
            (0..count).map(|k| from_aed((360 / count * k).into(), 0.0, 1.0)).collect();
        let responses = directions.iter().map(|&direction| model.response(direction)).collect();
        let hrtf = Hrtf::from_set(HrirSet { sample_rate: 44_100, directions, responses }, 44_100).unwrap();
        Fitting::new("ring", &hrtf, 1, 3)
    };
    let mut fitting = ring(8).unwrap();
    assert!((6..=7).contains(&fitting.directions().len()));
    flounder(&mut fitting, 18);
    Hrtf::from_set(fitting.set(), 96_000).unwrap();
    assert!(ring(2).err().unwrap().to_string().contains("all round the head"));
}

#[test]
fn a_bad_profile_is_refused_with_its_fault() {
    let mut fitting = fitting(1, 2);
    flounder(&mut fitting, 11);
    let good = profile::encode(&fitting);
    for (from, to, fault) in [
        ("\"version\": 1", "\"version\": 2, \"new\": 0", "version 2"),
        ("periphon-hrtf", "other", "not an HRTF profile"),
        ("\"rounds\": 2", "\"rounds\": 0", "`rounds` is 0"),
        ("\"answered\": 11", "\"answered\": 23", "`answered` is 23"),
        ("\"row\": ", "\"row\": 9999", "chain 1"),
        ("0.0,", "3.5,", "chain 1"),
        ("\"seed\"", "\"sead\"", "line 6"),
        ("\"responses\": \"", "\"responses\": \"AAAAAAAAAAAAAAAA", "a pair for each"),
        ("\"directions\": \"", "\"directions\": \"?", "not base64"),
        ("\"\n}", "", "damaged"),
    ] {
        let error = profile::decode(&good.replacen(from, to, 1)).err().expect(from).to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn a_profile_reads_the_same_with_a_mark_crlf_or_utf_16() {
    let (mut fitting, folder) = (fitting(1, 2), tempfile::tempdir().unwrap());
    flounder(&mut fitting, 15);
    let text = format!("\u{FEFF}{}", profile::encode(&fitting).replace('\n', "\r\n"));
    let path = folder.path().join("me.profile");
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        std::fs::write(&path, bytes).unwrap();
        assert!(is_profile(&path));
        assert_eq!(ProfileFile::open(&path).unwrap().1.search, fitting.search);
    }
}

#[test]
fn a_save_never_replaces_what_another_has_written() {
    let (fitting, folder) = (fitting(1, 2), tempfile::tempdir().unwrap());
    let path = folder.path().join("me.json");
    let mut file = ProfileFile::new(&path);
    file.save(&fitting).unwrap();
    file.save(&fitting).unwrap();
    std::fs::write(&path, "notes").unwrap();
    assert!(file.save(&fitting).is_err() && ProfileFile::new(&path).save(&fitting).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "notes");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
