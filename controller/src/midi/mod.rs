//! One-shots fired by JACK MIDI notes.

mod ear;
mod notes;

use std::time::Duration;

use periphon_card::{Card, Worker, jack};
use periphon_clock::host::Priority;
use periphon_show::Show;
use rtrb::Consumer;
use tracing::{info, warn};

use self::ear::Heard;
use crate::{Error, Handle};

const CLIENT: &str = "periphon.midi";
const WATCH_EVERY: Duration = Duration::from_millis(250);
/// The audio thread wakes nobody, so its notes are looked for.
const LOOK_EVERY: Duration = Duration::from_millis(2);
/// How late they may be found before they miss their frames.
const SLACK_NS: i64 = 10_000_000;

/// A JACK client, and the thread that plays what it hears.
struct Connection {
    card: Box<dyn Card>,
    ports: Vec<String>,
    _player: Worker,
}

impl Connection {
    fn open(show: &Show, handle: &Handle) -> Result<Option<Self>, periphon_card::Error> {
        if !show.world.takes_midi() {
            return Ok(None);
        }
        let (ports, handle, (ring, heard)) = (show.world.midi_ports.clone(), handle.clone(), ear::ring());
        let card = jack::midi(CLIENT, &ports, |card_rate| ear::Ear::new(card_rate, ring))?;
        let player = Worker::spawn("midi", move |running| play(heard, &handle, running))
            .map_err(periphon_card::Error::no_thread)?;
        Ok(Some(Self { card, ports, _player: player }))
    }
}

/// Connects to JACK if the show takes MIDI, and goes on doing so through JACK's restarts and the show's edits.
pub(crate) fn serve(handle: &Handle) -> Result<Worker, Error> {
    let (connection, handle) =
        (Connection::open(&handle.array().show, handle).map_err(Error::Midi)?, handle.clone());
    Ok(Worker::spawn("midi-keeper", move |running| keep(connection, &handle, running))?.impatient())
}

fn keep(mut connection: Option<Connection>, handle: &Handle, running: &dyn Fn() -> bool) {
    while running() {
        let show = &handle.array().show;
        let wanted = show.world.takes_midi();
        connection
            .take_if(|open| !wanted || open.ports != show.world.midi_ports || open.card.failure().is_some());
        connection = connection.or_else(|| {
            Connection::open(show, handle).ok().flatten().inspect(|_| info!("MIDI is connected"))
        });
        let problems = match &connection {
            Some(open) => open.card.problems(),
            None => wanted.then(|| periphon_card::jack::AWAITED.to_owned()).into_iter().collect(),
        };
        handle.problems.advise("MIDI", problems).iter().for_each(|problem| warn!("{problem}"));
        std::thread::park_timeout(WATCH_EVERY);
    }
}

fn play(mut heard: Consumer<Heard>, handle: &Handle, running: &dyn Fn() -> bool) {
    Priority::Network.take();
    while running() {
        std::thread::park_timeout(LOOK_EVERY);
        let Some(waiting) = heard.read_chunk(heard.slots()).ok().filter(|chunk| !chunk.is_empty()) else {
            continue;
        };
        let array = handle.array();
        let orders = waiting.into_iter().flat_map(|Heard { time_ns, message }| {
            notes::messages(message, &array).map(move |message| (time_ns + SLACK_NS, message))
        });
        handle.automate(&array, orders);
    }
}
