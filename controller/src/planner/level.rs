//! Levels, with the steps of the scene made into ramps.

use periphon_show::limits;

use crate::scene::{Level, Scene, SourceState, Strip, progress};

/// What is left of a step in a value, shrinking steadily to nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Smoothing {
    offset: f64,
    since: i64,
    frames: i64,
}

impl Smoothing {
    pub fn at(self, frame: i64) -> f64 {
        self.offset * (1.0 - progress(self.since, self.frames, frame))
    }

    /// The same after the value has fallen by `step`.
    pub fn after(self, step: f64, frame: i64, frames: i64) -> Self {
        if step == 0.0 { self } else { Self { offset: self.at(frame) + step, since: frame, frames } }
    }
}

/// All that sets a source's level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Loudness {
    own: Strip,
    presence: Level,
    master: Strip,
    silenced: bool,
    /// A speaker is being identified.
    pub hushed: bool,
}

impl Loudness {
    pub fn of(state: &SourceState, scene: Option<&Scene>, hushed: bool) -> Self {
        Self {
            own: state.strip,
            presence: state.transport.presence,
            master: scene.map_or(Strip::new(0.0, false), |scene| scene.master),
            silenced: !state.placed || scene.is_some_and(|scene| scene.ending),
            hushed,
        }
    }

    pub fn at(&self, frame: i64) -> f64 {
        if self.silenced || self.hushed {
            return 0.0;
        }
        let loudest = 10f64.powf(limits::MAX_GAIN_DB / 20.0);
        (self.own.at(frame) * self.master.at(frame)).min(loudest) * self.presence.at(frame)
    }
}
