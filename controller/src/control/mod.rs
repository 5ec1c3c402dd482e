//! The addresses by which a show is steered and queried, in every dialect.
//!
//! OSC, gRPC, recordings and the state file all speak in these messages, so each can do what the others can.

mod adm;
mod args;
mod native;
mod pattern;
mod spatgris;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

use periphon_show::Command;
use rosc::{OscMessage, OscType};

pub(crate) use self::args::number;
use self::tree::Branch;
pub(crate) use self::tree::{Place, select};
use crate::Array;
use crate::scene::Scene;

/// The most commands in a packet, with its patterns written out. A cue counts for its changes.
const MOST_COMMANDS: usize = 20_000;

/// Every branch of the address space, with ours first.
fn branches() -> impl Iterator<Item = &'static Branch> {
    native::BRANCHES.iter().chain(adm::BRANCHES)
}

/// Why a message was not taken.
#[derive(Debug, PartialEq)]
enum Refusal {
    /// It is wrong, and voids its packet.
    Wrong(String),
    /// It is sound, but another tool meant it for an object that this show cannot apply it to.
    Unused(String),
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self::Wrong(cause)
    }
}

/// All that some messages ask.
#[derive(Debug, Default)]
pub(crate) struct Request {
    pub commands: Vec<Command>,
    /// The messages that gave those commands.
    pub orders: Vec<OscMessage>,
    /// Addresses, or patterns, whose values are wanted.
    pub queries: Vec<String>,
    /// Why a message was passed over, if any was.
    pub unused: Option<String>,
    /// The work that it and the earlier parts of its packet would be.
    pub weight: usize,
}

impl Request {
    /// Adds a message, or says what is wrong with it.
    pub fn add(&mut self, message: OscMessage, array: &Array) -> Result<(), String> {
        let before = self.commands.len();
        match self.interpret(&message, array) {
            Err(Refusal::Wrong(cause)) => return Err(format!("{}: {cause}", message.addr)),
            Err(Refusal::Unused(cause)) => self.unused = Some(format!("{}: {cause}", message.addr)),
            Ok(()) => {}
        }
        let weigh = |command: &Command| match command {
            Command::Cue(_) | Command::Environment(_) => MOST_COMMANDS / 64,
            _ => 1,
        };
        self.weight += self.commands[before..].iter().map(weigh).sum::<usize>().max(1);
        if self.weight > MOST_COMMANDS {
            return Err(format!("{}: the packet asks for too much at once; send it in parts", message.addr));
        }
        if self.commands.len() > before {
            self.orders.push(message);
        }
        Ok(())
    }

    fn interpret(&mut self, OscMessage { addr, args }: &OscMessage, array: &Array) -> Result<(), Refusal> {
        if addr == spatgris::ADDRESS {
            return spatgris::parse(args, array).map(|commands| self.commands.extend(commands));
        }
        if addr == "/subscribe" || addr == "/unsubscribe" {
            return Err("it works only over OSC; gRPC has `Watch`".to_owned().into());
        }
        match tree::find(addr, array) {
            Ok(place) if args.is_empty() && place.leaf.get.is_some() => self.queries.push(addr.clone()),
            Ok(place) => self.commands.extend(place.command(args, array)?),
            Err(_) if pattern::is_pattern(addr) => self.expand(addr, args, array)?,
            Err(refusal) => return Err(refusal),
        }
        Ok(())
    }

    /// A pattern does what it can. It is refused only if it can do nothing.
    fn expand(&mut self, pattern: &str, args: &[OscType], array: &Array) -> Result<(), Refusal> {
        pattern::vet(pattern)?;
        // Asking for all of a source's values must not press its buttons.
        let buttons = pattern.rsplit('/').next().is_some_and(|leaf| !pattern::is_pattern(leaf));
        let (mut outcome, mut taken) = (Err(tree::no_match(pattern)), false);
        self.weight += array.show.sources.len() / 16;
        for place in tree::matches(pattern, array, false) {
            if args.is_empty() && place.leaf.get.is_some() {
                self.weight += array.show.sources.len();
                self.queries.push(pattern.to_owned());
                return Ok(());
            }
            if !args.is_empty() || buttons {
                outcome = place.command(args, array).map(|command| self.commands.extend(command));
                taken |= outcome.is_ok();
            }
        }
        if taken { Ok(()) } else { outcome }
    }
}

/// Whether answering this is quick enough to do while the scene is locked.
pub(crate) fn is_single(query: &str) -> bool {
    !pattern::is_pattern(query)
}

/// The values at an address, or at all that match a pattern.
pub(crate) fn answer(scene: &Scene, query: &str) -> Vec<OscMessage> {
    match tree::find(query, &scene.array) {
        Ok(place) => place.answer(scene).into_iter().collect(),
        Err(_) => tree::matches(query, &scene.array, false).filter_map(|place| place.answer(scene)).collect(),
    }
}

/// Every place whose value can be saved, in an order in which setting one undoes no other.
pub(crate) fn saved_places(array: &Array) -> impl Iterator<Item = Place> {
    native::BRANCHES.iter().flat_map(|branch| branch.places(array)).filter(|place| place.leaf.saved.is_some())
}

/// The place with just this address.
pub(crate) fn place(address: &str, array: &Array) -> Option<Place> {
    tree::find(address, array).ok()
}
