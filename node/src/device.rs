//! Opening the node's card, and keeping it from one session to the next.

use std::path::{Path, PathBuf};
use std::time::Duration;

use periphon_card::{Card, Error, jack, sim};
use periphon_clock::host::{self, Priority};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::info;

use crate::{Deck, DeckHandle, Pulse, Setup};

/// Long enough for a fade to pass through any usual card's buffers.
const DRAIN: Duration = Duration::from_millis(100);
const FADE_PATIENCE: Duration = Duration::from_millis(500);

/// For the thread that feeds the card. A user who is refused this is refused JACK's priority too.
pub(crate) fn take_priority() {
    host::lock_memory();
    if !Priority::Network.take() {
        info!("no real-time priority, so a busy computer may have xruns; `ulimit -r` should be 5 or more");
    }
}

/// What a node plays through.
#[derive(Clone, Debug)]
pub enum Backend {
    /// A JACK server.
    Jack(jack::Wiring),
    /// A simulated card.
    Sim(sim::Options),
}

/// An open card and its deck.
pub(crate) struct Device {
    pub card: Box<dyn Card>,
    pub deck: DeckHandle,
    pub sample_rate: u32,
    channels: Vec<u32>,
    /// Those that a later setup does not use stay, and do no harm.
    inputs: Vec<u32>,
}

impl Backend {
    /// Checks that a card could be opened.
    pub(crate) async fn probe(&self) -> Result<(), Error> {
        match self {
            Self::Jack(_) => blocking(jack::probe).await,
            Self::Sim(_) => Ok(()),
        }
    }
}

impl Device {
    /// Opens the card for the `count`th time, from 1.
    pub async fn open(
        backend: &Backend,
        name: &str,
        setup: &Setup,
        count: usize,
        pulse: &Pulse,
    ) -> Result<Self, Error> {
        let (mut backend, client, setup) = (backend.clone(), format!("periphon-{name}"), setup.clone());
        let pulse = pulse.clone();
        blocking(move || {
            let (channels, mut made) = (setup.channels(), None);
            let make = |sample_rate| {
                let (deck, handle) = Deck::new(sample_rate);
                made = Some((handle, sample_rate));
                pulse.watch(deck)
            };
            let card = match &mut backend {
                Backend::Jack(wiring) => jack::play(&client, &channels, wiring, make)?,
                Backend::Sim(options) => {
                    options.record = options.record.as_deref().map(|path| numbered(path, count));
                    sim::play(options, &channels, setup.sample_rate, make)?
                }
            };
            let (deck, sample_rate) = made.expect("an open card has made its deck");
            let mut device = Self { card, deck, sample_rate, channels, inputs: Vec::new() };
            device.extend_for(&setup);
            Ok(device)
        })
        .await
    }

    /// Adds the channels and inputs that a setup needs. False if the channels that it has are not the setup's first.
    pub fn extend_for(&mut self, setup: &Setup) -> bool {
        let channels = setup.channels();
        let Some(more) = channels.strip_prefix(&self.channels[..]) else { return false };
        self.card.add_channels(more);
        self.channels = channels;
        let more: Vec<u32> =
            setup.local_inputs.iter().copied().filter(|input| !self.inputs.contains(input)).collect();
        self.card.add_inputs(&more);
        self.inputs.extend(more);
        true
    }

    /// Whether it has just the channels that a setup needs.
    pub fn serves(&self, setup: &Setup) -> bool {
        self.channels == setup.channels()
    }

    /// Fades out and closes the card.
    pub async fn close(mut self) -> Result<(), Error> {
        if self.card.failure().is_none() && self.deck.change(None) {
            let faded = async {
                while !self.deck.settle() {
                    sleep(Duration::from_millis(5)).await;
                }
            };
            _ = timeout(FADE_PATIENCE, faded).await;
            sleep(DRAIN).await;
        }
        blocking(move || self.card.close()).await
    }
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    spawn_blocking(work).await.map_err(|error| Error::System("use the card".to_owned(), error.into()))?
}

/// A card with other channels cannot go on in the same file, and must not replace it.
fn numbered(path: &Path, count: usize) -> PathBuf {
    if count == 1 || !path.is_file() {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{count}.wav"));
    path.with_file_name(name)
}
