//! Going through a file at once: to keep it in memory, or to measure it.

use std::path::Path;

use ebur128::{EbuR128, Mode};

use crate::{Error, Options, Reader};

/// A file's loudness is taken from this many stretches of it, spread evenly, or from all of a shorter one.
const STRETCHES: u64 = 12;
const STRETCH_S: u64 = 5;

/// A file's samples, or None if it has more than `most`.
pub fn load(path: &Path, options: &Options, most: usize) -> Result<Option<Vec<f32>>, Error> {
    let (mut reader, mut samples) = (Reader::open(path, &Options { looped: false, ..*options })?, Vec::new());
    let mut piece = vec![0.0; 1 << 15];
    while samples.len() <= most {
        match reader.read(&mut piece)? {
            0 => return Ok(Some(samples)),
            count => samples.extend(&piece[..count]),
        }
    }
    Ok(None)
}

/// The integrated loudness of a looped reader's one channel in LUFS, by ITU-R BS.1770; None if it is silent.
/// The reader is left at its start.
pub fn loudness(reader: &mut Reader) -> Result<Option<f64>, Error> {
    let (rate, info) = (u64::from(reader.sample_rate()), reader.info());
    let Ok(mut meter) = EbuR128::new(1, rate as u32, Mode::I) else { return Ok(None) };
    let stretch = STRETCH_S * rate;
    let length = info
        .frames
        .map_or(STRETCHES * stretch, |frames| frames.saturating_mul(rate) / u64::from(info.sample_rate));
    let mut samples = vec![0.0; stretch as usize];
    for index in 0..length.div_ceil(stretch).clamp(1, STRETCHES) {
        if length > STRETCHES * stretch {
            reader.seek(index * (length / STRETCHES))?;
        }
        let count = reader.read(&mut samples)?;
        _ = meter.add_frames_f32(&samples[..count]);
    }
    reader.rewind()?;
    Ok(meter.loudness_global().ok().filter(|lufs| lufs.is_finite()))
}
