//! One continuous course of a source through one placer.

use std::sync::Arc;

use periphon_dsp::{BLOCK, Ramp};
use periphon_spatial::{Pan, Vec3};

use super::Pace;
use super::course::Course;
use super::flight::Flight;
use super::routes::{Part, widen};
use crate::{Aim, Placer};

/// A step that would sweep past the listener faster than this, in degrees a second, is crossfaded: a glide
/// would flick across the speakers between.
const FASTEST_TURN: f64 = 750.0;
/// However short the glide, a step this small sweeps nothing.
const SMALL_TURN_DEG: f64 = 20.0;
/// A step that would bend the pitch by more than a semitone is crossfaded, not glided.
const FASTEST_DELAY_GLIDE: f32 = 0.06;
/// The most that a panner with steps in its law may change a gain in a second.
const FASTEST_STEP: f64 = 15.0;

/// Each lane's routes at both ends of the block being planned.
pub(super) struct Layer {
    pub placer: Arc<Placer>,
    course: Course,
    /// What `start` and `end` are for.
    aims: Ramp<Aim>,
    start: Vec<Pan>,
    end: Vec<Pan>,
    moved: bool,
    /// `end` is still on its way across a step.
    lagging: bool,
}

impl Layer {
    /// A layer that starts with the current block.
    pub fn new(placer: Arc<Placer>, course: Course, pace: Pace) -> Self {
        let (aim, start) = (course.aim(pace.frame), vec![Pan::default(); placer.lanes]);
        let mut end = start.clone();
        placer.place(aim, &mut end);
        Self { placer, course, aims: Ramp::steady(aim), start, end, moved: false, lagging: false }
    }

    pub fn course(&self) -> &Course {
        &self.course
    }

    /// Sets off for `goal` at `frame`, if a glide there would be heard as smooth motion.
    pub fn glide_to(&mut self, goal: &Course, flight: Option<&mut Flight>, pace: Pace, frame: i64) -> bool {
        let Some((course, frames)) = self.course.toward(goal, frame) else { return false };
        if flight.is_some_and(|flight| !flight.can_glide(&self.course, goal, frames, pace, frame)) {
            return false;
        }
        let mut settled = goal.clone();
        settled.lag = course.lag;
        let (there, seconds) = (settled.aim(frame), pace.seconds(frames));
        if self.course.aim(frame).pose.degrees_to(there.pose) > SMALL_TURN_DEG.max(FASTEST_TURN * seconds) {
            return false;
        }
        if self.has_delays() {
            // `start` is spent between blocks.
            self.placer.place(there, &mut self.start);
            let most_s = FASTEST_DELAY_GLIDE * seconds as f32;
            let sweeps = |(a, b): (&Pan, &Pan)| {
                shared(a, b).any(|(in_a, in_b)| (delay(a, in_a) - delay(b, in_b)).abs() > most_s)
            };
            if self.start.iter().zip(&self.end).any(sweeps) {
                return false;
            }
        }
        self.course = course;
        true
    }

    /// Moves on to the current block.
    pub fn advance(&mut self, pace: Pace) {
        let aim = self.course.aim(pace.end());
        self.moved = aim != self.aims.end || self.lagging;
        self.aims = Ramp { start: self.aims.end, end: aim };
        if self.moved {
            std::mem::swap(&mut self.start, &mut self.end);
            self.placer.place(aim, &mut self.end);
            self.lagging = false;
            for (start, end) in self.start.iter().zip(&mut self.end).filter(|_| self.placer.has_steps) {
                self.lagging |= slew(start, end, (FASTEST_STEP * pace.seconds(BLOCK as i64)) as f32);
            }
        }
    }

    pub fn set_lag(&mut self, lag: Vec3) {
        self.course.lag = lag;
    }

    /// What it is placed by as the block ends.
    pub fn aim(&self) -> &Aim {
        &self.aims.end
    }

    /// The same at both ends of the block.
    pub fn aims(&self) -> Ramp<Aim> {
        self.aims
    }

    /// The routes of one lane.
    pub fn part(&self, lane: usize, weight: Ramp<f32>) -> Part<'_> {
        let pans = Ramp { start: &self.pans().start[lane], end: &self.pans().end[lane] };
        Part { pans, weight, keep_bass: self.placer.keep_bass.as_deref() }
    }

    /// Whether its routes changed in the last block.
    pub fn has_moved(&self) -> bool {
        self.moved
    }

    pub fn has_delays(&self) -> bool {
        self.end.iter().any(|pan| !pan.delays_s.is_empty())
    }

    pub fn pans(&self) -> Ramp<&[Pan]> {
        Ramp { start: if self.moved { &self.start } else { &self.end }, end: &self.end }
    }
}

/// Holds `end` to within `most` of `start`. True if that kept it from where it should be.
fn slew(start: &Pan, end: &mut Pan, most: f32) -> bool {
    let (mut from, mut to) = (Pan::default(), Pan::default());
    widen(start, end, &mut from);
    widen(end, start, &mut to);
    let step =
        from.gains.iter().zip(&to.gains).fold(0.0, |step: f32, (from, to)| step.max((to - from).abs()));
    if step > most {
        to.gains.iter_mut().zip(&from.gains).for_each(|(to, from)| *to = from + (*to - from) * most / step);
        *end = to;
    }
    step > most
}

/// The places in two pans of each speaker that both have.
pub(super) fn shared<'a>(a: &'a Pan, b: &'a Pan) -> impl Iterator<Item = (usize, usize)> + 'a {
    a.speakers
        .iter()
        .enumerate()
        .filter_map(|(in_a, speaker)| Some((in_a, b.speakers.binary_search(speaker).ok()?)))
}

/// A route's delay in seconds, which is zero in a pan that has none.
pub(super) fn delay(pan: &Pan, index: usize) -> f32 {
    pan.delays_s.get(index).copied().unwrap_or(0.0)
}
