//! Short loops, which are kept in memory once for all the readers that play them.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::decode::{Decoder, Identity};
use crate::error::Fault;

/// A loop of up to this many frames is always held, since restarting a decoder every few frames would cost more
/// than everything else.
const TINY_FRAMES: usize = 16_384;
/// One of up to this many samples is held, to spare the disk, while all of them take no more than `ALL_SAMPLES`.
const SHORT_SAMPLES: usize = 1 << 18;
const ALL_SAMPLES: usize = 1 << 23;

static SHELF: Mutex<Vec<(Identity, Weak<Vec<f32>>)>> = Mutex::new(Vec::new());

/// A place in a loop that is in memory. Its file is closed, so dropping it waits for no disk.
pub struct Held {
    samples: Arc<Vec<f32>>,
    channels: usize,
    used: usize,
}

impl Held {
    /// Holds a file, if it is short enough. `start` is what has been decoded so far, and otherwise gets whatever
    /// more it took to find that out.
    pub fn new(decoder: &mut Decoder, start: &mut Vec<f32>) -> Result<Option<Self>, Fault> {
        let (identity, channels, mut room) = (decoder.identity(), decoder.channels(), ALL_SAMPLES);
        let mut shelf = SHELF.lock().unwrap_or_else(PoisonError::into_inner);
        shelf.retain(|(_, samples)| samples.strong_count() > 0);
        for (known, samples) in shelf.iter().filter_map(|(known, samples)| Some((known, samples.upgrade()?)))
        {
            // A file's times are only as fine as the kernel's tick.
            if *known == identity && samples.starts_with(start) {
                return Ok(Some(Self { samples, channels, used: 0 }));
            }
            room = room.saturating_sub(samples.len());
        }
        drop(shelf);
        let tiny = TINY_FRAMES * channels;
        let most = match decoder.info().frames.map(|frames| frames.saturating_mul(channels as u64)) {
            // Finding that a file is long must not take long.
            None => tiny,
            Some(samples) if samples <= tiny as u64 => tiny,
            Some(samples) if samples <= SHORT_SAMPLES.min(room) as u64 => {
                start.reserve((samples as usize).saturating_sub(start.len()));
                SHORT_SAMPLES
            }
            Some(_) => return Ok(None),
        };
        let mut more = Vec::new();
        while start.len() <= most {
            decoder.next(&mut more)?;
            if more.is_empty() {
                start.shrink_to_fit();
                let samples = Arc::new(std::mem::take(start));
                SHELF
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push((identity, Arc::downgrade(&samples)));
                return Ok(Some(Self { samples, channels, used: 0 }));
            }
            start.extend(&more);
        }
        Ok(None)
    }

    pub fn read(&mut self, out: &mut [f32]) {
        let mut done = 0;
        while done < out.len() {
            let count = (out.len() - done).min(self.samples.len() - self.used);
            out[done..done + count].copy_from_slice(&self.samples[self.used..self.used + count]);
            done += count;
            self.used = if self.used + count == self.samples.len() { 0 } else { self.used + count };
        }
        anticipate(&self.samples[self.used..self.samples.len().min(self.used + done)]);
    }

    pub fn seek(&mut self, frame: u128) {
        self.used = (frame % (self.samples.len() / self.channels) as u128) as usize * self.channels;
    }
}

/// Has samples brought into the cache. A processor does not foresee dozens of loops that are read in turn.
fn anticipate(samples: &[f32]) {
    #[cfg(target_arch = "x86_64")]
    for line in samples.chunks(16) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it neither reads nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = samples;
}
