//! The controller: it turns a show and its commands into stamped audio and routes for each node.
//! Internal to Periphon, with no stable API.
//!
//! A scene holds what has been commanded, a director moves it along the timeline, a [`Rig`] has the panners for
//! the speakers that work, and the planner makes blocks from them. A [`Rehearsal`] uses those alone.
//! [`Controller`] adds the clock, the network and the control inputs.

mod array;
mod cluster;
mod console;
mod control;
mod desk;
mod director;
mod dis;
mod engine;
mod error;
mod gains_out;
mod headset;
mod identify;
mod index;
mod live;
mod memory;
mod midi;
mod node;
mod osc;
mod placer;
mod planner;
mod problems;
mod recording;
mod rehearsal;
mod reload;
mod rig;
mod rigger;
mod room;
mod scene;
pub mod schedule;
mod serve;
mod sockets;
mod source;
mod status;
mod steer;
mod stored;
mod tuning;

pub use array::Array;
pub use console::{Furnishings, Killer};
pub use error::Error;
pub use headset::Headset;
pub use live::{Controller, Handle, Options};
pub use memory::Memory;
pub use node::{Node, Place};
use periphon_card::lock;
pub use placer::{Aim, Placer, Pose, Recipe};
pub use recording::Replay;
pub use rehearsal::{Rehearsal, Script};
pub use reload::Editing;
pub use rig::Rig;
