//! Writing what a simulated card plays, off its thread.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use periphon_media::WavWriter;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::{Error, Worker};

/// How long the disk may stall.
const SPOOL_S: usize = 2;
const WRITE_EVERY: Duration = Duration::from_millis(100);

/// The card's end of a recording.
pub(super) struct Spool {
    frames: Producer<i64>,
    samples: Producer<f32>,
    overflowed: Arc<AtomicBool>,
}

impl Spool {
    /// Adds the period that starts at `frame`.
    pub fn add(&mut self, frame: i64, interleaved: &[f32]) {
        if self.samples.push_entire_slice(interleaved).is_err() || self.frames.push(frame).is_err() {
            self.overflowed.store(true, Relaxed);
        }
    }
}

pub(super) struct Recorder {
    thread: Worker<Result<(), periphon_media::Error>>,
    overflowed: Arc<AtomicBool>,
}

impl Recorder {
    /// Creates the file, and beside it the note of when its first frame is played.
    pub fn start(
        path: &Path,
        width: usize,
        rate: u32,
        period: usize,
        start_ns: i64,
    ) -> Result<(Self, Spool), Error> {
        let wav = WavWriter::create(path, width, rate)?;
        if path.is_file() {
            let mut note = path.as_os_str().to_owned();
            note.push(".json");
            std::fs::write(&note, format!("{{\"version\": 1, \"start_ns\": {start_ns}}}\n"))
                .map_err(|error| Error::System(format!("write {}", note.display()), error))?;
        }
        let periods = SPOOL_S * rate as usize / period;
        // With room for one stamp more, the stamps never overflow before the samples do.
        let (frames, stamps) = RingBuffer::new(periods + 1);
        let (samples, spooled) = RingBuffer::new(periods * period * width);
        let writer = Writer { wav, stamps, spooled, width, written: 0, buffer: vec![0.0; period * width] };
        let thread =
            Worker::spawn("recorder", move |running| writer.run(running)).map_err(Error::no_thread)?;
        let overflowed = Arc::new(AtomicBool::new(false));
        Ok((Self { thread, overflowed: Arc::clone(&overflowed) }, Spool { frames, samples, overflowed }))
    }

    pub fn problem(&self) -> Option<String> {
        if self.thread.has_ended() {
            Some("the recording cannot be written: is the disk full?".to_owned())
        } else {
            self.overflowed.load(Relaxed).then(|| "the recording has gaps: its disk is too slow".to_owned())
        }
    }

    pub fn finish(mut self) -> Result<(), Error> {
        Ok(self.thread.stop().unwrap_or(Ok(()))?)
    }
}

struct Writer {
    wav: WavWriter,
    stamps: Consumer<i64>,
    spooled: Consumer<f32>,
    width: usize,
    written: i64,
    buffer: Vec<f32>,
}

impl Writer {
    fn run(mut self, running: &dyn Fn() -> bool) -> Result<(), periphon_media::Error> {
        while running() {
            self.drain()?;
            self.wav.flush()?;
            std::thread::park_timeout(WRITE_EVERY);
        }
        self.drain()?;
        self.wav.finish()
    }

    fn drain(&mut self) -> Result<(), periphon_media::Error> {
        while let Ok(frame) = self.stamps.pop() {
            // Periods that the card missed were silence, and keep their place in the file.
            self.buffer.fill(0.0);
            while self.written < frame {
                self.write()?;
            }
            if self.spooled.pop_entire_slice(&mut self.buffer).is_ok() {
                self.write()?;
            }
        }
        Ok(())
    }

    fn write(&mut self) -> Result<(), periphon_media::Error> {
        self.written += (self.buffer.len() / self.width) as i64;
        self.wav.write(&self.buffer)
    }
}
