//! A look-ahead limiter for peaks at and between samples.
//!
//! The gain is worked out once a step. It is the least that any step of the hold time needed, released
//! slowly and averaged over the look-ahead, so it is down before a peak and stays put under a steady note.

use std::sync::LazyLock;

use pulp::{Simd, WithSimd};

use crate::delay::{TAPS, interpolator};
use crate::shift::Shift;
use crate::{BLOCK, Block, Cpu, REACH, sinc};

const STEP: usize = 16;
const ATTACK_S: f64 = 0.0016;
/// At high rates the attack is cut to this, so that a node's own inputs pass within a block.
const MOST_ATTACK_STEPS: usize = 7;
/// How long a former ceiling may still show in the output.
const FORMER_FRAMES: usize = 8 * BLOCK;
/// A whole period at 20 Hz. A shorter hold would follow a bass note's waveform and distort it.
const HOLD_S: f64 = 0.05;
const RELEASE_S: f64 = 0.1;
/// A quarter of a decibel in each block.
const CEILING_FALL: f32 = 0.97;
/// Looking at eight points a sample misses at most 0.12 dB at 20 kHz.
const OVERSAMPLING: usize = 8;

/// The kernels that look between samples.
#[derive(Debug)]
struct Between {
    kernels: [[f32; TAPS]; OVERSAMPLING - 1],
    /// No signal peaks between its samples by more than this factor.
    overshoot: f32,
}

static BETWEEN: LazyLock<Between> = LazyLock::new(|| {
    let mut kernels = [[0.0; TAPS]; OVERSAMPLING - 1];
    for (phase, kernel) in kernels.iter_mut().enumerate() {
        interpolator().kernel(pulp::Scalar, (phase + 1) as f32 / OVERSAMPLING as f32, kernel);
    }
    let overshoot = kernels.iter().map(|taps| taps.iter().map(|tap| tap.abs()).sum()).fold(1.0, f32::max);
    Between { kernels, overshoot }
});

/// Keeps one channel under a ceiling. Below the ceiling it only delays.
#[derive(Debug)]
pub struct Limiter {
    ceiling: f32,
    /// Where the ceiling is headed.
    goal: f32,
    /// The ceiling that the samples in the look-ahead were measured against, and for how many more frames.
    former: (f32, usize),
    between: &'static Between,
    shift: Shift,
    /// The peak of the last span.
    last_peak: f32,
    /// The least gain needed in the previous hold time, and so far in this one.
    needed: [f64; 2],
    hold_steps: usize,
    hold_age: usize,
    release: f64,
    /// The held and released gain in each step of the look-ahead, oldest first.
    envelope: Vec<f64>,
    gain: f32,
}

impl Limiter {
    /// A limiter for a ceiling given as an amplitude.
    pub fn new(ceiling: f32, sample_rate: u32) -> Self {
        let steps_per_s = f64::from(sample_rate) / STEP as f64;
        let latency = Self::latency(sample_rate);
        Self {
            ceiling,
            goal: ceiling,
            former: (ceiling, 0),
            between: &BETWEEN,
            shift: Shift::new(latency),
            last_peak: 0.0,
            needed: [1.0; 2],
            hold_steps: (HOLD_S * steps_per_s).ceil() as usize,
            hold_age: 0,
            release: 1.0 / (RELEASE_S * steps_per_s),
            envelope: vec![1.0; (latency - REACH) / STEP],
            gain: 1.0,
        }
    }

    /// The delay, in frames.
    pub fn latency(sample_rate: u32) -> usize {
        let steps = (ATTACK_S * f64::from(sample_rate) / STEP as f64).round() as usize;
        REACH + STEP * steps.clamp(1, MOST_ATTACK_STEPS)
    }

    /// Changes the ceiling. It comes down gently.
    pub fn set_ceiling(&mut self, ceiling: f32) {
        (self.former, self.goal) = ((self.bound().max(ceiling), FORMER_FRAMES), ceiling);
    }

    /// What none of its last few blocks exceeds.
    pub fn bound(&self) -> f32 {
        if self.former.1 > 0 { self.former.0.max(self.ceiling) } else { self.ceiling }
    }

    /// Limits the next span in place, and returns the least gain that it applied.
    pub fn process(&mut self, cpu: Cpu, block: &mut [f32]) -> f32 {
        let count = block.len();
        if self.ceiling == self.goal {
            self.former.1 = self.former.1.saturating_sub(count);
        } else {
            self.ceiling = self.goal.max(CEILING_FALL.powf(count as f32 / BLOCK as f32) * self.ceiling);
        }
        let peak = cpu.sanitize(block);
        let is_loud =
            peak.max(std::mem::replace(&mut self.last_peak, peak)) * self.between.overshoot > self.ceiling;
        let peaks = is_loud.then(|| cpu.run(StepPeaks { between: self.between, before: &self.shift, block }));
        self.shift.process(block);

        let at_rest = self.needed == [1.0; 2] && self.gain == 1.0;
        if at_rest && peaks.iter().flatten().all(|&peak| peak <= self.ceiling) {
            return 1.0;
        }
        let (mut least, bound) = (self.gain, self.bound());
        for (samples, peak) in block.chunks_exact_mut(STEP).zip(peaks.unwrap_or_default()) {
            let (from, to) = (self.gain, self.next_gain(peak));
            for (frame, sample) in samples.iter_mut().enumerate() {
                let gain = from + (to - from) * (frame as f32 / STEP as f32);
                // The clamp takes off only rounding errors.
                *sample = (*sample * gain).clamp(-bound, bound);
            }
            self.gain = to;
            least = least.min(to);
        }
        least
    }

    fn next_gain(&mut self, peak: f32) -> f32 {
        // A hold is timed from the peak that ends a rest, however the signal is cut into spans.
        self.hold_age = if self.needed == [1.0; 2] { 0 } else { self.hold_age + 1 };
        if self.hold_age >= self.hold_steps {
            (self.hold_age, self.needed) = (0, [self.needed[1], 1.0]);
        }
        if peak > self.ceiling {
            self.needed[1] = self.needed[1].min(f64::from(self.ceiling) / f64::from(peak));
        }
        let target = self.needed[0].min(self.needed[1]);
        let newest = self.envelope.len() - 1;
        let before = self.envelope[newest];
        self.envelope.copy_within(1.., 0);
        // Landing on the target makes the limiter exactly transparent again.
        self.envelope[newest] =
            if before > target * (1.0 - 1e-5) { target } else { before + (target - before) * self.release };
        (self.envelope.iter().sum::<f64>() / self.envelope.len() as f64) as f32
    }

    /// Forgets the audio that it holds.
    pub fn clear(&mut self) {
        self.shift.clear();
    }
}

/// The true peak in each step of a span, [`REACH`] frames late.
struct StepPeaks<'a> {
    between: &'a Between,
    before: &'a Shift,
    block: &'a [f32],
}

impl WithSimd for StepPeaks<'_> {
    type Output = [f32; BLOCK / STEP];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let mut peaks = [0u32; BLOCK];
        let mut values = Block::SILENCE;
        let (values, mut line) = (&mut values[..self.block.len()], [0.0; TAPS + BLOCK]);
        line[..TAPS].copy_from_slice(self.before.last(TAPS));
        line[TAPS..][..values.len()].copy_from_slice(self.block);
        values.copy_from_slice(&line[REACH..][..self.block.len()]);
        for phase in 0..OVERSAMPLING {
            if phase > 0 {
                sinc::slide(simd, &self.between.kernels[phase - 1], &line[1..], values);
            }
            for (peak, value) in peaks.iter_mut().zip(&*values) {
                *peak = value.abs().to_bits().max(*peak);
            }
        }
        let mut steps = [0.0; BLOCK / STEP];
        for (step, peaks) in steps.iter_mut().zip(peaks.as_chunks::<STEP>().0) {
            *step = f32::from_bits(peaks.iter().fold(0, |most, &peak| most.max(peak)));
        }
        steps
    }
}
