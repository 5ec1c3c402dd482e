//! The node processes of this computer: starting them, starting them again, and ending them.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use flume::Receiver;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use periphon_card::Worker;
use tracing::warn;

use crate::service;

const WATCH_EVERY: Duration = Duration::from_millis(50);
const RESTART_AFTER: Duration = Duration::from_secs(1);
/// Long enough to see and hear the others cover for it.
const DEAD_FOR: Duration = Duration::from_secs(6);
const EXIT_PATIENCE: Duration = Duration::from_secs(3);

struct Node {
    name: String,
    child: Option<Child>,
    starts: usize,
    start_at: Instant,
}

/// Keeps a process running for each name, in a list that may grow.
/// `command` is given the name's index and how often it has been started. A node whose name comes
/// through `doomed` is killed, and stays dead for a while.
///
/// The worker ends by itself only if a node cannot be started at all.
pub fn supervise(
    names: impl Fn() -> Vec<String> + Send + 'static,
    command: impl Fn(usize, usize) -> Command + Send + 'static,
    doomed: Option<Receiver<String>>,
) -> io::Result<Worker<Result<(), String>>> {
    Worker::spawn("nodes", move |running| {
        let node = |name| Node { name, child: None, starts: 0, start_at: Instant::now() };
        let (mut nodes, mut outcome) = (Vec::new(), Ok(()));
        while running() && outcome.is_ok() {
            nodes.extend(names().into_iter().skip(nodes.len()).map(node));
            for name in doomed.iter().flat_map(Receiver::try_iter) {
                nodes.iter_mut().filter(|node: &&mut Node| node.name == name).for_each(Node::kill);
            }
            outcome = nodes
                .iter_mut()
                .enumerate()
                .try_for_each(|(index, node): (usize, &mut Node)| node.tend(|starts| command(index, starts)));
            std::thread::park_timeout(WATCH_EVERY);
        }
        outcome.and(end(&mut nodes))
    })
}

impl Node {
    fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            _ = child.kill().and_then(|()| child.wait());
            self.start_at = Instant::now() + DEAD_FOR;
        }
    }

    fn tend(&mut self, command: impl Fn(usize) -> Command) -> Result<(), String> {
        let Some(child) = &mut self.child else {
            if Instant::now() >= self.start_at {
                let child = spawn(command(self.starts))
                    .map_err(|error| format!("cannot start node {}: {error}", self.name))?;
                (self.child, self.starts) = (Some(child), self.starts + 1);
            }
            return Ok(());
        };
        let Ok(Some(status)) = child.try_wait() else { return Ok(()) };
        self.child = None;
        // A node gives up with these statuses only before it has ever played, and has said why.
        if self.starts == 1 && matches!(status.code(), Some(1 | 2)) {
            return Err(format!("node {} could not start, for the reason above", self.name));
        }
        warn!("node {} ended ({status}); starting it again", self.name);
        self.start_at = Instant::now() + RESTART_AFTER;
        Ok(())
    }
}

fn spawn(mut command: Command) -> io::Result<Child> {
    // In a group of its own it does not get the terminal's Ctrl-C, and so outlives the controller's fade.
    command.stdin(Stdio::null()).stdout(Stdio::null()).process_group(0);
    // Its parent alone answers to a service manager.
    for variable in service::VARIABLES {
        command.env_remove(variable);
    }
    // SAFETY: between fork and exec this makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGTERM)?)) };
    command.spawn()
}

fn end(nodes: &mut [Node]) -> Result<(), String> {
    for child in nodes.iter().filter_map(|node| node.child.as_ref()) {
        _ = kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM);
    }
    let (deadline, mut outcome) = (Instant::now() + EXIT_PATIENCE, Ok(()));
    for node in nodes {
        let Some(child) = &mut node.child else { continue };
        while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(10));
        }
        _ = child.kill();
        if child.wait().is_ok_and(|status| status.code().is_some_and(|code| code != 0)) {
            outcome = Err(format!("node {} failed, for the reason above", node.name));
        }
    }
    outcome
}
