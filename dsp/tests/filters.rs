//! Filters, measured by what they do to an impulse.

use std::f64::consts::TAU;
use std::sync::Arc;

use periphon_dsp::*;

/// The level in decibels and the phase in degrees at each frequency.
fn measure<const N: usize>(biquads: &[Biquad], rate: f64, hz: [f64; N]) -> [(f64, f64); N] {
    let mut response = vec![0.0; 4 * rate as usize];
    response[0] = 1.0;
    Cascade::new(biquads.iter().copied()).process(&mut response);
    hz.map(|hz| {
        let (re, im) = response.iter().zip(0..).fold((0.0, 0.0), |(re, im), (&h, t)| {
            let (sin, cos) = (TAU * hz / rate * f64::from(t)).sin_cos();
            (re + f64::from(h) * cos, im - f64::from(h) * sin)
        });
        (10.0 * (re * re + im * im).log10(), im.atan2(re).to_degrees())
    })
}

#[track_caller]
fn assert_levels<const N: usize>(biquads: &[Biquad], rate: f64, expected: [(f64, f64); N]) {
    let levels = measure(biquads, rate, expected.map(|(hz, _)| hz));
    assert!(levels.iter().zip(expected).all(|((got, _), (_, want))| (got - want).abs() < 0.01), "{levels:?}");
    assert!(biquads.iter().all(Biquad::is_stable));
}

#[test]
fn bells_shelves_and_notches_are_true_at_20_hz_even_at_192_khz() {
    let (rate, f) = (192_000.0, 20.0 / 192_000.0);
    // A bell has half its gain where s - 1/s is 1/Q.
    let edge = 20.0 * (0.125 + (1.0 + 0.125f64.powi(2)).sqrt());
    assert_levels(&[Biquad::peak(f, -9.0, 4.0)], rate, [(20.0, -9.0), (edge, -4.5), (2000.0, 0.0)]);
    for q in [None, Some(0.7), Some(1.5)] {
        assert_levels(&[Biquad::shelf(Band::Low, f, 8.0, q)], rate, [(0.0, 8.0), (20.0, 4.0), (5000.0, 0.0)]);
        assert_levels(
            &[Biquad::shelf(Band::High, f, -6.0, q)],
            rate,
            [(0.0, 0.0), (20.0, -3.0), (5000.0, -6.0)],
        );
    }
    assert_levels(&[Biquad::notch(f, 4.0)], rate, [(edge, -3.01), (2000.0, 0.0)]);
    assert!(measure(&[Biquad::notch(f, 4.0)], rate, [20.0])[0].0 < -90.0);
}

#[test]
fn an_all_pass_turns_only_the_phase() {
    for (q, degrees) in [(None, 90.0), (Some(2.0), 180.0)] {
        let [low, at, high] =
            measure(&[Biquad::all_pass(100.0 / 48_000.0, q)], 48_000.0, [20.0, 100.0, 9000.0]);
        assert!(
            [low, at, high].iter().all(|(db, _)| db.abs() < 0.001) && (at.1.abs() - degrees).abs() < 0.01
        );
    }
}

#[test]
fn butterworth_and_linkwitz_riley_filters_have_their_textbook_curves() {
    for order in 1..=8 {
        let octave_out = -10.0 * (1.0 + 4f64.powi(order.into())).log10();
        for (band, far_hz, pass_hz) in [(Band::High, 10.0, 4000.0), (Band::Low, 40.0, 0.0)] {
            let f = 20.0 / 48_000.0;
            assert_levels(
                &Biquad::butterworth(band, f, order),
                48_000.0,
                [(20.0, -3.01), (far_hz, octave_out), (pass_hz, 0.0)],
            );
            if order <= 4 {
                assert_levels(
                    &Biquad::linkwitz_riley(band, f, 2 * order),
                    48_000.0,
                    [(20.0, -6.02), (far_hz, 2.0 * octave_out)],
                );
            }
        }
    }
}

#[test]
fn a_convolver_matches_the_plain_sum_at_every_length_phase_and_span_and_after_clearing() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (phase, length) in
        [1usize, 255, 256, 257, 1536, 1537, 1792, 1793, 7936, 7937, 12_288, 12_289, 32_512, 32_513, 70_001]
            .into_iter()
            .enumerate()
    {
        let taps: Vec<f32> = (0..length).map(|_| rng.f32() - 0.5).collect();
        // A few impulses keep the plain sum quick, and fall in every part of a partition.
        let mut input = vec![0.0; (length + 30_000).next_multiple_of(BLOCK)];
        let mut plain = vec![0.0; input.len()];
        for _ in 0..40 {
            let (at, height) = (rng.usize(..30_000), rng.f32() - 0.5);
            input[at] += height;
            plain[at..].iter_mut().zip(&taps).for_each(|(sum, tap)| *sum += height * tap);
        }
        let kernel = Arc::new(Kernel::new(&taps));
        for cpu in Cpu::all() {
            let mut convolver = Convolver::single(Arc::clone(&kernel), phase);
            (0..77).for_each(|_| convolver.filter(cpu, &mut Block([1.0; BLOCK]), Span::WHOLE));
            convolver.clear();
            for (input, plain) in input.as_chunks::<BLOCK>().0.iter().zip(plain.chunks(BLOCK)) {
                let mut block = Block(*input);
                Span::each([32, 64, BLOCK][rng.usize(..3)])
                    .for_each(|span| convolver.filter(cpu, &mut block, span));
                assert!(
                    block.iter().zip(plain).all(|(got, want)| (got - want).abs() < 3e-6),
                    "{length} taps, {}",
                    cpu.name()
                );
            }
        }
    }
}

#[test]
fn a_convolver_of_many_paths_matches_the_plain_sums_through_long_silences() {
    let mut rng = fastrand::Rng::with_seed(2);
    let filters = [(0, 0, 300), (0, 2, 30_000), (1, 0, 17_000), (1, 2, 2000), (3, 2, 9), (0, 3, 20_000)].map(
        |(input, output, length)| (input, output, (0..length).map(|_| rng.f32() - 0.5).collect::<Vec<_>>()),
    );
    let (mut inputs, mut plain) = (vec![vec![0.0; 900 * BLOCK]; 4], vec![vec![0.0; 900 * BLOCK]; 4]);
    for _ in 0..24 {
        let (input, at, height) = (rng.usize(..4), rng.usize(..900 * BLOCK), rng.f32() - 0.5);
        inputs[input][at] += height;
        for (_, output, taps) in filters.iter().filter(|filter| filter.0 == input) {
            plain[*output][at..].iter_mut().zip(taps).for_each(|(sum, tap)| *sum += height * tap);
        }
    }
    let paths =
        filters.map(|(input, output, taps)| Path { input, output, kernel: Arc::new(Kernel::new(&taps)) });
    let (mut convolver, mut outputs) = (Convolver::new(&paths, 5), [Block::SILENCE; 4]);
    for at in (0..900).map(|block| block * BLOCK) {
        let blocks: Vec<Block> =
            inputs.iter().map(|input| Block(*input[at..].first_chunk().unwrap())).collect();
        for span in Span::each([32, 64, BLOCK][rng.usize(..3)]) {
            convolver.process(Cpu::best(), &blocks, &mut outputs, span);
        }
        for (got, want) in outputs.iter().zip(&plain) {
            assert!(got.iter().zip(&want[at..]).all(|(got, want)| (got - want).abs() < 3e-6), "at {at}");
        }
    }
}
