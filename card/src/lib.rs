//! Sound cards: JACK, and a simulated one. Internal to Periphon, with no stable API.

pub mod jack;
pub mod sim;
mod worker;

use periphon_clock::Cycle;

pub use crate::worker::{Worker, lock};

/// The most channels that a card plays.
const MOST_CHANNELS: usize = 1024;

/// Why a card cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// libjack is not installed.
    #[error(
        "the JACK library cannot be loaded ({0})\n  \
         help: install JACK (`sudo apt install jackd2`, or `pipewire-jack` and start Periphon under `pw-jack`); \
         `--backend sim` plays to a simulated card instead"
    )]
    NoJackLibrary(String),
    /// No JACK server is running under that name.
    #[error(
        "no JACK server named `{0}` is running\n  \
         help: start one, such as `jackd -n {0} -d alsa -r 48000` (`-d dummy` needs no sound card); \
         under PipeWire start Periphon with `pw-jack`; `--jack-server NAME` picks another server; \
         `--backend sim` plays to a simulated card instead"
    )]
    NoJackServer(String),
    /// The server is up, but refused something.
    #[error("JACK {0}")]
    Jack(String),
    /// The recording cannot be written, or the input file read.
    #[error(transparent)]
    Recording(#[from] periphon_media::Error),
    /// The system refused something.
    #[error("cannot {0}: {1}")]
    System(String, std::io::Error),
}

impl Error {
    /// The system would not start a thread.
    pub fn no_thread(cause: std::io::Error) -> Self {
        Self::System("start a thread".to_owned(), cause)
    }
}

/// Takes one piece of a cycle's output: the index of a channel, the offset in the cycle, and samples.
pub type Sink<'a> = &'a mut dyn FnMut(usize, usize, &[f32]);

/// Gives a cycle's samples on the input port with this number, from 1, or none if there is no such port.
pub type Source<'a> = &'a dyn Fn(u32) -> Option<&'a [f32]>;

/// What a card plays. It runs on the audio thread.
pub trait Playback: Send + 'static {
    /// Gives the cycle to `sink`; what it leaves out is silent. Its first frame leaves the card `latency` frames later.
    fn play(&mut self, cycle: Cycle, latency: u32, source: Source<'_>, sink: Sink<'_>);
}

/// What a card records into. It runs on the audio thread.
pub trait Capture: Send + 'static {
    /// Takes a cycle; `input` gives each channel's samples by its index.
    fn capture<'a>(&mut self, cycle: Cycle, input: &dyn Fn(usize) -> &'a [f32]);
}

/// What takes a card's MIDI. It runs on the audio thread.
pub trait Midi: Send + 'static {
    /// Takes a cycle's messages in order, each with its offset in the cycle.
    fn hear(&mut self, cycle: Cycle, events: &mut dyn Iterator<Item = (u32, &[u8])>);
}

/// A running card.
pub trait Card: Send {
    /// What it is, for people to read.
    fn description(&self) -> String;

    /// How long it says that it holds a frame before playing it.
    fn latency_ms(&self) -> f64;

    /// What is amiss while it goes on running, and how to mend it.
    fn problems(&self) -> Vec<String>;

    /// Adds output channels after those that it has, without disturbing them.
    fn add_channels(&mut self, channels: &[u32]);

    /// Adds input ports by their numbers, from 1. It must not have them already.
    fn add_inputs(&mut self, inputs: &[u32]);

    /// False while channels or inputs are still being added.
    fn is_ready(&self) -> bool {
        true
    }

    /// False while every port that it was connected to is gone, as when a card is unplugged under PipeWire.
    fn is_heard(&self) -> bool {
        true
    }

    /// Why it has stopped for good, if it has.
    fn failure(&self) -> Option<String>;

    /// Stops it and finishes its files. This may block.
    fn close(self: Box<Self>) -> Result<(), Error>;
}
