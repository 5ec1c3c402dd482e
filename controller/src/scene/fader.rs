//! Values that fade, as functions of the timeline.

use super::Moment;

/// A gain this low is silence.
pub(crate) const SILENT_DB: f64 = -200.0;

/// How far something that began at `since` and takes `frames` has come at `frame`, from 0 to 1.
pub(crate) fn progress(since: i64, frames: i64, frame: i64) -> f64 {
    if frames <= 0 || frame - since >= frames { 1.0 } else { (frame - since).max(0) as f64 / frames as f64 }
}

/// A value that goes to each new one in a straight line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fader {
    from: f64,
    pub to: f64,
    since: i64,
    frames: i64,
}

impl Fader {
    pub fn new(to: f64) -> Self {
        Self { to, ..Self::default() }
    }

    pub fn at(&self, frame: i64) -> f64 {
        self.to + (self.from - self.to) * (1.0 - progress(self.since, self.frames, frame))
    }

    pub fn set(&mut self, to: f64, when: Moment) {
        *self = match when.fade {
            0 => Self::new(to),
            frames => Self { from: self.at(when.frame), to, since: when.frame, frames },
        };
    }
}

/// An amplitude factor. Its square root fades in a straight line, as loudness nearly does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Level(Fader);

impl Level {
    pub const UNITY: Self = Self(Fader { from: 0.0, to: 1.0, since: 0, frames: 0 });

    pub fn from_db(db: f64) -> Self {
        Self(Fader::new(root(db)))
    }

    pub fn gate(open: bool) -> Self {
        Self(Fader::new(open.into()))
    }

    pub fn at(&self, frame: i64) -> f64 {
        self.0.at(frame).powi(2)
    }

    pub fn set_db(&mut self, db: f64, when: Moment) {
        self.0.set(root(db), when);
    }

    pub fn set_gate(&mut self, open: bool, when: Moment) {
        self.0.set(open.into(), when);
    }
}

fn root(db: f64) -> f64 {
    if db > SILENT_DB { 10f64.powf(db / 40.0) } else { 0.0 }
}

/// A gain and a mute: as commanded, and on their way there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Strip {
    pub gain_db: f64,
    pub mute: bool,
    gain: Level,
    gate: Level,
}

impl Strip {
    pub const UNITY: Self = Self { gain_db: 0.0, mute: false, gain: Level::UNITY, gate: Level::UNITY };

    pub fn new(gain_db: f64, mute: bool) -> Self {
        Self { gain_db, mute, gain: Level::from_db(gain_db), gate: Level::gate(!mute) }
    }

    pub fn at(&self, frame: i64) -> f64 {
        self.gain.at(frame) * self.gate.at(frame)
    }

    pub fn is_shut(&self, frame: i64) -> bool {
        self.gate.at(frame) == 0.0
    }

    pub fn set_gain(&mut self, db: f64, when: Moment) {
        self.gain_db = db.max(SILENT_DB);
        // A fade from a gain that nobody hears would swell as the mute opens.
        self.gain.set_db(db, if self.is_shut(when.frame) { Moment { fade: 0, ..when } } else { when });
    }

    pub fn set_mute(&mut self, mute: bool, when: Moment) {
        self.mute = mute;
        self.gate.set_gate(!mute, when);
    }
}
