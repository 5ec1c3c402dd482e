//! The player's side of a stream.

use std::sync::Arc;
use std::thread::Thread;

use rtrb::Consumer;

use super::Shared;
use super::supply::{Outlook, Supply};

/// The length of a fade around a stall.
const FADE_MS: usize = 10;

/// How much must be in hand to go on after a stall, so that a slow disk does not stutter.
const RESUME_MS: usize = 150;

/// What a [`Stream::read`] gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// The file's samples, followed by zeros if they were its last.
    Playing,
    /// The disk is late: the end of a fade, or silence. The file goes on unheard, and so keeps its time.
    Starved,
    /// Nothing but zeros, until a seek.
    Ended,
}

/// A file's samples, read ahead by a [`Disk`](super::Disk). No call blocks, locks or allocates,
/// but dropping it may free memory.
pub struct Stream {
    head: Box<[f32]>,
    supply: Supply,
    /// The frame that the next read starts with. It goes on rising through a loop.
    position: u64,
    channels: usize,
    /// In frames.
    fade_len: usize,
    /// The place in a fade: 0 is silent, `fade_len` is untouched.
    level: usize,
    /// In samples.
    resume_len: usize,
    starved: bool,
}

impl Stream {
    pub(super) fn new(
        head: Box<[f32]>,
        ring: Consumer<f32>,
        shared: Arc<Shared>,
        sample_rate: usize,
        channels: usize,
    ) -> Self {
        let (fade_len, resume_len) =
            (sample_rate * FADE_MS / 1000, sample_rate * RESUME_MS / 1000 * channels);
        let supply = Supply::new(ring, shared, channels, (head.len() / channels) as u64);
        Self { head, supply, position: 0, channels, fade_len, level: fade_len, resume_len, starved: false }
    }

    /// Names the thread to wake when samples are wanted at once.
    pub(super) fn fed_by(&mut self, disk: Thread) {
        self.supply.disk = Some(disk);
    }

    /// Fills `out` with whole frames, and with zeros where there is nothing to play.
    pub fn read(&mut self, out: &mut [f32]) -> Flow {
        let (out, odd) = out.split_at_mut(out.len() - out.len() % self.channels);
        odd.fill(0.0);
        let (head_used, past_head) = self.place();
        self.position = self.position.saturating_add((out.len() / self.channels) as u64);
        let (in_ring, outlook) = self.supply.survey(past_head);
        let in_hand = self.head.len() - head_used + in_ring;
        if self.starved && outlook == Outlook::More && in_hand < self.resume_len {
            out.fill(0.0);
            return Flow::Starved;
        }
        let (sound, silence) = out.split_at_mut(in_hand.min(out.len()));
        self.take(head_used, sound);
        self.fade(sound, if outlook == Outlook::End { usize::MAX } else { in_hand / self.channels });
        silence.fill(0.0);
        self.starved = outlook == Outlook::More && !silence.is_empty();
        if self.starved {
            self.level = 0;
        }
        match (self.starved, in_hand) {
            (true, _) => Flow::Starved,
            (false, 0) if outlook != Outlook::More => Flow::Ended,
            _ => Flow::Playing,
        }
    }

    /// Makes the next read start at a frame, as [`Reader::seek`](crate::Reader::seek) counts them. The file's
    /// start is always in hand. This is a cut: a caller fades a sounding stream out first.
    ///
    /// The disk sets to work at once. Reads that come before the samples do are [`Flow::Starved`], and
    /// the sound then fades in where it would have got to.
    pub fn seek(&mut self, frame: u64) {
        (self.position, self.level, self.starved) = (frame, self.fade_len, false);
        self.supply.seek(self.place().1);
    }

    /// How many samples of the head lie before the position, and the first frame wanted from the ring.
    fn place(&self) -> (usize, u64) {
        let head_frames = (self.head.len() / self.channels) as u64;
        (self.position.min(head_frames) as usize * self.channels, self.position.max(head_frames))
    }

    fn take(&mut self, head_used: usize, out: &mut [f32]) {
        let head = &self.head[head_used..];
        let (from_head, from_ring) = out.split_at_mut(head.len().min(out.len()));
        from_head.copy_from_slice(&head[..from_head.len()]);
        self.supply.take(from_ring);
    }

    /// Keeps the level low enough to reach silence within `runway` frames, else raises it.
    fn fade(&mut self, sound: &mut [f32], runway: usize) {
        if self.level == self.fade_len && runway - sound.len() / self.channels >= self.fade_len {
            return;
        }
        for (index, frame) in sound.chunks_exact_mut(self.channels).enumerate() {
            self.level = (self.level + 1).min(self.fade_len).min(runway - index - 1);
            let x = self.level as f32 / self.fade_len as f32;
            frame.iter_mut().for_each(|sample| *sample *= x * x * (3.0 - 2.0 * x));
        }
    }
}
