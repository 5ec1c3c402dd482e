//! A measured room: the sum of the voices' sends, and the gains of each node's bus.
//!
//! The master acts on the returns, so that it silences a tail at once.

use std::sync::Arc;

use periphon_dsp::{BLOCK, Block, Cpu, Mix, Ramp};
use periphon_proto::{self as proto, input::Origin};
use periphon_show::{Method, Role};
use periphon_spatial::Pan;

use super::level::{Loudness, Volume};
use super::routes::Outbox;
use super::stage::Stage;
use super::{Pace, ids, wire};
use crate::room::{Return, RoomWiring};
use crate::scene::Strip;
use crate::source::Lane;
use crate::{Aim, Array, Placer, Pose, Rig};

/// The time constants with which the returns follow a turn or a lost node, and the early sound a walk.
const RETURNS_S: f64 = 0.012;
const WALK_S: f64 = 0.05;

pub(super) struct Hall {
    wiring: Arc<RoomWiring>,
    /// On the send: it opens when an edit brings a room, and closes when one takes it away.
    presence: f32,
    leaving: bool,
    sends: Mix,
    /// Each local port's send in this block.
    ports: Vec<(u32, Ramp<f32>)>,
    volume: Volume,
    /// None until it has followed a scene.
    rig: Option<Rig>,
    decoder: Option<Arc<Placer>>,
    pans: Vec<Pan>,
    /// For each wing, its returns' gains before any level; and the gain of each part of the room. Empty at first.
    returns: Vec<Vec<f32>>,
    parts: Vec<f32>,
}

/// Takes gains a step toward others, or all the way if they are not as many.
fn approach(gains: &mut Vec<f32>, goals: Vec<f32>, seconds: f64, pace: Pace) {
    if gains.len() != goals.len() {
        *gains = goals;
        return;
    }
    let share = 1.0 - (-pace.seconds(BLOCK as i64) / seconds).exp() as f32;
    for (gain, goal) in gains.iter_mut().zip(goals) {
        *gain = if (goal - *gain).abs() < 1e-5 { goal } else { *gain + (goal - *gain) * share };
    }
}

fn gain_at(pan: &Pan, output: u32) -> f32 {
    pan.speakers.binary_search(&output).map_or(0.0, |index| pan.gains[index])
}

impl Hall {
    pub fn new(wiring: &Arc<RoomWiring>, started: bool) -> Self {
        Self {
            wiring: Arc::clone(wiring),
            presence: f32::from(!started),
            leaving: false,
            sends: Mix::new(1),
            ports: Vec::new(),
            volume: Volume::default(),
            rig: None,
            decoder: None,
            pans: vec![Pan::default(); 4],
            returns: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Goes on with an edited show's room, or fades out.
    pub fn adopt(&mut self, wiring: Option<&Arc<RoomWiring>>) {
        self.leaving = wiring.is_none();
        let Some(wiring) = wiring else { return };
        // A bus that is new is crossfaded to by its node.
        let kept = |bus: u64| self.wiring.wings.iter().zip(&self.returns).find(|(old, _)| old.bus == bus);
        self.returns = wiring
            .wings
            .iter()
            .map(|wing| kept(wing.bus).map_or(Vec::new(), |(_, gains)| gains.clone()))
            .collect();
        self.wiring = Arc::clone(wiring);
    }

    pub fn is_spent(&self) -> bool {
        self.leaving && self.presence == 0.0
    }

    pub fn follow_level(&mut self, stage: &Stage, strip: Strip, pace: Pace, frame: i64) {
        if self.rig.is_none() {
            self.volume.set(Loudness::of_stage(stage).through(strip), pace);
        }
        self.volume.follow(Loudness::of_stage(stage).through(strip), pace, frame);
    }

    pub fn follow_rig(&mut self, rig: &Rig) {
        (self.decoder, self.rig) = (rig.room().cloned(), Some(rig.clone()));
    }

    /// Adds a voice, whose lane is only its envelope if it has a local `port`.
    pub fn take(&mut self, lane: &Lane, port: Option<u32>, mut gain: Ramp<f32>) {
        if gain == Ramp::steady(0.0) || lane.is_silent(false) {
            return;
        }
        let Some(port) = port else {
            return self.sends.add(lane.block(), &[0], Ramp { start: &[gain.start], end: &[gain.end] });
        };
        gain = gain.times(super::local::gate(lane));
        match self.ports.iter_mut().find(|(known, _)| *known == port) {
            Some((_, sum)) => *sum = Ramp { start: sum.start + gain.start, end: sum.end + gain.end },
            None => self.ports.push((port, gain)),
        }
    }

    /// Gives each node the sends and its bus's gains. Call it after every voice has been planned.
    pub fn plan(&mut self, cpu: Cpu, array: &Array, stage: &Stage, pace: Pace, outbox: &mut Outbox) {
        let step = BLOCK as f32 / pace.change as f32 * if self.leaving { -1.0 } else { 1.0 };
        let presence = Ramp { start: self.presence, end: (self.presence + step).clamp(0.0, 1.0) };
        let mut sum = [Block::SILENCE];
        self.sends.run(cpu, &mut sum);
        self.sends.clear();
        self.presence = presence.end;
        let streamed = (cpu.peak(&sum[0][..]) > 0.0).then(|| (ids::ROOM, wire::audio(&sum[0][..]), presence));
        let local = self
            .ports
            .drain(..)
            .map(|(port, gain)| (ids::ROOM + port, Origin::Local(port), gain.times(presence)));
        for (id, origin, gain) in local.chain(streamed) {
            for wing in &self.wiring.wings {
                outbox.blocks[wing.node].inputs.push(wire::to_slot(
                    id,
                    origin.clone(),
                    wing.slot as u32,
                    gain,
                ));
            }
        }
        if !self.leaving {
            self.steer(array, stage, pace, outbox);
        }
    }

    fn steer(&mut self, array: &Array, stage: &Stage, pace: Pace, outbox: &mut Outbox) {
        let (level, Some(rig), Some(room)) = (self.volume.advance(pace, 0).end, &self.rig, &array.show.room)
        else {
            return;
        };
        let parts = if let Method::Hybrid(hybrid) = &room.method {
            hybrid.gains(stage.listener_at(pace.end()))
        } else {
            Vec::new()
        };
        approach(&mut self.parts, parts, WALK_S, pace);
        let (decoded, output) =
            (!matches!(room.method, Method::Sirr { .. }), |speaker: usize| array.places[speaker].output());
        if let Some(decoder) = self.decoder.as_ref().filter(|_| decoded) {
            let pose = stage.relative(Pose::Turned(Default::default()), pace.end());
            decoder.place(Aim { pose, spread: 0.0, distance_gain: 1.0 }, &mut self.pans);
        }
        let managed =
            |output: &u32| rig.keep_bass.as_ref().is_some_and(|kept| kept.binary_search(output).is_err());
        let bass = |pan: &Pan| {
            pan.speakers
                .iter()
                .zip(&pan.gains)
                .filter(|(output, _)| managed(output))
                .map(|(_, gain)| gain)
                .sum::<f32>()
        };
        let bass: Vec<f32> = self.pans.iter().map(bass).collect();
        let goal = |&Return { sum, speaker }: &Return| match (array.show.speakers[speaker].role, decoded) {
            (Role::Sub, true) => bass[sum] * gain_at(&rig.subs, output(speaker)),
            (Role::Sub, false) => gain_at(&rig.subs, output(speaker)),
            (_, true) => gain_at(&self.pans[sum], output(speaker)),
            (_, false) => f32::from(gain_at(&rig.everywhere, output(speaker)) > 0.0),
        };
        self.returns.resize(self.wiring.wings.len(), Vec::new());
        for (wing, gains) in self.wiring.wings.iter().zip(&mut self.returns) {
            approach(gains, wing.returns.iter().map(goal).collect(), RETURNS_S, pace);
            let trims = wing.returns.iter().map(|link| outbox.trims.factor(array.places[link.speaker]).end);
            let returns = gains.iter().zip(trims).map(|(gain, trim)| gain * trim * level).collect();
            outbox.blocks[wing.node].steering.push(proto::Steering {
                bus: wing.bus,
                sends: self.parts.clone(),
                turn: Vec::new(),
                returns,
            });
        }
    }
}
