//! Keeping a client's ports connected, and its latency known.

use std::sync::atomic::Ordering::Relaxed;

use jack::{AudioIn, Client, LatencyType, MidiIn, Port, PortFlags, PortSpec, Unowned};

use super::Wiring;
use super::callbacks::Shared;
use crate::lock;

/// A port that is there but will not connect is tried again after this many rounds.
const RETRY_ROUNDS: u32 = 10;

/// What one of our ports should be connected to.
#[derive(Clone, Debug)]
pub(super) enum Peer {
    /// The playback port with this index.
    Playback(usize),
    /// That port, once found. It keeps the name, so that unplugging a card never moves sound to another.
    Sink(String),
    /// The capture port with this index, which becomes a source once found.
    Capture(usize),
    /// An output port that feeds ours.
    Source(String),
}

struct Cable {
    port: Port<Unowned>,
    peer: Peer,
    /// Whether it was connected since its peer last appeared. If so, later changes are the user's.
    made: bool,
}

pub(super) struct Patch {
    cables: Vec<Cable>,
    wiring: Wiring,
    playback_ports: Vec<String>,
    capture_ports: Vec<String>,
    round: u32,
    look_again: bool,
}

impl Patch {
    pub fn new(wiring: Wiring) -> Self {
        Self {
            cables: Vec::new(),
            wiring,
            playback_ports: Vec::new(),
            capture_ports: Vec::new(),
            round: 0,
            look_again: false,
        }
    }

    pub fn add<S>(&mut self, port: &Port<S>, peer: Peer) {
        self.cables.push(Cable { port: port.clone_unowned(), peer, made: self.wiring.manual });
        self.round = 0;
    }

    /// Makes the connections that are due, publishes the latency, and says what is amiss.
    pub fn tend(&mut self, client: &Client, shared: &Shared) -> Vec<String> {
        let changed = shared.ports_changed.swap(false, Relaxed) || self.round == 0;
        // The notice of a port's going can come before it has gone, so a change is looked at twice.
        if changed || std::mem::take(&mut self.look_again) {
            self.look_again = changed;
            let new_ports = std::mem::take(&mut *lock(&shared.new_ports));
            self.survey(client, &new_ports);
        }
        if changed || self.round.is_multiple_of(RETRY_ROUNDS) {
            for cable in self.cables.iter_mut().filter(|cable| !cable.made) {
                cable.made = cable.connect(client);
            }
        }
        self.round = self.round.checked_add(1).unwrap_or(1);
        shared.latency.store(self.latency(client), Relaxed);
        let had_a_card = self.cables.iter().any(|cable| matches!(cable.peer, Peer::Sink(_)));
        shared.unplugged.store(had_a_card && !self.outputs().any(|cable| cable.made), Relaxed);
        [true, false].into_iter().filter_map(|outputs| self.problem(client, outputs)).collect()
    }

    fn survey(&mut self, client: &Client, new_ports: &[String]) {
        let list = |prefix: &Option<String>, way: PortFlags| {
            let flags = if prefix.is_some() { way } else { way | PortFlags::IS_PHYSICAL };
            let mut ports = client.ports(None, Some(AudioIn::default().jack_port_type()), flags);
            // Connected to its own ports, a node would howl.
            let own = format!("{}:", client.name());
            ports.retain(|name| {
                name.starts_with(prefix.as_deref().unwrap_or_default()) && !name.starts_with(&own)
            });
            ports
        };
        self.playback_ports = list(&self.wiring.prefix, PortFlags::IS_INPUT);
        self.capture_ports = list(&self.wiring.capture_prefix, PortFlags::IS_OUTPUT);
        for cable in self.cables.iter_mut().filter(|_| !self.wiring.manual) {
            match &cable.peer {
                Peer::Playback(index) => {
                    cable.peer = self
                        .playback_ports
                        .get(*index)
                        .map_or(Peer::Playback(*index), |name| Peer::Sink(name.clone()));
                }
                Peer::Capture(index) => {
                    cable.peer = self
                        .capture_ports
                        .get(*index)
                        .map_or(Peer::Capture(*index), |name| Peer::Source(name.clone()));
                }
                // A peer may have gone and come back between two rounds.
                Peer::Sink(name) | Peer::Source(name) => {
                    cable.made &= exists(client, name) && !new_ports.contains(name)
                }
            }
        }
    }

    /// Ports that reach no card take the card's latency, so that all nodes on one server agree.
    fn latency(&self, client: &Client) -> u32 {
        let of = |port: &Port<Unowned>| port.get_latency_range(LatencyType::Playback).1;
        let own = self.outputs().map(|cable| of(&cable.port)).max().filter(|&latency| latency > 0);
        own.or_else(|| Some(of(&client.port_by_name(self.playback_ports.first()?)?))).unwrap_or(0)
    }

    fn outputs(&self) -> impl Iterator<Item = &Cable> {
        self.cables.iter().filter(|cable| cable.is_output())
    }

    /// What is amiss with the outputs, or with the inputs.
    fn problem(&self, client: &Client, outputs: bool) -> Option<String> {
        let mut loose = self.cables.iter().filter(|cable| !cable.made && cable.is_output() == outputs);
        let first = loose.next()?;
        let ours = first.port.short_name().unwrap_or_default();
        let more = match loose.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        let lacking = |way: &str, prefix: &Option<String>, index: usize, ports: &[String]| {
            let kind = prefix
                .as_ref()
                .map_or(format!("{way} ports"), |prefix| format!("ports that start with `{prefix}`"));
            format!(
                "no {way} port for {ours}{more}: it needs number {} of the {kind}, and JACK has {}; give JACK more, \
                 or patch by hand with --no-connect",
                index + 1,
                ports.len()
            )
        };
        let (kind, example) =
            match first.port.port_type().is_ok_and(|is| is == MidiIn::default().jack_port_type()) {
                true => ("MIDI", "system:midi_capture_1"),
                false => ("audio", "system:capture_1"),
            };
        Some(match &first.peer {
            Peer::Playback(index) => lacking("playback", &self.wiring.prefix, *index, &self.playback_ports),
            Peer::Capture(index) => {
                lacking("capture", &self.wiring.capture_prefix, *index, &self.capture_ports)
            }
            Peer::Source(name) if exists(client, name) => {
                format!("`{name}` will not connect: it must be a running {kind} output, such as {example}")
            }
            Peer::Sink(name) => {
                format!("the playback port `{name}`{more} cannot be connected: is the card plugged in?")
            }
            Peer::Source(name) => {
                format!(
                    "waiting for the JACK {kind} output `{name}`{more}; `jack_lsp` lists the ports that there are"
                )
            }
        })
    }
}

impl Cable {
    fn is_output(&self) -> bool {
        matches!(self.peer, Peer::Playback(_) | Peer::Sink(_))
    }

    fn connect(&self, client: &Client) -> bool {
        let ours = self.port.name().unwrap_or_default();
        let (from, to) = match &self.peer {
            Peer::Playback(_) | Peer::Capture(_) => return false,
            Peer::Sink(name) => (&ours, name),
            Peer::Source(name) => (name, &ours),
        };
        exists(client, from)
            && exists(client, to)
            && matches!(
                client.connect_ports_by_name(from, to),
                Ok(()) | Err(jack::Error::PortAlreadyConnected(..))
            )
    }
}

fn exists(client: &Client, port: &str) -> bool {
    // The jack crate panics on a name that C cannot hold.
    !port.contains('\0') && client.port_by_name(port).is_some()
}
