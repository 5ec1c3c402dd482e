//! Between samples and spectra, for convolution alone.
//!
//! The halves of a real signal are the real and imaginary parts of a polynomial modulo `x^n - i`. Products of those
//! are convolutions that wrap round with a change of sign, and overlap-save throws away all that wraps. The modulus
//! is split into its factors, a pair of square roots at a time, and the remainders are the spectrum.
//!
//! A library's transform would sort the bins and keep their parts together, neither of which a convolver wants,
//! and would be the larger part of its time.

use std::f64::consts::{FRAC_PI_2, PI};

use pulp::{Simd, WithSimd};

use super::spectra::{Bins, Complex, LANES};
use crate::transpose::SIDE;
use crate::{BLOCK, Cpu};

/// The longer of the two sizes of partition. The other is a block.
pub(super) const LONG: usize = 16 * BLOCK;

/// The roots that split a modulus in two, and each half in two again.
type Roots = [Bins; 3];

/// For partitions of one size, which must be a power of 4.
pub(super) struct Transform {
    runs: usize,
    /// The passes, each with the roots of every factor so far. These make a factor for each lane.
    early: Vec<Vec<Roots>>,
    /// These work on all of those at once, each in its own lane.
    late: Vec<Vec<Roots>>,
}

/// The passes that split moduli, given by their angles, into so many factors each, and the angles of those.
fn plan(angles: [f64; LANES], factors: usize) -> (Vec<Vec<Roots>>, Vec<[f64; LANES]>) {
    let halves = |angles: [f64; LANES]| [0.0, PI].map(|turn| angles.map(|angle| angle / 2.0 + turn));
    let root = |angles: [f64; LANES]| Bins {
        re: angles.map(|angle| (angle / 2.0).cos() as f32),
        im: angles.map(|angle| (angle / 2.0).sin() as f32),
    };
    let (mut passes, mut moduli) = (Vec::new(), vec![angles]);
    while moduli.len() < factors {
        passes.push(
            moduli.iter().map(|&whole| [whole, halves(whole)[0], halves(whole)[1]].map(root)).collect(),
        );
        moduli = moduli.into_iter().flat_map(halves).flat_map(halves).collect();
    }
    (passes, moduli)
}

impl Transform {
    pub fn new(size: usize) -> Self {
        let (runs, (early, factors)) = (size / LANES, plan([FRAC_PI_2; LANES], LANES));
        Self { runs, early, late: plan(std::array::from_fn(|lane| factors[lane][0]), runs).0 }
    }

    /// Writes the spectrum of two partitions' worth of samples. The second may end early, and is then silent from
    /// there on.
    pub fn forward(&self, cpu: Cpu, samples: &[f32], spectrum: &mut [Bins]) {
        let (first, second) = samples.as_chunks().0.split_at(self.runs);
        self.with_room(|room| {
            cpu.vectorize(
                #[inline(always)]
                || {
                    for (at, (run, re)) in room.iter_mut().zip(first).enumerate() {
                        *run = Bins { re: *re, im: *second.get(at).unwrap_or(&[0.0; LANES]) };
                    }
                },
            );
            cpu.run(Passes::<true> { passes: &self.early, runs: room });
            self.turn::<true>(cpu, room, spectrum);
        });
        cpu.run(Passes::<true> { passes: &self.late, runs: spectrum });
    }

    /// Writes the second half of a spectrum's signal, larger by the partition's size, and spoils the spectrum.
    pub fn inverse(&self, cpu: Cpu, spectrum: &mut [Bins], out: &mut [f32]) {
        cpu.run(Passes::<false> { passes: &self.late, runs: spectrum });
        self.with_room(|room| {
            self.turn::<false>(cpu, spectrum, room);
            cpu.run(Passes::<false> { passes: &self.early, runs: room });
            cpu.vectorize(
                #[inline(always)]
                || out.as_chunks_mut().0.iter_mut().zip(&*room).for_each(|(out, run)| *out = run.im),
            );
        });
    }

    /// Lends room on the stack, which unlike a convolver's own memory is always in the cache.
    fn with_room(&self, work: impl FnOnce(&mut [Bins])) {
        #[inline(never)]
        fn of<const RUNS: usize>(work: impl FnOnce(&mut [Bins])) {
            work(&mut [Bins::ZERO; RUNS]);
        }
        if self.runs == BLOCK / LANES { of::<{ BLOCK / LANES }>(work) } else { of::<{ LONG / LANES }>(work) }
    }

    /// Moves each factor's remainder from a stretch of runs into a lane of all of them, or back.
    fn turn<const FORWARD: bool>(&self, cpu: Cpu, from: &[Bins], to: &mut [Bins]) {
        // A run is two rows of real parts, then two of imaginary ones.
        let (from, to): (&[[f32; SIDE]], &mut [[f32; SIDE]]) =
            (bytemuck::cast_slice(from), bytemuck::cast_slice_mut(to));
        let stretch = self.runs / LANES;
        let place = move |in_lanes: bool, square: usize, row: usize| {
            let (run, part, lanes, terms) = (square / 8, square & 2, square / 4 % 2, square % 2);
            if in_lanes {
                4 * (run * LANES + terms * SIDE + row) + part + lanes
            } else {
                4 * ((lanes * SIDE + row) * stretch + run) + part + terms
            }
        };
        cpu.transpose(
            8 * stretch,
            #[inline(always)]
            move |square, row| from[place(!FORWARD, square, row)],
            #[inline(always)]
            move |square, row, values| to[place(FORWARD, square, row)] = values,
        );
    }
}

struct Passes<'a, const FORWARD: bool> {
    passes: &'a [Vec<Roots>],
    runs: &'a mut [Bins],
}

impl<const FORWARD: bool> WithSimd for Passes<'_, FORWARD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for number in 0..self.passes.len() {
            let pass = &self.passes[if FORWARD { number } else { self.passes.len() - 1 - number }];
            let (quarter, mut rest) = (self.runs.len() >> (2 + pass.len().ilog2()), &mut *self.runs);
            for [whole, first, second] in pass {
                let (a, b, c, d);
                (a, rest) = rest.split_at_mut(quarter);
                (b, rest) = rest.split_at_mut(quarter);
                (c, rest) = rest.split_at_mut(quarter);
                (d, rest) = rest.split_at_mut(quarter);
                for run in 0..quarter {
                    for at in (0..LANES / S::F32_LANES).map(|vector| vector * S::F32_LANES) {
                        let (w, u, v) = (whole.get::<S>(at), first.get::<S>(at), second.get::<S>(at));
                        let (mut p, mut q) = (a[run].get::<S>(at), b[run].get::<S>(at));
                        let (mut r, mut s) = (c[run].get::<S>(at), d[run].get::<S>(at));
                        if FORWARD {
                            ((p, r), (q, s)) = (split(simd, p, r, w), split(simd, q, s, w));
                            ((p, q), (r, s)) = (split(simd, p, q, u), split(simd, r, s, v));
                        } else {
                            ((p, q), (r, s)) = (join(simd, p, q, u), join(simd, r, s, v));
                            ((p, r), (q, s)) = (join(simd, p, r, w), join(simd, q, s, w));
                        }
                        a[run].put::<S>(at, p);
                        b[run].put::<S>(at, q);
                        c[run].put::<S>(at, r);
                        d[run].put::<S>(at, s);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn sum_and_difference<S: Simd>(simd: S, a: Complex<S>, b: Complex<S>) -> (Complex<S>, Complex<S>) {
    ((simd.add_f32s(a.0, b.0), simd.add_f32s(a.1, b.1)), (simd.sub_f32s(a.0, b.0), simd.sub_f32s(a.1, b.1)))
}

/// `low ± root · high`.
#[inline(always)]
fn split<S: Simd>(simd: S, low: Complex<S>, high: Complex<S>, root: Complex<S>) -> (Complex<S>, Complex<S>) {
    let re = simd.mul_add_e_f32s(high.0, root.0, simd.neg_f32s(simd.mul_f32s(high.1, root.1)));
    let im = simd.mul_add_e_f32s(high.1, root.0, simd.mul_f32s(high.0, root.1));
    sum_and_difference(simd, low, (re, im))
}

/// Twice what those came from.
#[inline(always)]
fn join<S: Simd>(simd: S, plus: Complex<S>, minus: Complex<S>, root: Complex<S>) -> (Complex<S>, Complex<S>) {
    let (low, high) = sum_and_difference(simd, plus, minus);
    let re = simd.mul_add_e_f32s(high.0, root.0, simd.mul_f32s(high.1, root.1));
    let im = simd.mul_add_e_f32s(high.1, root.0, simd.neg_f32s(simd.mul_f32s(high.0, root.1)));
    (low, (re, im))
}
