//! Measured responses, and what makes a set of them usable.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use periphon_spatial::Vec3;

use super::HrtfError;

const RATES: RangeInclusive<u32> = 8_000..=768_000;

/// Head-related impulse responses for some directions.
#[derive(Clone, Debug, PartialEq)]
pub struct HrirSet {
    /// In hertz.
    pub sample_rate: u32,
    /// Unit vectors: x right, y front, z up.
    pub directions: Vec<Vec3>,
    /// For each direction, the left ear and the right.
    pub responses: Vec<[Vec<f32>; 2]>,
}

impl HrirSet {
    /// The set with unit directions, each only once: many sets measure a pole at every azimuth.
    pub(super) fn checked(self) -> Result<Self, HrtfError> {
        let bad = |problem: String| Err(HrtfError::bad_data(problem));
        check_rate(self.sample_rate.into())?;
        if self.directions.len() != self.responses.len() {
            let (directions, pairs) = (self.directions.len(), self.responses.len());
            return bad(format!("the set has {directions} directions but {pairs} pairs of responses"));
        }
        let mut seen = HashSet::new();
        let (mut directions, mut responses) = (Vec::new(), Vec::new());
        for (number, (direction, pair)) in (1..).zip(self.directions.into_iter().zip(self.responses)) {
            let Some(unit) = direction.try_normalize() else {
                return bad(format!("measurement {number} has no direction"));
            };
            check_pair(number, &pair)?;
            if seen.insert(unit.to_array().map(|axis| (axis * 1e4).round() as i32)) {
                directions.push(unit);
                responses.push(pair);
            }
        }
        if directions.len() < 2 {
            return bad("the set has fewer than two directions, so it cannot place a sound".into());
        }
        Ok(Self { sample_rate: self.sample_rate, directions, responses })
    }
}

pub(super) fn check_rate(hz: f64) -> Result<u32, HrtfError> {
    let rate = hz.round() as u32;
    RATES.contains(&rate).then_some(rate).ok_or_else(|| {
        let (lowest, highest) = RATES.into_inner();
        HrtfError::bad_data(format!("the sample rate is {hz} Hz, and must be from {lowest} to {highest}"))
    })
}

/// `number` counts measurements from 1.
pub(super) fn check_pair(number: usize, pair: &[Vec<f32>; 2]) -> Result<(), HrtfError> {
    for (ear, taps) in (1..).zip(pair) {
        let fault = if !taps.iter().all(|tap| tap.abs() < 1e12) {
            "has a sample that is NaN, infinite or absurdly large"
        } else if taps.iter().all(|tap| tap.abs() < 1e-12) {
            "is silent"
        } else {
            continue;
        };
        return Err(HrtfError::bad_data(format!("ear {ear} of measurement {number} {fault}")));
    }
    Ok(())
}
