//! A file's samples in runs of any length, once or for ever.

use std::sync::Arc;

use crate::decode::Decoder;
use crate::error::Fault;
use crate::held;

pub struct Repeater {
    decoder: Decoder,
    looped: bool,
    block: Vec<f32>,
    /// All of a short loop, which is read in place of `block`.
    whole: Option<Arc<Vec<f32>>>,
    /// How much of that has been read.
    used: usize,
    /// Whether nothing has been read since the start.
    fresh: bool,
    /// In frames, once it has been measured.
    length: Option<u64>,
}

impl Repeater {
    /// Decodes the start of the file, which proves that it has one.
    pub fn new(mut decoder: Decoder, looped: bool) -> Result<Self, Fault> {
        let mut block = Vec::new();
        decoder.next(&mut block)?;
        if block.is_empty() {
            return Err(Fault::Empty);
        }
        let whole = if looped { held::whole(&mut decoder, &mut block)? } else { None };
        Ok(Self { decoder, looped, block, used: 0, whole, fresh: true, length: None })
    }

    /// Fills `out`, unless the file ends first, and returns how many samples it gave.
    pub fn read(&mut self, out: &mut [f32]) -> Result<usize, Fault> {
        self.fresh = false;
        let mut done = 0;
        while done < out.len() {
            if self.used == self.samples().len() && !self.refill()? {
                break;
            }
            let count = (out.len() - done).min(self.samples().len() - self.used);
            out[done..done + count].copy_from_slice(&self.samples()[self.used..self.used + count]);
            self.used += count;
            done += count;
        }
        if let Some(rest) = self.whole.as_ref().map(|whole| &whole[self.used..]) {
            held::anticipate(&rest[..done.min(rest.len())]);
        }
        Ok(done)
    }

    pub fn is_held(&self) -> bool {
        self.whole.is_some()
    }

    fn samples(&self) -> &[f32] {
        self.whole.as_deref().unwrap_or(&self.block)
    }

    fn rewind(&mut self) -> Result<(), Fault> {
        self.used = 0;
        if self.fresh {
            return Ok(());
        }
        self.block.clear();
        self.decoder.rewind()
    }

    /// Goes to any frame. A loop wraps, and otherwise there is nothing past the end.
    pub fn seek(&mut self, frame: u128) -> Result<(), Fault> {
        if let Some(whole) = &self.whole {
            let channels = self.decoder.channels();
            self.used = (frame % (whole.len() / channels) as u128) as usize * channels;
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
        if self.whole.is_none() && self.length.is_none() {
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
        if self.whole.is_none() {
            self.decode()?;
            if self.block.is_empty() && self.looped {
                self.decoder.rewind()?;
                self.decode()?;
            }
        }
        Ok(!self.samples().is_empty())
    }

    fn decode(&mut self) -> Result<(), Fault> {
        self.decoder.next(&mut self.block).inspect_err(|_| self.block.clear())
    }
}
