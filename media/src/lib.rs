//! Audio files in and out. Internal to Periphon, with no stable API.
//!
//! [`probe`] vets a file. A [`Reader`] turns it into mono samples, or frames of all its channels, at the
//! show's rate, and may block. For live use, a [`Disk`] runs readers ahead of time and hands out [`Stream`]s,
//! which never block. [`WavWriter`] writes renders and recordings.

mod convert;
mod decode;
mod error;
mod held;
mod reader;
mod repeat;
mod stream;
mod whole;
mod write;

pub use decode::Info;
pub use error::Error;
pub use reader::{Options, Reader, probe};
pub use stream::{Disk, Flow, Stream};
pub use whole::{Loudness, load, loudness};
pub use write::WavWriter;

/// The most channels that a file may have, read or written.
pub const MAX_CHANNELS: usize = 1024;

/// The lowest sample rate that can be read, in Hz.
const MIN_SAMPLE_RATE: u32 = 1_000;

/// The highest sample rate that a file may have, in Hz.
const MAX_SAMPLE_RATE: u32 = 768_000;
