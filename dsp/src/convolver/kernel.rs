//! A filter cut into partitions, and transformed.

use periphon_fft::{Forward, Inverse, plans};

use super::products::{Bins, runs, scatter};
use crate::BLOCK;

/// The partitions' lengths.
const SIZES: [usize; 3] = [BLOCK, 4 * BLOCK, 32 * BLOCK];

/// The first tap that partitions of a size can serve in time.
fn first_tap(size: usize) -> usize {
    if size == BLOCK { 0 } else { 2 * size - BLOCK }
}

/// The partitions of one size.
pub(super) struct Tier {
    pub size: usize,
    pub count: usize,
    /// For each run of bins, every partition's.
    pub spectra: Vec<Bins>,
    pub forward: Forward,
    pub inverse: Inverse,
}

/// A filter made ready for convolution. Any number of paths can share it.
pub struct Kernel {
    pub(super) tiers: Vec<Tier>,
}

impl Kernel {
    /// Transforms the taps.
    pub fn new(taps: &[f32]) -> Self {
        let tiers = SIZES.iter().enumerate().filter(|&(_, &size)| first_tap(size) < taps.len()).map(
            |(index, &size)| {
                let end = SIZES.get(index + 1).map_or(usize::MAX, |&next| first_tap(next)).min(taps.len());
                let partitions = taps[first_tap(size)..end].chunks(size);
                let (count, (forward, inverse)) = (partitions.len(), plans(2 * size));
                let mut spectra = vec![Bins::ZERO; count * runs(size)];
                let (mut padded, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
                for (partition, taps) in partitions.enumerate() {
                    padded.fill(0.0);
                    padded.iter_mut().zip(taps).for_each(|(padded, tap)| *padded = tap / (2 * size) as f32);
                    // The lengths are the plan's own.
                    _ = forward.process(&mut padded, &mut spectrum);
                    scatter(&spectrum, &mut spectra[partition..], count);
                }
                Tier { size, count, spectra, forward, inverse }
            },
        );
        Self { tiers: tiers.collect() }
    }
}
