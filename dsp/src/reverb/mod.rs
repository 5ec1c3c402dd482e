//! Reverberation: a few feedback delay networks with different decays, and any number of unlike returns.
//!
//! The networks have the same delays, so their tails differ only in their envelopes. A sound that is shared
//! between two therefore decays at a rate between theirs, and one set of taps serves them all.

mod tank;

use self::tank::Tank;
use crate::{BLOCK, Block, Cpu, Tape};

/// How many networks there are.
pub const TANKS: usize = 4;
const LINES: usize = 16;
/// The delays run between these, evenly on a logarithmic scale. In all they come to 0.9 s.
const LINES_MS: (f64, f64) = (23.0, 113.0);
/// Each return hears each line after a delay of its own, between these.
const TAPS_MS: (f64, f64) = (4.0, 50.0);

/// How a tail dies away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decay {
    /// The time for 60 dB, at 700 Hz.
    pub seconds: f64,
    /// The share by which that is shorter at 4 kHz, from 0 to 0.9.
    pub damping: f64,
}

/// The networks, and the recent past of their lines.
#[derive(Debug)]
pub struct Reverb {
    cpu: Cpu,
    tanks: Vec<Tank>,
    sums: Vec<Tape>,
    taps: std::ops::Range<usize>,
    /// How many more frames the returns have sound for.
    ringing: usize,
}

impl Reverb {
    /// A silent one. Each tank needs [`set`](Self::set).
    pub fn new(sample_rate: u32) -> Self {
        let (rate, mut last) = (f64::from(sample_rate), BLOCK);
        let frames = |ms: f64| (ms / 1e3 * rate) as usize;
        let is_prime = |n: &usize| (2..=n.isqrt()).all(|factor| !n.is_multiple_of(factor));
        let lengths = std::array::from_fn(|line| {
            let ms = LINES_MS.0 * (LINES_MS.1 / LINES_MS.0).powf(line as f64 / (LINES - 1) as f64);
            last = (frames(ms).max(last + 1)..).find(is_prime).unwrap_or(last);
            last
        });
        let taps = frames(TAPS_MS.0)..frames(TAPS_MS.1);
        Self {
            cpu: Cpu::best(),
            tanks: (0..TANKS).map(|_| Tank::new(rate, lengths)).collect(),
            sums: vec![Tape::new(taps.end + BLOCK); LINES],
            taps,
            ringing: 0,
        }
    }

    /// Changes a tank across the next block. What rings in it goes on, at the new rate.
    pub fn set(&mut self, tank: usize, decay: Decay) {
        self.tanks[tank].set(decay);
    }

    /// Takes a block for each tank, and says whether the returns have any sound.
    pub fn run(&mut self, sends: &[Block; TANKS]) -> bool {
        let (cpu, mut sums) = (self.cpu, [Block::SILENCE; LINES]);
        let running = cpu.vectorize(
            #[inline(always)]
            || {
                self.tanks
                    .iter_mut()
                    .zip(sends)
                    .fold(false, |any, (tank, send)| tank.run(cpu, send, &mut sums) | any)
            },
        );
        self.ringing = if running { self.taps.end + 2 * BLOCK } else { self.ringing.saturating_sub(BLOCK) };
        if self.ringing > 0 {
            self.sums.iter_mut().zip(&sums).for_each(|(tape, sum)| tape.push(&sum[..]));
        }
        self.ringing > 0
    }

    /// The last block of the return with this number. At middle frequencies, each has the energy of the sends.
    pub fn output(&self, number: u32) -> Block {
        let mut out = Block::SILENCE;
        self.cpu.vectorize(
            #[inline(always)]
            || {
                for (line, tape) in self.sums.iter().enumerate() {
                    let bits = scramble(u64::from(number) << 8 | line as u64);
                    let (sign, late) = (
                        if bits >> 63 == 0 { 1.0 } else { -1.0 },
                        self.taps.start + bits as u32 as usize % self.taps.len(),
                    );
                    out.iter_mut()
                        .zip(tape.last(late + BLOCK))
                        .for_each(|(out, sample)| *out += sign * sample);
                }
            },
        );
        out
    }
}

/// SplitMix64's mixing step.
fn scramble(seed: u64) -> u64 {
    let bits = seed.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ bits >> 31
}
