//! A source's way as the listener hears it, with the steps of the scene made into glides.

use periphon_dsp::BLOCK;
use periphon_spatial::{DistanceLaw, Vec3, focus_gain};

use super::Pace;
use super::level::Smoothing;
use super::stage::Stage;
use crate::scene::{Ease, Fader, SourceState, Track, relative};
use crate::{Aim, Pose};

/// A track, and the glide onto it.
#[derive(Clone, Debug, PartialEq)]
struct Glided {
    track: Track,
    /// How long a glide takes.
    frames: i64,
    glide: Option<Ease>,
}

impl Glided {
    #[inline(always)]
    fn at(&self, frame: i64) -> Pose {
        let pose = self.track.at(frame);
        if let Some(glide) = &self.glide { glide.apply(pose, frame) } else { pose }
    }

    fn is_neutral(&self) -> bool {
        self.glide.is_none() && self.track.is_neutral()
    }

    fn toward(&self, goal: &Self, frame: i64) -> Self {
        let glide = match goal.track == self.track {
            true => self.glide,
            false => Ease::between(self.at(frame), goal.at(frame), goal.track.polar, frame, goal.frames),
        };
        Self { glide, ..goal.clone() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Course {
    source: Glided,
    /// The listener's position and rotation, unless the source goes with them.
    listener: Option<[Glided; 2]>,
    spread: Fader,
    widening: Smoothing,
    law: DistanceLaw,
    /// How much of the focus gain applies.
    focus: f64,
    /// From where the source is to where it was when what is heard set out.
    pub lag: Vec3,
}

/// Where the source or the listener is, and how far its own motion or a fade has moved it in the last block.
#[derive(Clone, Copy, Default)]
pub(super) struct Whereabouts {
    pub position: Vec3,
    pub moved: Vec3,
}

impl Course {
    /// Just as the scene has it.
    pub fn of(state: &SourceState, stage: Option<&Stage>, pace: Pace) -> Self {
        let glided = |track: &Track, ms: f64| Glided {
            track: track.clone(),
            frames: pace.frames(ms / 1e3),
            glide: None,
        };
        let listener = |stage: &Stage| stage.listener.each_ref().map(|track| glided(track, stage.glide_ms));
        Self {
            source: glided(&state.track, state.glide_ms),
            listener: stage.filter(|_| !state.attached).map(listener),
            spread: state.spread,
            widening: Smoothing::default(),
            law: state.law(),
            focus: state.focus,
            lag: Vec3::ZERO,
        }
    }

    pub fn aim(&self, frame: i64) -> Aim {
        let mut pose = self.source.at(frame);
        if let Pose::At(position) = pose {
            pose = Pose::At(position + self.lag);
        }
        if let Some([at, turned]) =
            self.listener.as_ref().filter(|parts| !parts.iter().all(Glided::is_neutral))
        {
            pose = relative(pose, at.at(frame), turned.at(frame));
        }
        let distance_gain = pose.position().map_or(1.0, |at| self.law.gain(at.length()) * self.favour(at));
        let spread = (self.spread.at(frame) + self.widening.at(frame)).clamp(0.0, 360.0);
        Aim { pose, spread, distance_gain: distance_gain as f32 }
    }

    /// Right at the listener nothing is ahead or behind, so the focus comes in over the first metres.
    fn favour(&self, at: Vec3) -> f64 {
        let share = || self.focus * (10.0 * at.x.hypot(at.y) / self.law.reference_m).min(1.0);
        if self.focus == 0.0 { 1.0 } else { 1.0 + (focus_gain(at.x.atan2(at.y)) - 1.0) * share() }
    }

    /// The source and the listener.
    pub fn ends(&self, frame: i64) -> [Whereabouts; 2] {
        let place = |pose: Pose| pose.position().unwrap_or_default();
        let of = |part: &Glided| Whereabouts {
            position: place(part.at(frame)),
            moved: place(part.track.at(frame)) - place(part.track.at(frame - BLOCK as i64)),
        };
        [of(&self.source), self.listener.as_ref().map(|[position, _]| of(position)).unwrap_or_default()]
    }

    /// Where those two have been told to be.
    pub fn goals(&self, frame: i64) -> [Vec3; 2] {
        let of = |part: &Glided| part.track.at(frame).position().unwrap_or_default();
        [of(&self.source), self.listener.as_ref().map(|[position, _]| of(position)).unwrap_or_default()]
    }

    /// The farthest that it can be heard from.
    pub fn range_m(&self) -> f64 {
        self.law.range_m.min(periphon_spatial::FARTHEST_M)
    }

    /// The course that glides from this one onto `goal`, and the frames that its quickest new glide takes.
    /// None if the change is not one of position.
    pub fn toward(&self, goal: &Self, frame: i64) -> Option<(Self, i64)> {
        let listener = match (&self.listener, &goal.listener) {
            _ if (self.law, self.focus) != (goal.law, goal.focus) => return None,
            (Some(old), Some(new)) => Some([0, 1].map(|part| old[part].toward(&new[part], frame))),
            (None, None) => None,
            _ => return None,
        };
        let step = self.spread.at(frame) - goal.spread.at(frame);
        let widening = self.widening.after(step, frame, goal.source.frames);
        let course = Self {
            source: self.source.toward(&goal.source, frame),
            listener,
            widening,
            lag: self.lag,
            ..goal.clone()
        };
        let moved = self.parts().zip(goal.parts()).filter(|(old, new)| old.track != new.track);
        Some((course, moved.map(|(_, new)| new.frames).min().unwrap_or(i64::MAX)))
    }

    fn parts(&self) -> impl Iterator<Item = &Glided> {
        [&self.source].into_iter().chain(self.listener.iter().flatten())
    }

    /// The frames that its slowest glide would take.
    pub fn longest_glide(&self) -> i64 {
        self.parts().map(|part| part.frames).max().unwrap_or(0)
    }
}
