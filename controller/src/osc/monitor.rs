//! Printing what arrives, without ever waiting for the terminal.

use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use flume::{Receiver, Sender};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use periphon_card::Worker;
use periphon_proto::osc::Part;
use periphon_proto::printable;
use rosc::{OscMessage, OscType};

/// The most text that waits to be printed.
const BACKLOG_BYTES: usize = 1 << 20;

#[derive(Default)]
struct Backlog {
    bytes: AtomicUsize,
    skipped: AtomicUsize,
}

pub(crate) struct Monitor {
    lines: Sender<String>,
    backlog: Arc<Backlog>,
}

impl Monitor {
    /// Starts the thread that prints for it.
    pub fn spawn() -> io::Result<(Self, Worker)> {
        let ((lines, waiting), backlog) = (flume::unbounded(), Arc::<Backlog>::default());
        let monitor = Self { lines, backlog: Arc::clone(&backlog) };
        let printer = Worker::spawn("monitor", move |running| print(&waiting, &backlog, running))?;
        Ok((monitor, printer.impatient()))
    }

    /// How a line begins, unless the printer is too far behind.
    fn start(&self, from: SocketAddr, now: Timestamp) -> Option<String> {
        if self.backlog.bytes.load(Relaxed) > BACKLOG_BYTES {
            self.backlog.skipped.fetch_add(1, Relaxed);
            return None;
        }
        Some(format!("{:.3} {from}", TimeZone::system().to_datetime(now).time()))
    }

    /// Prints a line about something that is not OSC.
    pub fn tell(&self, from: SocketAddr, what: fmt::Arguments<'_>, trouble: Option<&str>) {
        let start = self.start(from, Timestamp::now());
        start.into_iter().for_each(|start| self.show(format!("{start} {what}"), trouble));
    }

    /// A line for each message, unless the printer is too far behind.
    pub fn prepare(&self, from: SocketAddr, parts: &[Part]) -> Option<String> {
        let (now, mut lines) = (Timestamp::now(), Vec::new());
        let start = self.start(from, now)?;
        for part in parts {
            let ahead = |at_ns: i64| (i128::from(at_ns) - now.as_nanosecond()) as f64 / 1e9;
            for message in &part.messages {
                let mut line = format!("{start} {}", written(message));
                part.at_ns.into_iter().for_each(|at_ns| _ = write!(line, " (at {:+.3} s)", ahead(at_ns)));
                lines.push(printable(&line));
            }
        }
        Some(if lines.is_empty() { start } else { lines.join("\n") })
    }

    pub fn show(&self, mut lines: String, trouble: Option<&str>) {
        trouble.into_iter().for_each(|cause| _ = write!(lines, "\n  ignored: {}", printable(cause)));
        self.backlog.bytes.fetch_add(lines.len(), Relaxed);
        _ = self.lines.send(lines);
    }
}

fn print(waiting: &Receiver<String>, backlog: &Backlog, running: &dyn Fn() -> bool) {
    while running() {
        let Ok(lines) = waiting.recv_timeout(Duration::from_millis(100)) else { continue };
        _ = writeln!(io::stdout(), "{lines}");
        let caught_up = backlog.bytes.fetch_sub(lines.len(), Relaxed) == lines.len();
        if caught_up && let skipped @ 1.. = backlog.skipped.swap(0, Relaxed) {
            _ = writeln!(io::stdout(), "({skipped} packets came too fast to print)");
        }
    }
}

/// A message, as people would write it.
pub(crate) fn written(message: &OscMessage) -> String {
    // No line shows more, and a blob or a long list is costly to write out.
    let args = message.args.iter().take(periphon_proto::bounds::TEXT / 2);
    args.fold(message.addr.clone(), |line, arg| line + " " + &word(arg))
}

fn word(arg: &OscType) -> String {
    match arg {
        OscType::Int(value) => value.to_string(),
        OscType::Long(value) => value.to_string(),
        OscType::Float(value) => format!("{value:?}"),
        OscType::Double(value) => format!("{value:?}"),
        OscType::Bool(on) => on.to_string(),
        OscType::String(text) => format!("{text:?}"),
        OscType::Blob(bytes) => format!("({} bytes)", bytes.len()),
        other => format!("{other:?}"),
    }
}
