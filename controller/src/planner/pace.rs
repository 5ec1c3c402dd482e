//! Time as the planner counts it.

use periphon_dsp::BLOCK;
use periphon_show::Show;

use crate::scene::progress;

/// How long a crossfade or a change of gain takes.
const CHANGE_S: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// The first frame of the block being planned.
    pub frame: i64,
    pub sample_rate: f64,
    pub speed_of_sound: f64,
    /// Frames in a change.
    pub change: i64,
}

impl Pace {
    /// At the start of a show.
    pub fn of(show: &Show) -> Self {
        let pace = Self {
            frame: 0,
            sample_rate: show.sample_rate.into(),
            speed_of_sound: show.speed_of_sound,
            change: 0,
        };
        Self { change: pace.frames(CHANGE_S), ..pace }
    }

    /// The first frame of the next block.
    pub fn end(self) -> i64 {
        self.frame + BLOCK as i64
    }

    pub fn seconds(self, frames: i64) -> f64 {
        frames as f64 / self.sample_rate
    }

    pub fn frames(self, seconds: f64) -> i64 {
        (seconds * self.sample_rate).round() as i64
    }

    /// How far a change that began at `since` has come at `frame`, from 0 to 1.
    pub fn progress(self, since: i64, frame: i64) -> f32 {
        progress(since, self.change, frame) as f32
    }
}
