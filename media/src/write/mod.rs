//! Writing 32-bit float WAV files.

mod header;
mod staged;

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::{Error, MAX_CHANNELS, MAX_SAMPLE_RATE};
use header::header;
use staged::Staged;

/// Small enough to stay in the cache, and for a large array's blocks to pass it by.
const BUFFER_BYTES: usize = 1 << 16;

/// Writes a 32-bit float WAV file, which turns into RF64 when it passes 4 GB.
///
/// The same samples always give the same bytes.
pub struct WavWriter {
    path: PathBuf,
    out: BufWriter<File>,
    channels: u16,
    sample_rate: u32,
    /// Whether the header can be rewritten: not so on a pipe or a device.
    regular: bool,
    staged: Option<Staged>,
}

impl WavWriter {
    /// Starts a file at `path` itself, emptying any that is there. For recorders.
    pub fn create(path: &Path, channels: usize, sample_rate: u32) -> Result<Self, Error> {
        Self::start(path, channels, sample_rate, None)
    }

    /// Starts a file that appears at `path` only at [`finish`](Self::finish). Until then, and if
    /// the writer is dropped, a file that is already there stays as it is.
    ///
    /// A pipe or a device is written straight through, under a header that promises `frames`.
    /// An ordinary file's header counts what was really written.
    pub fn replace(path: &Path, channels: usize, sample_rate: u32, frames: u64) -> Result<Self, Error> {
        Self::start(path, channels, sample_rate, Some(frames))
    }

    fn start(path: &Path, channels: usize, sample_rate: u32, frames: Option<u64>) -> Result<Self, Error> {
        if !(1..=MAX_CHANNELS).contains(&channels) || !(1..=MAX_SAMPLE_RATE).contains(&sample_rate) {
            return Err(Error::Shape { path: path.to_owned(), channels, sample_rate });
        }
        let channels = channels as u16;
        let open = || {
            let staged = if frames.is_some() { Staged::begin(path)? } else { None };
            let (mut file, staged) = match staged {
                Some((file, staged)) => (file, Some(staged)),
                None => (File::create(path)?, None),
            };
            let regular = file.metadata()?.is_file();
            file.write_all(&header(channels, sample_rate, if regular { Some(0) } else { frames }))?;
            let out = BufWriter::with_capacity(BUFFER_BYTES, file);
            Ok(Self { path: path.to_owned(), out, channels, sample_rate, regular, staged })
        };
        open().map_err(|cause| Error::write(path, cause))
    }

    /// Appends samples, a frame after a frame.
    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Error> {
        let written = if cfg!(target_endian = "little") {
            self.out.write_all(bytemuck::cast_slice(interleaved))
        } else {
            interleaved.iter().try_for_each(|sample| self.out.write_all(&sample.to_le_bytes()))
        };
        written.map_err(|cause| Error::write(&self.path, cause))
    }

    /// Hands all samples to the system and brings the header up to date, so that the file is
    /// readable up to here even if the process is killed.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.settle().map_err(|cause| Error::write(&self.path, cause))
    }

    /// Makes [`finish`](Self::finish) keep the file that it would replace, and put this one beside it as
    /// `NAME.partial.wav`. Returns the name that this file will have.
    pub fn step_aside(&mut self) -> PathBuf {
        self.staged.as_mut().and_then(Staged::step_aside).unwrap_or_else(|| self.path.clone())
    }

    /// Completes the file and waits until it is on the disk.
    pub fn finish(mut self) -> Result<(), Error> {
        let mut complete = || {
            self.settle()?;
            if self.regular {
                self.out.get_ref().sync_all()?;
            }
            self.staged.take().map_or(Ok(()), Staged::commit)
        };
        complete().map_err(|cause| Error::write(&self.path, cause))
    }

    fn settle(&mut self) -> io::Result<()> {
        let flushed = self.out.flush();
        if self.regular {
            // Counting what reached the file keeps the header true on a full disk too.
            let file = self.out.get_mut();
            let frames = file.stream_position()?.saturating_sub(header::LEN) / (4 * u64::from(self.channels));
            file.write_all_at(&header(self.channels, self.sample_rate, Some(frames)), 0)?;
        }
        flushed
    }
}

impl Drop for WavWriter {
    fn drop(&mut self) {
        // A recorder that ends on some other error still leaves what it had.
        let _ = self.settle();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_grows_past_4_gb_becomes_rf64() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut writer = WavWriter::create(file.path(), 2, 48_000).unwrap();
        // A hole stands in for the first 4 GB.
        writer.out.seek(io::SeekFrom::Current(1 << 32)).unwrap();
        writer.write(&[0.5; 2]).unwrap();
        writer.flush().unwrap();
        let mut magic = [0; 4];
        file.as_file().read_exact_at(&mut magic, 0).unwrap();
        assert_eq!(&magic, b"RF64");
        assert_eq!(crate::probe(file.path()).unwrap().frames, Some((1 << 29) + 1));
    }
}
