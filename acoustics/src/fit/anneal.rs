//! Simulated annealing of one direction's weights.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::components::{COMPONENTS, Weights};

/// In standard deviations.
pub(super) const MOST_OFFSET: f64 = 3.0;
/// People point no better than this, so there is nothing to gain by moving.
const GOOD_DEG: f64 = 10.0;
/// A rise of the error by the temperature is accepted one time in e.
const HOT_DEG: f64 = 20.0;
const COLD_DEG: f64 = 1.0;

/// Cools geometrically as `progress` goes from 0 to 1.
pub(super) fn temperature_deg(progress: f64) -> f64 {
    HOT_DEG * (COLD_DEG / HOT_DEG).powf(progress)
}

/// Offsets that have been heard.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct State {
    pub offsets: Weights,
    pub error_deg: f64,
    /// From the set's weights where it was heard to those where it should have been.
    pub pull: Weights,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Chain {
    /// The index of its direction in the set.
    pub row: usize,
    pub current: Option<State>,
    pub best: Option<State>,
}

impl Chain {
    pub fn best_offsets(&self) -> Weights {
        self.best.map_or([0.0; COMPONENTS], |best| best.offsets)
    }

    /// Part of the way along the pull, plus a random step that grows with the error.
    pub fn propose(&self, random: &mut Rng) -> Weights {
        let Some(State { offsets, error_deg, pull }) = self.current else { return [0.0; COMPONENTS] };
        if error_deg < GOOD_DEG {
            return offsets;
        }
        let (along, size) = (random.f64(), MOST_OFFSET * error_deg / 180.0);
        std::array::from_fn(|k| {
            let step = along * pull[k] + size * (2.0 * random.f64() - 1.0);
            (offsets[k] + step).clamp(-MOST_OFFSET, MOST_OFFSET)
        })
    }

    /// Moves to `heard` by the Metropolis rule, and keeps the best.
    pub fn judge(&mut self, mut heard: State, temperature_deg: f64, random: &mut Rng) {
        match self.current {
            // A second hearing of the same sound. The mean keeps one lucky answer from standing for good.
            Some(current) if current.offsets == heard.offsets => {
                heard.error_deg = (heard.error_deg + current.error_deg) / 2.0;
            }
            Some(current)
                if random.f64() >= ((current.error_deg - heard.error_deg) / temperature_deg).exp() =>
            {
                return;
            }
            _ => {}
        }
        self.current = Some(heard);
        if self.best.is_none_or(|best| heard.error_deg < best.error_deg || heard.offsets == best.offsets) {
            self.best = Some(heard);
        }
    }
}
