//! Plays one probe after another on the audio thread, and fades out one that is overtaken.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use periphon_card::{Playback, Sink, Source};
use periphon_clock::Cycle;
use periphon_dsp::BLOCK;
use rtrb::{Consumer, Producer, RingBuffer};

/// Room for two probes.
const QUEUE_S: usize = 3;
const FADE_S: f32 = 0.02;

pub struct Player {
    frames: Consumer<[f32; 2]>,
    taken: u64,
    /// Frames before this count are no longer wanted.
    stale: Arc<AtomicU64>,
    gain: f32,
    step: f32,
}

/// The other threads' end of a [`Player`].
pub struct Queue {
    pub sample_rate: u32,
    frames: Producer<[f32; 2]>,
    given: u64,
    stale: Arc<AtomicU64>,
}

pub fn player(sample_rate: u32) -> (Player, Queue) {
    let (producer, consumer) = RingBuffer::new(QUEUE_S * sample_rate as usize);
    let (stale, step) = (Arc::<AtomicU64>::default(), (FADE_S * sample_rate as f32).recip());
    let player = Player { frames: consumer, taken: 0, stale: Arc::clone(&stale), gain: 0.0, step };
    (player, Queue { sample_rate, frames: producer, given: 0, stale })
}

impl Queue {
    /// Fades out and drops all that has been pushed.
    pub fn hush(&self) {
        self.stale.store(self.given, Relaxed);
    }

    pub fn is_empty(&self) -> bool {
        self.frames.slots() == self.frames.buffer().capacity()
    }

    /// Adds a probe, which must begin and end in silence. False if there is no room for it yet.
    pub fn push(&mut self, probe: &[[f32; 2]]) -> bool {
        let Ok(room) = self.frames.write_chunk_uninit(probe.len()) else { return false };
        self.given += room.fill_from_iter(probe.iter().copied()) as u64;
        true
    }
}

impl Player {
    fn next(&mut self) -> [f32; 2] {
        let stale = self.stale.load(Relaxed).saturating_sub(self.taken) as usize;
        self.gain = if stale == 0 { 1.0 } else { (self.gain - self.step).max(0.0) };
        if self.gain == 0.0 {
            let count = stale.min(self.frames.slots());
            if let Ok(rest) = self.frames.read_chunk(count) {
                rest.commit_all();
                self.taken += count as u64;
            }
            return [0.0; 2];
        }
        let Ok(frame) = self.frames.pop() else { return [0.0; 2] };
        self.taken += 1;
        frame.map(|sample| sample * self.gain)
    }
}

impl Playback for Player {
    fn play(&mut self, cycle: Cycle, _: u32, _: Source<'_>, sink: Sink<'_>) {
        for offset in (0..cycle.frames).step_by(BLOCK) {
            let (mut left, mut right) = ([0.0; BLOCK], [0.0; BLOCK]);
            let frames = BLOCK.min(cycle.frames - offset);
            (0..frames).for_each(|frame| [left[frame], right[frame]] = self.next());
            sink(0, offset, &left[..frames]);
            sink(1, offset, &right[..frames]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overtaken_probe_fades_out_and_the_next_plays_whole() {
        let (mut player, mut queue) = player(1000);
        assert!(queue.push(&[[1.0; 2]; 1000]));
        assert_eq!(player.next(), [1.0; 2]);
        queue.hush();
        assert!(queue.push(&[[0.0, 0.5]; 100]));
        let out: Vec<[f32; 2]> = (0..130).map(|_| player.next()).collect();
        assert!(out[0][0] > 0.9 && out.windows(2).all(|two| (two[0][0] - two[1][0]).abs() < 0.051));
        assert_eq!(out.iter().filter(|&&frame| frame == [0.0, 0.5]).count(), 100);
        assert!(queue.is_empty());
    }
}
