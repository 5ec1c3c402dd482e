//! JACK clients. libjack takes the server's name from `JACK_DEFAULT_SERVER`.

mod callbacks;
mod patch;
mod server;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use jack::{Client, ClientOptions, Port, PortSpec, ProcessHandler};
use rtrb::RingBuffer;

use self::callbacks::{Input, Made, MidiInput, Notices, Output, Shared, Wanted};
use self::patch::{Patch, Peer};
use self::server::connect;
pub use self::server::probe;
use crate::{Capture, Card, Error, MOST_CHANNELS, Midi, Playback, Worker, lock};

/// The variable that names the server.
pub const SERVER_VARIABLE: &str = "JACK_DEFAULT_SERVER";
/// What is said while there is no server.
pub const AWAITED: &str = "waiting for the JACK server";

/// A change of latency must be seen while the fade round a change of period still hides it.
const TEND_EVERY: Duration = Duration::from_millis(40);
/// So many rounds with no cycle show that the server has dropped the client without a word.
const STALLED_ROUNDS: u32 = 75;

/// Where a node's ports go.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    /// Leave them unconnected.
    pub manual: bool,
    /// Use the ports whose names start with this, in place of the physical playback ports.
    pub prefix: Option<String>,
    /// Pass over this many, so that nodes can share a card.
    pub offset: usize,
    /// Feed the inputs from the ports whose names start with this, in place of the physical capture ports.
    pub capture_prefix: Option<String>,
}

/// Opens `client` with a port `out_N` for each of `channels`. `make` is given the server's sample rate.
pub fn play<P: Playback>(
    client: &str,
    channels: &[u32],
    wiring: &Wiring,
    make: impl FnOnce(u32) -> P,
) -> Result<Box<dyn Card>, Error> {
    let client = connect(client, ClientOptions::USE_EXACT_NAME)?;
    let (mut ports, new_ports) = RingBuffer::new(2 * MOST_CHANNELS);
    let (mut patch, offset) = (Patch::new(wiring.clone()), wiring.offset);
    let mut add = move |client: &Client, patch: &mut Patch, wanted: Wanted| {
        let made = match wanted {
            Wanted::Out(channel) => {
                let port = register(client, &wanted.name())?;
                patch.add(&port, Peer::Playback(offset + channel as usize - 1));
                Made::Out(port)
            }
            Wanted::In(number) => {
                let port = register(client, &wanted.name())?;
                patch.add(&port, Peer::Capture(number as usize - 1));
                Made::In(number, port)
            }
        };
        // No more ports exist than it has room for.
        _ = ports.push(made);
        Ok(())
    };
    channels.iter().try_for_each(|&channel| add(&client, &mut patch, Wanted::Out(channel)))?;
    let shared = Arc::new(Shared::default());
    let output = Output::new(new_ports, make(client.sample_rate()), &shared);
    start(client, output, patch, shared, add)
}

/// Opens `client` with an input fed by each of the ports named. `make` is given the server's sample rate.
pub fn capture<C: Capture>(
    client: &str,
    sources: &[String],
    make: impl FnOnce(u32) -> C,
) -> Result<Box<dyn Card>, Error> {
    let client = connect(client, ClientOptions::empty())?;
    let (mut patch, mut ports) = (Patch::new(Wiring::default()), Vec::new());
    for (source, number) in sources.iter().zip(1..) {
        let port = register::<jack::AudioIn>(&client, &format!("in_{number}"))?;
        patch.add(&port, Peer::Source(source.clone()));
        ports.push(port);
    }
    let shared = Arc::new(Shared::default());
    let input = Input::new(ports, make(client.sample_rate()), &shared);
    start(client, input, patch, shared, add_nothing)
}

/// Opens `client` with one MIDI input, `in`, fed by all of the ports named. `make` is given the server's sample rate.
pub fn midi<M: Midi>(
    client: &str,
    sources: &[String],
    make: impl FnOnce(u32) -> M,
) -> Result<Box<dyn Card>, Error> {
    let client = connect(client, ClientOptions::empty())?;
    let (mut patch, port) = (Patch::new(Wiring::default()), register::<jack::MidiIn>(&client, "in")?);
    sources.iter().for_each(|source| patch.add(&port, Peer::Source(source.clone())));
    let shared = Arc::new(Shared::default());
    let input = MidiInput::new(port, make(client.sample_rate()), &shared);
    start(client, input, patch, shared, add_nothing)
}

fn add_nothing(_: &Client, _: &mut Patch, _: Wanted) -> Result<(), Error> {
    Err(Error::Jack("inputs have no channels to add".to_owned()))
}

fn register<S: PortSpec + Default>(client: &Client, name: &str) -> Result<Port<S>, Error> {
    let refused = |_| Error::Jack(format!("refused the port `{name}`\n  help: raise jackd's `--port-max`"));
    client.register_port(name, S::default()).map_err(refused)
}

fn start<P: ProcessHandler + 'static>(
    client: Client,
    process: P,
    mut patch: Patch,
    shared: Arc<Shared>,
    mut add_port: impl FnMut(&Client, &mut Patch, Wanted) -> Result<(), Error> + Send + 'static,
) -> Result<Box<dyn Card>, Error> {
    let sample_rate = client.sample_rate();
    let active =
        client.activate_async(Notices { shared: Arc::clone(&shared), sample_rate }, process).map_err(
            |error| Error::Jack(format!("did not start the client ({error})\n  help: see jackd's own log")),
        )?;
    let problems = Arc::new(Mutex::new(patch.tend(active.as_client(), &shared)));
    let (state, found) = (Arc::clone(&shared), Arc::clone(&problems));
    let tender =
        Worker::spawn("jack-tender", move |running| {
            let (mut cycles, mut stalled) = (0, 0);
            while running() && !state.gone.load(Relaxed) && stalled < STALLED_ROUNDS {
                let mut wanted = lock(&state.wanted).clone();
                // One that is refused is tried again, and holds up those after it, whose places depend on it.
                let added = wanted
                    .iter()
                    .take_while(|&&port| add_port(active.as_client(), &mut patch, port).is_ok())
                    .count();
                let mut now = patch.tend(active.as_client(), &state);
                lock(&state.wanted).drain(..added);
                now.extend(wanted.split_off(added).first().map(|port| {
                    format!("JACK refused the port {}: raise jackd's `--port-max`", port.name())
                }));
                *lock(&found) = now;
                let before = std::mem::replace(&mut cycles, state.cycles.load(Relaxed));
                stalled = if cycles == before { stalled + 1 } else { 0 };
                std::thread::park_timeout(TEND_EVERY);
            }
            state.gone.store(true, Relaxed);
        })
        .map_err(Error::no_thread)?;
    Ok(Box::new(JackCard { shared, sample_rate, problems, _tender: tender.impatient() }))
}

struct JackCard {
    shared: Arc<Shared>,
    sample_rate: u32,
    problems: Arc<Mutex<Vec<String>>>,
    /// Owns the client, so that no other thread waits on the server.
    _tender: Worker,
}

impl Card for JackCard {
    fn description(&self) -> String {
        let (period, latency) = (self.shared.period.load(Relaxed), self.shared.latency.load(Relaxed));
        format!("JACK, {} Hz, period {period}, latency {latency}", self.sample_rate)
    }

    fn latency_ms(&self) -> f64 {
        1e3 * f64::from(self.shared.latency.load(Relaxed)) / f64::from(self.sample_rate)
    }

    fn problems(&self) -> Vec<String> {
        lock(&self.problems).clone()
    }

    fn add_channels(&mut self, channels: &[u32]) {
        lock(&self.shared.wanted).extend(channels.iter().copied().map(Wanted::Out));
    }

    fn add_inputs(&mut self, inputs: &[u32]) {
        lock(&self.shared.wanted).extend(inputs.iter().copied().map(Wanted::In));
    }

    fn is_ready(&self) -> bool {
        lock(&self.shared.wanted).is_empty()
    }

    fn is_heard(&self) -> bool {
        !self.shared.unplugged.load(Relaxed)
    }

    fn failure(&self) -> Option<String> {
        self.shared
            .gone
            .load(Relaxed)
            .then(|| "the JACK server stopped, or changed its sample rate".to_owned())
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        Ok(())
    }
}
