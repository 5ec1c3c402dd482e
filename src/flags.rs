//! Flags that several commands share.

use std::io;
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use periphon_card::Error;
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
                match spawn_blocking(periphon_card::jack::probe).await.map_err(io::Error::from)? {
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

/// What nodes play through.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Backend {
    /// A JACK server
    Jack,
    /// A simulated sound card
    Sim,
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
