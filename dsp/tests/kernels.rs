//! Each fast kernel, on every instruction set here, against plain arithmetic.

use std::f64::consts::TAU;

use periphon_dsp::*;

fn noise(rng: &mut fastrand::Rng) -> Block {
    Block(std::array::from_fn(|_| rng.f32() * 2.0 - 1.0))
}

fn tone(cycles_per_frame: f64, frame: f64) -> f64 {
    (TAU * cycles_per_frame * frame).sin()
}

fn progress(frame: usize, hold: usize) -> f64 {
    frame.saturating_sub(hold) as f64 / (BLOCK - hold) as f64
}

fn error_db(pairs: impl Iterator<Item = (f32, f64)>) -> f64 {
    let (error, power) = pairs
        .fold((0.0, 0.0), |(e, p), (got, ideal)| (e + (f64::from(got) - ideal).powi(2), p + ideal * ideal));
    10.0 * (error / power).log10()
}

#[test]
fn the_mix_matches_a_plain_sum_for_any_density() {
    let mut rng = fastrand::Rng::with_seed(2);
    for outputs in [1, 2, 3, 4, 5, 8, 13, 32, 67] {
        let mut mix = Mix::new(outputs);
        for _ in 0..8 {
            mix.clear();
            let mut plain = vec![[0.0f64; BLOCK]; outputs];
            let mut hold = 0;
            for _ in 0..rng.usize(0..12) {
                if rng.bool() {
                    hold = [0, 16, 255, rng.usize(..BLOCK)][rng.usize(..4)];
                    mix.hold(hold);
                }
                let input = noise(&mut rng);
                let to: Vec<u32> = match rng.u8(0..3) {
                    0 => (0..outputs as u32).collect(),
                    1 => (0..rng.usize(0..=2 * outputs)).map(|_| rng.u32(..outputs as u32)).collect(),
                    _ => (0..rng.usize(0..=3)).map(|_| rng.u32(..outputs as u32)).collect(),
                };
                let moves = rng.bool();
                let mut gain = || if rng.u8(0..5) == 0 { 0.0 } else { rng.f32() - 0.5 };
                let start: Vec<f32> = to.iter().map(|_| gain()).collect();
                let end: Vec<f32> = start.iter().map(|&g| if moves { gain() } else { g }).collect();
                mix.add(&input, &to, Ramp { start: &start, end: &end });
                for (route, &output) in to.iter().enumerate() {
                    for t in 0..BLOCK {
                        let gain = start[route] + (end[route] - start[route]) * progress(t, hold) as f32;
                        plain[output as usize][t] += f64::from(gain) * f64::from(input[t]);
                    }
                }
            }
            for cpu in Cpu::all() {
                let mut out = vec![noise(&mut rng); outputs];
                mix.run(cpu, &mut out);
                for (got, want) in out.iter().flat_map(|b| b.iter()).zip(plain.iter().flatten()) {
                    assert!((f64::from(*got) - want).abs() < 1e-5, "{} with {outputs} outputs", cpu.name());
                }
            }
        }
    }
}

#[test]
fn delayed_routes_follow_the_ideal_signal_whether_steady_or_gliding() {
    let before = 200 + REACH;
    for (hz, allowed_db) in [(100.0, -85.0), (5000.0, -80.0), (19_500.0, -72.0)] {
        let f = hz / 48_000.0;
        let line: Vec<f32> = (0..before + BLOCK + REACH).map(|t| tone(f, t as f64) as f32).collect();
        for ((start, end), hold) in
            [(0.0, 0.0), (200.0, 200.0), (0.25, 0.25), (77.5, 77.5), (0.0, 9.3), (200.0, 190.1)]
                .into_iter()
                .flat_map(|ends| [(ends, 0), (ends, 16), (ends, 201)])
        {
            let mut mix = Mix::new(2);
            mix.hold(hold);
            let gain = Ramp { start: 0.5, end: 1.0 };
            mix.add_delayed(&line, [DelayedRoute { output: 1, gain, frames: Ramp { start, end } }]);
            for cpu in Cpu::all() {
                let mut out = [Block::SILENCE; 2];
                mix.run(cpu, &mut out);
                let error = error_db((0..BLOCK).map(|t| {
                    let p = progress(t, hold);
                    let late = f64::from(start) + f64::from(end - start) * p;
                    (out[1][t], (0.5 + 0.5 * p) * tone(f, (before + t) as f64 - late))
                }));
                assert!(error < allowed_db, "{hz} Hz, {start}..{end}: {error} dB");
                assert_eq!(out[0], Block::SILENCE);
            }
        }
    }
}

#[test]
fn live_routes_sound_as_if_their_samples_had_come_with_them() {
    let mut rng = fastrand::Rng::with_seed(5);
    let line: Vec<f32> = (0..100 + BLOCK + 2 * REACH).map(|_| rng.f32() - 0.5).collect();
    let (mut live, mut carried) = (Mix::new(2), Mix::new(2));
    for (start, end, hold) in [(0.0, 0.0, 0), (0.0, 0.0, 16), (100.0, 100.0, 0), (3.5, 9.0, 70)] {
        let gain = Ramp { start: rng.f32(), end: rng.f32() };
        let route = DelayedRoute { output: rng.u32(..2), gain, frames: Ramp { start, end } };
        live.hold(hold);
        live.add_live(0, route);
        live.add_live(1, route);
        carried.hold(hold);
        carried.add_delayed(&line, [route]);
    }
    for (cpu, frames) in Cpu::all().into_iter().flat_map(|cpu| [32, 64, BLOCK].map(|frames| (cpu, frames))) {
        let (mut got, mut want) = ([Block::SILENCE; 2], [Block::SILENCE; 2]);
        for span in Span::each(frames) {
            let known = &line[span.start..100 + span.end + 2 * REACH];
            live.run_live(cpu, |input| (input == 1).then_some(known), &mut got, span);
        }
        carried.run(cpu, &mut want);
        assert!(got == want && got[0] != Block::SILENCE, "{}", cpu.name());
    }
}

fn through(signal: &[f32], mut process: impl FnMut(&mut Block)) -> Vec<f32> {
    let blocks = signal.as_chunks::<BLOCK>().0.iter();
    blocks
        .flat_map(|samples| {
            let mut block = Block(*samples);
            process(&mut block);
            block.0
        })
        .collect()
}

fn sine(hz: f64, height: f64, frames: usize) -> Vec<f32> {
    (0..frames).map(|t| (height * tone(hz / 48_000.0, t as f64)) as f32).collect()
}

#[test]
fn a_whole_delay_is_exact_and_a_fractional_one_is_true() {
    let input = sine(3000.0, 1.0, 8 * BLOCK);
    let mut whole = Delay::new(700.000_000_01);
    let out = through(&input, |block| whole.process(Cpu::best(), block, Span::WHOLE));
    assert_eq!(out[700 + REACH..], input[..input.len() - 700 - REACH]);

    let mut part = Delay::new(300.4);
    let out = through(&input, |block| Span::each(32).for_each(|span| part.process(Cpu::best(), block, span)));
    let ideal = |t: usize| tone(3000.0 / 48_000.0, (t - REACH) as f64 - 300.4);
    assert!(error_db((400..out.len()).map(|t| (out[t], ideal(t)))) < -80.0);
}

fn limited(cpu: Cpu, signal: &[f32]) -> Vec<f32> {
    let [whole, in_spans] = [BLOCK, 32].map(|frames| {
        let mut limiter = Limiter::new(0.5, 48_000);
        through(signal, |block| block.chunks_mut(frames).for_each(|span| _ = limiter.process(cpu, span)))
    });
    assert!(whole == in_spans);
    whole[Limiter::latency(48_000)..].to_vec()
}

#[test]
fn the_limiter_is_exact_below_the_ceiling_and_again_after_an_overload() {
    let mut input = sine(997.0, 0.499, 96_000);
    let out = limited(Cpu::best(), &input);
    assert_eq!(out, input[..out.len()]);

    input[5000] = 30.0;
    let out = limited(Cpu::best(), &input);
    assert_eq!(out[..4800], input[..4800]);
    assert!(out[5000] <= 0.5 && out[5000] > 0.45);
    assert_eq!(out[90_000..], input[90_000..out.len()]);
}

#[test]
fn the_limiter_leaves_a_steady_bass_note_pure() {
    for hz in [20.0, 31.7, 100.0] {
        let out = limited(Cpu::best(), &sine(hz, 4.0, 48_000));
        let error = error_db((12_000..out.len()).map(|t| (out[t], 0.5 * tone(hz / 48_000.0, t as f64))));
        assert!(error < -70.0, "{hz} Hz: {error} dB");
    }
}

#[test]
fn the_limiter_turns_the_gain_down_in_time_and_does_not_clip() {
    // With a level that only jumps, the gain can be read off each sample.
    let mut rng = fastrand::Rng::with_seed(3);
    let input: Vec<f32> =
        (0..40).flat_map(|_| vec![0.05 + 8.0 * rng.f32().powi(4); rng.usize(1..4000)]).collect();
    for cpu in Cpu::all() {
        let out = limited(cpu, &input);
        assert!(cpu.peak(&out) <= 0.5);
        let gains: Vec<f32> = out.iter().zip(&input).map(|(y, x)| y / x).collect();
        assert!(gains.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1.0 / 75.0), "{}", cpu.name());
    }
}

#[test]
fn the_limiter_sees_peaks_between_samples() {
    // Every sample is 3 dB below the crest, and under the ceiling.
    let input: Vec<f32> = (0..9600).map(|t| (0.7 * tone(0.25, f64::from(t) + 0.5)) as f32).collect();
    for cpu in Cpu::all() {
        let crest = cpu.peak(&limited(cpu, &input)[8000..]) * 2f32.sqrt();
        assert!((0.48..0.502).contains(&crest), "{}: {crest}", cpu.name());
    }
}

#[test]
fn samples_that_are_not_numbers_become_silence() {
    let mut input = sine(100.0, 0.1, 4 * BLOCK);
    (input[300], input[301], input[600]) = (f32::NAN, f32::INFINITY, f32::NEG_INFINITY);
    for cpu in Cpu::all() {
        for (got, sent) in limited(cpu, &input).into_iter().zip(&input) {
            assert_eq!(got, if sent.is_finite() { *sent } else { 0.0 });
        }
    }
}

/// Resamples channel 1 of two from `start`, in reads of uneven length.
fn resampled(cpu: Cpu, rates: (u32, u32), start: f64, step: f64, signal: impl Fn(f64) -> f64) -> Vec<f32> {
    let mut resampler = Resampler::new(2, rates.0, rates.1);
    let (mut pushed, mut out) = (0, Vec::new());
    let mut rng = fastrand::Rng::with_seed(4);
    while out.len() < 6000 {
        let (position, frames) =
            (start + step * out.len() as f64, [CHUNK, 32, rng.usize(1..=CHUNK)][rng.usize(..3)]);
        while resampler.wants_more(pushed as f64 - position, step, frames) {
            let block = Block(std::array::from_fn(|t| signal((pushed + t) as f64) as f32));
            resampler.push(cpu, &[Block::SILENCE, block], Span::WHOLE);
            pushed += BLOCK;
        }
        let mut chunks = [[1.0; CHUNK]; 2];
        resampler.read(cpu, pushed as f64 - position, step, frames, &mut chunks);
        assert_eq!(cpu.peak(&chunks[0][..frames]), 0.0);
        out.extend(&chunks[1][..frames]);
    }
    out
}

#[test]
fn resampling_errors_stay_below_110_db_up_to_20_khz() {
    let rates = [(48_000, 48_000), (48_000, 44_100), (44_100, 48_000), (48_000, 96_000), (192_000, 44_100)];
    for (input, output) in rates {
        let mut worst = f64::MIN;
        for hz in [20.0, 997.0, 6000.0, 11_000.0, 15_500.0, 18_000.0, 19_300.0, 19_800.0, 20_000.0] {
            for (cpu, ppm) in
                Cpu::all().into_iter().flat_map(|cpu| [-200.0, 490.0, 5000.0].map(|ppm| (cpu, ppm)))
            {
                let (f, step) =
                    (hz / f64::from(input), f64::from(input) / f64::from(output) * (1.0 + ppm / 1e6));
                let out = resampled(cpu, (input, output), 1000.3, step, |t| tone(f, t));
                let ideal = (0..).map(|t| tone(f, 1000.3 + step * f64::from(t)));
                worst = worst.max(error_db(out.into_iter().zip(ideal)));
            }
        }
        println!("{input} to {output} Hz: {worst:.1} dB");
        assert!(worst < -110.0, "{input} to {output} Hz: {worst} dB");
    }
}

#[test]
fn ultrasound_does_not_alias_into_the_audible_band() {
    let out = resampled(Cpu::best(), (96_000, 48_000), 1000.0, 2.0001, |t| tone(29_000.0 / 96_000.0, t));
    assert!(gain_to_db(Cpu::best().peak(&out)) < -110.0);
}

#[test]
fn a_step_of_one_copies_bit_for_bit_through_silences() {
    let signal = |t: f64| if (t as u32 / 1500).is_multiple_of(2) { tone(0.4999, t) } else { 0.0 };
    let out = resampled(Cpu::best(), (48_000, 48_000), 100.0, 1.0, signal);
    assert!(out.iter().zip(100..).all(|(got, t)| got.to_bits() == (signal(f64::from(t)) as f32).to_bits()));
}

#[test]
fn a_fade_that_turns_round_never_steps() {
    let (mut fade, mut gains) = (Fade::CLOSED, [1.0f32; 900]);
    let [rise, fall, again] = gains.as_chunks_mut::<300>().0 else { unreachable!() };
    fade.open(400, [&mut rise[..]]);
    fade.close(256, [&mut fall[..]]);
    assert!(fade.is_closed());
    fade.open(256, [&mut again[..]]);
    assert!(fade.is_open());
    assert!(gains[0] < 1e-4 && gains[599] == 0.0 && gains[899] == 1.0);
    assert!(gains.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.006));
}

#[test]
fn interleaving_puts_every_sample_in_its_place_at_any_width() {
    let blocks: Vec<Block> = (0..27).map(|k| Block(std::array::from_fn(|t| (t * 100 + k) as f32))).collect();
    for (cpu, width) in Cpu::all().into_iter().flat_map(|cpu| (1..=27).map(move |width| (cpu, width))) {
        let mut room = vec![Block::UNITY; width];
        let frames = cpu.interleave(|channel| &blocks[channel], &mut room);
        assert!(frames.iter().enumerate().all(|(at, &got)| got == blocks[at % width][at / width]), "{width}");
    }
}
