//! A file's samples in runs of any length, once or for ever.

use crate::decode::Decoder;
use crate::error::Fault;

/// A loop of up to this many frames plays from memory, since restarting a decoder every few
/// frames would cost more than everything else.
const SHORT_LOOP: usize = 16_384;

pub struct Repeater {
    decoder: Decoder,
    looped: bool,
    block: Vec<f32>,
    /// How much of `block` has been read.
    used: usize,
    /// Whether `block` is the whole file.
    whole: bool,
    /// Whether nothing has been read since the start.
    fresh: bool,
    /// In frames, once it has been measured.
    length: Option<u64>,
}

impl Repeater {
    /// Decodes the start of the file, which proves that it has one.
    pub fn new(mut decoder: Decoder, looped: bool) -> Result<Self, Fault> {
        let (mut block, mut more) = (Vec::new(), Vec::new());
        decoder.next(&mut block)?;
        if block.is_empty() {
            return Err(Fault::Empty);
        }
        let may_be_short = decoder.info().frames.is_none_or(|frames| frames <= SHORT_LOOP as u64);
        let mut whole = false;
        while looped && may_be_short && !whole && block.len() <= SHORT_LOOP * decoder.channels() {
            decoder.next(&mut more)?;
            block.extend(&more);
            whole = more.is_empty();
        }
        Ok(Self { decoder, looped, block, used: 0, whole, fresh: true, length: None })
    }

    /// Fills `out`, unless the file ends first, and returns how many samples it gave.
    pub fn read(&mut self, out: &mut [f32]) -> Result<usize, Fault> {
        self.fresh = false;
        let mut done = 0;
        while done < out.len() {
            if self.used == self.block.len() && !self.refill()? {
                break;
            }
            let count = (out.len() - done).min(self.block.len() - self.used);
            out[done..done + count].copy_from_slice(&self.block[self.used..self.used + count]);
            self.used += count;
            done += count;
        }
        Ok(done)
    }

    fn rewind(&mut self) -> Result<(), Fault> {
        self.used = 0;
        if self.whole || self.fresh {
            return Ok(());
        }
        self.block.clear();
        self.decoder.rewind()
    }

    /// Goes to any frame. A loop wraps, and otherwise there is nothing past the end.
    pub fn seek(&mut self, frame: u128) -> Result<(), Fault> {
        if self.whole {
            let channels = self.decoder.channels();
            self.used = (frame % (self.block.len() / channels) as u128) as usize * channels;
            return Ok(());
        }
        if frame == 0 {
            return self.rewind();
        }
        self.go(frame)?;
        if self.block.is_empty() && self.looped && self.length.is_none() {
            self.measure()?;
            self.go(frame)?;
        }
        Ok(())
    }

    /// Finds the length, which also does the slow part of any later seek. A seek or rewind must follow.
    pub fn measure(&mut self) -> Result<(), Fault> {
        if !self.whole && self.length.is_none() {
            (self.used, self.fresh) = (0, false);
            self.block.clear();
            self.length = Some(self.decoder.measure()?);
        }
        Ok(())
    }

    fn go(&mut self, frame: u128) -> Result<(), Fault> {
        let period = self.length.filter(|&length| self.looped && length > 0);
        let frame = period.map_or(frame, |period| frame % u128::from(period)).min(u64::MAX.into());
        (self.used, self.fresh) = (0, false);
        self.decoder.seek(frame as u64, &mut self.block).map(drop).inspect_err(|_| self.block.clear())
    }

    fn refill(&mut self) -> Result<bool, Fault> {
        self.used = 0;
        if !self.whole {
            self.decode()?;
            if self.block.is_empty() && self.looped {
                self.decoder.rewind()?;
                self.decode()?;
            }
        }
        Ok(!self.block.is_empty())
    }

    fn decode(&mut self) -> Result<(), Fault> {
        self.decoder.next(&mut self.block).inspect_err(|_| self.block.clear())
    }
}
