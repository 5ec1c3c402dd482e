//! How spectra are kept.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

use crate::cpu::{load, store};

pub(super) const LANES: usize = 16;

/// A run of bins, with real and imaginary parts apart, as vectors want them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Bins {
    pub re: [f32; LANES],
    pub im: [f32; LANES],
}

/// Real and imaginary parts.
pub(super) type Complex<S> = (<S as Simd>::f32s, <S as Simd>::f32s);

impl Bins {
    pub const ZERO: Self = Self { re: [0.0; LANES], im: [0.0; LANES] };

    #[inline(always)]
    pub fn get<S: Simd>(&self, at: usize) -> Complex<S> {
        (load::<S>(&self.re, at), load::<S>(&self.im, at))
    }

    #[inline(always)]
    pub fn put<S: Simd>(&mut self, at: usize, (re, im): Complex<S>) {
        store::<S>(&mut self.re, at, re);
        store::<S>(&mut self.im, at, im);
    }
}

/// The spectra of some partitions of one size.
pub(super) struct Spectra {
    pub bins: Vec<Bins>,
    pub count: usize,
    /// One more than a spectrum's runs, or the same run of each would compete for one place in the cache.
    pub stride: usize,
}

impl Spectra {
    pub fn new(count: usize, size: usize) -> Self {
        let stride = size / LANES + 1;
        Self { bins: vec![Bins::ZERO; count * stride], count, stride }
    }

    pub fn get_mut(&mut self, index: usize) -> &mut [Bins] {
        &mut self.bins[index * self.stride..][..self.stride - 1]
    }
}
