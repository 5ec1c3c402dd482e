//! What a show does by itself: motion and cues.

use std::sync::Arc;

use jiff::civil::{Time, Weekday};
use periphon_spatial::{Path, Wander};

use crate::Command;

/// How a source moves by itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Motion {
    /// It does not.
    #[default]
    Still,
    /// It circles the vertical axis once in so many seconds: leftward, or rightward if negative.
    Orbit(f64),
    /// It passes through keyframes.
    Path(Arc<Path>),
    /// It roams about its position.
    Wander(Wander),
}

/// Changes that are made together.
#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    /// Unique in the show.
    pub name: String,
    /// How long its changes take, in seconds. At 0 they take as long as any command.
    pub fade_s: f64,
    /// None of them is a cue's.
    pub commands: Vec<Command>,
    /// The times of day at which it fires.
    pub times: Vec<Time>,
    /// The days on which those hold.
    pub days: Vec<Weekday>,
    /// If set, it fires so many seconds after the show starts.
    pub at_s: Option<f64>,
    /// If set, the next cue fires so many seconds after this one.
    pub follow_s: Option<f64>,
    /// The index of the next cue. The last has none, unless it names one.
    pub next: Option<usize>,
}
