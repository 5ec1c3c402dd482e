//! Reading a signal faster or slower than it was written, for Doppler shift and changes of pitch.

use std::sync::LazyLock;

use pulp::{Simd, WithSimd};

use crate::sinc::{self, Sinc};
use crate::{BLOCK, Block, Cpu};

/// The most frames that are read for each that is given.
pub const FASTEST_STEP: f64 = 4.0;
/// Each kernel's taps, and its cutoff as a share of the Nyquist frequency.
const KERNELS: [(usize, f64); 6] = [(32, 1.0), (48, 0.8), (48, 0.63), (64, 0.5), (96, 0.36), (128, 0.27)];
const MOST_TAPS: usize = 128;
/// What is shifted no further than this past the Nyquist frequency folds back above 20 kHz in 24.
const HARMLESS: f64 = 7.0 / 6.0;
const WINDOW: usize = (FASTEST_STEP as usize + 1) * BLOCK + 2 * MOST_TAPS;

static SINCS: LazyLock<[Sinc; 6]> =
    LazyLock::new(|| KERNELS.map(|(taps, cutoff)| Sinc::new(taps, cutoff, 84.0)));

/// The places that one block is read from. The speed changes steadily, so that a change of pitch has no steps.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The place of its first frame.
    pub first: f64,
    /// The mean step across this block, and across the one before. Both are from 0 to [`FASTEST_STEP`].
    pub step: f64,
    /// See `step`.
    pub step_before: f64,
}

impl Stretch {
    /// The parabola through the starts of the last block, this one and the next.
    fn offset(self, frame: f64) -> f64 {
        frame * (self.step + (self.step_before - self.step) * (0.5 - frame / (2 * BLOCK) as f64))
    }
}

/// One read head. It filters out what would alias.
#[derive(Clone, Debug)]
pub struct Varispeed {
    sincs: &'static [Sinc; 6],
    kernel: Option<usize>,
}

impl Default for Varispeed {
    fn default() -> Self {
        Self { sincs: &SINCS, kernel: None }
    }
}

impl Varispeed {
    /// Overwrites `out`. `fetch` fills a slice with the signal from a place on.
    pub fn read(&mut self, cpu: Cpu, stretch: Stretch, fetch: impl FnOnce(i64, &mut [f32]), out: &mut Block) {
        let [step, step_before] =
            [stretch.step, stretch.step_before].map(|step| step.clamp(0.0, FASTEST_STEP));
        let kernel =
            KERNELS.iter().position(|(_, cutoff)| cutoff * step <= HARMLESS).unwrap_or(KERNELS.len() - 1);
        let before = self.kernel.replace(kernel).unwrap_or(kernel);
        if (step, step_before, stretch.first.fract(), before) == (1.0, 1.0, 0.0, 0) {
            return fetch(stretch.first as i64, &mut out[..]);
        }
        // A parabola that slows sharply runs a little past its end and back, or the other way round.
        let margin = KERNELS[kernel.max(before)].0 / 2
            + ((step - step_before).abs() * BLOCK as f64 / 8.0) as usize
            + 2;
        let start = stretch.first.floor() as i64 - margin as i64;
        let mut window = [0.0; WINDOW + BLOCK];
        let window = &mut window[..(step * BLOCK as f64) as usize + 2 * margin + 2];
        fetch(start, window);
        let stretch = Stretch { first: stretch.first - start as f64, step, step_before };
        cpu.run(Read { sinc: &self.sincs[kernel], window, stretch, out });
        if before != kernel {
            let mut old = Block::SILENCE;
            cpu.run(Read { sinc: &self.sincs[before], window, stretch, out: &mut old });
            for (frame, (new, old)) in out.iter_mut().zip(old.iter()).enumerate() {
                *new = old + (*new - old) * frame as f32 / BLOCK as f32;
            }
        }
    }
}

struct Read<'a> {
    sinc: &'a Sinc,
    window: &'a [f32],
    stretch: Stretch,
    out: &'a mut Block,
}

impl WithSimd for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sinc, window, stretch, out } = self;
        let mut kernel = [0.0; MOST_TAPS];
        let (kernel, back) = (&mut kernel[..sinc.taps], sinc.taps / 2 - 1);
        if (stretch.step, stretch.step_before) == (1.0, 1.0) {
            sinc.kernel(simd, stretch.first.fract() as f32, kernel);
            return sinc::slide(simd, kernel, &window[stretch.first as usize - back..], &mut out[..]);
        }
        for (frame, out) in out.iter_mut().enumerate() {
            let place = stretch.first + stretch.offset(f64::from(frame as i32));
            let whole = place as i32;
            sinc.kernel(simd, (place - f64::from(whole)) as f32, kernel);
            *out = sinc::dot(simd, kernel, &window[whole as usize - back..]);
        }
    }
}
