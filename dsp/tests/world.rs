//! Air, and reading at another speed.

use std::f64::consts::TAU;

use periphon_dsp::{Air, AirFilter, BLOCK, Block, Cpu, Stretch, Varispeed, absorption_db_per_m};

#[test]
fn the_loss_in_air_is_that_of_the_standards_table() {
    // ISO 9613-2, table 2: 20 °C and 70 %, in dB for each kilometre.
    for (hz, db) in [(1000.0, 5.0), (1995.3, 9.0), (3981.1, 22.9), (7943.3, 76.6)] {
        assert!((1e3 * absorption_db_per_m(hz, 20.0, 70.0) - db).abs() < 0.06, "{hz}");
    }
}

#[test]
fn the_filter_follows_that_loss_at_any_distance() {
    for (rate, celsius, humidity) in
        [(48_000, 20.0, 50.0), (44_100, 0.0, 90.0), (96_000, 35.0, 10.0), (16_000, -20.0, 20.0)]
    {
        let air = Air::new(rate, celsius, humidity);
        for metres in [0.0, 3.0, 17.0, 100.0, 430.0, 2000.0, 12_700.0] {
            let (mut filter, mut response) = (AirFilter::default(), vec![0.0; 32 * BLOCK]);
            response[0] = 1.0;
            response.chunks_mut(BLOCK).for_each(|block| filter.process(&air, metres, block));
            for hz in [63.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16_000.0]
                .into_iter()
                .filter(|hz| *hz < 0.4 * f64::from(rate))
            {
                let turn = |n: usize| (TAU * hz * n as f64 / f64::from(rate)).sin_cos();
                let (sin, cos) = response.iter().enumerate().fold((0.0, 0.0), |(s, c), (n, &x)| {
                    (s + f64::from(x) * turn(n).0, c + f64::from(x) * turn(n).1)
                });
                let (got, want) = (
                    -20.0 * f64::hypot(sin, cos).log10(),
                    metres * absorption_db_per_m(hz, celsius, humidity),
                );
                let right = if want < 30.0 { (got - want).abs() < 1.0 + 0.1 * want } else { got > 26.0 };
                assert!(right, "{rate} Hz, {celsius} °C, {metres} m, {hz} Hz: {got:.1} dB, not {want:.1}");
            }
        }
    }
}

/// The largest error in reading a tone whose speed goes steadily from one step to another, against `gain` of it.
fn error(cpu: Cpu, hz: f64, steps: (f64, f64), gain: f64) -> f64 {
    const BLOCKS: f64 = 40.0;
    let tone = |place: f64| (TAU * hz / 48e3 * place).sin();
    let place =
        |frame: f64| 0.3 + frame * (steps.0 + (steps.1 - steps.0) * frame / (2.0 * BLOCKS * BLOCK as f64));
    let (mut head, mut out, mut worst) = (Varispeed::default(), Block::SILENCE, 0.0f64);
    for block in 0..BLOCKS as usize {
        let [before, first, next] = [-1.0, 0.0, 1.0].map(|n| place((block as f64 + n) * BLOCK as f64));
        let stretch = Stretch {
            first,
            step: (next - first) / BLOCK as f64,
            step_before: (first - before) / BLOCK as f64,
        };
        head.read(
            cpu,
            stretch,
            |start, window| window.iter_mut().zip(start..).for_each(|(x, n)| *x = tone(n as f64) as f32),
            &mut out,
        );
        let errors = out
            .iter()
            .enumerate()
            .map(|(n, &x)| (f64::from(x) - gain * tone(place((block * BLOCK + n) as f64))).abs());
        worst = errors.fold(worst, f64::max);
    }
    worst
}

#[test]
fn a_tone_is_read_cleanly_at_a_changing_speed_and_what_would_alias_is_left_out() {
    for cpu in Cpu::all() {
        for (hz, steps, gain) in [
            (15_000.0, (1.0, 1.0), 1.0),
            (15_000.0, (0.8, 1.1), 1.0),
            (3000.0, (0.2, 3.9), 1.0),
            (18_000.0, (2.0, 3.0), 0.0),
        ] {
            assert!(error(cpu, hz, steps, gain) < 3e-4, "{hz} {steps:?}: {}", error(cpu, hz, steps, gain));
        }
        for (step, step_before) in [(0.0, 4.0), (4.0, 0.0), (9.0, -9.0)] {
            let mut out = Block::SILENCE;
            Varispeed::default().read(
                cpu,
                Stretch { first: -0.5, step, step_before },
                |_, window| window.fill(1.0),
                &mut out,
            );
            assert!(out.iter().all(|x| (x - 1.0).abs() < 1e-3));
        }
    }
}
