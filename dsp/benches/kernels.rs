//! The time that each kernel takes for one block, on every instruction set here.
#![allow(missing_docs, reason = "criterion's macros write public functions")]

use criterion::{Criterion, criterion_group, criterion_main};
use periphon_dsp::*;

const SIZE: u32 = 64;

fn noise() -> Block {
    let mut rng = fastrand::Rng::with_seed(1);
    Block(std::array::from_fn(|_| rng.f32() - 0.5))
}

/// 64 inputs on 64 outputs, each with `routes` routes.
fn gains(routes: u32, change: f32) -> Mix {
    let mut mix = Mix::new(SIZE as usize);
    let (start, end) = (vec![0.1; routes as usize], vec![0.1 + change; routes as usize]);
    for input in 0..SIZE {
        let outputs: Vec<u32> = (0..routes).map(|route| (input + route) % SIZE).collect();
        mix.add(&noise(), &outputs, Ramp { start: &start, end: &end });
    }
    mix
}

/// One input on 64 outputs.
fn delays(change: f32) -> Mix {
    let mut mix = Mix::new(SIZE as usize);
    let routes = (0..SIZE).map(|output| {
        let start = 0.3 + 10.0 * output as f32;
        DelayedRoute { output, gain: Ramp::steady(0.1), frames: Ramp { start, end: start + change } }
    });
    mix.add_delayed(&noise().repeat(5), routes);
    mix
}

fn mix(c: &mut Criterion) {
    let cases = [
        ("sparse", gains(3, 0.01)),
        ("dense-steady", gains(SIZE, 0.0)),
        ("dense-moving", gains(SIZE, 0.01)),
        ("delays-steady", delays(0.0)),
        ("delays-gliding", delays(1.0)),
    ];
    let mut outputs = vec![Block::SILENCE; SIZE as usize];
    for (name, mix) in cases {
        for cpu in Cpu::all() {
            c.bench_function(&format!("mix/{name}/{}", cpu.name()), |b| {
                b.iter(|| mix.run(cpu, &mut outputs))
            });
        }
    }
}

fn limiter(c: &mut Criterion) {
    let input = noise();
    for (name, ceiling) in [("quiet", 2.0), ("limiting", 0.25)] {
        for cpu in Cpu::all() {
            let mut limiter = Limiter::new(ceiling, 48_000);
            c.bench_function(&format!("limiter/{name}/{}", cpu.name()), |b| {
                b.iter(|| limiter.process(cpu, &mut input.clone()[..]))
            });
        }
    }
}

fn resampler(c: &mut Criterion) {
    let (input, mut out) = (vec![noise(); SIZE as usize], vec![[0.0; CHUNK]; SIZE as usize]);
    for cpu in Cpu::all() {
        let mut resampler = Resampler::new(SIZE as usize, 48_000, 48_000);
        c.bench_function(&format!("resampler/{}", cpu.name()), |b| {
            b.iter(|| {
                resampler.push(cpu, &input, Span::WHOLE);
                for chunk in 0..BLOCK / CHUNK {
                    resampler.read(cpu, (BLOCK + 30 - chunk * CHUNK) as f64 + 0.3, 1.0001, CHUNK, &mut out);
                }
            })
        });
    }
}

/// Sixteen filters of 2 s. The load is even if each of a round's 32 blocks takes about as long.
fn convolver(c: &mut Criterion) {
    let kernel = || std::sync::Arc::new(Kernel::new(&noise().repeat(375)));
    let mut convolvers: Vec<_> = (0..16).map(|phase| Convolver::single(kernel(), phase)).collect();
    let (cpu, input) = (Cpu::best(), noise());
    let mut block =
        || convolvers.iter_mut().for_each(|convolver| convolver.filter(cpu, &mut input.clone(), Span::WHOLE));
    c.bench_function("convolver", |b| b.iter(&mut block));
    let mut times = [const { Vec::new() }; 32];
    for turn in 0..3200 {
        let began = std::time::Instant::now();
        block();
        times[turn % 32].push(began.elapsed());
    }
    let medians = times.map(|mut times| *times.select_nth_unstable(50).1);
    println!("convolver: blocks take from {:?} to {:?}", medians.iter().min(), medians.iter().max());
}

criterion_group!(benches, mix, limiter, resampler, convolver);
criterion_main!(benches);
