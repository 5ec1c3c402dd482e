//! A room's B-format response, from one file or four.

use std::path::{Path, PathBuf};

use periphon_acoustics::BFormat;
use periphon_media::probe;

use super::Fault;
use super::fir::{LARGEST_TAP, from_audio, most_taps, unreadable};
use super::resample::resample;
use crate::limits::MAX_FIR_SECONDS;

const WANTED: &str = "give one file of 4 channels, or four files of one each: W, Y, Z and X for AmbiX, or W, X, Y and Z for FuMa";

/// Whether a file's name says that it is FuMa.
fn is_fuma(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("amb"))
}

/// With no rate, it is at its first file's. A fault's cause names the file.
pub fn load(paths: &[PathBuf], fuma: Option<bool>, sample_rate: Option<u32>) -> Result<BFormat, Fault> {
    if ![1, 4].contains(&paths.len()) {
        return Err(Fault::new(format!("a response cannot be in {} files", paths.len()), WANTED));
    }
    let (mut channels, mut sample_rate) = (Vec::new(), sample_rate);
    for path in paths {
        let fault = |cause: String, help: &str| Fault::new(format!("{} {cause}", path.display()), help);
        let info = probe(path).map_err(unreadable)?;
        if info.channels * paths.len() != 4 {
            let plural = if info.channels == 1 { "" } else { "s" };
            return Err(fault(
                format!("has {} channel{plural}, so it is not first-order B-format", info.channels),
                WANTED,
            ));
        }
        let rate = *sample_rate.get_or_insert(info.sample_rate);
        for channel in 1..=info.channels {
            let taps = from_audio(path, Some(channel), info.sample_rate).map_err(unreadable)?;
            if taps.len() > most_taps(info.sample_rate) {
                let help = "cut it where the decay meets the noise; a recorded sweep needs `periphon ir deconvolve` first";
                return Err(fault(format!("is longer than {MAX_FIR_SECONDS} s"), help));
            }
            if taps.iter().any(|tap| tap.abs() > LARGEST_TAP) {
                return Err(fault(
                    format!("has samples beyond ±{LARGEST_TAP}"),
                    "export it with a peak below 1",
                ));
            }
            let (mut taps, lead) =
                if info.sample_rate == rate { (taps, 0) } else { resample(&taps, info.sample_rate, rate) };
            taps.drain(..lead);
            taps.truncate(most_taps(rate));
            channels.push(taps);
        }
    }
    let (name, is_silent) = (paths[0].display(), |taps: &Vec<f32>| taps.iter().all(|tap| tap.abs() < 1e-10));
    if channels.iter().all(is_silent) {
        return Err(Fault::new(
            format!("{name} is silent"),
            "check the recording, and that it is the right file",
        ));
    }
    if is_silent(&channels[0]) {
        return Err(Fault::new(format!("the first channel of {name} is silent, and should be W"), WANTED));
    }
    let channels = std::array::from_fn(|index| std::mem::take(&mut channels[index]));
    Ok(BFormat::new(channels, fuma.unwrap_or(is_fuma(&paths[0])), sample_rate.unwrap_or_default()))
}
