//! One sound on its way to what the scene asks: its samples, its level and its routes.

use std::sync::Arc;

use periphon_dsp::{BLOCK, Block, Cpu, REACH};
use periphon_media::Error;

use super::course::Course;
use super::hall::Hall;
use super::ids::Ids;
use super::level::{Loudness, Manner, Volume};
use super::monitor::{Encoded, Points};
use super::reverb::Ambience;
use super::routes::Outbox;
use super::sends::Sends;
use super::stage::Stage;
use super::steering::Steering;
use super::{BRIEF_GLIDE_S, Pace};
use crate::placer::Law;
use crate::scene::SourceState;
use crate::source::{Leg, Passage, Player};
use crate::{Array, Placer};

/// What planning a block needs, and adds to.
pub(super) struct Bench<'a> {
    pub cpu: Cpu,
    pub pace: Pace,
    /// It is the show's first block, and the players have yet to get ahead.
    pub first: bool,
    pub array: &'a Array,
    /// A block of each live input; offline, none.
    pub inputs: &'a [Block],
    pub outbox: &'a mut Outbox,
    pub hall: Option<&'a mut Hall>,
    pub points: &'a mut Points,
    pub ambience: Option<&'a mut Ambience>,
}

pub(super) struct Voice {
    pub player: Player,
    /// What `gains_out` calls it.
    pub matrix_input: Option<u32>,
    /// The id of its first lane's input. The others follow.
    id: u32,
    /// None until it has a placer.
    steering: Option<Steering>,
    /// The current block of its flight.
    leg: Option<Leg>,
    volume: Volume,
    sends: Sends,
    encoded: Encoded,
    /// The frame of its last sudden change.
    onset: i64,
    /// For each lane and node, the frame after the last block that it was sent with delays.
    delayed_until: Vec<Vec<i64>>,
}

impl Voice {
    pub fn new(ids: &mut Ids, player: Player) -> Self {
        Self {
            id: ids.take(player.lanes.len() as u32),
            delayed_until: vec![Vec::new(); player.lanes.len()],
            player,
            matrix_input: None,
            steering: None,
            leg: None,
            volume: Volume::default(),
            sends: Sends::default(),
            encoded: Encoded::default(),
            onset: i64::MIN,
        }
    }

    /// Heads for a source's state from `frame` on. A probe has no stage. With no placer, it keeps its own.
    pub fn follow(
        &mut self,
        state: &SourceState,
        stage: Option<&Stage>,
        placer: Option<&Arc<Placer>>,
        pace: Pace,
        frame: i64,
    ) {
        let tail_gone = self.player.is_silent(self.steering.as_ref().is_some_and(Steering::has_delays));
        let stopped = tail_gone && self.player.is_idle_until(frame);
        let paused = tail_gone && frame <= pace.frame + REACH as i64;
        // A source that is given a new panner and started waits the moment that it takes to build.
        if placer.is_some() || !state.transport.is_playing(frame) {
            self.player.want(&state.transport);
        }
        let Some(placer) = placer.or(self.steering.as_ref().map(|steering| &steering.placer)).cloned() else {
            return;
        };

        let manner = if self.steering.is_none() || stopped || paused {
            Manner::AtOnce
        } else if state.transport.take.stops <= frame && !self.player.has_line() {
            Manner::OnlyDown
        } else {
            Manner::Smoothly
        };
        let mut sudden = self.volume.steer(Loudness::of(state, stage), manner, pace, frame);
        let may_reverberate = stage.is_some() && state.recipe.is_point() && self.player.local.is_none();
        self.sends.follow(state, may_reverberate, manner, pace, frame);
        let (course, travels) = (Course::of(state, stage, pace), state.propagation.travel);
        // A glide that is meant to be heard goes on unheard, and so does the way of a sound that is still to arrive.
        let unheard = (paused || self.volume.is_silent())
            && !travels
            && course.longest_glide() <= pace.frames(BRIEF_GLIDE_S);
        match &mut self.steering {
            Some(steering) if steering.is_for(&placer, &course) => {}
            Some(steering) if !stopped && !unheard => sudden |= steering.follow(placer, course, pace, frame),
            _ => self.steering = Some(Steering::new(placer, course, travels, pace)),
        }
        if sudden && self.onset < pace.frame {
            self.onset = frame;
        }
    }

    /// Fades it out for good.
    pub fn dismiss(&mut self, pace: Pace) {
        self.player.dismiss();
        // What is still on its way, or ringing in a filter, would outlast the player's own fade.
        self.volume.follow(Loudness::SILENT, pace, pace.frame);
        self.sends.dismiss(pace);
    }

    /// Whether it will never be heard again, if it has been dismissed or is a one-shot.
    pub fn is_spent(&self) -> bool {
        (self.player.is_silent(true) && self.player.is_idle_until(i64::MAX))
            || (self.player.dismissed && self.volume.is_silent() && self.sends.is_silent())
    }

    /// How loud it is, but for its samples.
    pub fn gain(&self) -> f32 {
        self.steering.as_ref().map_or(0.0, |steering| steering.aim().distance_gain)
            * self.volume.ramp.end.max(self.sends.room_gain())
    }

    /// Plays the next block, and adds it to those of the nodes on which it is audible.
    pub fn plan(&mut self, bench: &mut Bench<'_>) -> Result<(), Error> {
        Self::plan_all(std::slice::from_mut(self), bench)
    }

    /// The same for many. Their geometry comes first, while no samples push its tables out of the cache.
    pub fn plan_all(voices: &mut [Self], bench: &mut Bench<'_>) -> Result<(), Error> {
        for voice in &mut *voices {
            voice.leg = voice.steering.as_mut().and_then(|steering| steering.advance(bench.pace));
        }
        voices.iter_mut().try_for_each(|voice| voice.play(bench))
    }

    fn play(&mut self, bench: &mut Bench<'_>) -> Result<(), Error> {
        let (pace, leg) = (bench.pace, self.leg);
        let flight = self.steering.as_ref().and_then(|steering| steering.flight.as_ref());
        if flight.is_some_and(|flight| flight.has_arrived(pace)) {
            self.player.release();
        }
        let aim = self.steering.as_ref().map(Steering::aim);
        let metres = aim.and_then(|aim| aim.pose.position()).map_or(0.0, |position| position.length());
        let passage = &Passage { leg, air: bench.array.air.as_deref(), metres };
        if bench.first {
            self.player.advance(
                bench.cpu,
                pace.frame,
                REACH,
                bench.inputs,
                &Passage { leg: None, ..*passage },
            )?;
        }
        self.player.advance(bench.cpu, pace.frame + REACH as i64, BLOCK, bench.inputs, passage)?;
        let Some((steering, aim)) = self.steering.as_ref().zip(aim) else { return Ok(()) };

        let late = steering.flight.as_ref().map_or(0, |flight| flight.delay() as i64);
        self.sends.plan(&self.player, (aim, metres), late, bench);
        let level = self.volume.advance(pace, late);
        if self.volume.is_silent() {
            return Ok(());
        }
        let (outbox, layers) = (&mut *bench.outbox, steering.layers(level, pace));
        let onset = (!self.volume.is_steady() || steering.is_changing()).then_some(self.onset);
        outbox.hold(onset, pace);
        if bench.points.is_heard() && steering.placer.is_point() {
            let (lane, aims) = (
                &self.player.lanes[0],
                layers.iter().flatten().map(|(layer, weight)| (layer.aims(), *weight)),
            );
            bench.points.add(
                (self.id, self.player.local),
                (lane, outbox.hold_frames),
                aims,
                &mut self.encoded,
            );
        }
        if layers.iter().flatten().all(|(layer, _)| matches!(layer.placer.law, Law::Bare)) {
            return Ok(());
        }
        for (index, (lane, until)) in self.player.lanes.iter().zip(&mut self.delayed_until).enumerate() {
            let parts = layers.iter().flatten().map(|&(layer, weight)| layer.part(index, weight));
            if let Some(input) = self.matrix_input {
                outbox.note(input, self.player.gate(), parts.clone(), pace);
            }
            if let Some(port) = self.player.local {
                outbox.post_local((self.id, port), lane, parts, onset, pace);
                continue;
            }
            outbox.post(self.id + index as u32, lane, parts, |node| {
                until.resize(until.len().max(node + 1), i64::MIN);
                std::mem::replace(&mut until[node], pace.end()) != pace.frame
            });
        }
        Ok(())
    }
}
