//! A node's life: find the card, dial the controller, play, and start over when either goes away.

mod filters;
mod greeting;
mod pinger;
mod session;

use std::time::{Duration, Instant};

use periphon_proto::{Dial, DialError, printable};
use tonic::Code;
use tracing::warn;

use crate::device::{Device, take_priority};
use crate::{Backend, Library, Malformed, Pulse, Setup};

const RETRY_AFTER: Duration = Duration::from_millis(250);
/// Longer than a controller takes to notice that the name's last holder has died.
const NAME_PATIENCE: Duration = Duration::from_secs(1);

/// What a node is told when it starts. All else comes from the controller.
#[derive(Clone, Debug)]
pub struct Options {
    /// Its name in the show.
    pub name: String,
    /// Its controller.
    pub controller: Dial,
    /// Its card.
    pub backend: Backend,
    /// Where it shows that it is alive.
    pub pulse: Pulse,
}

/// Why a node gave up. It does so only before it has first been admitted.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The controller does not know its name, or its token.
    #[error("the controller refused this node: {0}")]
    Unknown(String),
    /// Its name is in use, or it speaks another version.
    #[error("the controller refused this node: {0}")]
    Refused(String),
    /// It has no card to play through.
    #[error(transparent)]
    Card(#[from] periphon_card::Error),
}

/// Why one attempt ended.
#[derive(Debug, thiserror::Error)]
enum Break {
    #[error("still dialling: {0}")]
    Dial(#[from] DialError),
    #[error("the controller refused this node: {}", printable(.0.message()))]
    Refused(tonic::Status),
    #[error("{0}")]
    Link(String),
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(transparent)]
    Card(#[from] periphon_card::Error),
    #[error("{0}")]
    CardFailed(String),
}

struct Node {
    options: Options,
    instance: u64,
    device: Option<Device>,
    library: Library,
    opened: usize,
    /// The last trouble logged, and since when.
    trouble: Option<(String, Instant)>,
}

/// Runs slow work off the thread that carries the audio.
async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Break> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| Break::Link(format!("cannot build a chain ({error})")))
}

/// Runs a node on this thread until `stop`, then fades out and finishes its files.
pub async fn run(options: Options, stop: impl Future<Output = ()>) -> Result<(), Error> {
    take_priority();
    let mut node = Node {
        options,
        instance: fastrand::u64(..),
        device: None,
        library: Library::default(),
        opened: 0,
        trouble: None,
    };
    let outcome = tokio::select! {
        error = node.persist() => Err(error),
        () = stop => Ok(()),
    };
    let closed = node.close_device().await;
    outcome.and(closed.map_err(Error::Card))
}

impl Node {
    async fn persist(&mut self) -> Error {
        loop {
            let Err(reason) = self.attempt().await;
            let text = reason.to_string();
            let lasted =
                self.trouble.as_ref().filter(|(last, _)| *last == text).map(|(_, since)| since.elapsed());
            let waits_for_jack = matches!(reason, Break::Card(periphon_card::Error::NoJackServer(_)));
            if let Some(error) = self.fatal(reason, lasted.unwrap_or_default()) {
                return error;
            }
            if lasted.is_none() {
                let trouble = if waits_for_jack { periphon_card::jack::AWAITED } else { &text };
                warn!("{trouble}");
                self.options.pulse.say(trouble);
                self.trouble = Some((text, Instant::now()));
            }
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }

    /// A node that has played is part of an installation that nobody is watching, so it never gives up.
    fn fatal(&self, reason: Break, lasted: Duration) -> Option<Error> {
        match reason {
            _ if self.opened > 0 => None,
            Break::Refused(status) => match status.code() {
                Code::NotFound | Code::Unauthenticated => Some(Error::Unknown(printable(status.message()))),
                Code::AlreadyExists if lasted < NAME_PATIENCE => None,
                _ => Some(Error::Refused(printable(status.message()))),
            },
            Break::Card(periphon_card::Error::NoJackServer(_)) => None,
            Break::Card(error) => Some(Error::Card(error)),
            _ => None,
        }
    }

    async fn attempt(&mut self) -> Result<std::convert::Infallible, Break> {
        if self.device.as_ref().is_some_and(|device| device.card.failure().is_some()) {
            self.close_device().await?;
        }
        if self.device.is_none() {
            // A node with no card stays away, so that the others cover for it.
            self.options.backend.probe().await?;
        }
        let mut admission =
            greeting::greet(&self.options.controller, &self.options.name, self.instance).await?;
        tokio::select! {
            stocked = admission.store.stock(&mut self.library, &admission.setup) => stocked?,
            never = session::keep_alive(&admission.outbound) => match never {},
        }
        let (library, pulse) = (self.library.clone(), self.options.pulse.clone());
        let device = self.device_for(&admission.setup).await?;
        let reason = session::play(admission, library, device, &pulse).await;
        self.trouble = None;
        reason
    }

    async fn device_for(&mut self, setup: &Setup) -> Result<&mut Device, Break> {
        if self.device.as_ref().is_some_and(|device| !device.serves(setup)) {
            self.close_device().await?;
        }
        let device = match self.device.take() {
            Some(mut device) => {
                device.extend_for(setup);
                device
            }
            None => {
                let Options { backend, name, pulse, .. } = &self.options;
                let device = Device::open(backend, name, setup, self.opened + 1, pulse).await?;
                self.opened += 1;
                device
            }
        };
        Ok(self.device.insert(device))
    }

    async fn close_device(&mut self) -> Result<(), periphon_card::Error> {
        match self.device.take() {
            Some(device) => device.close().await,
            None => Ok(()),
        }
    }
}
