//! The samples that routes carry.

use std::collections::VecDeque;
use std::sync::Arc;

use bytes::Bytes;
use periphon_dsp::{BLOCK, Biquad, Block, Cascade, Cpu, REACH};

use crate::array::longest_delay_frames;

/// A block, and the [`REACH`] frames that follow it.
#[derive(Clone)]
#[repr(align(64))]
struct Page([f32; BLOCK + REACH]);

/// A page on its way to the nodes.
struct Lent(Arc<Page>);

impl AsRef<[u8]> for Lent {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0.0)
    }
}

/// One signal of a source, round the block being planned: a history for delayed routes, the block, and
/// [`REACH`] more. Samples are written once, and blocks share them.
pub(crate) struct Lane {
    page: Arc<Page>,
    /// The pages before it, oldest first. A new lane has none, and is silent there.
    past: VecDeque<Arc<Page>>,
    history: usize,
    /// How many of the latest samples are known to be zero.
    silent: usize,
    /// For a bed whose decoder has two bands.
    band: Cascade,
}

impl Lane {
    pub(super) fn new(sample_rate: u32, band: Option<Biquad>) -> Self {
        Self {
            page: Arc::new(Page([0.0; _])),
            past: VecDeque::new(),
            history: longest_delay_frames(sample_rate) as usize + REACH,
            silent: usize::MAX,
            band: Cascade::new(band),
        }
    }

    /// Adds a block, or before the first the [`REACH`] frames that it runs ahead by. `fill` writes them.
    pub(super) fn push<T>(&mut self, cpu: Cpu, frames: usize, fill: impl FnOnce(&mut [f32]) -> T) -> T {
        if frames == BLOCK {
            let spent = (self.past.len() * BLOCK >= self.history).then(|| self.past.pop_front()).flatten();
            let mut next = spent.unwrap_or_else(|| Arc::new(Page([0.0; _])));
            Arc::make_mut(&mut next).0[..REACH].copy_from_slice(self.after());
            self.past.push_back(std::mem::replace(&mut self.page, next));
        }
        let samples = &mut Arc::make_mut(&mut self.page).0[BLOCK + REACH - frames..];
        let outcome = fill(samples);
        self.band.process(samples);
        self.silent = if cpu.sanitize(samples) == 0.0 { self.silent.saturating_add(frames) } else { 0 };
        outcome
    }

    /// The block alone.
    pub fn block(&self) -> &[f32; BLOCK] {
        self.page.0.first_chunk().unwrap_or(&Block::SILENCE.0)
    }

    /// The frames that follow it.
    pub fn after(&self) -> &[f32] {
        &self.page.0[BLOCK..]
    }

    /// The block and those frames, as they go on the wire.
    pub fn bytes(&self) -> Bytes {
        Bytes::from_owner(Lent(Arc::clone(&self.page)))
    }

    /// The frames before the block.
    pub fn before(&self) -> Vec<f32> {
        let mut samples = Vec::with_capacity(self.history + BLOCK + REACH);
        samples.resize(self.history.saturating_sub(self.past.len() * BLOCK), 0.0);
        let mut too_old = (self.past.len() * BLOCK).saturating_sub(self.history);
        for page in &self.past {
            samples.extend_from_slice(&page.0[std::mem::take(&mut too_old)..BLOCK]);
        }
        samples
    }

    /// All three in one piece.
    pub fn line(&self) -> Vec<f32> {
        let mut samples = self.before();
        samples.extend_from_slice(&self.page.0);
        samples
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
        lent.push((lane.bytes(), lane.bytes().to_vec()));
    }
    assert!(lent.iter().all(|(bytes, copy)| bytes == copy));
}
