//! One source on its way to what the scene asks: its level, its motion, and crossfades where it must jump.

use std::sync::Arc;

use periphon_dsp::{BLOCK, REACH, Ramp};

use super::Pace;
use super::course::Course;
use super::crossfade::crossfade;
use super::layer::Layer;
use super::level::{Loudness, Smoothing};
use super::routes::{Outbox, Part};
use crate::Placer;
use crate::scene::{Scene, SourceState};
use crate::source::Player;

/// A glide up to this long is only smoothing, which a pause in the sound makes needless.
const BRIEF_GLIDE_S: f64 = 0.1;

/// Routes are straight within a block, but can first hold still. A change this many times as fast as what was
/// under way holds them until its frame, since that is the smaller error.
const SUDDEN: f64 = 4.0;

/// What is asked of a source.
struct Goal {
    placer: Arc<Placer>,
    course: Course,
    loudness: Loudness,
}

pub(super) struct Voice {
    pub player: Player,
    /// What `gains_out` calls it.
    pub matrix_input: Option<u32>,
    /// The id of its first lane's input. The others follow.
    id: u32,
    /// None until it has a placer.
    goal: Option<Goal>,
    layer: Option<Layer>,
    /// The layer is not yet headed for the goal.
    astray: bool,
    /// The layer that is fading out, and since which frame.
    leaving: Option<(Layer, i64)>,
    smoothing: Smoothing,
    /// Across the last block.
    level: Ramp<f32>,
    /// The frame of its last sudden change.
    onset: i64,
    /// For each lane and node, the frame after the last block that it was sent with delays.
    delayed_until: Vec<Vec<i64>>,
}

impl Voice {
    pub fn new(id: u32, player: Player) -> Self {
        Self {
            delayed_until: vec![Vec::new(); player.lanes.len()],
            player,
            matrix_input: None,
            id,
            goal: None,
            layer: None,
            astray: false,
            leaving: None,
            smoothing: Smoothing::default(),
            level: Ramp::steady(0.0),
            onset: i64::MIN,
        }
    }

    /// Heads for a source's state from `frame` on. A probe has no scene. With no placer, it keeps its own.
    pub fn follow(
        &mut self,
        (state, scene): (&SourceState, Option<&Scene>),
        placer: Option<&Arc<Placer>>,
        hushed: bool,
        pace: Pace,
        frame: i64,
    ) {
        let (course, loudness) = (Course::of(state, scene, pace), Loudness::of(state, scene, hushed));
        let tail_gone = self.player.is_silent(self.layers().any(Layer::has_delays));
        let stopped = tail_gone && self.player.is_idle_until(frame);
        let paused = tail_gone && frame <= pace.frame + REACH as i64;
        // A source that is given a new panner and started waits the moment that it takes to build.
        if placer.is_some() || !state.transport.is_playing(frame) {
            self.player.want(&state.transport);
        }
        let Some(placer) = placer.or(self.goal.as_ref().map(|goal| &goal.placer)).cloned() else { return };
        self.set_level(loudness, stopped || paused, pace, frame);
        let old = self.goal.take();
        let same = old.is_some_and(|old| old.course == course && Arc::ptr_eq(&old.placer, &placer));
        let goal = self.goal.insert(Goal { placer, course, loudness });
        // What cannot be heard changes at once, so a source that is set up and then started has its attack right.
        let unheard = self.level == Ramp::steady(0.0);
        let brief = goal.course.longest_glide() <= pace.frames(BRIEF_GLIDE_S);
        if self.layer.is_none() || (!same && (stopped || (brief && (paused || unheard)))) {
            let layer = Layer::new(Arc::clone(&goal.placer), goal.course.clone(), pace);
            (self.layer, self.leaving, self.astray) = (Some(layer), None, false);
        } else if !same {
            let before = self.turning(frame);
            self.astray = true;
            self.steer(pace, frame);
            let jumped = self.leaving.as_ref().is_some_and(|(_, since)| *since == frame);
            if self.onset < pace.frame
                && (jumped || self.is_at_rest() || self.turning(frame) > SUDDEN * before)
            {
                self.onset = frame;
            }
        }
    }

    fn set_level(&mut self, loudness: Loudness, at_once: bool, pace: Pace, frame: i64) {
        match &mut self.goal {
            Some(goal) if goal.loudness == loudness && !at_once => {}
            Some(goal) if !at_once => {
                let step = goal.loudness.at(frame) - loudness.at(frame);
                self.smoothing = self.smoothing.after(step, frame, pace.change);
                let (before, after) =
                    (self.level.end - self.level.start, step * BLOCK as f64 / pace.change as f64);
                if self.onset < pace.frame && after.abs() >= SUDDEN * f64::from(before.abs()) {
                    self.onset = frame;
                }
            }
            _ => {
                (self.smoothing, self.level) =
                    (Smoothing::default(), Ramp::steady(loudness.at(pace.frame) as f32))
            }
        }
        self.goal.iter_mut().for_each(|goal| goal.loudness = loudness);
    }

    /// Silences it while a speaker is identified, or brings it back.
    pub fn hush(&mut self, hushed: bool, pace: Pace) {
        let Some(mut loudness) = self.goal.as_ref().map(|goal| goal.loudness) else { return };
        loudness.hushed = hushed;
        self.set_level(loudness, false, pace, pace.frame);
    }

    /// The degrees that it moves in a block, from this frame on.
    fn turning(&self, frame: i64) -> f64 {
        let pose = |layer: &Layer, frame: i64| layer.course().aim(frame).pose;
        self.layer
            .as_ref()
            .map_or(0.0, |layer| pose(layer, frame).degrees_to(pose(layer, frame + BLOCK as i64)))
    }

    fn is_at_rest(&self) -> bool {
        self.level.start == self.level.end && self.leaving.is_none() && !self.layers().any(Layer::has_moved)
    }

    /// Starts whatever glide or crossfade the goal calls for.
    fn steer(&mut self, pace: Pace, frame: i64) {
        let Some((goal, layer)) = self.goal.as_ref().zip(self.layer.as_mut()).filter(|_| self.astray) else {
            return;
        };
        let glides = layer.glide_to(&goal.course, pace, frame);
        if glides && Arc::ptr_eq(&layer.placer, &goal.placer) {
            self.astray = false;
        } else if self.leaving.is_none() {
            // A jump waits for the crossfade under way, so there are never more than two layers.
            let course = if glides { layer.course() } else { &goal.course };
            let next = Layer::new(Arc::clone(&goal.placer), course.clone(), pace);
            (self.leaving, self.astray) = (Some((std::mem::replace(layer, next), frame)), false);
        }
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.layer.iter().chain(self.leaving.as_ref().map(|(layer, _)| layer))
    }

    /// Adds this source to the blocks of the nodes on which it is audible.
    pub fn plan(&mut self, pace: Pace, outbox: &mut Outbox) {
        if self.leaving.take_if(|(_, since)| pace.progress(*since, pace.frame) == 1.0).is_some() {
            self.steer(pace, pace.frame);
        }
        let Some((goal, layer)) = self.goal.as_ref().zip(self.layer.as_mut()) else { return };
        layer.advance(pace);
        let end = (goal.loudness.at(pace.end()) + self.smoothing.at(pace.end())).max(0.0) as f32;
        self.level = Ramp { start: self.level.end, end };
        let level = self.level;
        let mut layers = [None, Some((&*layer, level))];
        if let Some((leaving, since)) = &mut self.leaving {
            leaving.advance(pace);
            let (old, new) = (leaving.pans(), layer.pans());
            let start = crossfade(old.start, new.start, pace.progress(*since, pace.frame));
            let end = crossfade(old.end, new.end, pace.progress(*since, pace.end()));
            let weight = |side: usize| Ramp { start: level.start * start[side], end: level.end * end[side] };
            layers = [Some((&*leaving, weight(0))), Some((&*layer, weight(1)))];
        }
        if level == Ramp::steady(0.0) {
            return;
        }
        let changing = level.start != level.end || layers[0].is_some() || layer.has_moved();
        outbox.hold(changing.then_some(self.onset), pace);
        for (index, (lane, until)) in self.player.lanes.iter().zip(&mut self.delayed_until).enumerate() {
            let parts = layers.iter().flatten().map(|&(layer, weight)| Part {
                pans: Ramp { start: &layer.pans().start[index], end: &layer.pans().end[index] },
                weight,
                keep_bass: layer.placer.keep_bass.as_deref(),
            });
            if let Some(input) = self.matrix_input {
                outbox.note(input, self.player.gate(), parts.clone(), pace);
            }
            if let Some(port) = self.player.local {
                outbox.post_local((self.id, port), lane, parts, changing.then_some(self.onset), pace);
                continue;
            }
            outbox.post(self.id.wrapping_add(index as u32), lane, parts, |node| {
                until.resize(until.len().max(node + 1), i64::MIN);
                std::mem::replace(&mut until[node], pace.end()) != pace.frame
            });
        }
    }
}
