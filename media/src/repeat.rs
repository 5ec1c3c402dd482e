//! A file's samples in runs of any length, once or for ever.

use crate::decode::Decoder;
use crate::error::Fault;
use crate::held::Held;

pub enum Repeater {
    Held(Held),
    Decoding(Box<Decoding>),
}

impl Repeater {
    /// Decodes the start of the file, which proves that it has one.
    pub fn new(mut decoder: Decoder, looped: bool) -> Result<Self, Fault> {
        let mut block = Vec::new();
        decoder.next(&mut block)?;
        if block.is_empty() {
            return Err(Fault::Empty);
        }
        match if looped { Held::new(&mut decoder, &mut block) } else { Ok(None) } {
            Ok(Some(held)) => return Ok(Self::Held(held)),
            Ok(None) => {}
            // A fault further on must not keep the start from playing.
            Err(_) => {
                decoder.rewind()?;
                decoder.next(&mut block)?;
            }
        }
        Ok(Self::Decoding(Box::new(Decoding { decoder, looped, block, used: 0, fresh: true, length: None })))
    }

    /// Fills `out`, unless the file ends first, and returns how many samples it gave.
    pub fn read(&mut self, out: &mut [f32]) -> Result<usize, Fault> {
        match self {
            Self::Held(held) => held.read(out),
            Self::Decoding(decoding) => return decoding.read(out),
        }
        Ok(out.len())
    }

    /// Goes to any frame. A loop wraps, and otherwise there is nothing past the end.
    pub fn seek(&mut self, frame: u128) -> Result<(), Fault> {
        match self {
            Self::Held(held) => held.seek(frame),
            Self::Decoding(decoding) => decoding.seek(frame)?,
        }
        Ok(())
    }

    /// Finds the length, which also does the slow part of any later seek. A seek must follow.
    pub fn measure(&mut self) -> Result<(), Fault> {
        match self {
            Self::Held(_) => Ok(()),
            Self::Decoding(decoding) => decoding.measure(),
        }
    }
}

pub struct Decoding {
    decoder: Decoder,
    looped: bool,
    block: Vec<f32>,
    /// How much of that has been read.
    used: usize,
    /// Whether nothing has been read since the start.
    fresh: bool,
    /// In frames, once it has been measured.
    length: Option<u64>,
}

impl Decoding {
    fn read(&mut self, out: &mut [f32]) -> Result<usize, Fault> {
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
        if self.fresh {
            return Ok(());
        }
        self.block.clear();
        self.decoder.rewind()
    }

    fn seek(&mut self, frame: u128) -> Result<(), Fault> {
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

    fn measure(&mut self) -> Result<(), Fault> {
        if self.length.is_none() {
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
        self.decode()?;
        if self.block.is_empty() && self.looped {
            self.decoder.rewind()?;
            self.decode()?;
        }
        Ok(!self.block.is_empty())
    }

    fn decode(&mut self) -> Result<(), Fault> {
        self.decoder.next(&mut self.block).inspect_err(|_| self.block.clear())
    }
}
