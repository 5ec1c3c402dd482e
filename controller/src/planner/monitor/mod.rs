//! The headphones' part of each block, gathered from what the nodes are sent.

mod branch;
mod gather;
mod points;

use std::sync::Arc;

use periphon_dsp::{Cpu, Ramp};
use periphon_proto as proto;
use periphon_spatial::Rotation;
use tracing::warn;

pub(crate) use self::gather::Eavesdropper;
use self::gather::Gatherer;
pub(super) use self::points::{Encoded, Points};
use super::Pace;
use super::level::{Loudness, Volume};
use crate::headset::{Feed, Headset};
use crate::scene::HeadState;

/// One way of feeding headphones, which fades in when an edit brings it and out when one ends it.
struct Tap {
    headset: Arc<Headset>,
    since: i64,
    leaving: bool,
}

impl Tap {
    fn weight(&self, pace: Pace) -> Ramp<f32> {
        let [start, end] = [pace.frame, pace.end()].map(|frame| pace.progress(self.since, frame));
        if self.leaving { Ramp { start: 1.0 - start, end: 1.0 - end } } else { Ramp { start, end } }
    }

    /// Its Ambisonic slots, if it hears the sources.
    fn slots(&self) -> Option<&[u32]> {
        if let Feed::Field { slots, .. } = &self.headset.feed { Some(slots) } else { None }
    }
}

#[derive(Default)]
pub(super) struct Monitor {
    /// The last may be the show's. The others are leaving.
    taps: Vec<Tap>,
    volume: Volume,
    head: Rotation,
    /// The bus's gains for that, once they have been worked out.
    turn: Option<Vec<f32>>,
    /// It has said that the headphones cannot follow the head.
    warned: bool,
    gatherer: Gatherer,
}

impl Monitor {
    /// Goes on with an edited show's headphones. True if they have had none of the signals before.
    pub fn adopt(&mut self, headset: Option<&Arc<Headset>>, pace: Pace, started: bool) -> bool {
        self.turn = None;
        if let Some(tap) = self.taps.last_mut().filter(|tap| !tap.leaving) {
            match headset {
                Some(headset) if headset.is_fed_like(&tap.headset) => {
                    tap.headset = Arc::clone(headset);
                    return false;
                }
                _ => {
                    let reached = (pace.frame - tap.since).min(pace.change);
                    (tap.since, tap.leaving) = (pace.frame - (pace.change - reached), true);
                }
            }
        }
        let since = if started { pace.frame } else { i64::MIN / 2 };
        self.taps.extend(headset.map(|headset| Tap { headset: Arc::clone(headset), since, leaving: false }));
        headset.is_some()
    }

    pub fn follow(&mut self, head: &HeadState, pace: Pace, frame: i64, started: bool) {
        if !started {
            self.volume.set(Loudness::of_strip(head.strip), pace);
        }
        self.volume.follow(Loudness::of_strip(head.strip), pace, frame);
        if head.rotation() != self.head {
            (self.head, self.turn) = (head.rotation(), None);
            let is_fixed = self.taps.last().is_some_and(|tap| tap.headset.turning.is_none());
            if is_fixed && !std::mem::replace(&mut self.warned, true) {
                warn!("{}", Headset::CANNOT_TURN);
            }
        }
    }

    /// How many Ambisonic channels the points are wanted on, if any.
    pub fn channels(&self) -> usize {
        self.taps.iter().filter_map(Tap::slots).map(<[u32]>::len).max().unwrap_or(0)
    }

    /// Adds to the headphones' node's block. Call it when all else has been planned.
    pub fn plan(&mut self, cpu: Cpu, blocks: &mut [proto::Block], points: &mut Points, pace: Pace) {
        let level = self.volume.advance(pace, 0).end;
        self.taps.retain(|tap| !tap.leaving || pace.progress(tap.since, pace.frame) < 1.0);
        points.finish(cpu);
        self.taps.iter().for_each(|tap| self.gatherer.gather(&tap.headset, tap.weight(pace), points, blocks));
        for (tap, slots) in self.taps.iter().filter_map(|tap| Some((tap, tap.slots()?))) {
            points.post(slots, tap.weight(pace), &mut blocks[tap.headset.node()].inputs);
        }
        if let Some(Tap { headset, .. }) = self.taps.last().filter(|tap| !tap.leaving) {
            let echo = headset.echo.as_ref().map(|echo| echo.steering(blocks));
            blocks[headset.node()].steering.extend(echo);
            let turn = || headset.turning.as_ref().map_or(Vec::new(), |turning| turning.gains(self.head));
            blocks[headset.node()]
                .steering
                .push(headset.steering(self.turn.get_or_insert_with(turn).clone(), level));
        }
    }
}
