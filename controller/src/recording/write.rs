//! Writing a recording, on a thread that the show never waits for.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use flume::{Receiver, Sender};
use periphon_proto::Throttle;
use tracing::{error, info, warn};

use super::{FORMAT, Header, Line, VERSION};
use crate::director::Batch;
use crate::scene::WAITING;
use crate::stored::{message_to_json, set_aside};

/// The most messages that wait for the disk, or for the show to begin.
const BACKLOG: usize = 200_000;
const WRITE_EVERY: Duration = Duration::from_millis(100);

struct Shared {
    began: AtomicI64,
    waiting: AtomicUsize,
    lost: AtomicUsize,
}

/// The director's end.
pub(crate) struct Journal {
    entries: Sender<(i64, Batch)>,
    shared: Arc<Shared>,
}

pub(crate) struct Scribe {
    entries: Receiver<(i64, Batch)>,
    shared: Arc<Shared>,
    path: PathBuf,
    file: BufWriter<File>,
    sample_rate: f64,
}

impl Journal {
    /// A recording that is already there is kept under another name, as when a supervisor restarts the show.
    pub fn create(path: &Path, sample_rate: u32) -> io::Result<(Self, Scribe)> {
        if path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0) {
            if super::Replay::open(path).is_err() {
                return Err(io::Error::other("another kind of file has that name"));
            }
            info!("the last recording of control is now {}", set_aside(path, "old")?.display());
        }
        let mut file = BufWriter::new(File::create(path)?);
        writeln!(
            file,
            "{}",
            serde_json::to_string(&Header { format: FORMAT.to_owned(), version: VERSION })?
        )?;
        file.flush()?;
        let shared = Arc::new(Shared { began: WAITING.into(), waiting: 0.into(), lost: 0.into() });
        let (sender, entries) = flume::unbounded();
        let scribe = Scribe {
            entries,
            shared: Arc::clone(&shared),
            path: path.to_owned(),
            file,
            sample_rate: sample_rate.into(),
        };
        Ok((Self { entries: sender, shared }, scribe))
    }

    pub fn begin(&self, frame: i64) {
        self.shared.began.store(frame, Relaxed);
    }

    pub fn note(&self, frame: i64, batch: Batch) {
        let fits = self.shared.waiting.load(Relaxed) < BACKLOG;
        if fits { &self.shared.waiting } else { &self.shared.lost }.fetch_add(batch.messages.len(), Relaxed);
        if fits {
            _ = self.entries.send((frame, Batch { commands: Vec::new(), ..batch }));
        }
    }
}

impl Scribe {
    pub fn run(mut self, running: &dyn Fn() -> bool) {
        let (mut throttle, mut failed, mut last) = (Throttle::default(), false, false);
        while !std::mem::replace(&mut last, !running()) {
            if !last {
                std::thread::park_timeout(WRITE_EVERY);
            }
            // A file with a hole in it would not be a true record, so the first failure ends it.
            if failed {
                self.entries.try_iter().for_each(drop);
            } else if let Err(cause) = self.write() {
                error!("the recording of control in {} ends here: {cause}", self.path.display());
                failed = true;
            } else if let Some(lost) = Some(self.shared.lost.swap(0, Relaxed)).filter(|&lost| lost > 0) {
                throttle
                    .pass()
                    .into_iter()
                    .for_each(|note| warn!("{lost} messages came too fast to record{note}"));
            }
        }
    }

    fn write(&mut self) -> io::Result<()> {
        let began = self.shared.began.load(Relaxed);
        for (frame, batch) in self.entries.try_iter().take(if began == WAITING { 0 } else { BACKLOG }) {
            self.shared.waiting.fetch_sub(batch.messages.len(), Relaxed);
            let messages = batch.messages.iter().map(message_to_json).collect();
            let seconds = (frame - began) as f64 / self.sample_rate;
            serde_json::to_writer(&mut self.file, &Line { seconds, messages, automatic: batch.automatic })?;
            writeln!(self.file)?;
        }
        self.file.flush()
    }
}
