//! A filter cut into partitions, and transformed.

use std::sync::OnceLock;

use super::spectra::Spectra;
use super::transform::{LONG, Transform};
use crate::{BLOCK, Cpu};

/// The partitions' lengths in the head and in the tail.
const SIZES: [usize; 2] = [BLOCK, LONG];
/// The first tap that long partitions can serve in time.
const TAIL_START: usize = 2 * LONG - BLOCK;
/// A filter of up to this many taps is all head, since a short tail would not repay its transforms.
const LONGEST_HEAD: usize = 3 * LONG;

static TRANSFORMS: [OnceLock<Transform>; SIZES.len()] = [const { OnceLock::new() }; SIZES.len()];

/// The partitions of one size.
pub(super) struct Tier {
    pub size: usize,
    pub spectra: Spectra,
    pub transform: &'static Transform,
}

/// A filter made ready for convolution. Any number of paths can share it.
pub struct Kernel {
    pub(super) tiers: Vec<Tier>,
}

impl Kernel {
    /// Transforms the taps.
    pub fn new(taps: &[f32]) -> Self {
        let (head, tail) = taps.split_at(if taps.len() > LONGEST_HEAD { TAIL_START } else { taps.len() });
        let tiers = [head, tail].into_iter().enumerate().filter(|(_, taps)| !taps.is_empty());
        Self { tiers: tiers.map(|(index, taps)| Tier::new(index, taps)).collect() }
    }
}

impl Tier {
    fn new(index: usize, taps: &[f32]) -> Self {
        let size = SIZES[index];
        let transform = TRANSFORMS[index].get_or_init(|| Transform::new(size));
        let (mut spectra, mut padded) = (Spectra::new(taps.len().div_ceil(size), size), vec![0.0; size]);
        for (partition, taps) in taps.chunks(size).enumerate() {
            padded.fill(0.0);
            padded.iter_mut().zip(taps).for_each(|(padded, tap)| *padded = tap / size as f32);
            transform.forward(Cpu::best(), &padded, spectra.get_mut(partition));
        }
        Self { size, spectra, transform }
    }
}
