//! One sound on its way to what the scene asks: its samples, its level and its routes.

use std::sync::Arc;

use periphon_dsp::{BLOCK, Block, Cpu, REACH, Ramp};
use periphon_media::Error;

use super::course::Course;
use super::hall::Hall;
use super::ids::Ids;
use super::level::{Loudness, Volume};
use super::monitor::{Encoded, Points};
use super::reverb::{Ambience, Send};
use super::routes::Outbox;
use super::stage::Stage;
use super::steering::Steering;
use super::{BRIEF_GLIDE_S, Pace};
use crate::placer::Law;
use crate::scene::SourceState;
use crate::source::{Passage, Player};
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
    volume: Volume,
    /// None for what does not reverberate.
    send: Option<Send>,
    /// Its level in the measured room, and what its distance last left of that.
    room: Volume,
    far: Option<f32>,
    encoded: Encoded,
    /// It sent something to the reverberation in the last block.
    reverberates: bool,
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
            volume: Volume::default(),
            send: None,
            room: Volume::default(),
            far: None,
            encoded: Encoded::default(),
            reverberates: false,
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

        // What cannot be heard changes at once, so a source that is set up and then started has its attack right.
        let (at_once, mut sudden) = (self.steering.is_none() || stopped || paused, false);
        let loudness = Loudness::of(state, stage);
        // What is set for its next start must not swell its fade-out.
        let stopping = state.transport.take.stops <= frame && !self.player.has_line();
        match at_once {
            true => self.volume.set(loudness, pace),
            false if stopping && self.volume.is_below(&loudness, frame) => {}
            false => sudden = self.volume.follow(loudness, pace, frame),
        }
        if stage.is_some() && state.recipe.is_point() && self.player.local.is_none() {
            let (send, loudness) =
                (self.send.get_or_insert_default(), Loudness::of_send(state, state.propagation.reverb_db));
            if at_once || !stopping || !send.volume.is_below(&loudness, frame) {
                send.follow(loudness, at_once, pace, frame);
            }
        } else {
            (self.send, self.reverberates) = (None, false);
        }
        let sent = Loudness::of_send(state, state.propagation.room_db);
        if at_once {
            self.room.set(sent, pace);
        } else if !stopping || !self.room.is_below(&sent, frame) {
            self.room.follow(sent, pace, frame);
        }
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
        self.room.follow(Loudness::SILENT, pace, pace.frame);
        self.send.iter_mut().for_each(|send| send.follow(Loudness::SILENT, false, pace, pace.frame));
    }

    /// Whether it will never be heard again, if it has been dismissed or is a one-shot.
    pub fn is_spent(&self) -> bool {
        (self.player.is_silent(true) && self.player.is_idle_until(i64::MAX))
            || (self.player.dismissed
                && self.volume.is_silent()
                && self.room.is_silent()
                && !self.reverberates)
    }

    /// How loud it is, but for its samples.
    pub fn gain(&self) -> f32 {
        self.steering.as_ref().map_or(0.0, |steering| steering.aim().distance_gain)
            * self.volume.ramp.end.max(self.room.ramp.end)
    }

    /// Plays the next block, and adds it to those of the nodes on which it is audible.
    pub fn plan(&mut self, bench: &mut Bench<'_>) -> Result<(), Error> {
        let (pace, leg) =
            (bench.pace, self.steering.as_mut().and_then(|steering| steering.advance(bench.pace)));
        let flight = self.steering.as_ref().and_then(|steering| steering.flight.as_ref());
        if flight.is_some_and(|flight| flight.has_arrived(pace)) {
            self.player.release();
        }
        let aim = self.steering.as_ref().map(Steering::aim);
        let metres = aim.and_then(|aim| aim.pose.position()).map_or(0.0, |position| position.length());
        let passage = Passage { leg, air: bench.array.air.as_deref(), metres };
        if bench.first {
            self.player.advance(
                bench.cpu,
                pace.frame,
                REACH,
                bench.inputs,
                Passage { leg: None, ..passage },
            )?;
        }
        self.player.advance(bench.cpu, pace.frame + REACH as i64, BLOCK, bench.inputs, passage)?;
        let Some((steering, aim)) = self.steering.as_ref().zip(aim) else { return Ok(()) };

        let late = steering.flight.as_ref().map_or(0, |flight| flight.delay() as i64);
        if let Some((send, ambience)) = self.send.as_mut().zip(bench.ambience.as_deref_mut()) {
            ambience.take(send, &self.player.lanes[0], aim.distance_gain, metres, pace, late);
            self.reverberates = !send.volume.is_silent();
        }
        // Like the reverberation, the room falls half as fast with distance. A jump is spread over the block.
        let far = aim.distance_gain.sqrt();
        let far = Ramp { start: self.far.replace(far).unwrap_or(far), end: far };
        let (level, sent) = (self.volume.advance(pace, late), self.room.advance(pace, late));
        if let Some(hall) = bench.hall.as_deref_mut() {
            hall.take(&self.player.lanes[0], self.player.local, sent.times(far));
        }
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
