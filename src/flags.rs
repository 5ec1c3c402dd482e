//! Flags that several commands share.

use std::io;
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use periphon_card::{Error, jack};
use periphon_proto::{Dial, Token};
use tokio::task::spawn_blocking;
use tracing::info;

use crate::failure::{Failure, Outcome};
use crate::process::Stop;

/// Which controller, and what to show it.
#[derive(clap::Args)]
pub struct Remote {
    /// The controller's gRPC address: its show's `listen.grpc`
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7400")]
    controller: String,
    /// The file that holds the shared token [default: the variable PERIPHON_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Speak TLS, trusting the certificate in this PEM file
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
}

impl Remote {
    /// Reads the files, and checks the address.
    pub fn dial(&self) -> Outcome<Dial> {
        Ok(Dial::new(&self.controller, Token::find(self.token_file.as_deref())?, self.tls_ca.as_deref())?)
    }
}

/// Which JACK server.
#[derive(clap::Args)]
pub struct Jack {
    /// The JACK server's name, if it is not the default one
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub jack_server: Option<String>,
    /// How long to wait for the server at the start, or `forever`. One that has been seen is waited for without end
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = patience)]
    jack_wait: f64,
}

fn patience(text: &str) -> Result<f64, String> {
    match text {
        "forever" => Ok(f64::INFINITY),
        _ => within(0.0..=1e9)(text).map_err(|help| format!("{help}, or `forever`")),
    }
}

impl Jack {
    /// Waits until the server answers. False if the program was told to stop meanwhile.
    pub async fn wait(&self, stop: &Stop) -> Outcome<bool> {
        self.wait_and_tell(stop, || {}).await
    }

    /// The same, calling `waiting` if the server does not answer at once.
    pub async fn wait_and_tell(&self, stop: &Stop, waiting: impl FnOnce()) -> Outcome<bool> {
        let began = Instant::now();
        let probes = async {
            let mut waiting = Some(waiting);
            loop {
                match spawn_blocking(jack::probe).await.map_err(io::Error::from)? {
                    Err(error @ Error::NoJackServer(_)) if began.elapsed().as_secs_f64() < self.jack_wait => {
                        if let Some(waiting) = waiting.take() {
                            if self.jack_wait.is_finite() {
                                info!("waiting up to {} s for the JACK server", self.jack_wait);
                            } else {
                                // It will never fail, so this is the one chance to give the help.
                                info!("waiting, since {error}");
                            }
                            waiting();
                        }
                        tokio::time::sleep(Duration::from_millis(250)).await;
                    }
                    outcome => return Ok(outcome.map(|()| true)?),
                }
            }
        };
        tokio::select! { found = probes => found, () = stop.clone().asked() => Ok(false) }
    }
}

/// Where the ports of JACK nodes go.
#[derive(Clone, clap::Args)]
pub struct Wiring {
    /// Leave the ports unconnected, to be patched by hand
    #[arg(long, conflicts_with_all = ["connect_to", "connect_offset", "connect_from"])]
    pub no_connect: bool,
    /// Connect to the ports whose names start with this [default: the physical playback ports]
    #[arg(long, value_name = "PREFIX")]
    connect_to: Option<String>,
    /// Pass over this many of those ports, so that channel 1 goes to the next
    #[arg(long, value_name = "PORTS", default_value_t = 0)]
    connect_offset: u32,
    /// Feed local inputs from the ports whose names start with this [default: the physical capture ports]
    #[arg(long, value_name = "PREFIX")]
    connect_from: Option<String>,
}

impl Wiring {
    /// The flags for a node that shares a card, and comes after so many of its playback ports.
    pub fn flags(&self, ports_before: u32) -> Vec<String> {
        if self.no_connect {
            return vec!["--no-connect".to_owned()];
        }
        let offset = self.connect_offset.saturating_add(ports_before);
        let prefix = self.connect_to.iter().map(|prefix| format!("--connect-to={prefix}"));
        // Any number of nodes can listen to one capture port, so inputs have no offset.
        let from = self.connect_from.iter().map(|prefix| format!("--connect-from={prefix}"));
        prefix.chain(from).chain([format!("--connect-offset={offset}")]).collect()
    }
}

impl From<Wiring> for jack::Wiring {
    fn from(Wiring { no_connect, connect_to, connect_offset, connect_from }: Wiring) -> Self {
        Self {
            manual: no_connect,
            prefix: connect_to,
            offset: connect_offset as usize,
            capture_prefix: connect_from,
        }
    }
}

/// What nodes play through.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Backend {
    /// A JACK server
    Jack,
    /// A simulated sound card
    Sim,
}

/// The complaint about a simulated card's flags under JACK.
pub fn only_simulated() -> Failure {
    Failure::Input(
        "`--record` and the `--sim-` flags are for the simulated card\n  \
         help: add `--backend sim`, or record JACK's ports with `jack_rec`"
            .to_owned(),
    )
}

/// A parser for a number within a range.
pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text: &str| {
        let number = text.trim().parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

/// A parser for a port of this machine alone, or IP:PORT.
pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    periphon_show::parse_address(text)
        .ok_or("write 9000 for this machine only, or 0.0.0.0:9000 for any; names are not looked up")
}

/// Refuses a flag whose file, which would be written, is one of those that are read.
pub fn spare<'a>(output: &Path, flag: &str, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Outcome {
    let identity =
        |path: &Path| path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()));
    match identity(output) {
        Some(file) if inputs.any(|input| identity(input) == Some(file)) => Err(Failure::Input(format!(
            "{} is one of the files that are read\n  help: give `{flag}` another name",
            output.display()
        ))),
        _ => Ok(()),
    }
}
