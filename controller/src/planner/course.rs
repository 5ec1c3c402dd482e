//! A source's way as the listener hears it, with the steps of the scene made into glides.

use super::Pace;
use super::level::Smoothing;
use crate::scene::{Ease, Fader, Scene, SourceState, Track, relative};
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
    fn at(&self, frame: i64) -> Pose {
        let pose = self.track.at(frame);
        self.glide.as_ref().map_or(pose, |glide| glide.apply(pose, frame))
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
    /// The distance beyond which it gets quieter, if it does.
    reference_m: Option<f64>,
}

impl Course {
    /// Just as the scene has it.
    pub fn of(state: &SourceState, scene: Option<&Scene>, pace: Pace) -> Self {
        let glided = |track: &Track, ms: f64| Glided {
            track: track.clone(),
            frames: pace.frames(ms / 1e3),
            glide: None,
        };
        let listener = |scene: &Scene| {
            [&scene.listener.position, &scene.listener.rotation]
                .map(|track| glided(track, scene.array.show.glide_ms))
        };
        Self {
            source: glided(&state.track, state.glide_ms),
            listener: scene.filter(|_| !state.attached).map(listener),
            spread: state.spread,
            widening: Smoothing::default(),
            reference_m: (state.dref < 1.0).then(|| state.dref.max(NEAREST_DREF) * state.unit_m()),
        }
    }

    pub fn aim(&self, frame: i64) -> Aim {
        let pose = self.source.at(frame);
        let pose = self
            .listener
            .as_ref()
            .map_or(pose, |[at, turned]| relative(pose, at.at(frame), turned.at(frame)));
        let distance_gain = self
            .reference_m
            .zip(pose.position())
            .map_or(1.0, |(reference, at)| (reference / at.length()).min(1.0));
        let spread = (self.spread.at(frame) + self.widening.at(frame)).clamp(0.0, 360.0);
        Aim { pose, spread, distance_gain: distance_gain as f32 }
    }

    /// The course that glides from this one onto `goal`, and the frames that its quickest new glide takes.
    /// None if the change is not one of position.
    pub fn toward(&self, goal: &Self, frame: i64) -> Option<(Self, i64)> {
        let listener = match (&self.listener, &goal.listener) {
            _ if self.reference_m != goal.reference_m => return None,
            (Some(old), Some(new)) => Some([0, 1].map(|part| old[part].toward(&new[part], frame))),
            (None, None) => None,
            _ => return None,
        };
        let step = self.spread.at(frame) - goal.spread.at(frame);
        let widening = self.widening.after(step, frame, goal.source.frames);
        let course =
            Self { source: self.source.toward(&goal.source, frame), listener, widening, ..goal.clone() };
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

/// A reference distance of 0 would silence a source everywhere.
const NEAREST_DREF: f64 = 0.01;
