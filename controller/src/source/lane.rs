//! The samples that routes carry.

use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};
use periphon_dsp::{BLOCK, Biquad, Block, Cascade, Cpu, REACH};

use crate::array::longest_delay_frames;

/// A page is a block, and the [`REACH`] frames that follow it.
const PAGE_BYTES: usize = size_of::<[f32; BLOCK + REACH]>();

fn silent_page() -> BytesMut {
    let mut page = BytesMut::zeroed(PAGE_BYTES + align_of::<Block>());
    page = page.split_off(page.as_ptr().addr().wrapping_neg() % align_of::<Block>());
    page.truncate(PAGE_BYTES);
    page
}

fn samples(page: &[u8]) -> &[f32] {
    bytemuck::cast_slice(page)
}

/// One signal of a source, round the block being planned: a history for delayed routes, the block, and
/// [`REACH`] more. Samples are written once, and blocks share them.
pub(crate) struct Lane {
    page: Bytes,
    /// The pages before it, oldest first. A new lane has none, and is silent there.
    past: VecDeque<Bytes>,
    history: usize,
    /// How many of the latest samples are known to be zero.
    silent: usize,
    /// For a bed whose decoder has two bands.
    band: Cascade,
}

impl Lane {
    pub(super) fn new(sample_rate: u32, band: Option<Biquad>) -> Self {
        Self {
            page: silent_page().freeze(),
            past: VecDeque::new(),
            history: longest_delay_frames(sample_rate) as usize + REACH,
            silent: usize::MAX,
            band: Cascade::new(band),
        }
    }

    /// Adds a block, or before the first the [`REACH`] frames that it runs ahead by. `fill` writes them.
    pub(super) fn push<T>(&mut self, cpu: Cpu, frames: usize, fill: impl FnOnce(&mut [f32]) -> T) -> T {
        // A page that is still on its way to a node is left to that.
        let spent = (self.past.len() * BLOCK >= self.history).then(|| self.past.pop_front()).flatten();
        let mut page = spent.and_then(|spent| spent.try_into_mut().ok()).unwrap_or_else(silent_page);
        let (start, rest) = bytemuck::cast_slice_mut(&mut page).split_at_mut(REACH);
        start.copy_from_slice(&self.after()[..REACH]);
        let fresh = &mut rest[BLOCK - frames..];
        let outcome = fill(fresh);
        self.band.process(fresh);
        self.silent = if cpu.sanitize(fresh) == 0.0 { self.silent.saturating_add(frames) } else { 0 };
        self.past.push_back(std::mem::replace(&mut self.page, page.freeze()));
        outcome
    }

    /// The block alone.
    pub fn block(&self) -> &[f32; BLOCK] {
        samples(&self.page).first_chunk().unwrap_or(&Block::SILENCE.0)
    }

    /// The frames that follow it.
    pub fn after(&self) -> &[f32] {
        &samples(&self.page)[BLOCK..]
    }

    /// The block, as it goes on the wire.
    #[inline]
    pub fn block_bytes(&self) -> Bytes {
        self.page.slice(..size_of::<Block>())
    }

    /// The frames that follow it, likewise.
    pub fn after_bytes(&self) -> Bytes {
        self.page.slice(size_of::<Block>()..)
    }

    /// The frames before the block.
    pub fn before(&self) -> Vec<f32> {
        let mut line = Vec::with_capacity(self.history + BLOCK + REACH);
        line.resize(self.history.saturating_sub(self.past.len() * BLOCK), 0.0);
        let mut too_old = (self.past.len() * BLOCK).saturating_sub(self.history);
        for page in &self.past {
            line.extend_from_slice(&samples(page)[std::mem::take(&mut too_old)..BLOCK]);
        }
        line
    }

    /// All three in one piece.
    pub fn line(&self) -> Vec<f32> {
        let mut line = self.before();
        line.extend_from_slice(samples(&self.page));
        line
    }

    /// Whether routes would carry nothing, with or without delays.
    pub fn is_silent(&self, delayed: bool) -> bool {
        self.silent >= BLOCK + REACH + if delayed { self.history } else { 0 }
    }
}

#[cfg(test)]
#[test]
fn a_lane_keeps_its_history_in_order_and_never_changes_what_it_has_lent() {
    let (mut lane, mut count, mut lent) = (Lane::new(48_000, None), 0.0, Vec::new());
    for frames in [REACH].into_iter().chain([BLOCK; 20]) {
        lane.push(Cpu::best(), frames, |samples| {
            samples.fill_with(|| {
                count += 1.0;
                count
            });
        });
        let due = (0..lane.history + BLOCK + REACH).rev().map(|age| f32::max(count - age as f32, 0.0));
        assert!(lane.line().into_iter().eq(due));
        lent.push((lane.block_bytes(), lane.block_bytes().to_vec()));
    }
    assert!(lent.iter().all(|(bytes, copy)| bytes == copy));
}
