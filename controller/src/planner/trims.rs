//! The speakers' live gains, mutes and solos, as a factor on every route to each.
//!
//! That way they are as exact in time as any other change, and a node's chains are left alone.

use periphon_dsp::Ramp;

use super::Pace;
use super::level::Smoothing;
use crate::Place;
use crate::scene::{Scene, SpeakerState};

struct Trim {
    state: SpeakerState,
    any_solo: bool,
    smoothing: Smoothing,
    factor: Ramp<f32>,
}

impl Trim {
    fn goal(&self, frame: i64) -> f64 {
        self.state.factor(self.any_solo, frame)
    }
}

#[derive(Default)]
pub(super) struct Trims {
    /// By node and target. Empty while every speaker is as the show has it.
    trims: Vec<Vec<Option<Trim>>>,
    /// The frame of the first change since they were last at rest.
    onset: i64,
    moving: bool,
}

impl Trims {
    /// With `at_once`, nothing has been heard yet.
    pub fn follow(&mut self, scene: &Scene, pace: Pace, at_once: bool) {
        let (any_solo, frame) = (scene.speakers.iter().any(|speaker| speaker.solo), scene.now);
        for (&state, &Place { node, target }) in scene.speakers.iter().zip(&scene.array.places) {
            let after = state.factor(any_solo, frame);
            let known = self.trims.get(node).and_then(|trims| trims.get(target)?.as_ref());
            if known.is_none() && after == 1.0 && state.factor(any_solo, i64::MAX / 2) == 1.0 {
                continue;
            }
            let (before, smoothing, factor) = known
                .map_or((1.0, Smoothing::default(), Ramp::steady(1.0)), |trim| {
                    (trim.goal(frame), trim.smoothing, trim.factor)
                });
            if !self.moving && (before != after || known.is_none_or(|trim| trim.state.strip != state.strip)) {
                (self.onset, self.moving) = (frame, true);
            }
            let trim = match at_once {
                true => Trim { state, any_solo, smoothing, factor: Ramp::steady(after as f32) },
                false => Trim {
                    state,
                    any_solo,
                    smoothing: smoothing.after(before - after, frame, pace.change),
                    factor,
                },
            };
            self.trims.resize_with(self.trims.len().max(node + 1), Vec::new);
            let trims = &mut self.trims[node];
            trims.resize_with(trims.len().max(target + 1), || None);
            trims[target] = Some(trim);
        }
    }

    /// Moves on to the current block.
    pub fn advance(&mut self, pace: Pace) {
        self.moving = self.onset >= pace.end();
        for trim in self.trims.iter_mut().flatten().flatten() {
            let end = (trim.goal(pace.end()) + trim.smoothing.at(pace.end())).max(0.0) as f32;
            trim.factor = Ramp { start: trim.factor.end, end };
            self.moving |= trim.factor.start != end;
        }
    }

    /// The frame at which a change began, if any is under way.
    pub fn onset(&self) -> Option<i64> {
        self.moving.then_some(self.onset)
    }

    /// Whether any speaker of this node has been touched.
    pub fn affect(&self, node: usize) -> bool {
        self.trims.get(node).is_some_and(|trims| !trims.is_empty())
    }

    pub fn factor(&self, Place { node, target }: Place) -> Ramp<f32> {
        let trim = self.trims.get(node).and_then(|trims| trims.get(target)?.as_ref());
        trim.map_or(Ramp::steady(1.0), |trim| trim.factor)
    }
}
