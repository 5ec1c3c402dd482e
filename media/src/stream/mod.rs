//! Reading ahead on other threads, for callers that cannot wait.
//!
//! A [`Stream`] keeps the start of its file in memory, and the rest comes to it through a ring
//! that a feeder fills. So a rewind sounds at once, and files rewound together stay together.
//! Its position moves with every read, whether or not the samples have come, so neither a seek nor a
//! stall parts them either.

mod disk;
mod feeder;
mod playback;
mod supply;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, AtomicU64};

pub use disk::Disk;
pub use playback::{Flow, Stream};

/// How much of a file's start stays in memory. It must outlast a rewind on the disk thread.
const HEAD_MS: usize = 250;

/// How far the feeder reads ahead.
const RING_MS: usize = 500;

/// What a stream and its feeder tell each other. A *pass* is one reading on from some frame.
#[derive(Default)]
struct Shared {
    /// The pass that the stream wants.
    wanted: AtomicU64,
    /// The frame at which that pass starts. It is set first.
    from: AtomicU64,
    /// The pass that the feeder is on. The fields below describe this one.
    serving: AtomicU64,
    /// How many samples had gone into the ring before this pass.
    start: AtomicU64,
    /// The file's last sample is in the ring.
    ended: AtomicBool,
    /// A read failed, and no more will come.
    failed: AtomicBool,
}
