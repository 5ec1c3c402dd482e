//! From a file of any known format to samples at the file's own rate.
//!
//! Uncompressed audio is read here directly. That is several times faster than a general
//! decoder, and it takes what symphonia does not: RF64, any number of channels, untrue lengths.

mod aiff;
mod bytes;
mod chunks;
mod conceal;
mod packets;
mod pcm;
mod sniff;
mod wav;

use std::path::Path;

use crate::error::Fault;
use crate::{MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE};
use bytes::{Bytes, Stamp};
use packets::Packets;
use pcm::Pcm;
use sniff::Container;

/// The frames at the end of a compressed file that are decoded to find its length.
const TAIL: u64 = 16_384;

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Info {
    /// The file's own rate, in Hz.
    pub sample_rate: u32,
    /// How many channels it has.
    pub channels: usize,
    /// Its length at its own rate, if that is known without decoding it all.
    pub frames: Option<u64>,
}

impl Info {
    fn check(self) -> Result<Self, Fault> {
        if self.channels == 0 || self.sample_rate == 0 {
            Err(Fault::damaged("its header gives no channels or no sample rate"))
        } else if self.channels > MAX_CHANNELS {
            Err(Fault::Unsupported(format!("{} channels (the most is {MAX_CHANNELS})", self.channels)))
        } else if !(MIN_SAMPLE_RATE..=MAX_SAMPLE_RATE).contains(&self.sample_rate) {
            Err(Fault::Unsupported(format!("audio at {} Hz", self.sample_rate)))
        } else {
            Ok(self)
        }
    }
}

/// What a decoder makes of each frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pick {
    /// The mean of its channels.
    Mean,
    /// One channel, counted from 0.
    One(usize),
    /// Every channel, interleaved.
    All,
}

impl Pick {
    /// How many samples that leaves of a frame of the file.
    pub fn channels(self, info: Info) -> usize {
        if self == Self::All { info.channels } else { 1 }
    }
}

/// Decoders with the same one give the same samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Identity(Stamp, Pick);

/// An open file, read a block at a time.
pub enum Decoder {
    Pcm(Pcm),
    Packets(Box<Packets>),
}

impl Decoder {
    pub fn open(path: &Path, pick: Pick) -> Result<Self, Fault> {
        let (container, bytes) = sniff::identify(Bytes::open(path)?)?;
        let layout = match container {
            Container::Wav => wav::layout(&bytes)?,
            Container::Aiff => aiff::layout(&bytes)?,
            _ => None,
        };
        Ok(match layout {
            Some(layout) => Self::Pcm(Pcm::new(bytes, layout, pick)?),
            None => Self::Packets(Box::new(Packets::new(bytes, container, pick)?)),
        })
    }

    pub fn info(&self) -> Info {
        match self {
            Self::Pcm(pcm) => pcm.info,
            Self::Packets(packets) => packets.info,
        }
    }

    pub fn identity(&self) -> Identity {
        match self {
            Self::Pcm(pcm) => Identity(pcm.bytes.stamp, pcm.pick),
            Self::Packets(packets) => Identity(packets.bytes.stamp, packets.pick),
        }
    }

    /// The samples in each frame that it gives.
    pub fn channels(&self) -> usize {
        match self {
            Self::Pcm(pcm) => pcm.pick.channels(pcm.info),
            Self::Packets(packets) => packets.pick.channels(packets.info),
        }
    }

    /// Puts the next whole frames, all finite, in `block`. It is left empty only at the end.
    pub fn next(&mut self, block: &mut Vec<f32>) -> Result<(), Fault> {
        match self {
            Self::Pcm(pcm) => pcm.next(block),
            Self::Packets(packets) => packets.next(block),
        }
    }

    /// Like [`next`](Self::next), from `frame` on. Returns that frame, or the file's length if that is less.
    pub fn seek(&mut self, frame: u64, block: &mut Vec<f32>) -> Result<u64, Fault> {
        match self {
            Self::Pcm(pcm) => pcm.seek(frame, block),
            Self::Packets(packets) => packets.seek(frame, block),
        }
    }

    /// Finds the length in frames, since a header may not give it, or may be wrong. This moves to the end.
    pub fn measure(&mut self) -> Result<u64, Fault> {
        let mut block = Vec::new();
        let mut length = self.seek(u64::MAX, &mut block)?;
        if matches!(self, Self::Packets(_)) {
            // Damaged packets at the end are not played, and only decoding shows which those are.
            length = self.seek(length.saturating_sub(TAIL), &mut block)?;
            while !block.is_empty() {
                length += (block.len() / self.channels()) as u64;
                self.next(&mut block)?;
            }
        }
        Ok(length)
    }

    pub fn rewind(&mut self) -> Result<(), Fault> {
        match self {
            Self::Pcm(pcm) => pcm.rewind(),
            Self::Packets(packets) => packets.rewind()?,
        }
        Ok(())
    }
}

fn finite(sample: f32) -> f32 {
    if sample.is_finite() { sample } else { 0.0 }
}

/// The mean of a frame, summed in double precision so that it cannot overflow.
fn mean(frame: impl ExactSizeIterator<Item = f32>) -> f32 {
    let share = 1.0 / frame.len() as f64;
    (frame.map(|sample| f64::from(finite(sample))).sum::<f64>() * share) as f32
}
