//! One feedback delay network.

use std::f64::consts::TAU;

use super::{Decay, LINES};
use crate::{BLOCK, Block, Cpu, Tape};

/// The frequencies at which a decay's time and its damping hold.
const MIDDLE_HZ: f64 = 700.0;
const HIGH_HZ: f64 = 4000.0;
/// All-pass filters that smear the input, so that the first echoes are already dense.
const DIFFUSERS_MS: [f64; 4] = [3.1, 4.7, 7.9, 11.3];
const DIFFUSION: f32 = 0.62;
/// A tank whose lines are this quiet, 160 dB down, stops running.
const QUIET: f32 = 1e-8;

/// The gain of the input, and each line's one-pole filter: its gain and its pole.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Losses {
    input: f32,
    gains: [f32; LINES],
    poles: [f32; LINES],
}

#[derive(Debug)]
pub(super) struct Tank {
    rate: f64,
    lengths: [usize; LINES],
    lines: Vec<Tape>,
    diffusers: Vec<(Vec<f32>, usize)>,
    states: [f32; LINES],
    decay: Option<Decay>,
    /// As they stand, and as the next block will leave them.
    losses: Losses,
    wanted: Losses,
    /// How many more frames it must run for, if no more comes in.
    ringing: usize,
}

impl Tank {
    /// No line is shorter than a block.
    pub fn new(rate: f64, lengths: [usize; LINES]) -> Self {
        Self {
            rate,
            lengths,
            lines: lengths.iter().map(|&length| Tape::new(length)).collect(),
            diffusers: DIFFUSERS_MS.iter().map(|ms| (vec![0.0; (ms / 1e3 * rate) as usize | 1], 0)).collect(),
            states: [0.0; LINES],
            decay: None,
            losses: Losses::default(),
            wanted: Losses::default(),
            ringing: 0,
        }
    }

    pub fn set(&mut self, decay: Decay) {
        if self.decay.replace(decay) == Some(decay) {
            return;
        }
        let [middle, high] =
            [MIDDLE_HZ, HIGH_HZ.min(0.4 * self.rate)].map(|hz| 1.0 - (TAU * hz / self.rate).cos());
        let mut kept = 0.0;
        for (line, &length) in self.lengths.iter().enumerate() {
            let power = |seconds: f64| 10f64.powf(-6.0 * length as f64 / self.rate / seconds);
            let (at_middle, ratio) =
                (power(decay.seconds), power(decay.seconds) / power(decay.seconds * (1.0 - decay.damping)));
            // A one-pole filter's power is its power at 0 Hz over 1 + bend · (1 - cos ω). The bass is kept from
            // ringing more than half as long again.
            let most = (at_middle.powf(-1.0 / 3.0) - 1.0) / middle;
            let bend = if high > ratio * middle {
                ((ratio - 1.0) / (high - ratio * middle)).min(most)
            } else {
                most
            };
            let pole = bend / (1.0 + bend + (1.0 + 2.0 * bend).sqrt());
            self.wanted.gains[line] = ((at_middle * (1.0 + bend * middle)).sqrt() * (1.0 - pole)) as f32;
            self.wanted.poles[line] = pole as f32;
            kept += at_middle / LINES as f64;
        }
        // So that the tail has as much energy as the input, however long it is.
        self.wanted.input = ((1.0 - kept) / LINES as f64).sqrt() as f32;
    }

    /// Adds what goes into each line to `sums`. False if it is at rest, and has added nothing.
    #[inline(always)]
    pub fn run(&mut self, cpu: Cpu, input: &Block, sums: &mut [Block; LINES]) -> bool {
        let (to, loud) = (self.wanted, cpu.peak(&input[..]) > 0.0);
        let from = Some(std::mem::replace(&mut self.losses, to)).filter(|_| self.ringing > 0).unwrap_or(to);
        if !loud && self.ringing == 0 {
            return false;
        }
        let (mut blocks, mut input) = ([Block::SILENCE; LINES], *input);
        for ((block, line), &length) in blocks.iter_mut().zip(&self.lines).zip(&self.lengths) {
            block.copy_from_slice(&line.last(length)[..BLOCK]);
        }
        for frame in 0..BLOCK {
            let between = |from: f32, to: f32| from + (to - from) * (frame as f32 / BLOCK as f32);
            for (line, (block, state)) in blocks.iter_mut().zip(&mut self.states).enumerate() {
                *state = between(from.gains[line], to.gains[line]) * block[frame]
                    + between(from.poles[line], to.poles[line]) * *state;
                block[frame] = *state;
            }
            input[frame] *= between(from.input, to.input);
        }
        hadamard(&mut blocks);
        self.diffuse(&mut input);
        let mut peak = 0.0;
        for (index, ((block, line), sum)) in blocks.iter_mut().zip(&mut self.lines).zip(sums).enumerate() {
            // No row of the matrix has these signs, so the input reaches every line alike.
            let sign = if (index & index >> 1 & 0b101).count_ones() % 2 == 0 { 1.0 } else { -1.0 };
            for ((sample, input), sum) in block.iter_mut().zip(input.iter()).zip(sum.iter_mut()) {
                *sample += sign * input;
                *sum += *sample;
            }
            peak = cpu.sanitize(&mut block[..]).max(peak);
            line.push(&block[..]);
        }
        self.ringing = if loud || peak > QUIET {
            self.lengths[LINES - 1] + BLOCK
        } else {
            self.ringing.saturating_sub(BLOCK)
        };
        true
    }

    #[inline(always)]
    fn diffuse(&mut self, block: &mut Block) {
        for (line, at) in &mut self.diffusers {
            for sample in block.iter_mut() {
                let (old, new) = (line[*at], *sample + DIFFUSION * line[*at]);
                (line[*at], *sample) = (new, old - DIFFUSION * new);
                *at = if *at + 1 == line.len() { 0 } else { *at + 1 };
            }
        }
    }
}

/// Mixes every line into every other, and loses nothing.
#[inline(always)]
fn hadamard(blocks: &mut [Block; LINES]) {
    for half in [1, 2, 4, 8] {
        for group in blocks.chunks_exact_mut(2 * half) {
            let (low, high) = group.split_at_mut(half);
            for (a, b) in low.iter_mut().zip(high) {
                for (a, b) in a.iter_mut().zip(b.iter_mut()) {
                    (*a, *b) = (
                        (*a + *b) * std::f32::consts::FRAC_1_SQRT_2,
                        (*a - *b) * std::f32::consts::FRAC_1_SQRT_2,
                    );
                }
            }
        }
    }
}
