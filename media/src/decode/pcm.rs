//! Uncompressed samples, straight from the file.

use std::cell::RefCell;

use super::bytes::Bytes;
use super::{Info, Pick, finite, mean};
use crate::error::Fault;

/// Frames per read: enough to make the system call's own cost small.
const BLOCK_FRAMES: usize = 4096;

/// A read is shorter where a file has so many channels that it would pass this.
const BLOCK_BYTES: usize = 128 * 1024;

thread_local! {
    /// Shared by a thread's readers, so that a thousand of them stay small and this stays cached.
    static RAW: RefCell<Vec<u8>> = RefCell::new(vec![0; BLOCK_BYTES]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Unsigned8,
    /// With its width in bytes, 1 to 4.
    Signed(usize),
    Float32,
    Float64,
}

impl Encoding {
    pub fn width(self) -> usize {
        match self {
            Self::Unsigned8 => 1,
            Self::Signed(width) => width,
            Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }
}

/// Where a file's samples lie and how they are stored.
pub struct Layout {
    pub at: u64,
    pub len: u64,
    pub channels: usize,
    pub sample_rate: u32,
    pub encoding: Encoding,
    pub big_endian: bool,
}

pub struct Pcm {
    pub info: Info,
    pub bytes: Bytes,
    layout: Layout,
    pub pick: Pick,
    frames: u64,
    next_frame: u64,
}

impl Pcm {
    pub fn new(bytes: Bytes, layout: Layout, pick: Pick) -> Result<Self, Fault> {
        let info =
            Info { sample_rate: layout.sample_rate, channels: layout.channels, frames: None }.check()?;
        let frames = layout.len / (layout.channels * layout.encoding.width()) as u64;
        Ok(Self { info: Info { frames: Some(frames), ..info }, bytes, layout, pick, frames, next_frame: 0 })
    }

    pub fn rewind(&mut self) {
        self.next_frame = 0;
    }

    pub fn seek(&mut self, frame: u64, block: &mut Vec<f32>) -> Result<u64, Fault> {
        self.next_frame = frame.min(self.frames);
        self.next(block).map(|()| frame.min(self.frames))
    }

    pub fn next(&mut self, block: &mut Vec<f32>) -> Result<(), Fault> {
        let frame_bytes = self.layout.channels * self.layout.encoding.width();
        let most = BLOCK_FRAMES.min(BLOCK_BYTES / frame_bytes);
        let count = (self.frames - self.next_frame).min(most as u64) as usize;
        block.resize(count * self.pick.channels(self.info), 0.0);
        let (at, length) = (self.layout.at + self.next_frame * frame_bytes as u64, count * frame_bytes);
        if self.is_as_in_memory() {
            self.bytes.fill(at, bytemuck::cast_slice_mut(block))?;
            if !are_finite(block) {
                block.iter_mut().for_each(|sample| *sample = finite(*sample));
            }
        } else {
            RAW.with_borrow_mut(|raw| {
                self.bytes.fill(at, &mut raw[..length]).map(|()| self.decode(&raw[..length], block))
            })?;
        }
        self.next_frame += count as u64;
        Ok(())
    }

    /// Whether the file's bytes are the very samples that are wanted.
    fn is_as_in_memory(&self) -> bool {
        let Layout { encoding, big_endian, channels, .. } = self.layout;
        encoding == Encoding::Float32
            && big_endian == cfg!(target_endian = "big")
            && self.pick.channels(self.info) == channels
    }

    fn decode(&self, raw: &[u8], out: &mut [f32]) {
        let scaled = |sample: i32| sample as f32 / 2_147_483_648.0;
        match self.layout.encoding {
            Encoding::Unsigned8 => self.ordered(raw, out, |[a]| (f32::from(a) - 128.0) / 128.0),
            Encoding::Signed(1) => self.ordered(raw, out, |[a]| f32::from(a as i8) / 128.0),
            Encoding::Signed(2) => self.ordered(raw, out, |b| f32::from(i16::from_le_bytes(b)) / 32_768.0),
            Encoding::Signed(3) => {
                self.ordered(raw, out, |[a, b, c]| scaled(i32::from_le_bytes([0, a, b, c])))
            }
            Encoding::Signed(_) => self.ordered(raw, out, |b| scaled(i32::from_le_bytes(b))),
            Encoding::Float32 => self.ordered(raw, out, f32::from_le_bytes),
            Encoding::Float64 => self.ordered(raw, out, |b| f64::from_le_bytes(b) as f32),
        }
    }

    /// Decodes with `sample`, which takes its bytes lowest first.
    fn ordered<const N: usize>(&self, raw: &[u8], out: &mut [f32], sample: impl Fn([u8; N]) -> f32) {
        if self.layout.big_endian {
            self.picked(raw, out, |mut bytes: [u8; N]| {
                bytes.reverse();
                sample(bytes)
            });
        } else {
            self.picked(raw, out, sample);
        }
    }

    fn picked<const N: usize>(&self, raw: &[u8], out: &mut [f32], sample: impl Fn([u8; N]) -> f32) {
        let (samples, _) = raw.as_chunks::<N>();
        let frames = samples.chunks_exact(self.layout.channels);
        // Mono and stereo have loops of their own, which the compiler can vectorise.
        match (self.layout.channels, self.pick) {
            (1, _) | (_, Pick::All) => {
                out.iter_mut().zip(samples).for_each(|(out, raw)| *out = finite(sample(*raw)))
            }
            (2, Pick::Mean) => out.iter_mut().zip(samples.as_chunks().0).for_each(|(out, [left, right])| {
                *out = 0.5 * finite(sample(*left)) + 0.5 * finite(sample(*right));
            }),
            (_, Pick::Mean) => out.iter_mut().zip(frames).for_each(|(out, frame)| {
                *out = mean(frame.iter().map(|raw| sample(*raw)));
            }),
            (_, Pick::One(channel)) => out.iter_mut().zip(frames).for_each(|(out, frame)| {
                *out = frame.get(channel).map_or(0.0, |raw| finite(sample(*raw)));
            }),
        }
    }
}

/// Only an exponent of all ones carries into the sign when it is raised, and that test vectorises well.
fn are_finite(samples: &[f32]) -> bool {
    samples.iter().fold(0, |carries, sample| carries | (sample.abs().to_bits() + (1 << 23))) >> 31 == 0
}
