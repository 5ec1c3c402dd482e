//! Going through a file at once: to keep it in memory, or to measure it.

use std::path::Path;

use ebur128::{EbuR128, Mode};

use crate::{Error, Options, Reader};

/// A file's loudness is taken from this many stretches of it, spread evenly, or from all of a shorter one.
const STRETCHES: u64 = 12;
const MOST_STRETCHES: u64 = 360;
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

/// How loud a file is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loudness {
    /// Integrated, by ITU-R BS.1770.
    pub lufs: f64,
    /// The largest sample that was seen.
    pub peak: f32,
    /// Whether all of the file was seen.
    pub whole: bool,
}

/// Measures a looped reader's one channel, and leaves it at its start. None if it is silent.
///
/// A long file that seems quieter than `quiet_lufs` is read to its end, if that is not too far, since it will be
/// turned up and may have something loud in it.
pub fn loudness(reader: &mut Reader, quiet_lufs: f64) -> Result<Option<Loudness>, Error> {
    let found = measure(reader, STRETCHES)?;
    let doubtful = found.is_none_or(|found| !found.whole && found.lufs < quiet_lufs);
    if doubtful { measure(reader, MOST_STRETCHES) } else { Ok(found) }
}

fn measure(reader: &mut Reader, most: u64) -> Result<Option<Loudness>, Error> {
    let (rate, info) = (u64::from(reader.sample_rate()), reader.info());
    let Ok(mut meter) = EbuR128::new(1, rate as u32, Mode::I) else { return Ok(None) };
    let (stretch, known) = (
        STRETCH_S * rate,
        info.frames.map(|frames| frames.saturating_mul(rate) / u64::from(info.sample_rate)),
    );
    let length = known.unwrap_or(STRETCHES * stretch);
    let (mut samples, mut peak) = (vec![0.0; stretch as usize], 0.0);
    for index in 0..length.div_ceil(stretch).clamp(1, most) {
        if length > most * stretch {
            reader.seek(index * (length / most))?;
        }
        let count = reader.read(&mut samples)?;
        peak = samples[..count].iter().fold(peak, |peak: f32, sample| peak.max(sample.abs()));
        _ = meter.add_frames_f32(&samples[..count]);
    }
    reader.rewind()?;
    let whole = known.is_some_and(|length| length <= most * stretch);
    Ok(meter.loudness_global().ok().filter(|lufs| lufs.is_finite()).map(|lufs| Loudness {
        lufs,
        peak,
        whole,
    }))
}
