//! Head-related transfer functions: what each ear hears of a sound from each direction.

mod error;
mod filters;
mod level;
mod measured;
mod set;
mod sofa;
mod structural;

use std::fmt;
use std::path::Path;

use periphon_spatial::Vec3;

use crate::taps;
pub use error::HrtfError;
pub use filters::{EarFilters, EarPath};
use measured::Measured;
pub use set::HrirSet;
use structural::Model;
pub use structural::Structural;

/// The responses of the left and the right ear.
type Pair = [Vec<f32>; 2];

/// Convolution costs the same for any length up to the next multiple of this.
const PARTITION: usize = periphon_dsp::BLOCK;

/// A listener's ears, at one sample rate. All are equally loud in the middle of the spectrum.
#[derive(Clone, PartialEq)]
pub struct Hrtf {
    sample_rate: u32,
    head: Head,
    /// A tail that is the same for every direction.
    room: Option<Pair>,
}

#[derive(Clone, PartialEq)]
enum Head {
    Structural(Model),
    Measured(Measured),
}

impl Hrtf {
    /// A model of a head, which needs no data.
    pub fn structural(structural: Structural, sample_rate: u32) -> Self {
        let head = Head::Structural(Model::new(structural.head_radius_m, sample_rate));
        Self { sample_rate, head, room: structural.room.then(|| structural::room(sample_rate)) }
    }

    /// Reads a SOFA file or a [fitted](crate::fit) profile, and prepares it like [`from_set`](Self::from_set).
    pub fn open(path: &Path, sample_rate: u32) -> Result<Self, HrtfError> {
        let set = if crate::fit::is_profile(path) { crate::fit::read(path) } else { sofa::read(path) };
        set.and_then(|set| Self::from_set(set, sample_rate)).map_err(|error| error.in_file(path))
    }

    /// Checks a set, converts it to `sample_rate`, sets its level, and trims both ends of its responses.
    pub fn from_set(set: HrirSet, sample_rate: u32) -> Result<Self, HrtfError> {
        Ok(Self { sample_rate, head: Head::Measured(Measured::new(set, sample_rate)?), room: None })
    }

    /// The rate of the responses.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The left and right responses, of the same length for every direction.
    ///
    /// `direction` may have any length. One that is zero or not finite counts as the front.
    pub fn response(&self, direction: Vec3) -> [Vec<f32>; 2] {
        let mut pair = self.dry(direction);
        for (ear, tail) in pair.iter_mut().zip(self.room.iter().flatten()) {
            taps::add(ear, tail, 1.0);
        }
        pair
    }

    /// The measurements as prepared, or the structural model on a grid, without its room.
    pub fn set(&self) -> HrirSet {
        match &self.head {
            Head::Structural(model) => model.set(),
            Head::Measured(measured) => measured.set.clone(),
        }
    }

    /// The delay that all responses have in common: the earliest onset of any of them.
    pub fn latency_frames(&self) -> usize {
        match &self.head {
            Head::Structural(_) => taps::REACH,
            Head::Measured(measured) => measured.latency_frames(),
        }
    }

    /// The responses without the room.
    fn dry(&self, direction: Vec3) -> Pair {
        let direction = direction.normalize_or(Vec3::Y);
        match &self.head {
            Head::Structural(model) => model.response(direction),
            Head::Measured(measured) => measured.response(direction),
        }
    }
}

impl fmt::Debug for Hrtf {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.head {
            Head::Structural(_) => write!(f, "the structural model")?,
            Head::Measured(measured) => write!(f, "{} directions", measured.set.directions.len())?,
        }
        write!(f, " at {} Hz", self.sample_rate)
    }
}
