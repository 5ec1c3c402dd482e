//! Reading a set from a SOFA (AES69) file.

mod file;
mod geometry;

use std::path::Path;

use super::set::{check_pair, check_rate};
use super::{HrirSet, HrtfError, Pair};
use crate::taps::{self, REACH};
use file::{CHOOSE, Container};

const CONVENTIONS: [&str; 2] = ["SimpleFreeFieldHRIR", "GeneralFIR"];
/// Of Data.Delay, beyond its least value. A head makes less than a millisecond.
const LONGEST_DELAY_S: f64 = 0.02;

pub(super) fn read(path: &Path) -> Result<HrirSet, HrtfError> {
    let file = Container::open(path)?;
    match file.attribute("SOFAConventions")?.as_deref() {
        Some(convention) if CONVENTIONS.contains(&convention) => {}
        Some(other) => return Err(HrtfError::new(format!("its convention is {other:?}"), CHOOSE)),
        None => return Err(HrtfError::new("it names no SOFA convention", CHOOSE)),
    }
    let mut responses = responses(&file)?;
    let sample_rate = sample_rate(&file, responses.len())?;
    add_delays(&file, sample_rate, &mut responses)?;

    let sources = geometry::sources(&file, responses.len())?;
    let chosen = geometry::far_sphere(&sources).into_iter();
    let (directions, responses) =
        chosen.map(|index| (sources[index].normalize(), std::mem::take(&mut responses[index]))).unzip();
    let mut set = HrirSet { sample_rate, directions, responses };
    if geometry::right_ear_is_first(&file, &set)? {
        set.responses.iter_mut().for_each(|pair| pair.swap(0, 1));
    }
    Ok(set)
}

fn responses(file: &Container) -> Result<Vec<Pair>, HrtfError> {
    let data = file.required("Data.IR")?;
    let frames = match data.shape[..] {
        [_, 2, frames] => frames,
        [_, receivers, _] => {
            let problem = format!("it must have 2 receivers, one for each ear, but has {receivers}");
            return Err(HrtfError::new(problem, CHOOSE));
        }
        _ => {
            let problem = format!("Data.IR has the shape {:?}, and not [measurements, 2, taps]", data.shape);
            return Err(HrtfError::new(problem, CHOOSE));
        }
    };
    let pair = |(number, both): (usize, &[f64])| {
        let pair = [&both[..frames], &both[frames..]].map(|ear| ear.iter().map(|&tap| tap as f32).collect());
        // Here the numbers in an error are still the file's.
        check_pair(number, &pair).map(|()| pair)
    };
    (1..).zip(data.values.chunks(2 * frames)).map(pair).collect()
}

fn sample_rate(file: &Container, count: usize) -> Result<u32, HrtfError> {
    let rates = file.required("Data.SamplingRate")?;
    if rates.rows(1, count)?.any(|row| row[0] != rates.values[0]) {
        return Err(HrtfError::bad_data("Data.SamplingRate differs between measurements"));
    }
    check_rate(rates.values[0])
}

/// Minimum-phase sets keep the time of arrival apart from the responses, in frames that may be fractional.
fn add_delays(file: &Container, sample_rate: u32, responses: &mut [Pair]) -> Result<(), HrtfError> {
    let Some(delays) = file.optional("Data.Delay")? else { return Ok(()) };
    let rows = delays.rows(2, responses.len())?;
    let least = delays.values.iter().copied().fold(f64::MAX, f64::min);
    let spread = delays.values.iter().map(|delay| delay - least).fold(0.0, f64::max);
    if spread > LONGEST_DELAY_S * f64::from(sample_rate) {
        let problem =
            format!("the values of Data.Delay differ by {spread:.0} samples, far more than a head makes");
        return Err(HrtfError::bad_data(problem));
    }
    if spread > 0.0 {
        for (ear, delay) in responses.iter_mut().flatten().zip(rows.flatten()) {
            let mut delayed = vec![0.0; ear.len() + spread.ceil() as usize + 2 * REACH];
            taps::add_delayed(&mut delayed, ear, 1.0, REACH as f64 + (delay - least));
            *ear = delayed;
        }
    }
    Ok(())
}
