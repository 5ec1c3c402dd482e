//! A path through keyframes.

use crate::Vec3;
use crate::geometry::{direction, length};

/// A loop whose ends are this near, in metres, is closed: they differ only by rounding.
const CLOSED_M: f64 = 1e-6;

/// Where a source is at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Keyframe {
    /// From the start of the path.
    pub seconds: f64,
    /// In metres.
    pub position: Vec3,
}

/// How a path gets from one keyframe to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Curve {
    /// In a straight line, at a steady speed.
    #[default]
    Linear,
    /// On a curve, with no sudden change of velocity.
    Spline,
}

impl Curve {
    /// Every curve, the default first.
    pub const ALL: [Self; 2] = [Self::Linear, Self::Spline];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Spline => "spline",
        }
    }
}

/// What a path does after its last keyframe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repeat {
    /// It stays there.
    #[default]
    Once,
    /// It starts again, having gone back to the first point at its mean speed if it was not there.
    Loop,
    /// It runs backwards to its start, and so on.
    BackAndForth,
}

impl Repeat {
    /// Every choice, the default first.
    pub const ALL: [Self; 3] = [Self::Once, Self::Loop, Self::BackAndForth];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Once => "once",
            Self::Loop => "loop",
            Self::BackAndForth => "back-and-forth",
        }
    }
}

/// A position for every time.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Never empty. The last ends the period, and closes a loop.
    keyframes: Vec<Keyframe>,
    /// A spline's velocity at each keyframe.
    velocities: Option<Vec<Vec3>>,
    repeat: Repeat,
}

impl Path {
    /// Times should start from 0 or later, and rise. A keyframe that breaks this, or is not finite, is
    /// left out; with none, the path stays at the origin.
    pub fn new(mut keyframes: Vec<Keyframe>, curve: Curve, repeat: Repeat) -> Self {
        keyframes.retain(|key| (0.0..=f64::MAX).contains(&key.seconds) && key.position.is_finite());
        keyframes.dedup_by(|next, kept| next.seconds <= kept.seconds);
        if keyframes.is_empty() {
            keyframes.push(Keyframe { seconds: 0.0, position: Vec3::ZERO });
        }
        if repeat == Repeat::Loop {
            keyframes.extend(way_back(&keyframes));
        }
        let velocities = (curve == Curve::Spline).then(|| velocities(&keyframes, repeat));
        Self { keyframes, velocities, repeat }
    }

    /// The position `seconds` after the start. Until the first keyframe's time it is that keyframe's.
    pub fn at(&self, seconds: f64) -> Vec3 {
        let seconds = self.within_period(seconds);
        let next = self.keyframes.partition_point(|key| key.seconds <= seconds);
        let from = self.keyframes[next.saturating_sub(1)];
        let Some(to) = self.keyframes.get(next).filter(|_| next > 0) else { return from.position };
        let (span, chord) = (to.seconds - from.seconds, to.position - from.position);
        let x = (seconds - from.seconds) / span;
        let moved = match &self.velocities {
            None => chord * x,
            Some(velocities) => {
                let bend = velocities[next - 1] * (1.0 - x) - velocities[next] * x;
                chord * (x * x * (3.0 - 2.0 * x)) + bend * (span * x * (1.0 - x))
            }
        };
        Some(from.position + moved).filter(|position| position.is_finite()).unwrap_or(from.position)
    }

    /// The time that it takes to pass every point once.
    pub fn seconds(&self) -> f64 {
        self.keyframes[self.keyframes.len() - 1].seconds
    }

    fn within_period(&self, seconds: f64) -> f64 {
        let period = self.seconds();
        match self.repeat {
            Repeat::Loop if seconds > period => seconds % period,
            Repeat::BackAndForth if seconds > period => period - (seconds % (2.0 * period) - period).abs(),
            _ => seconds,
        }
    }
}

/// The keyframe that closes an open loop.
fn way_back(keyframes: &[Keyframe]) -> Option<Keyframe> {
    let (first, last) = (keyframes.first()?, keyframes.last()?);
    let gap = length(last.position - first.position);
    let whole: f64 = keyframes.windows(2).map(|leg| length(leg[1].position - leg[0].position)).sum();
    let seconds = last.seconds + (last.seconds - first.seconds) * (gap / whole);
    (gap > CLOSED_M && seconds > last.seconds).then_some(Keyframe { seconds, position: first.position })
}

fn velocities(keyframes: &[Keyframe], repeat: Repeat) -> Vec<Vec3> {
    let seam = match keyframes {
        // A loop that waits at its first point comes to rest there, as other paths do at their ends.
        [first, .., _] if repeat == Repeat::Loop && first.seconds == 0.0 => {
            velocity(&keyframes[keyframes.len() - 2..], keyframes)
        }
        _ => Vec3::ZERO,
    };
    let inner = keyframes.windows(3).map(|three| velocity(three, &three[1..]));
    [seam].into_iter().chain(inner).chain([seam]).collect()
}

/// The velocity between two legs, each given by the first two keyframes of a slice.
///
/// It is the mean of their directions, at a harmonic mean of their speeds. That is under three times the
/// slower one's, so along a line the spline never overshoots, and unlike a limit on each axis it does not
/// depend on which way the path is turned.
fn velocity(before: &[Keyframe], after: &[Keyframe]) -> Vec3 {
    let leg = |leg: &[Keyframe]| (leg[1].position - leg[0].position, leg[1].seconds - leg[0].seconds);
    let ((a, a_s), (b, b_s)) = (leg(before), leg(after));
    let (Some(from), Some(to)) = (direction(a), direction(b)) else { return Vec3::ZERO };
    let weight = (1.0 + b_s / (a_s + b_s)) / 3.0;
    let pace = weight * a_s / length(a) + (1.0 - weight) * b_s / length(b);
    Some((from + to) / (2.0 * pace)).filter(|velocity| velocity.is_finite()).unwrap_or_default()
}
