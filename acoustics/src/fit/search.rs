//! Whose turn it is, and how hot. Every draw comes from the seed and a count, so there is no generator to save.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::ROUNDS;
use super::anneal::{Chain, MOST_OFFSET, State, temperature_deg};
use super::components::Weights;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Search {
    pub seed: u32,
    pub rounds: u32,
    pub answered: usize,
    pub chains: Vec<Chain>,
}

enum Draw {
    Order,
    Step,
    Verdict,
    Noise,
}

impl Search {
    pub fn new(seed: u32, rounds: u32, rows: &[usize]) -> Self {
        let chains = rows.iter().map(|&row| Chain { row, current: None, best: None }).collect();
        Self { seed, rounds, answered: 0, chains }
    }

    /// What is wrong with it, for a set of so many directions.
    pub fn check(&self, directions: usize) -> Result<(), String> {
        if !ROUNDS.contains(&self.rounds) {
            return Err(format!(
                "`rounds` is {}, and must be {} to {}",
                self.rounds,
                ROUNDS.start(),
                ROUNDS.end()
            ));
        } else if !(3..=64).contains(&self.chains.len()) {
            return Err(format!(
                "a fitting needs 3 to 64 directions to probe, and has {}",
                self.chains.len()
            ));
        } else if self.answered > self.total() {
            return Err(format!("`answered` is {}, of only {} probes", self.answered, self.total()));
        }
        let sound = |state: &State| {
            (0.0..=180.0).contains(&state.error_deg)
                && state.offsets.iter().all(|offset| offset.abs() <= MOST_OFFSET)
        };
        let bad =
            |chain: &Chain| chain.row >= directions || !chain.current.iter().chain(&chain.best).all(sound);
        match self.chains.iter().position(bad) {
            Some(index) => {
                Err(format!("chain {} has a `row`, `offsets` or `error_deg` out of range", index + 1))
            }
            None => Ok(()),
        }
    }

    pub fn total(&self) -> usize {
        self.rounds as usize * self.chains.len()
    }

    /// The chain to be heard next, and the offsets to try there.
    pub fn candidate(&self) -> Option<(usize, Weights)> {
        (self.answered < self.total()).then(|| {
            let chain = self.order(self.answered / self.chains.len())[self.answered % self.chains.len()];
            (chain, self.chains[chain].propose(&mut self.random(Draw::Step, self.answered)))
        })
    }

    pub fn judge(&mut self, error_deg: f64, pull: Weights) {
        let Some((chain, offsets)) = self.candidate() else { return };
        let (temperature, mut random) = (self.temperature_deg(), self.random(Draw::Verdict, self.answered));
        self.chains[chain].judge(State { offsets, error_deg, pull }, temperature, &mut random);
        self.answered += 1;
    }

    /// Cooling starts with the second round, as the first has nothing to accept or refuse.
    pub fn temperature_deg(&self) -> f64 {
        let first = self.chains.len();
        temperature_deg(self.answered.saturating_sub(first) as f64 / (self.total() - first - 1) as f64)
    }

    /// For the pending probe's noise.
    pub fn noise(&self) -> Rng {
        self.random(Draw::Noise, self.answered)
    }

    /// Every chain once, and not first the one that came last.
    fn order(&self, round: usize) -> Vec<usize> {
        let shuffled = |round: usize| {
            let mut order: Vec<usize> = (0..self.chains.len()).collect();
            self.random(Draw::Order, round).shuffle(&mut order);
            order
        };
        let mut order = shuffled(round);
        if round > 0 && shuffled(round - 1).last() == order.first() {
            order.swap(0, 1);
        }
        order
    }

    fn random(&self, draw: Draw, count: usize) -> Rng {
        // Forked, because generators with nearly equal seeds start out alike.
        Rng::with_seed(u64::from(self.seed) << 32 | (count as u64) << 2 | draw as u64).fork()
    }
}
