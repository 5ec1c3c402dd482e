//! A filter cut into partitions, and transformed.

use std::sync::OnceLock;

use super::products::{Bins, runs};
use super::transform::Transform;
use crate::{BLOCK, Cpu};

/// The partitions' lengths.
const SIZES: [usize; 4] = [BLOCK, 4 * BLOCK, 16 * BLOCK, 64 * BLOCK];

static TRANSFORMS: [OnceLock<Transform>; SIZES.len()] = [const { OnceLock::new() }; SIZES.len()];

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
    pub transform: &'static Transform,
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
                let (count, transform) =
                    (partitions.len(), TRANSFORMS[index].get_or_init(|| Transform::new(size)));
                let mut spectra = vec![Bins::ZERO; count * runs(size)];
                let (mut padded, mut work) = (vec![0.0; size], transform.workspace());
                for (partition, taps) in partitions.enumerate() {
                    padded.fill(0.0);
                    padded.iter_mut().zip(taps).for_each(|(padded, tap)| *padded = tap / size as f32);
                    transform.forward(Cpu::best(), &padded, &mut work, &mut spectra[partition..], count);
                }
                Tier { size, count, spectra, transform }
            },
        );
        Self { tiers: tiers.collect() }
    }
}
