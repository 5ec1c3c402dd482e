//! A variable-ratio resampler that is told exactly where to read.
//!
//! Library resamplers take a ratio and keep their position to themselves. Sync is a matter of position,
//! so here the caller owns it. All channels share each frame's kernel.

use std::f64::consts::TAU;

use pulp::{Simd, WithSimd};

use crate::cpu::{load, store};
use crate::sinc::{self, Sinc, TAP_MULTIPLE};
use crate::{BLOCK, Block, Cpu, Span, Tape};

/// The most frames that one read gives.
pub const CHUNK: usize = 64;

/// What one read gives for one channel.
pub type Chunk = [f32; CHUNK];

const REJECTION_DB: f64 = 122.0;
/// With a step this near to 1, neighbouring frames read neighbouring samples, and are made a vector at a time.
const NEARLY_EVEN: f64 = 5e-4;
/// The channels that then share each load of the kernels.
const GROUP: usize = 4;

#[derive(Debug)]
struct Channel {
    tape: Tape,
    /// How many of the latest samples are known to be zero.
    silent: usize,
}

/// Takes blocks at one rate, and gives the signal's value anywhere between their samples.
#[derive(Debug)]
pub struct Resampler {
    sinc: Sinc,
    same_rate: bool,
    channels: Vec<Channel>,
    kept: usize,
    kernels: Vec<f32>,
}

impl Resampler {
    /// A resampler for ratios within 1 % of `input_rate` to `output_rate`.
    pub fn new(channels: usize, input_rate: u32, output_rate: u32) -> Self {
        let (input, lower) = (f64::from(input_rate), f64::from(input_rate.min(output_rate)));
        let taps = Self::taps(input_rate, output_rate);
        let kept = taps + BLOCK + (1.01 * CHUNK as f64 * input / f64::from(output_rate)) as usize + 2;
        Self {
            sinc: Sinc::new(taps, lower / input, REJECTION_DB),
            same_rate: input_rate == output_rate,
            channels: (0..channels).map(|_| Channel { tape: Tape::new(kept), silent: kept }).collect(),
            kept,
            kernels: vec![0.0; CHUNK * taps],
        }
    }

    /// Images and aliases may fall above the passband, never in it. The length is Kaiser's estimate.
    pub(crate) fn taps(input_rate: u32, output_rate: u32) -> usize {
        let lower = f64::from(input_rate.min(output_rate));
        let passband = f64::clamp(20_000.0, lower * (20.0 / 48.0), lower * (20.0 / 44.1));
        let transition = (lower - 2.0 * passband) / f64::from(input_rate);
        (((REJECTION_DB - 8.0) / (2.285 * TAU * transition)).ceil() as usize).next_multiple_of(TAP_MULTIPLE)
    }

    /// Makes room to [`absorb`](Self::absorb) up to so many channels in all.
    pub fn reserve(&mut self, channels: usize) {
        self.channels.reserve(channels.saturating_sub(self.channels.len()));
    }

    /// Takes over the channels of a fresh resampler for the same rates, as its last ones.
    pub fn absorb(&mut self, more: &mut Self) {
        self.channels.append(&mut more.channels);
    }

    /// How many input frames it reads on either side of a position.
    pub fn reach(&self) -> usize {
        self.sinc.taps / 2
    }

    /// Whether [`read`](Self::read) needs more input first.
    pub fn wants_more(&self, behind: f64, step: f64, frames: usize) -> bool {
        behind - step * (frames - 1) as f64 <= (self.reach() + 1) as f64
    }

    /// Appends a span of a block to each channel.
    pub fn push(&mut self, cpu: Cpu, blocks: &[Block], span: Span) {
        for (channel, block) in blocks.iter().enumerate().take(self.channels.len()) {
            self.push_to(cpu, channel, &block[span.frames()]);
        }
    }

    /// Appends up to a block to one channel. Before a read, every channel must have been given as much.
    pub fn push_to(&mut self, cpu: Cpu, channel: usize, samples: &[f32]) {
        let channel = &mut self.channels[channel];
        if cpu.peak(samples) > 0.0 {
            channel.silent = 0;
        } else if channel.silent >= self.kept {
            return;
        } else {
            channel.silent += samples.len();
        }
        channel.tape.push(samples);
    }

    /// Writes `frames` frames, `step` input frames apart, from `behind` frames before the end of the input.
    ///
    /// Push only while [`wants_more`](Self::wants_more). At one rate, a step of 1 from a whole frame copies
    /// the input bit for bit.
    pub fn read(&mut self, cpu: Cpu, behind: f64, step: f64, frames: usize, out: &mut [Chunk]) {
        let first = self.kept as f64 - behind;
        if self.same_rate && step == 1.0 && first.fract() == 0.0 {
            for (channel, out) in self.channels.iter().zip(out) {
                out[..frames].copy_from_slice(&channel.tape.last(self.kept)[first as usize..][..frames]);
            }
        } else if self.channels.iter().all(|channel| channel.silent >= self.kept) {
            out.fill([0.0; CHUNK]);
        } else {
            cpu.run(Read { resampler: self, first, step, frames, out });
        }
    }

    /// Forgets the input.
    pub fn clear(&mut self) {
        for channel in &mut self.channels {
            channel.tape.clear();
            channel.silent = self.kept;
        }
    }
}

struct Read<'a> {
    resampler: &'a mut Resampler,
    first: f64,
    step: f64,
    frames: usize,
    out: &'a mut [Chunk],
}

impl WithSimd for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let is_even = (self.step - 1.0).abs() <= NEARLY_EVEN && self.frames.is_multiple_of(S::F32_LANES);
        // The usual length is spelt out, so that its loops unroll.
        match self.resampler.sinc.taps {
            _ if is_even && self.resampler.channels.len() > 1 => self.by_vectors(simd),
            48 => self.by_frames(simd, 48),
            taps => self.by_frames(simd, taps),
        }
    }
}

impl Read<'_> {
    #[inline(always)]
    fn by_vectors<S: Simd>(self, simd: S) {
        let Resampler { sinc, channels, kept, kernels, .. } = self.resampler;
        let (lanes, taps, drift) = (S::F32_LANES, sinc.taps, self.step - 1.0);
        let mut starts = [0; CHUNK];
        for (vector, kernels) in kernels[..self.frames * taps].chunks_exact_mut(lanes * taps).enumerate() {
            let place = self.first + self.step * f64::from((vector * lanes) as i32);
            let whole = (place + drift * (lanes / 2) as f64) as i32;
            sinc.kernels(simd, (place - f64::from(whole)) as f32, drift as f32, kernels);
            starts[vector] = whole as usize + 1 - taps / 2;
        }
        for (group, outs) in channels.chunks(GROUP).zip(self.out.chunks_mut(GROUP)) {
            if group.iter().all(|channel| channel.silent >= *kept) {
                outs.fill([0.0; CHUNK]);
                continue;
            }
            let tape = |member: usize| group[member.min(group.len() - 1)].tape.last(*kept);
            let tapes: [&[f32]; GROUP] = std::array::from_fn(tape);
            for (vector, kernels) in kernels[..self.frames * taps].chunks_exact(lanes * taps).enumerate() {
                let line = |member: usize| &tapes[member][starts[vector]..][..taps + lanes - 1];
                let lines: [&[f32]; GROUP] = [line(0), line(1), line(2), line(3)];
                let mut sums = [simd.splat_f32s(0.0); GROUP];
                for (tap, kernel) in (0..taps).zip(kernels.chunks_exact(lanes)) {
                    let kernel = load::<S>(kernel, 0);
                    for member in 0..GROUP {
                        sums[member] =
                            simd.mul_add_e_f32s(kernel, load::<S>(lines[member], tap), sums[member]);
                    }
                }
                for (member, sum) in sums.into_iter().enumerate() {
                    let Some(out) = outs.get_mut(member) else { break };
                    store::<S>(out, vector * lanes, sum);
                }
            }
        }
    }

    #[inline(always)]
    fn by_frames<S: Simd>(self, simd: S, taps: usize) {
        let Resampler { sinc, channels, kept, kernels, .. } = self.resampler;
        let mut starts = [0; CHUNK];
        for (frame, kernel) in kernels.chunks_exact_mut(taps).take(self.frames).enumerate() {
            let place = self.first + self.step * f64::from(frame as i32);
            let whole = place as i32;
            sinc.kernel(simd, (place - f64::from(whole)) as f32, kernel);
            starts[frame] = whole as usize + 1 - taps / 2;
        }
        for (channel, out) in channels.iter().zip(self.out) {
            if channel.silent >= *kept {
                out.fill(0.0);
                continue;
            }
            let samples = channel.tape.last(*kept);
            for ((out, kernel), &start) in
                out[..self.frames].iter_mut().zip(kernels.chunks_exact(taps)).zip(&starts)
            {
                *out = sinc::dot(simd, kernel, &samples[start..]);
            }
        }
    }
}
