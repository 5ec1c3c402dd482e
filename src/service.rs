//! Telling a service manager, such as systemd, that the program is ready, alive and stopping.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use periphon_card::Worker;
use periphon_controller::Handle;
use periphon_node::Pulse;
use periphon_proto::{NodeState, printable};
use sd_notify::NotifyState;
use tracing::warn;

use crate::failure::Outcome;
use crate::process::Stop;

/// What the manager sets for the one process that it listens to.
pub const VARIABLES: [&str; 3] = [SOCKET, "WATCHDOG_USEC", "WATCHDOG_PID"];
const SOCKET: &str = "NOTIFY_SOCKET";

const SHORTEST_ROUND: Duration = Duration::from_millis(10);
const LONGEST_ROUND: Duration = Duration::from_millis(500);
/// A node whose first try has no outcome by now is waiting for a name server, or for a frozen JACK server.
const FIRST_TRY: Duration = Duration::from_secs(5);

/// How a program that has started is doing.
pub struct Vitals {
    /// Whether its audio moves, or has no need to.
    moving: bool,
    status: String,
}

/// A controller has started once its ports are open.
pub fn controller(handle: Handle) -> impl FnMut() -> Option<Vitals> + Send {
    move || {
        let status = handle.status();
        let playing = status.nodes.iter().filter(|node| node.state() == NodeState::Playing).count();
        let advice = status.advice.first().map(|advice| format!("; {advice}")).unwrap_or_default();
        let status = format!("{playing} of {} nodes playing{advice}", status.nodes.len());
        Some(Vitals { moving: handle.is_planning(), status })
    }
}

/// A node has started once it plays or knows what it waits for, so that one which is refused fails to start.
pub fn node(pulse: Pulse) -> impl FnMut() -> Option<Vitals> + Send {
    let began = Instant::now();
    move || {
        let slow = || (began.elapsed() > FIRST_TRY).then(|| "waiting for JACK or the controller".to_owned());
        Some(Vitals { status: pulse.doing().or_else(slow)?, moving: !pulse.is_stuck() })
    }
}

/// Does `work`, and meanwhile tells the manager what `look` sees, if there is a manager.
///
/// The watchdog is fed only while the audio moves and this thread, which carries it, comes round.
pub async fn attend(
    stop: Stop,
    mut look: impl FnMut() -> Option<Vitals> + Send + 'static,
    work: impl Future<Output = Outcome>,
) -> Outcome {
    if std::env::var_os(SOCKET).is_none_or(|socket| socket.is_empty()) {
        return work.await;
    }
    let watchdog = sd_notify::watchdog_enabled();
    let round = watchdog.map_or(LONGEST_ROUND, |limit| (limit / 4).clamp(SHORTEST_ROUND, LONGEST_ROUND));
    let came_round = Arc::new(AtomicBool::new(false));
    // A manager that is busy makes its senders wait, so that is left to another thread.
    let notifier = Worker::spawn("notifier", {
        let (came_round, stop) = (Arc::clone(&came_round), stop.clone());
        move |running| {
            let mut manager = Manager::default();
            while running() {
                if let Some(Vitals { moving, status }) = look() {
                    manager.report(&status, came_round.swap(false, Relaxed) && moving && watchdog.is_some());
                }
                std::thread::park_timeout(round);
            }
            if stop.is_asked() {
                manager.send(&[NotifyState::Stopping, NotifyState::Status("fading out")]);
            }
        }
    })?
    .impatient();
    let beat = async {
        while !stop.is_asked() {
            came_round.store(true, Relaxed);
            _ = tokio::time::timeout(round / 2, stop.clone().asked()).await;
        }
        notifier.tell_to_stop();
        std::future::pending::<Infallible>().await
    };
    tokio::select! { outcome = work => outcome, never = beat => match never {} }
}

/// What the manager knows.
#[derive(Default)]
struct Manager {
    /// None until it has been told of readiness.
    status: Option<String>,
    unreachable: bool,
}

impl Manager {
    fn report(&mut self, status: &str, feed: bool) {
        // Each line of a message is an order of its own.
        let status = printable(status.lines().next().unwrap_or_default());
        let states = [
            self.status.is_none().then_some(NotifyState::Ready),
            (self.status.as_ref() != Some(&status)).then_some(NotifyState::Status(&status)),
            feed.then_some(NotifyState::Watchdog),
        ];
        let states: Vec<_> = states.into_iter().flatten().collect();
        if !states.is_empty() && self.send(&states) {
            self.status = Some(status);
        }
    }

    fn send(&mut self, states: &[NotifyState]) -> bool {
        let outcome = sd_notify::notify(states);
        let known = std::mem::replace(&mut self.unreachable, outcome.is_err());
        if let (Err(error), false) = (&outcome, known) {
            let socket = std::env::var_os(SOCKET).unwrap_or_default();
            warn!(
                "cannot notify the service manager at {}: {error}; unset {SOCKET} if there is none",
                socket.display()
            );
        }
        outcome.is_ok()
    }
}
