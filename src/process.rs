//! What every command needs of the process: a runtime, and the signals that end it.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use nix::sys::signal::{SigHandler, Signal};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

use crate::failure::Outcome;

/// Tells of SIGINT, SIGTERM and SIGHUP.
#[derive(Clone)]
pub struct Stop {
    asked: watch::Receiver<bool>,
    /// Set by SIGHUP, once a command has given that a meaning of its own.
    hangup: Arc<OnceLock<Arc<AtomicBool>>>,
}

impl Stop {
    /// Whether the program should end.
    pub fn is_asked(&self) -> bool {
        *self.asked.borrow()
    }

    /// Waits until it should.
    pub async fn asked(mut self) {
        _ = self.asked.wait_for(|&asked| asked).await;
    }

    /// From now on SIGHUP sets this flag, and does not end the program.
    pub fn divert_hangups(&self) -> Arc<AtomicBool> {
        Arc::clone(self.hangup.get_or_init(Arc::default))
    }
}

/// As under `nohup`.
fn hangups_are_ignored() -> bool {
    // SAFETY: ignoring a signal runs no code of ours. The caller installs its handler next.
    unsafe { nix::sys::signal::signal(Signal::SIGHUP, SigHandler::SigIgn) }
        .is_ok_and(|before| matches!(before, SigHandler::SigIgn))
}

/// Runs work that blocks, until it is done or a signal comes.
pub fn until_stopped(work: impl FnOnce() -> Outcome + Send + 'static) -> Outcome {
    block_on(async |stop| {
        tokio::select! {
            outcome = tokio::task::spawn_blocking(work) => outcome.map_err(io::Error::from)?,
            () = stop.asked() => Ok(()),
        }
    })
}

/// Runs a command on a runtime that uses this thread.
pub fn block_on<F: Future<Output = Outcome>>(command: impl FnOnce(Stop) -> F) -> Outcome {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(async {
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        // A file that grows too large is then an error that can be cleaned up after.
        let _oversize = signal(SignalKind::from_raw(Signal::SIGXFSZ as i32))?;
        let (ignored, mut hangups) = (hangups_are_ignored(), signal(SignalKind::hangup())?);
        let (ask, asked) = watch::channel(false);
        let stop = Stop { asked, hangup: Arc::default() };
        let diverted = Arc::clone(&stop.hangup);
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    _ = interrupt.recv() => break,
                    _ = terminate.recv() => break,
                    _ = hangups.recv() => match diverted.get() {
                        Some(flag) => flag.store(true, Relaxed),
                        None if ignored => {}
                        None => break,
                    },
                }
            }
            ask.send_replace(true);
        });
        command(stop).await
    });
    // A name lookup that hangs must not keep the process alive.
    runtime.shutdown_background();
    outcome
}
