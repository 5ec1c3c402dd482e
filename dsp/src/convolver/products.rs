//! The sums of products of spectra, where a convolver spends its time.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use pulp::{Simd, WithSimd};

use super::kernel::Tier;
use crate::cpu::{load, store};

pub(super) const LANES: usize = 16;
#[cfg(target_arch = "x86_64")]
const AHEAD_BYTES: usize = 3072;

/// How many runs of bins a partition's spectrum has.
pub(super) fn runs(size: usize) -> usize {
    size / LANES
}

/// A run of bins, with real and imaginary parts apart, as vectors want them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Bins {
    pub re: [f32; LANES],
    pub im: [f32; LANES],
}

impl Bins {
    pub const ZERO: Self = Self { re: [0.0; LANES], im: [0.0; LANES] };

    /// Asks for the memory some way further on. Long filters do not fit in the nearer caches.
    #[inline(always)]
    fn fetch_ahead(&self) {
        #[cfg(target_arch = "x86_64")]
        for line in [0, 64] {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            let ahead = std::ptr::from_ref(self).cast::<i8>().wrapping_add(AHEAD_BYTES + line);
            // SAFETY: a prefetch is only a hint, and never faults, whatever the address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(ahead) };
        }
    }
}

/// An input's last spectra, laid out as a tier's are. `newest` moves backward, round and round.
pub(super) struct History {
    pub spectra: Vec<Bins>,
    pub depth: usize,
    pub newest: usize,
    /// How many of them have come since it was last silent throughout.
    pub valid: usize,
}

/// For some runs of bins, the sum over filters and partitions of the filter's spectrum times its input's of
/// that age.
pub(super) struct Products<'a, T> {
    pub terms: T,
    pub runs: Range<usize>,
    pub spectrum: &'a mut [Bins],
}

impl<'a, T: Iterator<Item = (&'a Tier, &'a History)> + Clone> WithSimd for Products<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for run in self.runs {
            let sum = &mut self.spectrum[run];
            for vector in 0..LANES / S::F32_LANES {
                let at = vector * S::F32_LANES;
                // Four sums, so that no multiply-add waits for the one before it.
                let [mut rr, mut ii, mut ri, mut ir] = [simd.splat_f32s(0.0); 4];
                for (tier, history) in self.terms.clone() {
                    let filter = &tier.spectra[run * tier.count..][..tier.count.min(history.valid)];
                    let (older, newer) =
                        history.spectra[run * history.depth..][..history.depth].split_at(history.newest);
                    let (first, rest) = filter.split_at(newer.len().min(filter.len()));
                    for (filter, input) in [(first, newer), (rest, older)] {
                        for (h, x) in filter.iter().zip(input) {
                            if vector == 0 {
                                h.fetch_ahead();
                                x.fetch_ahead();
                            }
                            let (hr, hi) = (load::<S>(&h.re, at), load::<S>(&h.im, at));
                            let (xr, xi) = (load::<S>(&x.re, at), load::<S>(&x.im, at));
                            (rr, ii) = (simd.mul_add_e_f32s(hr, xr, rr), simd.mul_add_e_f32s(hi, xi, ii));
                            (ri, ir) = (simd.mul_add_e_f32s(hr, xi, ri), simd.mul_add_e_f32s(hi, xr, ir));
                        }
                    }
                }
                store::<S>(&mut sum.re, at, simd.sub_f32s(rr, ii));
                store::<S>(&mut sum.im, at, simd.add_f32s(ri, ir));
            }
        }
    }
}
