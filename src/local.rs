//! A controller and its nodes on one computer, as `run`, `demo` and `calibrate` play a show.

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use flume::Receiver;
use periphon_controller::{Array, Controller};
use periphon_proto::{Token, reachable};
use tokio::time::sleep;
use tracing::level_filters::LevelFilter;

use crate::children;
use crate::failure::{Failure, Outcome};

/// How to start a show's nodes on this computer.
pub struct Local<F> {
    program: PathBuf,
    flags: F,
    token: Option<Token>,
    record: Option<PathBuf>,
    /// The names of nodes to kill, as they come.
    pub doomed: Option<Receiver<String>>,
    /// The names of nodes that other computers run.
    pub elsewhere: Vec<String>,
}

impl<F: Fn(&Array, usize) -> Vec<String> + Send + 'static> Local<F> {
    /// `flags` gives each node's own.
    pub fn new(token: Option<Token>, flags: F, record: Option<PathBuf>) -> Outcome<Self> {
        if let Some(folder) = &record {
            std::fs::create_dir_all(folder).map_err(|error| {
                let folder = folder.display();
                Failure::Input(format!(
                    "cannot make the folder {folder}: {error}\n  help: give `--record` another"
                ))
            })?;
        }
        Ok(Self {
            program: std::env::current_exe()?,
            flags,
            token,
            record,
            doomed: None,
            elsewhere: Vec::new(),
        })
    }

    /// Runs the controller and its nodes until `stop`.
    pub async fn play(mut self, controller: Controller, stop: impl Future<Output = ()>) -> Outcome {
        let (address, handle) = (reachable(controller.listening().grpc), controller.handle());
        let (listed, started) = (handle.clone(), handle.clone());
        let elsewhere = self.elsewhere.clone();
        let names = move || {
            let array = listed.array();
            own_nodes(&array, &elsewhere).into_iter().map(|node| array.nodes[node].name.clone()).collect()
        };
        let doomed = self.doomed.take();
        let command = move |node: usize, starts: usize| {
            let array = started.array();
            self.command(&array, address, own_nodes(&array, &self.elsewhere)[node], starts)
        };
        let mut nodes = children::supervise(names, command, doomed)?;
        let failed = async {
            while !nodes.has_ended() {
                sleep(Duration::from_millis(100)).await;
            }
        };
        let ended = controller
            .run(async {
                tokio::select! { () = stop => {}, () = failed => {} }
            })
            .await;
        // The controller's fade has yet to reach the speakers.
        sleep(Duration::from_secs_f64(handle.array().show.latency_ms / 1e3)).await;
        nodes.stop().unwrap_or(Ok(())).map_err(Failure::Other)?;
        Ok(ended?)
    }

    fn command(&self, array: &Array, controller: SocketAddr, node: usize, starts: usize) -> Command {
        let (name, mut command) = (&array.nodes[node].name, Command::new(&self.program));
        command
            .args(["node", &format!("--name={name}"), &format!("--controller={controller}")])
            .args((self.flags)(array, node));
        // The controller logs what its nodes do; they add only their own failures.
        command
            .env("PERIPHON_LOG", if LevelFilter::current() > LevelFilter::INFO { "debug" } else { "error" });
        command.envs(self.token.iter().map(|token| (Token::VARIABLE, token.expose())));
        if let Some(folder) = &self.record {
            let file = if starts == 0 { format!("{name}.wav") } else { format!("{name}.{}.wav", starts + 1) };
            command.arg(
                [OsString::from("--record="), folder.join(file).into()].into_iter().collect::<OsString>(),
            );
        }
        command
    }
}

/// The nodes that need a process. An edit can only add to them.
fn own_nodes(array: &Array, elsewhere: &[String]) -> Vec<usize> {
    (0..array.nodes.len())
        .filter(|&node| !array.nodes[node].external && !elsewhere.contains(&array.nodes[node].name))
        .collect()
}
