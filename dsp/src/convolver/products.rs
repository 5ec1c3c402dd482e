//! The sums of products of spectra, where a convolver spends its time.
//!
//! Fetching the spectra takes longer than multiplying them. So all that the past adds to the next several results
//! is summed in one pass, and each of those then needs only the inputs that have come since.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::spectra::{Complex, LANES, Spectra};

/// How many results a pass through the past serves. Their sums fill the registers of AVX2.
pub(super) const AHEAD: usize = 6;

/// How many ages a pass takes at once. A processor fetches ahead along only so many spectra.
pub(super) const AGES: usize = 4;

/// An input's last spectra. `newest` moves backward, round and round.
pub(super) struct History {
    pub spectra: Spectra,
    pub newest: usize,
    /// How many of them have come since it was last silent throughout.
    pub valid: usize,
}

/// For each of `N` results, the sum over filters and `ages` of an input's spectrum of that
/// age times the filter's partition that will then meet it.
pub(super) struct Products<'a, T, const N: usize> {
    pub terms: T,
    pub ages: Range<usize>,
    pub sums: &'a mut Spectra,
    /// Where the first result goes in `sums`, and where what it is added to is, if anything.
    pub first: usize,
    pub onto: Option<usize>,
}

impl<'a, T, const N: usize> WithSimd for Products<'_, T, N>
where
    T: Iterator<Item = (&'a Spectra, &'a History)> + Clone,
{
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (stride, zero) = (self.sums.stride, simd.splat_f32s(0.0));
        for run in 0..stride - 1 {
            for at in (0..LANES / S::F32_LANES).map(|vector| vector * S::F32_LANES) {
                let mut sums = [(zero, zero); N];
                if let Some(onto) = self.onto {
                    for (later, sum) in sums.iter_mut().enumerate() {
                        *sum = self.sums.bins[(onto + later) * stride + run].get::<S>(at);
                    }
                }
                for (filter, history) in self.terms.clone() {
                    let inputs = &history.spectra.bins[..];
                    let mut place = (history.newest + self.ages.start) * stride + run;
                    for age in self.ages.start..self.ages.end.min(filter.count).min(history.valid) {
                        place = if place < inputs.len() { place } else { place - inputs.len() };
                        let input = inputs[place].get::<S>(at);
                        place += stride;
                        for (later, sum) in sums.iter_mut().enumerate() {
                            let Some(partition) = filter.bins.get((age + later) * stride + run) else {
                                break;
                            };
                            *sum = multiply_add(simd, partition.get::<S>(at), input, *sum);
                        }
                    }
                }
                for (later, sum) in sums.into_iter().enumerate() {
                    self.sums.bins[(self.first + later) * stride + run].put::<S>(at, sum);
                }
            }
        }
    }
}

#[inline(always)]
fn multiply_add<S: Simd>(simd: S, h: Complex<S>, x: Complex<S>, sum: Complex<S>) -> Complex<S> {
    (
        simd.mul_add_e_f32s(h.1, simd.neg_f32s(x.1), simd.mul_add_e_f32s(h.0, x.0, sum.0)),
        simd.mul_add_e_f32s(h.1, x.0, simd.mul_add_e_f32s(h.0, x.1, sum.1)),
    )
}
