//! Fractional delays, steady or gliding.

use std::sync::LazyLock;

use pulp::{Simd, WithSimd};

use crate::shift::Shift;
use crate::sinc::{self, Sinc};
use crate::{BLOCK, Block, Cpu, Ramp, Span, Tape};

/// How many samples a fractional delay reads on either side of the moment that it wants.
pub const REACH: usize = 16;
pub(crate) const TAPS: usize = 2 * REACH;

/// Errors stay near -80 dB up to 20 kHz at 48 kHz.
pub(crate) fn interpolator() -> &'static Sinc {
    static SINC: LazyLock<Sinc> = LazyLock::new(|| Sinc::new(TAPS, 1.0, 84.0));
    &SINC
}

/// Reads a span out of a line, late by a number of frames that may change across the block.
pub(crate) struct ReadLate<'a> {
    pub sinc: &'a Sinc,
    /// Ends [`REACH`] frames after the span, and starts at least that far before the latest moment read.
    pub line: &'a [f32],
    pub frames: Ramp<f64>,
    /// For how many frames the delay stays at its start.
    pub hold: usize,
    pub span: Span,
    pub out: &'a mut Block,
}

impl WithSimd for ReadLate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sinc, line, frames, hold, span, out } = self;
        let out = &mut out[span.frames()];
        let first = (line.len() - out.len() - REACH) as f64 - frames.start;
        let mut kernel = [0.0; TAPS];
        if frames.start != frames.end {
            let step = 1.0 - (frames.end - frames.start) / (BLOCK - hold) as f64;
            let origin = first - span.start as f64;
            for (frame, out) in span.frames().zip(out) {
                let held = frame.min(hold);
                let place = origin + f64::from(held as i32) + step * f64::from((frame - held) as i32);
                let whole = place as i32;
                sinc.kernel(simd, (place - f64::from(whole)) as f32, &mut kernel);
                *out = sinc::dot(simd, &kernel, &line[whole as usize + 1 - REACH..]);
            }
        } else if first.fract() == 0.0 {
            out.copy_from_slice(&line[first as usize..][..out.len()]);
        } else {
            sinc.kernel(simd, first.fract() as f32, &mut kernel);
            sinc::slide(simd, &kernel, &line[first as usize + 1 - REACH..], out);
        }
    }
}

/// A steady delay of any length, which adds [`REACH`] frames of its own.
#[derive(Debug)]
pub struct Delay(Store);

#[derive(Debug)]
enum Store {
    Short(Shift),
    /// `length` is how far back it reads.
    Long {
        sinc: &'static Sinc,
        tape: Tape,
        length: usize,
        frames: f64,
    },
}

impl Delay {
    /// A delay of `frames`, which is not negative.
    pub fn new(frames: f64) -> Self {
        // A delay that is whole but for rounding should pass samples untouched.
        let frames = if (frames - frames.round()).abs() < 1e-6 { frames.round() } else { frames };
        let length = frames.ceil() as usize + TAPS;
        Self(if frames.fract() == 0.0 && length <= BLOCK {
            Store::Short(Shift::new(frames as usize + REACH))
        } else {
            Store::Long { sinc: interpolator(), tape: Tape::new(length + BLOCK), length, frames }
        })
    }

    /// Delays the next span in place.
    pub fn process(&mut self, cpu: Cpu, block: &mut Block, span: Span) {
        match &mut self.0 {
            Store::Short(shift) => shift.process(&mut block[span.frames()]),
            Store::Long { sinc, tape, length, frames } => {
                tape.push(&block[span.frames()]);
                let (line, frames) = (tape.last(*length + span.frames().len()), Ramp::steady(*frames));
                cpu.run(ReadLate { sinc, line, frames, hold: 0, span, out: block });
            }
        }
    }

    /// Forgets the past.
    pub fn clear(&mut self) {
        match &mut self.0 {
            Store::Short(shift) => shift.clear(),
            Store::Long { tape, .. } => tape.clear(),
        }
    }
}
