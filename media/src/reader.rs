//! Reading a file as mono samples or whole frames, at a chosen rate.

use std::path::{Path, PathBuf};
use std::sync::Once;

use nix::sys::resource::{Resource, getrlimit, rlim_t, setrlimit};

use crate::convert::Converter;
use crate::decode::{Decoder, Info, Pick};
use crate::repeat::Repeater;
use crate::{Error, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE};

/// Says what a file holds, and proves that its start can be decoded. It never reads the rest.
pub fn probe(path: &Path) -> Result<Info, Error> {
    let decoder = Decoder::open(path, Pick::Mean).map_err(|fault| fault.at(path))?;
    let info = decoder.info();
    Repeater::new(decoder, false).map_err(|fault| fault.at(path))?;
    Ok(info)
}

/// How to read a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// The rate to deliver, in Hz.
    pub sample_rate: u32,
    /// The channel to take, counted from 1. `None` takes the mean of all.
    pub channel: Option<usize>,
    /// Whether the first sample follows the last, for ever.
    pub looped: bool,
}

/// An open audio file. Its calls wait for the disk; see [`Disk`](crate::Disk) for live use.
///
/// Samples are always finite, and unchanged if the file has the wanted rate.
pub struct Reader {
    path: PathBuf,
    info: Info,
    sample_rate: u32,
    channels: usize,
    repeater: Repeater,
    converter: Option<Box<Converter>>,
}

impl Reader {
    /// Opens a file, whose format is told from its content.
    ///
    /// Each reader holds a file descriptor, so the first call also lifts the process's soft
    /// limit on those, often a mere 1,024.
    pub fn open(path: &Path, options: &Options) -> Result<Self, Error> {
        let Options { sample_rate, channel, looped } = *options;
        let pick = channel.map_or(Pick::Mean, |channel| Pick::One(channel.saturating_sub(1)));
        let reader = Self::picking(path, sample_rate, pick, looped)?;
        let channels = reader.info.channels;
        match channel.filter(|channel| !(1..=channels).contains(channel)) {
            Some(channel) => Err(Error::NoSuchChannel { path: path.to_owned(), channel, channels }),
            None => Ok(reader),
        }
    }

    /// Opens a file for all of its channels, which come interleaved.
    ///
    /// They are in the file's order, except that Ogg Vorbis's surround orders become WAV's.
    pub fn open_all(path: &Path, sample_rate: u32, looped: bool) -> Result<Self, Error> {
        Self::picking(path, sample_rate, Pick::All, looped)
    }

    fn picking(path: &Path, sample_rate: u32, pick: Pick, looped: bool) -> Result<Self, Error> {
        if !(MIN_SAMPLE_RATE..=MAX_SAMPLE_RATE).contains(&sample_rate) {
            return Err(Error::Rate { path: path.to_owned(), sample_rate });
        }
        allow_many_files();
        let decoder = Decoder::open(path, pick).map_err(|fault| fault.at(path))?;
        let (info, channels) = (decoder.info(), decoder.channels());
        let repeater = Repeater::new(decoder, looped).map_err(|fault| fault.at(path))?;
        let converter = (info.sample_rate != sample_rate)
            .then(|| Converter::new(info.sample_rate, sample_rate, channels));
        let converter = converter.transpose().map_err(|fault| fault.at(path))?.map(Box::new);
        Ok(Self { path: path.to_owned(), info, sample_rate, channels, repeater, converter })
    }

    /// Fills `out` with whole frames and returns how many samples it gave, which is fewer only if
    /// the file ended. The rest of `out` is then left as it was.
    pub fn read(&mut self, out: &mut [f32]) -> Result<usize, Error> {
        let whole = out.len() - out.len() % self.channels;
        let out = &mut out[..whole];
        match &mut self.converter {
            Some(converter) => converter.read(&mut self.repeater, out),
            None => self.repeater.read(out),
        }
        .map_err(|fault| fault.at(&self.path))
    }

    /// Goes back to the start, after which the same samples come again.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.seek(0)
    }

    /// Goes to a frame, counted at the delivered rate, after which come the samples that reading from the
    /// start would give there. A loop wraps, and otherwise there is nothing past the end.
    ///
    /// MP3 has no index, so the first seek to a late frame reads the file up to there, without decoding it.
    pub fn seek(&mut self, frame: u64) -> Result<(), Error> {
        match &mut self.converter {
            Some(converter) => converter.seek(&mut self.repeater, frame),
            None => self.repeater.seek(frame.into()),
        }
        .map_err(|fault| fault.at(&self.path))
    }

    /// Rewinds, having done now whatever would make a later seek slow.
    pub(crate) fn prepare(&mut self) -> Result<(), Error> {
        // A fault near the end must not keep the start from playing.
        let _ = self.repeater.measure();
        self.rewind()
    }

    /// Whether it only copies from memory, and so never waits.
    pub fn is_in_memory(&self) -> bool {
        matches!(self.repeater, Repeater::Held(_)) && self.converter.is_none()
    }

    /// What the file holds, at its own rate.
    pub(crate) fn info(&self) -> Info {
        self.info
    }

    /// The samples in each frame that [`read`](Self::read) gives: 1, unless all channels were asked for.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The rate of the samples that [`read`](Self::read) gives, in Hz.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("path", &self.path).field("info", &self.info).finish_non_exhaustive()
    }
}

fn allow_many_files() {
    const WANTED: rlim_t = 16_384;
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        if let Ok((current, maximum)) = getrlimit(Resource::RLIMIT_NOFILE)
            && current < WANTED
        {
            // If this fails, the open that meets the limit says how to raise it.
            let _ = setrlimit(Resource::RLIMIT_NOFILE, maximum.min(WANTED), maximum);
        }
    });
}

#[cfg(test)]
#[test]
fn a_file_overwritten_while_it_plays_gives_an_error_and_none_of_the_new_bytes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let write = |level: f32, frames: usize| {
        let mut wav = crate::WavWriter::create(file.path(), 1, 48_000).unwrap();
        wav.write(&vec![level; frames]).unwrap();
        wav.finish().unwrap();
    };
    write(0.01, 400_000);
    let mut reader =
        Reader::open(file.path(), &Options { sample_rate: 48_000, channel: None, looped: true }).unwrap();
    write(0.9, 500_000);
    let mut out = [0.0; 256];
    let error = (0..2000).find_map(|_| reader.read(&mut out).inspect(|_| assert_eq!(out, [0.01; 256])).err());
    assert!(error.unwrap().to_string().contains("overwritten"));
}
