//! The player's end of the ring: which frames of the file are in it, and asking for others.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread::Thread;

use rtrb::Consumer;

use super::Shared;

/// What is to follow the samples in hand.
#[derive(Clone, Copy, PartialEq)]
pub enum Outlook {
    More,
    End,
    Failure,
}

pub struct Supply {
    ring: Consumer<f32>,
    shared: Arc<Shared>,
    /// The thread that feeds the ring.
    pub disk: Option<Thread>,
    channels: usize,
    pass: u64,
    /// Samples taken from the ring, ever.
    taken: u64,
    /// The frame that this pass gives next.
    front: u64,
    /// How many frames the feeder may be behind before it seeks, instead of reading its way here.
    patience: u64,
}

impl Supply {
    /// The first pass starts at `front`.
    pub fn new(ring: Consumer<f32>, shared: Arc<Shared>, channels: usize, front: u64) -> Self {
        let mut supply = Self { ring, shared, disk: None, channels, pass: 0, taken: 0, front, patience: 0 };
        supply.patience = supply.ring_frames();
        supply
    }

    /// Has the frames from `frame` on come next, and keeps those that are here or on their way.
    pub fn seek(&mut self, frame: u64) {
        let (_, outlook) = self.advance(frame);
        let on_course = self.front == frame || (self.front < frame && outlook == Outlook::End);
        if !on_course || outlook == Outlook::Failure {
            self.request(frame);
        }
        self.patience = self.ring_frames();
    }

    /// How many samples from `frame` on are here, and what comes after them. Earlier ones came too late.
    pub fn survey(&mut self, frame: u64) -> (usize, Outlook) {
        let before = self.front;
        let (in_hand, outlook) = self.advance(frame);
        if in_hand > 0 {
            self.patience = self.ring_frames();
        }
        // Late frames show that the disk is at work again.
        if self.front > before && outlook == Outlook::More {
            if frame - self.front > self.patience {
                // Or a disk that is slow to seek would never do anything else.
                self.patience = self.patience.saturating_mul(2);
                self.request(frame);
            } else {
                self.wake();
            }
        }
        (in_hand, outlook)
    }

    /// Fills `out` with samples that [`survey`](Self::survey) has found.
    pub fn take(&mut self, out: &mut [f32]) {
        let count = self.ring.pop_partial_slice(out).0.len();
        self.taken += count as u64;
        self.front = self.front.saturating_add((count / self.channels) as u64);
    }

    /// Throws away what comes before `frame`, and says what is left of this pass.
    fn advance(&mut self, frame: u64) -> (usize, Outlook) {
        // The flags are read before the ring, so that an end never hides the last samples.
        let orphaned = self.ring.is_abandoned();
        let current = self.shared.serving.load(Acquire) == self.pass;
        let outlook = match current {
            true if self.shared.ended.load(Acquire) => Outlook::End,
            true if self.shared.failed.load(Acquire) => Outlook::Failure,
            _ if orphaned => Outlook::Failure,
            _ => Outlook::More,
        };
        if !current {
            return (0, outlook);
        }
        self.discard(self.shared.start.load(Acquire).saturating_sub(self.taken) as usize);
        let frames = self.ring.slots() / self.channels;
        let late = frame.saturating_sub(self.front).min(frames as u64) as usize;
        self.discard(late * self.channels);
        self.front += late as u64;
        ((frames - late) * self.channels, outlook)
    }

    /// Starts a new pass. The feeder sees only the latest, so requests never queue up.
    fn request(&mut self, frame: u64) {
        (self.pass, self.front) = (self.pass + 1, frame);
        // Emptied first, so that the feeder finds room even if nobody reads for a while.
        self.discard(self.ring.slots());
        self.shared.from.store(frame, Release);
        self.shared.wanted.store(self.pass, Release);
        self.wake();
    }

    fn discard(&mut self, count: usize) {
        if let Ok(stale) = self.ring.read_chunk(count) {
            stale.commit_all();
            self.taken += count as u64;
        }
    }

    /// At most one system call, which never waits.
    fn wake(&self) {
        self.disk.iter().for_each(Thread::unpark);
    }

    fn ring_frames(&self) -> u64 {
        (self.ring.buffer().capacity() / self.channels) as u64
    }
}
