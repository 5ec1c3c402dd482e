//! A measured set, made ready to answer for any direction.

mod neighbours;
pub(super) mod onset;
mod resample;
mod trim;

use periphon_fft::Complex32;
use periphon_spatial::Vec3;

use super::level::Meter;
use super::set::check_rate;
use super::{HrirSet, HrtfError, Pair};
use crate::fourier::Fourier;
use crate::taps;
use neighbours::Neighbours;
use onset::onset;

/// Where neighbours all but cancel, their sum's phase means little, and boosting it further would only ring.
const MOST_BOOST: f32 = 4.0;

#[derive(Clone)]
pub(super) struct Measured {
    pub set: HrirSet,
    /// In frames, for each direction and ear.
    onsets: Vec<[f64; 2]>,
    neighbours: Neighbours,
    fourier: Fourier,
}

/// All else is worked out from the set.
impl PartialEq for Measured {
    fn eq(&self, other: &Self) -> bool {
        self.set == other.set
    }
}

impl Measured {
    pub fn new(set: HrirSet, sample_rate: u32) -> Result<Self, HrtfError> {
        let set = trim::converted(set.checked()?, check_rate(sample_rate.into())?)?;
        let frames = set.responses[0][0].len();
        let mut measured = Self {
            onsets: set.responses.iter().map(|[left, right]| [onset(left), onset(right)]).collect(),
            neighbours: Neighbours::new(&set.directions),
            fourier: Fourier::new(2 * frames),
            set,
        };
        let gain = Meter::new(sample_rate, frames).unit_gain(|direction| measured.response(direction)) as f32;
        if !gain.is_normal() {
            return Err(HrtfError::bad_data("the set has no sound between 250 Hz and 4 kHz"));
        }
        measured.set.responses.iter_mut().flatten().flatten().for_each(|tap| *tap *= gain);
        Ok(measured)
    }

    pub fn latency_frames(&self) -> usize {
        self.onsets.iter().flatten().copied().fold(f64::MAX, f64::min).round() as usize
    }

    pub fn response(&self, direction: Vec3) -> Pair {
        match self.neighbours.shares(direction).as_slice() {
            &[(only, _)] => self.set.responses[only].clone(),
            shares => [0, 1].map(|ear| self.blend(shares, ear)),
        }
    }

    /// Moves the neighbours to their mean onset and adds them up. They still cancel a little where their phases
    /// differ, so each frequency is then raised to their mean magnitude.
    fn blend(&self, shares: &[(usize, f64)], ear: usize) -> Vec<f32> {
        let onset: f64 = shares.iter().map(|&(index, share)| share * self.onsets[index][ear]).sum();
        let mut sum = vec![Complex32::ZERO; self.fourier.bins()];
        let mut magnitudes = vec![0.0; sum.len()];
        for &(index, share) in shares {
            let moved =
                self.fourier.spectrum(&self.set.responses[index][ear], onset - self.onsets[index][ear]);
            for ((sum, magnitude), bin) in sum.iter_mut().zip(&mut magnitudes).zip(moved) {
                *sum += bin * share as f32;
                *magnitude += bin.norm_sqr().sqrt() * share as f32;
            }
        }
        for (sum, magnitude) in sum.iter_mut().zip(magnitudes) {
            *sum *= (magnitude / sum.norm_sqr().sqrt()).min(MOST_BOOST);
        }
        let mut blend = self.fourier.taps(sum, self.set.responses[0][ear].len());
        taps::fade(&mut blend, 4, 4);
        blend
    }
}
