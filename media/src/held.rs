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

static HELD: Mutex<Vec<(Identity, Weak<Vec<f32>>)>> = Mutex::new(Vec::new());

/// All of a file's samples, if it is short enough. `start` is what has been decoded so far, and otherwise gets
/// whatever more it took to find that out.
pub fn whole(decoder: &mut Decoder, start: &mut Vec<f32>) -> Result<Option<Arc<Vec<f32>>>, Fault> {
    let (key, channels, mut room) = (decoder.identity(), decoder.channels(), ALL_SAMPLES);
    let held = || HELD.lock().unwrap_or_else(PoisonError::into_inner);
    for (known, samples) in held().iter().filter_map(|(known, samples)| Some((known, samples.upgrade()?))) {
        if *known == key {
            *start = Vec::new();
            return Ok(Some(samples));
        }
        room = room.saturating_sub(samples.len());
    }
    let tiny = TINY_FRAMES * channels;
    let most = match decoder.info().frames.map(|frames| frames.saturating_mul(channels as u64)) {
        // Finding that a file is long must not take long.
        None => tiny,
        Some(samples) if samples <= tiny as u64 => tiny,
        Some(samples) if samples <= SHORT_SAMPLES.min(room) as u64 => SHORT_SAMPLES,
        Some(_) => return Ok(None),
    };
    let mut more = Vec::new();
    while start.len() <= most {
        decoder.next(&mut more)?;
        if more.is_empty() {
            start.shrink_to_fit();
            let (samples, mut held) = (Arc::new(std::mem::take(start)), held());
            held.retain(|(_, samples)| samples.strong_count() > 0);
            held.push((key, Arc::downgrade(&samples)));
            return Ok(Some(samples));
        }
        start.extend(&more);
    }
    Ok(None)
}

/// Has samples brought into the cache. A processor does not foresee dozens of loops that are read in turn.
pub fn anticipate(samples: &[f32]) {
    #[cfg(target_arch = "x86_64")]
    for line in samples.chunks(16) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it neither reads nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = samples;
}
