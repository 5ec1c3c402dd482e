//! The threads that read ahead.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

use flume::{Receiver, Sender, TryRecvError};

use super::Stream;
use super::feeder::Feeder;
use crate::Reader;

/// How often a thread with nothing to do looks at its streams. Looking spares the players a
/// system call to wake it, but for a seek or a stall, and costs two loads per stream.
const REST: Duration = Duration::from_millis(20);

/// Hundreds of compressed files can need more than one core.
const MOST_THREADS: usize = 4;

/// Reads files ahead of their [`Stream`]s.
///
/// Dropping it tells its threads to end but does not wait for them, as one may be stuck on a
/// dead disk. Streams that outlive it play what they have, and fade.
pub struct Disk {
    threads: Vec<(Sender<Feeder>, Thread)>,
    turn: AtomicUsize,
}

impl Disk {
    /// Starts the threads.
    pub fn start() -> io::Result<Self> {
        let count = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let spawn = |_| {
            let (sender, arrivals) = flume::unbounded();
            let thread = thread::Builder::new().name("disk".to_owned()).spawn(move || serve(&arrivals))?;
            Ok((sender, thread.thread().clone()))
        };
        Ok(Self { threads: (0..count).map(spawn).collect::<io::Result<_>>()?, turn: AtomicUsize::new(0) })
    }

    /// Makes a stream that plays `reader` from its start. This call fills it, and finds the file's
    /// length so that no seek holds up the other streams, so it waits for the disk.
    pub fn stream(&self, reader: Reader) -> Stream {
        let (feeder, mut stream) = Feeder::prime(reader);
        let turn = self.turn.fetch_add(1, Ordering::Relaxed) % self.threads.len();
        let (sender, thread) = &self.threads[turn];
        // Were the thread gone, the stream would notice that its feeder is.
        let _ = sender.send(feeder);
        thread.unpark();
        stream.fed_by(thread.clone());
        stream
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        for (sender, thread) in self.threads.drain(..) {
            drop(sender);
            thread.unpark();
        }
    }
}

fn serve(arrivals: &Receiver<Feeder>) {
    let (mut feeders, mut scratch) = (Vec::<Feeder>::new(), Vec::new());
    loop {
        match arrivals.try_recv() {
            Ok(feeder) => {
                feeders.push(feeder);
                continue;
            }
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return,
        }
        feeders.retain(|feeder| !feeder.is_abandoned());
        let busy = feeders.iter_mut().fold(false, |busy, feeder| feeder.feed(&mut scratch) | busy);
        match (busy, feeders.is_empty()) {
            (true, _) => {}
            (_, false) => thread::park_timeout(REST),
            (_, true) => thread::park(),
        }
    }
}
