//! The log, which goes to standard error from a thread of its own, so that a blocked terminal cannot hold up the audio.
//!
//! `tracing-appender` would do but that its channels spin, which a real-time thread must not.

use std::io::{self, Write};
use std::time::Duration;

use flume::{Receiver, Sender};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// Lines past so many that wait are lost.
const MOST_LINES: usize = 1024;
const CLOSING_PATIENCE: Duration = Duration::from_secs(1);

/// Dropping it writes out the lines that wait.
pub struct Log {
    queue: Queue,
    ended: Receiver<()>,
}

/// None ends the log.
#[derive(Clone)]
struct Queue(Sender<Option<Vec<u8>>>);

impl Log {
    pub fn start(level: LevelFilter) -> io::Result<Self> {
        let ((sender, lines), (alive, ended)) = (flume::bounded(MOST_LINES), flume::bounded(0));
        let queue = Queue(sender);
        std::thread::Builder::new().name("log".to_owned()).spawn(move || {
            lines.iter().map_while(|line| line).for_each(|line: Vec<u8>| _ = io::stderr().write_all(&line));
            drop(alive);
        })?;
        let writer = queue.clone();
        let layer = tracing_subscriber::fmt::layer().with_writer(move || writer.clone()).with_target(false);
        // Other crates stay out of it: they would print what crosses the network.
        tracing_subscriber::registry().with(layer).with(Targets::new().with_target("periphon", level)).init();
        Ok(Self { queue, ended })
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        if self.queue.0.send_timeout(None, CLOSING_PATIENCE).is_ok() {
            _ = self.ended.recv_timeout(CLOSING_PATIENCE);
        }
    }
}

impl Write for Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        _ = self.0.try_send(Some(line.to_vec()));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
