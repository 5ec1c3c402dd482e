//! Fitting an HRTF to a listener, from where they say that probes come from. Experimental.

mod anneal;
mod bands;
mod components;
mod file;
mod probe;
mod profile;
mod search;
mod spread;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::path::Path;

use periphon_spatial::Vec3;

use crate::{HrirSet, Hrtf, HrtfError};
use bands::Bands;
use components::{COMPONENTS, Components, Weights};
pub use file::ProfileFile;
pub(crate) use file::is_profile;
use search::Search;
use spread::Spread;

/// The rate at which a set is fitted and stored.
pub const SAMPLE_RATE: u32 = 48_000;
/// How often each direction may be probed. The first round only measures the set as it is.
pub const ROUNDS: RangeInclusive<u32> = 2..=200;

/// A set, its model, and the search as far as it has come.
pub struct Fitting {
    /// What the user called the set.
    name: String,
    base: HrirSet,
    bands: Bands,
    model: Components,
    spread: Spread,
    search: Search,
    /// The search before each answer of this sitting.
    earlier: Vec<Search>,
}

impl Fitting {
    /// Starts on `hrtf`. The same seed and the same answers give the same run.
    pub fn new(name: &str, hrtf: &Hrtf, seed: u32, rounds: u32) -> Result<Self, HrtfError> {
        let base = match hrtf.sample_rate() {
            SAMPLE_RATE => hrtf.set(),
            _ => Hrtf::from_set(hrtf.set(), SAMPLE_RATE)?.set(),
        };
        let search = Search::new(seed, rounds, &spread::probe_rows(&base.directions));
        search
            .check(base.directions.len())
            .map_err(|problem| HrtfError::new(problem, "use a set with directions all round the head"))?;
        Ok(Self::assemble(name.to_owned(), base, search))
    }

    fn assemble(name: String, base: HrirSet, search: Search) -> Self {
        let bands = Bands::new(base.responses[0][0].len());
        let model = Components::of(base.responses.iter().map(|pair| bands.levels(pair)).collect());
        let spread = Spread::new(search.chains.iter().map(|chain| base.directions[chain.row]).collect());
        Self { name, base, bands, model, spread, search, earlier: Vec::new() }
    }

    /// What the set was called at the start.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the order of the probes and the steps of the search are drawn from.
    pub fn seed(&self) -> u32 {
        self.search.seed
    }

    /// How often each direction is probed.
    pub fn rounds(&self) -> u32 {
        self.search.rounds
    }

    /// How many probes have been answered, and how many there are.
    pub fn progress(&self) -> (usize, usize) {
        (self.search.answered, self.search.total())
    }

    /// The share of the set's variance that the components hold.
    pub fn explained(&self) -> f64 {
        self.model.explained
    }

    /// The directions that are probed.
    pub fn directions(&self) -> &[Vec3] {
        self.spread.centres()
    }

    /// The direction and the responses that are up for judgement, or none when the fitting is finished.
    pub fn trial(&self) -> Option<(Vec3, [Vec<f32>; 2])> {
        let (chain, offsets) = self.search.candidate()?;
        let row = self.search.chains[chain].row;
        Some((self.base.directions[row], self.response(row, &offsets)))
    }

    /// The trial as stereo frames of noise bursts. `gain_db` is added to their level of -30 dBFS RMS.
    pub fn probe(&self, sample_rate: u32, gain_db: f64) -> Result<Option<Vec<[f32; 2]>>, HrtfError> {
        let Some((_, pair)) = self.trial() else { return Ok(None) };
        probe::render(pair, sample_rate, gain_db, self.search.noise()).map(Some)
    }

    /// Takes the direction that the trial was heard from. One that is zero or not finite counts as the front.
    pub fn answer(&mut self, heard: Vec3) {
        let Some((chain, _)) = self.search.candidate() else { return };
        let (heard, row) = (heard.normalize_or(Vec3::Y), self.search.chains[chain].row);
        let (wanted, got) =
            (self.model.weights(row), self.model.weights(spread::nearest(&self.base.directions, heard)));
        let error_deg = spread::degrees_between(self.base.directions[row], heard);
        self.earlier.push(self.search.clone());
        self.search.judge(error_deg, std::array::from_fn(|k| wanted[k] - got[k]));
    }

    /// Takes back the last answer. False if none is left from this sitting.
    pub fn undo(&mut self) -> bool {
        self.earlier.pop().map(|search| self.search = search).is_some()
    }

    /// The set with the best that has been found so far.
    pub fn set(&self) -> HrirSet {
        let best: Vec<Weights> = self.search.chains.iter().map(|chain| chain.best_offsets()).collect();
        let response = |(row, &direction)| self.response(row, &self.spread.offsets(&best, direction));
        let responses = self.base.directions.iter().enumerate().map(response).collect();
        HrirSet { sample_rate: SAMPLE_RATE, directions: self.base.directions.clone(), responses }
    }

    fn response(&self, row: usize, offsets: &Weights) -> [Vec<f32>; 2] {
        let pair = &self.base.responses[row];
        if *offsets == [0.0; COMPONENTS] {
            return pair.clone();
        }
        let change = self.model.levels(row, offsets) - self.model.levels(row, &[0.0; COMPONENTS]);
        self.bands.reshape(pair, change.as_slice())
    }
}

/// The fitted set in a profile, finished or not.
pub(crate) fn read(path: &Path) -> Result<HrirSet, HrtfError> {
    Ok(ProfileFile::open(path)?.1.set())
}
