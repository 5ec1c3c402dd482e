//! The convolutions that take sources, or an AmbiX bus, to two ears.

mod magls;
mod stewart;

use periphon_spatial::Vec3;

use super::{Hrtf, Pair};
use crate::taps;

const APART: [[f32; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];
const SUM_AND_DIFFERENCE: [[f32; 2]; 2] = [[1.0, 1.0], [1.0, -1.0]];

/// Convolutions into two sums, which are then mixed to the ears.
#[derive(Clone, Debug, PartialEq)]
pub struct EarFilters {
    /// How many signals go in. Some may have no path.
    pub inputs: usize,
    /// At most one from each input to each sum. Their lengths may differ.
    pub paths: Vec<EarPath>,
    /// For the left ear and then the right, the gain of each sum.
    pub mix: [[f32; 2]; 2],
    /// The delay that the filters have in common.
    pub latency_frames: usize,
}

/// One convolution.
#[derive(Clone, Debug, PartialEq)]
pub struct EarPath {
    /// Which input it takes, from 0.
    pub input: usize,
    /// Which sum it adds to: 0 or 1.
    pub sum: usize,
    /// Its impulse response.
    pub taps: Vec<f32>,
}

impl EarFilters {
    /// An input for each direction, through its own pair of responses.
    pub fn direct(hrtf: &Hrtf, directions: &[Vec3]) -> Self {
        let pairs = directions.iter().map(|&direction| hrtf.response(direction)).enumerate();
        let paths = pairs.flat_map(|(input, pair)| both(input, pair)).collect();
        Self { inputs: directions.len(), paths, mix: APART, latency_frames: hrtf.latency_frames() }
    }

    /// What the left and right ear get from an impulse on each input, scaled by `gains`.
    pub fn response(&self, gains: &[f32]) -> [Vec<f32>; 2] {
        self.mix.map(|mix| {
            let mut ear = Vec::new();
            for path in &self.paths {
                taps::add(&mut ear, &path.taps, gains[path.input] * mix[path.sum]);
            }
            ear
        })
    }

    /// A decoder from the responses of some AmbiX channels, which come `lead` frames later than the HRTF's.
    ///
    /// A `symmetric` head needs only the left ear's: the right ear's are the same, but for the sign of the
    /// channels that tell left from right.
    fn decoder(
        hrtf: &Hrtf,
        order: usize,
        channels: Vec<(usize, Pair)>,
        symmetric: bool,
        lead: usize,
    ) -> Self {
        let mut paths = Vec::new();
        for (acn, pair) in channels {
            if symmetric {
                let (degree, [taps, _]) = (acn.isqrt(), pair);
                paths.push(EarPath { input: acn, sum: usize::from(acn < degree * (degree + 1)), taps });
            } else {
                paths.extend(both(acn, pair));
            }
        }
        let mut filters = Self {
            inputs: (order + 1).pow(2),
            paths,
            mix: if symmetric { SUM_AND_DIFFERENCE } else { APART },
            latency_frames: hrtf.latency_frames() + lead,
        };
        if let Some(room) = &hrtf.room {
            filters.add_room(room);
        }
        filters
    }

    /// The room has no direction, so only the first channel needs long filters. It is not symmetric, and so
    /// costs the shortcut one more path.
    fn add_room(&mut self, [left, right]: &Pair) {
        for (sum, [of_left, of_right]) in self.mix.into_iter().enumerate() {
            let found = self.paths.iter().position(|path| (path.input, path.sum) == (0, sum));
            let index = found.unwrap_or_else(|| {
                self.paths.insert(sum, EarPath { input: 0, sum, taps: Vec::new() });
                sum
            });
            // Each mix is its own inverse, but for this scale.
            let scale = (of_left * of_left + of_right * of_right).recip();
            taps::add(&mut self.paths[index].taps, left, scale * of_left);
            taps::add(&mut self.paths[index].taps, right, scale * of_right);
        }
    }
}

fn both(input: usize, [left, right]: Pair) -> [EarPath; 2] {
    [EarPath { input, sum: 0, taps: left }, EarPath { input, sum: 1, taps: right }]
}
