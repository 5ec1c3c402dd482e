//! The disk's side of a stream.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use rtrb::{Producer, RingBuffer};

use super::{HEAD_MS, RING_MS, Shared, Stream};
use crate::{Error, Reader};

/// Keeps one stream's ring full.
pub struct Feeder {
    reader: Reader,
    ring: Producer<f32>,
    shared: Arc<Shared>,
    /// Samples per turn: small, so that no stream waits long for the others.
    step: usize,
    pass: u64,
    written: u64,
    stopped: bool,
    logged: bool,
}

impl Feeder {
    /// Joins a reader to a new stream, and fills that from the start of the file.
    pub fn prime(mut reader: Reader) -> (Self, Stream) {
        let (sample_rate, channels) = (reader.sample_rate() as usize, reader.channels());
        // Every length is whole frames, so that the channels cannot slip.
        let mut head = vec![0.0; sample_rate * HEAD_MS / 1000 * channels];
        let first = reader.prepare().and_then(|()| reader.read(&mut head));
        let head_len = *first.as_ref().unwrap_or(&0);
        head.truncate(head_len);
        let ring_frames = sample_rate * RING_MS / 1000;
        let (ring, consumer) = RingBuffer::new(ring_frames * channels);
        let shared = Arc::new(Shared::default());
        let stream = Stream::new(head.into(), consumer, shared.clone(), sample_rate, channels);
        let step = ring_frames / 6 * channels;
        let mut feeder =
            Self { reader, ring, shared, step, pass: 0, written: 0, stopped: false, logged: false };
        if let Err(error) = first {
            feeder.fail(&error);
        }
        let mut scratch = Vec::new();
        while feeder.feed(&mut scratch) {}
        (feeder, stream)
    }

    /// Whether the stream has been dropped.
    pub fn is_abandoned(&self) -> bool {
        self.ring.is_abandoned()
    }

    #[cfg(test)]
    pub fn must_seek(&self) -> bool {
        self.shared.wanted.load(Acquire) != self.pass
    }

    /// Does one step of work, if there is any, and says whether there was.
    pub fn feed(&mut self, scratch: &mut Vec<f32>) -> bool {
        self.try_feed(scratch).unwrap_or_else(|error| {
            self.fail(&error);
            true
        })
    }

    fn try_feed(&mut self, scratch: &mut Vec<f32>) -> Result<bool, Error> {
        let wanted = self.shared.wanted.load(Acquire);
        if wanted != self.pass {
            (self.pass, self.stopped) = (wanted, false);
            self.shared.ended.store(false, Release);
            self.shared.failed.store(false, Release);
            self.shared.start.store(self.written, Release);
            self.shared.serving.store(wanted, Release);
            // If this frame is of a later pass still, the stream ignores what comes of it.
            self.reader.seek(self.shared.from.load(Acquire))?;
        }
        if self.stopped || self.ring.slots() < self.step {
            return Ok(false);
        }
        scratch.resize(self.step, 0.0);
        let got = self.reader.read(scratch)?;
        let (pushed, _) = self.ring.push_partial_slice(&scratch[..got]);
        self.written += pushed.len() as u64;
        if got < self.step {
            self.stopped = true;
            self.shared.ended.store(true, Release);
        }
        Ok(true)
    }

    fn fail(&mut self, error: &Error) {
        if !std::mem::replace(&mut self.logged, true) {
            tracing::error!("a source stops early: {error}");
        }
        self.stopped = true;
        self.shared.failed.store(true, Release);
    }
}
