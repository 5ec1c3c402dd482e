//! A node: it mixes routes, runs each speaker's chain and meets the clock. Internal to Periphon, with no stable API.
//!
//! An [`Intake`] and a renderer are the signal path, which [`Unclocked`] runs offline. [`playout`] and
//! [`Deck`] put it on a card's clock, and [`run`] connects all that to a controller. [`run_alone`] needs none.

mod bus;
mod chain;
mod change;
mod deck;
mod device;
mod inlet;
mod intake;
mod matrix;
mod meters;
mod net;
mod playout;
mod ports;
mod pulse;
mod renderer;
mod setup;
mod tracker;
mod unclocked;

pub use chain::Library;
pub use deck::{CardTime, Deck, DeckHandle, Program};
pub use device::Backend;
pub use inlet::{Inlet, Revision, Terms};
pub use intake::Intake;
pub use matrix::{Board, Matrix, Remarks, Standalone, run_alone};
pub use meters::Monitor;
pub use net::{Error, Options, run};
pub use playout::{Parts, Playout, playout};
pub use pulse::Pulse;
use renderer::Renderer;
pub use setup::{LONGEST_ROUTE_DELAY_S, Malformed, Setup};
pub use tracker::{Fix, Tracker};
pub use unclocked::Unclocked;
