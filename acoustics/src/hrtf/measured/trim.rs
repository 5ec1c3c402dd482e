//! Keeps the part of a set's responses that matters, at the rate that is wanted.

use super::onset::onset;
use super::resample::Resampling;
use crate::hrtf::{HrirSet, HrtfError, PARTITION};
use crate::taps::{self, REACH};

/// What is kept before the earliest onset, for the rise to it.
const LEAD_S: f64 = 1.0 / 3000.0;
/// The share of the average response's energy that its tail may lose: -30 dB.
const QUIET: f64 = 1e-3;
/// No head rings for longer than this.
const LONGEST_S: f64 = 0.1;
const FADE_S: f64 = 0.0005;
/// 512 MB.
const MOST_TAPS: usize = 1 << 27;

/// All responses lose the same frames, so the differences between ears and directions stay as measured.
pub(super) fn converted(set: HrirSet, sample_rate: u32) -> Result<HrirSet, HrtfError> {
    let step = f64::from(set.sample_rate) / f64::from(sample_rate);
    let onsets = set.responses.iter().flatten().map(|taps| onset(taps));
    let (earliest, latest) = onsets.fold((f64::MAX, 0.0), |(a, b), onset| (onset.min(a), onset.max(b)));
    let spread_ms = 1000.0 * (latest - earliest) / f64::from(set.sample_rate);
    if spread_ms > 500.0 * LONGEST_S {
        let problem =
            format!("the responses start up to {spread_ms:.0} ms apart, where a head makes about 1");
        return Err(HrtfError::bad_data(problem));
    }
    let lead = taps::frames(LEAD_S, set.sample_rate).max(REACH / 2);
    let start = earliest.round() - lead as f64;
    let to_frames = |input: usize| ((input as f64 - start) / step).ceil() as usize;

    let fade = taps::frames(FADE_S, sample_rate);
    // The fade, and the room that a response needs to be moved, come after the last frame that matters.
    let needed = to_frames(audible_end(&set).max(latest as usize)) + fade + REACH;
    let whole = to_frames(set.responses.iter().flatten().map(Vec::len).max().unwrap_or(0)) + REACH;
    let frames = needed.next_multiple_of(PARTITION).min(whole.max(needed));
    let frames = frames.min(taps::frames(LONGEST_S, sample_rate));
    if 2 * set.responses.len() * frames > MOST_TAPS {
        let problem = format!("{} directions of {frames} taps are too much to hold", set.responses.len());
        return Err(HrtfError::new(problem, "use a set with fewer directions or shorter responses"));
    }

    let resampling = Resampling::new(start, step, frames);
    let rise = (lead as f64 / step / 2.0) as usize;
    let convert = |taps: Vec<f32>| {
        let mut taps = resampling.apply(&taps);
        taps::fade(&mut taps, rise, fade);
        taps
    };
    let responses = set.responses.into_iter().map(|pair| pair.map(convert)).collect();
    Ok(HrirSet { sample_rate, directions: set.directions, responses })
}

/// The frame from which the responses are quiet. Each counts equally, so that the far ear's tail does too.
fn audible_end(set: &HrirSet) -> usize {
    let mut shares = Vec::new();
    for taps in set.responses.iter().flatten() {
        let scale = (taps::energy(taps) * 2.0 * set.responses.len() as f64).recip();
        shares.resize(shares.len().max(taps.len()), 0.0);
        shares.iter_mut().zip(taps).for_each(|(share, &tap)| *share += scale * f64::from(tap).powi(2));
    }
    let mut tail = 0.0;
    let last = shares.iter().rposition(|share| {
        tail += share;
        tail > QUIET
    });
    last.map_or(0, |last| last + 1)
}
