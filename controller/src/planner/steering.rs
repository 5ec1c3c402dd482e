//! A voice's routes on their way to where the scene has it: by a glide where that sounds like motion, and
//! otherwise by a crossfade.

use std::sync::Arc;

use periphon_dsp::{BLOCK, REACH, Ramp};

use super::course::Course;
use super::crossfade::crossfade;
use super::flight::Flight;
use super::layer::Layer;
use super::{Pace, SUDDEN};
use crate::source::Leg;
use crate::{Aim, Placer};

pub(super) struct Steering {
    /// The goal.
    pub placer: Arc<Placer>,
    course: Course,
    layer: Layer,
    /// The layer is not yet headed for the goal.
    astray: bool,
    /// And it cannot glide there.
    jumps: bool,
    /// The layer that is fading out, and since which frame.
    leaving: Option<(Layer, i64)>,
    /// For a sound that takes its time of flight.
    pub flight: Option<Flight>,
}

impl Steering {
    pub fn new(placer: Arc<Placer>, course: Course, travels: bool, pace: Pace) -> Self {
        let layer = Layer::new(Arc::clone(&placer), course.clone(), pace);
        Self {
            placer,
            course,
            layer,
            astray: false,
            jumps: false,
            leaving: None,
            flight: travels.then(Flight::default),
        }
    }

    pub fn is_for(&self, placer: &Arc<Placer>, course: &Course) -> bool {
        self.course == *course && Arc::ptr_eq(&self.placer, placer)
    }

    /// Heads for a goal from `frame` on. True if that is a sudden change.
    pub fn follow(&mut self, placer: Arc<Placer>, course: Course, pace: Pace, frame: i64) -> bool {
        let (before, at_rest) = (self.turning(frame), !self.is_changing());
        (self.placer, self.course, self.astray) = (placer, course, true);
        self.steer(pace, frame);
        at_rest
            || self.leaving.as_ref().is_some_and(|(_, since)| *since == frame)
            || self.turning(frame) > SUDDEN * before
    }

    /// The degrees that it moves in a block, from this frame on.
    fn turning(&self, frame: i64) -> f64 {
        let pose = |frame: i64| self.layer.course().aim(frame).pose;
        pose(frame).degrees_to(pose(frame + BLOCK as i64))
    }

    fn steer(&mut self, pace: Pace, frame: i64) {
        let glides = !self.jumps && self.layer.glide_to(&self.course, self.flight.as_mut(), pace, frame);
        self.jumps = !glides && self.leaving.is_some();
        if glides && Arc::ptr_eq(&self.layer.placer, &self.placer) {
            self.astray = false;
        } else if self.leaving.is_none() {
            // A jump waits for the crossfade under way, so there are never more than two layers.
            let mut course = if glides { self.layer.course() } else { &self.course }.clone();
            if let Some(flight) = self.flight.as_mut().filter(|_| !glides) {
                let [old, new] = [self.layer.course(), &course].map(|course| course.ends(frame)[0].position);
                flight.jump(new - old);
                course.lag = flight.lag;
            }
            let next = Layer::new(Arc::clone(&self.placer), course, pace);
            (self.leaving, self.astray) = (Some((std::mem::replace(&mut self.layer, next), frame)), false);
        }
    }

    /// Moves on to the current block, and gives that leg of its flight.
    pub fn advance(&mut self, pace: Pace) -> Option<Leg> {
        if self.leaving.take_if(|(_, since)| pace.progress(*since, pace.frame) == 1.0).is_some()
            && self.astray
        {
            self.steer(pace, pace.frame);
        }
        let leg = self
            .flight
            .as_mut()
            .map(|flight| flight.advance(self.layer.course(), pace, pace.end() + REACH as i64));
        self.flight.iter().for_each(|flight| self.layer.set_lag(flight.lag));
        self.layer.advance(pace);
        self.leaving.iter_mut().for_each(|(layer, _)| layer.advance(pace));
        leg
    }

    /// The layers of the current block, each with its weight.
    #[inline(always)]
    pub fn layers(&self, level: Ramp<f32>, pace: Pace) -> [Option<(&Layer, Ramp<f32>)>; 2] {
        let Some((leaving, since)) = &self.leaving else { return [None, Some((&self.layer, level))] };
        let (old, new) = (leaving.pans(), self.layer.pans());
        let start = crossfade(old.start, new.start, pace.progress(*since, pace.frame));
        let end = crossfade(old.end, new.end, pace.progress(*since, pace.end()));
        let weight = |side: usize| Ramp { start: level.start * start[side], end: level.end * end[side] };
        [Some((leaving, weight(0))), Some((&self.layer, weight(1)))]
    }

    /// Where it is heard as the block ends.
    pub fn aim(&self) -> &Aim {
        self.layer.aim()
    }

    pub fn is_changing(&self) -> bool {
        self.leaving.is_some() || self.layer.has_moved()
    }

    pub fn has_delays(&self) -> bool {
        self.layer.has_delays() || self.leaving.as_ref().is_some_and(|(layer, _)| layer.has_delays())
    }
}
