//! Levels, with the steps of the scene made into ramps.

use periphon_dsp::{BLOCK, Ramp};
use periphon_show::limits;

use super::stage::Stage;
use super::{Pace, SUDDEN};
use crate::scene::{Level, SourceState, Strip, progress};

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

/// All that sets a level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Loudness {
    own: Strip,
    presence: Level,
    master: Strip,
    factor: f64,
}

impl Loudness {
    pub const SILENT: Self =
        Self { own: Strip::UNITY, presence: Level::UNITY, master: Strip::UNITY, factor: 0.0 };

    /// Of all that the show plays.
    pub fn of_stage(stage: &Stage) -> Self {
        Self { master: stage.master, factor: (!stage.ending && !stage.hushed).into(), ..Self::SILENT }
    }

    /// Of a gain and a mute alone.
    pub fn of_strip(own: Strip) -> Self {
        Self { own, factor: 1.0, ..Self::SILENT }
    }

    /// The same with a gain and a mute of its own.
    pub fn through(self, own: Strip) -> Self {
        Self { own, ..self }
    }

    /// Of a source. A probe has no stage.
    pub fn of(state: &SourceState, stage: Option<&Stage>) -> Self {
        Self::of_share(state, stage, state.propagation.dry.into())
    }

    /// Of its send to the reverberation or the room. The master comes after those, so that it acts on a tail at once.
    pub fn of_send(state: &SourceState, send_db: f64) -> Self {
        Self::of_share(state, None, Level::from_db(send_db).at(0))
    }

    fn of_share(state: &SourceState, stage: Option<&Stage>, share: f64) -> Self {
        let base = stage.map_or(Self { factor: 1.0, ..Self::SILENT }, Self::of_stage);
        let factor = if state.placed { base.factor * state.trim * share } else { 0.0 };
        Self { own: state.strip, presence: state.transport.presence, factor, ..base }
    }

    /// A cue's fade in or out goes with the sound, which is `late` by its time of flight.
    fn at(&self, frame: i64, late: i64) -> f64 {
        if self.factor == 0.0 {
            return 0.0;
        }
        let loudest = 10f64.powf(limits::MAX_GAIN_DB / 20.0);
        (self.own.at(frame) * self.master.at(frame) * self.factor).min(loudest)
            * self.presence.at(frame - late)
    }
}

/// How a voice takes a change of level.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    /// It cannot be heard, so a source that is set up and then started has its attack right.
    AtOnce,
    Smoothly,
    /// It is stopping, and what is set for its next start must not swell its fade-out.
    OnlyDown,
}

/// A level, block by block.
pub(super) struct Volume {
    loudness: Loudness,
    smoothing: Smoothing,
    late: i64,
    /// Across the last block.
    pub ramp: Ramp<f32>,
}

impl Default for Volume {
    fn default() -> Self {
        Self { loudness: Loudness::SILENT, smoothing: Smoothing::default(), late: 0, ramp: Ramp::steady(0.0) }
    }
}

impl Volume {
    /// Has it from the start of the block, for what cannot be heard yet.
    pub fn set(&mut self, loudness: Loudness, pace: Pace) {
        let ramp = Ramp::steady(loudness.at(pace.frame, self.late) as f32);
        *self = Self { loudness, smoothing: Smoothing::default(), ramp, ..*self };
    }

    /// Heads for it from `frame` on. True if that is a sudden change.
    pub fn follow(&mut self, loudness: Loudness, pace: Pace, frame: i64) -> bool {
        let old = std::mem::replace(&mut self.loudness, loudness);
        if old == loudness {
            return false;
        }
        let step = old.at(frame, self.late) - loudness.at(frame, self.late);
        self.smoothing = self.smoothing.after(step, frame, pace.change);
        step.abs() * BLOCK as f64 / pace.change as f64
            >= SUDDEN * f64::from((self.ramp.end - self.ramp.start).abs())
    }

    /// Either of those, or neither. True if that is a sudden change.
    pub fn steer(&mut self, loudness: Loudness, manner: Manner, pace: Pace, frame: i64) -> bool {
        match manner {
            Manner::AtOnce => self.set(loudness, pace),
            Manner::OnlyDown if self.loudness.at(frame, self.late) < loudness.at(frame, self.late) => {}
            _ => return self.follow(loudness, pace, frame),
        }
        false
    }

    /// Moves on to the current block.
    pub fn advance(&mut self, pace: Pace, late: i64) -> Ramp<f32> {
        let end = (self.loudness.at(pace.end(), late) + self.smoothing.at(pace.end())).max(0.0) as f32;
        (self.ramp, self.late) = (Ramp { start: self.ramp.end, end }, late);
        self.ramp
    }

    pub fn is_steady(&self) -> bool {
        self.ramp.start == self.ramp.end
    }

    pub fn is_silent(&self) -> bool {
        self.ramp == Ramp::steady(0.0)
    }
}
