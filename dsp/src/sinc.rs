//! Band-limited interpolation: the value of a signal between its samples.

use std::f64::consts::PI;

use pulp::Simd;

use crate::cpu::{load, store};

/// Pieces of cubic per sample. Their error is below -140 dB.
const SEGMENTS: usize = 32;

/// Kernel lengths are multiples of this, the widest vector.
pub(crate) const TAP_MULTIPLE: usize = 16;

/// A Kaiser-windowed sinc kernel for any fraction of a sample.
///
/// The kernel for fraction `f`, laid over `taps` samples, gives the value at `taps / 2 - 1 + f`.
#[derive(Debug)]
pub(crate) struct Sinc {
    pub taps: usize,
    /// For each segment, four rows of `taps`: the cubic's coefficients, constant term first.
    cubics: Vec<f32>,
}

impl Sinc {
    /// `cutoff` is a share of the Nyquist frequency; `rejection_db` sets the window.
    pub fn new(taps: usize, cutoff: f64, rejection_db: f64) -> Self {
        assert!(taps.is_multiple_of(TAP_MULTIPLE));
        let beta = 0.1102 * (rejection_db - 8.7);
        let (half, scale) = (taps as f64 / 2.0, cutoff / bessel_i0(beta));
        let kernel =
            |x: f64| scale * sinc(cutoff * x) * bessel_i0(beta * (1.0 - (x / half).powi(2)).max(0.0).sqrt());
        let mut cubics = vec![0.0; SEGMENTS * 4 * taps];
        for (segment, rows) in cubics.chunks_exact_mut(4 * taps).enumerate() {
            for tap in 0..taps {
                let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|third: f64| {
                    kernel(tap as f64 - (half - 1.0) - (segment as f64 + third / 3.0) / SEGMENTS as f64)
                });
                // The cubic through four evenly spaced points.
                rows[tap] = a as f32;
                rows[taps + tap] = (-5.5 * a + 9.0 * b - 4.5 * c + d) as f32;
                rows[2 * taps + tap] = (9.0 * a - 22.5 * b + 18.0 * c - 4.5 * d) as f32;
                rows[3 * taps + tap] = (-4.5 * a + 13.5 * b - 13.5 * c + 4.5 * d) as f32;
            }
        }
        Self { taps, cubics }
    }

    /// Writes the kernel for `fraction`, from 0 to 1, into `kernel`, which holds `taps` values.
    #[inline(always)]
    pub fn kernel<S: Simd>(&self, simd: S, fraction: f32, kernel: &mut [f32]) {
        let taps = kernel.len();
        let place = fraction * SEGMENTS as f32;
        let segment = (place as i32).clamp(0, SEGMENTS as i32 - 1);
        let t = simd.splat_f32s(place - segment as f32);
        let rows = &self.cubics[segment as usize * 4 * taps..][..4 * taps];
        for vector in 0..taps / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let mut value = load::<S>(rows, 3 * taps + at);
            for row in (0..3).rev() {
                value = simd.mul_add_e_f32s(value, t, load::<S>(rows, row * taps + at));
            }
            store::<S>(kernel, at, value);
        }
    }

    /// Writes a vector for each tap: its values for a vector of fractions, which start at `fraction` and rise by
    /// `drift`. They share one cubic, so they must lie within a fraction of a segment, and may just pass 0 or 1.
    #[inline(always)]
    pub fn kernels<S: Simd>(&self, simd: S, fraction: f32, drift: f32, kernels: &mut [f32]) {
        let (place, drift) = (fraction * SEGMENTS as f32, drift * SEGMENTS as f32);
        let segment = ((place + drift * (S::F32_LANES / 2) as f32) as i32).clamp(0, SEGMENTS as i32 - 1);
        let places: [f32; TAP_MULTIPLE] =
            std::array::from_fn(|lane| place - segment as f32 + drift * lane as f32);
        let (t, taps) = (load::<S>(&places, 0), self.taps);
        let row = |row: usize| &self.cubics[(segment as usize * 4 + row) * taps..][..taps];
        let rows = [row(0), row(1), row(2), row(3)];
        for (tap, kernel) in (0..taps).zip(kernels.chunks_exact_mut(S::F32_LANES)) {
            let mut value = simd.splat_f32s(rows[3][tap]);
            for row in (0..3).rev() {
                value = simd.mul_add_e_f32s(value, t, simd.splat_f32s(rows[row][tap]));
            }
            store::<S>(kernel, 0, value);
        }
    }
}

/// A kernel applied to the samples at the start of `samples`.
#[inline(always)]
pub(crate) fn dot<S: Simd>(simd: S, kernel: &[f32], samples: &[f32]) -> f32 {
    let mut sum = simd.splat_f32s(0.0);
    let samples = &samples[..kernel.len()];
    for (taps, samples) in kernel.chunks_exact(S::F32_LANES).zip(samples.chunks_exact(S::F32_LANES)) {
        sum = simd.mul_add_e_f32s(load::<S>(taps, 0), load::<S>(samples, 0), sum);
    }
    simd.reduce_sum_f32s(sum)
}

/// One kernel slid along `samples`: `out[t]` is its product with the samples from `samples[t]`. There is a
/// multiple of 32 of them.
#[inline(always)]
pub(crate) fn slide<S: Simd>(simd: S, kernel: &[f32], samples: &[f32], out: &mut [f32]) {
    // Eight independent sums hide the latency of the multiply-add.
    if out.len().is_multiple_of(8 * S::F32_LANES) {
        slide_by::<S, 8>(simd, kernel, samples, out);
    } else {
        slide_by::<S, 2>(simd, kernel, samples, out);
    }
}

#[inline(always)]
fn slide_by<S: Simd, const SUMS: usize>(simd: S, kernel: &[f32], samples: &[f32], out: &mut [f32]) {
    let width = SUMS * S::F32_LANES;
    for (run, out) in out.chunks_exact_mut(width).enumerate() {
        let mut sums = [simd.splat_f32s(0.0); SUMS];
        for (&tap, samples) in kernel.iter().zip(samples[run * width..].windows(width)) {
            let tap = simd.splat_f32s(tap);
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = simd.mul_add_e_f32s(tap, load::<S>(samples, k * S::F32_LANES), *sum);
            }
        }
        for (k, sum) in sums.into_iter().enumerate() {
            store::<S>(out, k * S::F32_LANES, sum);
        }
    }
}

/// Exact at whole numbers, so that a whole delay leaves samples untouched.
fn sinc(x: f64) -> f64 {
    if x.fract() == 0.0 { f64::from(x == 0.0) } else { (PI * x).sin() / (PI * x) }
}

fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 1.0);
    while term > 1e-16 * sum {
        term *= (x / (2.0 * k)).powi(2);
        sum += term;
        k += 1.0;
    }
    sum
}
