//! FIR filters, from audio files or from text.

use std::path::Path;
use std::sync::Arc;

use periphon_media::{Error as MediaError, Options, Reader};

use super::resample::resample;
use super::{Fault, read_text};
use crate::error::quoted;
use crate::limits::{MAX_FIR_SECONDS, MAX_FIR_TEXT_BYTES};

/// A tap this large is a mistake of scale, such as integers written as text.
pub(super) const LARGEST_TAP: f32 = 1000.0;

/// A filter at the show's rate.
#[derive(Clone)]
pub struct Fir {
    pub taps: Arc<[f32]>,
    /// How long it is in its file.
    pub length_ms: f64,
    /// How much later a change of rate has made it.
    pub lead_ms: f64,
}

pub fn load(path: &Path, channel: Option<usize>, sample_rate: u32) -> Result<Fir, Fault> {
    let (taps, file_rate) = match periphon_media::probe(path) {
        Ok(info) if info.channels > 1 && channel.is_none() => {
            let help = format!("add `channel`, from 1 to {}, to say which is the filter", info.channels);
            return Err(Fault::new(format!("it has {} channels", info.channels), help));
        }
        Ok(info) => (from_audio(path, channel, info.sample_rate).map_err(unreadable)?, info.sample_rate),
        Err(MediaError::Unrecognised { .. }) if channel.is_some_and(|channel| channel > 1) => {
            return Err(Fault::new("a filter in text has only one channel", "remove `channel`"));
        }
        Err(MediaError::Unrecognised { .. }) => {
            (from_text(&read_text(path, MAX_FIR_TEXT_BYTES)?)?, sample_rate)
        }
        Err(error) => return Err(unreadable(error)),
    };
    if taps.len() > most_taps(file_rate) {
        return Err(Fault::new(format!("it is longer than {MAX_FIR_SECONDS} s"), "export a shorter filter"));
    }
    if taps.iter().all(|tap| *tap == 0.0) {
        let help = "check the file and its `channel`; to silence a speaker, write `mute: true`";
        return Err(Fault::new("the filter is silent", help));
    }
    if let Some(tap) = taps.iter().find(|tap| tap.abs() > LARGEST_TAP) {
        let help = "export it as floating-point numbers, where a lone 1 leaves the sound as it is";
        return Err(Fault::new(format!("it has a tap of {tap:e}, and the limit is ±{LARGEST_TAP}"), help));
    }
    let length_ms = taps.len() as f64 * 1000.0 / f64::from(file_rate);
    let (mut taps, lead) =
        if file_rate == sample_rate { (taps, 0) } else { resample(&taps, file_rate, sample_rate) };
    taps.truncate(most_taps(sample_rate));
    Ok(Fir { taps: taps.into(), length_ms, lead_ms: lead as f64 * 1000.0 / f64::from(sample_rate) })
}

pub(super) fn most_taps(sample_rate: u32) -> usize {
    MAX_FIR_SECONDS * sample_rate as usize
}

/// Stops soon after the limit, however long the file is.
pub(super) fn from_audio(
    path: &Path,
    channel: Option<usize>,
    sample_rate: u32,
) -> Result<Vec<f32>, MediaError> {
    let mut reader = Reader::open(path, &Options { sample_rate, channel, looped: false })?;
    let (mut taps, mut block) = (Vec::new(), [0.0; 4096]);
    loop {
        let count = reader.read(&mut block)?;
        taps.extend_from_slice(&block[..count]);
        if count < block.len() || taps.len() > most_taps(sample_rate) {
            return Ok(taps);
        }
    }
}

fn from_text(text: &str) -> Result<Vec<f32>, Fault> {
    let lines = text.lines().map(str::trim).zip(1..);
    let numbers = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with(['#', '*', ';', '/', '%']));
    let tap = |(line, number): (&str, usize)| {
        let tap = line.trim_end_matches([',', ';']).replace(',', ".").replace('−', "-").parse::<f32>();
        tap.ok().filter(|tap| tap.is_finite()).ok_or_else(|| {
            let help = "give an audio file, or text with one number on each line";
            Fault::new(format!("{} is not a number", quoted(line)), help).on(number)
        })
    };
    numbers.map(tap).collect()
}

pub(super) fn unreadable(error: MediaError) -> Fault {
    let (cause, help) = error.parts();
    Fault::new(cause, help)
}
