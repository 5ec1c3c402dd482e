//! Where something is at any frame of the timeline.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use periphon_show::Motion;
use periphon_spatial::{Path, Rotation, Vec3};

use super::{Moment, WAITING, progress};
use crate::Pose;

/// A commanded pose, the motion about it, and any fade that leads to it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Track {
    pub anchor: Pose,
    pub motion: Motion,
    /// The frame from which the motion is counted.
    since: i64,
    rate: f64,
    fade: Option<Ease>,
    /// It was placed by angles, so the way there is an arc.
    pub polar: bool,
}

impl Track {
    pub fn new(anchor: Pose, motion: Motion, when: Moment) -> Self {
        let since = if motion == Motion::Still { 0 } else { when.origin };
        Self { anchor, motion, since, rate: when.rate, fade: None, polar: false }
    }

    #[inline(always)]
    pub fn at(&self, frame: i64) -> Pose {
        let pose = self.unfaded(frame);
        if let Some(fade) = &self.fade { fade.apply(pose, frame) } else { pose }
    }

    /// Whether it stays at the origin, or unturned, as most shows' listeners do.
    pub fn is_neutral(&self) -> bool {
        matches!((&self.motion, &self.fade), (Motion::Still, None))
            && match self.anchor {
                Pose::At(position) => position == Vec3::ZERO,
                Pose::Turned(rotation) => rotation == Rotation::IDENTITY,
            }
    }

    #[inline(always)]
    fn unfaded(&self, frame: i64) -> Pose {
        let seconds = || (frame - self.since).max(0) as f64 / self.rate;
        match (&self.motion, self.anchor) {
            (Motion::Orbit(period), anchor) => anchor.turn_left(TAU * (seconds() / period).fract()),
            (Motion::Path(path), _) => Pose::At(path.at(seconds())),
            (Motion::Wander(wander), Pose::At(anchor)) => Pose::At(anchor + wander.offset(seconds())),
            (_, anchor) => anchor,
        }
    }

    /// Goes to a pose. An orbit or a wander goes on from there, and a path is left.
    pub fn go(&mut self, anchor: Pose, polar: bool, when: Moment) {
        let motion = if matches!(self.motion, Motion::Path(_)) { Motion::Still } else { self.motion.clone() };
        self.change(Self { polar, ..Self::new(anchor, motion, when) }, when);
    }

    /// Takes up a motion from where it is. A path is taken from its first point.
    pub fn start(&mut self, motion: Motion, when: Moment) {
        // Senders repeat themselves, which must not start a wander over each time.
        if motion == self.motion && !matches!(motion, Motion::Path(_)) {
            return;
        }
        if let Motion::Path(path) = &motion {
            return self.change(Self::new(Pose::At(path.at(0.0)), motion, when), when);
        }
        *self =
            Self { fade: self.fade, polar: self.polar, ..Self::new(self.unfaded(when.frame), motion, when) };
    }

    fn change(&mut self, next: Self, when: Moment) {
        let fade = Ease::between(self.at(when.frame), next.at(when.frame), next.polar, when.frame, when.fade);
        *self = Self { fade, ..next };
    }

    /// Goes on along another path, from the same time.
    pub fn redraw(&mut self, path: Arc<Path>) {
        (self.anchor, self.motion) = (Pose::At(path.at(0.0)), Motion::Path(path));
    }

    /// Keeps a path in step with a file whose start is at `origin`.
    pub fn keep_step(&mut self, origin: i64) {
        if matches!(self.motion, Motion::Path(_)) {
            self.since = origin;
        }
    }

    pub fn begin(&mut self, frame: i64) {
        if self.since > WAITING / 2 {
            self.since += frame - WAITING;
        }
    }
}

/// The difference between two poses, shrinking steadily to nothing. Whatever it is added to moves on meanwhile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ease {
    offset: Offset,
    since: i64,
    frames: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Offset {
    Straight(Vec3),
    /// Radians leftward, then radians upward about a level axis, and a factor for the distance.
    Arc(f64, (Vec3, f64), f64),
    /// About this axis, by its length.
    Turn(Vec3),
}

impl Ease {
    /// What puts `to` at `from`, if there is a difference and time to make it up.
    pub fn between(from: Pose, to: Pose, polar: bool, since: i64, frames: i64) -> Option<Self> {
        let offset = match (from, to) {
            _ if from == to || frames == 0 => return None,
            (Pose::At(from), Pose::At(to)) => {
                arc(from, to).filter(|_| polar).unwrap_or(Offset::Straight(from - to))
            }
            (Pose::Turned(from), Pose::Turned(to)) => {
                let turn = from * to.inverse();
                Offset::Turn(if turn.w < 0.0 { -turn } else { turn }.to_scaled_axis())
            }
            _ => return None,
        };
        Some(Self { offset, since, frames })
    }

    pub fn apply(&self, pose: Pose, frame: i64) -> Pose {
        let left = 1.0 - progress(self.since, self.frames, frame);
        match (self.offset, pose) {
            _ if left == 0.0 => pose,
            (Offset::Straight(offset), Pose::At(at)) => Pose::At(at + offset * left),
            (Offset::Arc(yaw, (axis, pitch), scale), Pose::At(at)) => {
                let turn =
                    Rotation::from_rotation_z(yaw * left) * Rotation::from_axis_angle(axis, pitch * left);
                Pose::At(turn * at * (1.0 + (scale - 1.0) * left))
            }
            (Offset::Turn(axis), Pose::Turned(turned)) => {
                Pose::Turned(Rotation::from_scaled_axis(axis * left) * turned)
            }
            _ => pose,
        }
    }
}

/// None at the centre, which has no angles.
fn arc(from: Vec3, to: Vec3) -> Option<Offset> {
    const CENTRE_M: f64 = 1e-3;
    let level = |point: Vec3| point.normalize_or_zero().with_z(0.0);
    let heading = |point: Vec3| (level(point).length() > 1e-9).then(|| level(point).normalize());
    let either = heading(to).or(heading(from)).unwrap_or(Vec3::Y);
    let start = heading(from).unwrap_or(either);
    let yaw = either.cross(start).z.atan2(either.dot(start));
    // Half a turn goes leftward, whichever way rounding leans.
    let yaw = if yaw > PI - 1e-9 { -PI } else { yaw };
    let rise = |point: Vec3| point.z.atan2(point.x.hypot(point.y));
    let pitch = (either.cross(Vec3::Z), rise(from) - rise(to));
    (from.length().min(to.length()) > CENTRE_M).then(|| Offset::Arc(yaw, pitch, from.length() / to.length()))
}

/// A pose in the world, as heard by a listener who is at `position` and turned by `rotation`.
pub(crate) fn relative(pose: Pose, position: Pose, rotation: Pose) -> Pose {
    match (pose, position, rotation) {
        (Pose::At(at), Pose::At(position), Pose::Turned(turned)) => {
            Pose::At(turned.inverse() * (at - position))
        }
        (Pose::Turned(bed), _, Pose::Turned(turned)) => Pose::Turned(turned.inverse() * bed),
        _ => pose,
    }
}
