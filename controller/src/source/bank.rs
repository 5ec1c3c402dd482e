//! The show's sounds, in memory.

use std::sync::Arc;

use periphon_media::{Error, Options};
use periphon_show::{Audio, Show, limits};

use super::synth::synthesise;

/// Frames for each value of an envelope.
const STRETCH: usize = 1024;

#[derive(Debug)]
pub(crate) struct Sample {
    pub samples: Vec<f32>,
    /// The highest RMS level of each stretch and of all that follow it.
    envelope: Vec<f32>,
}

impl Sample {
    pub fn new(samples: Vec<f32>) -> Self {
        let rms = |stretch: &[f32]| {
            (stretch.iter().map(|sample| sample * sample).sum::<f32>() / STRETCH as f32).sqrt()
        };
        let mut envelope: Vec<f32> = samples.chunks(STRETCH).map(rms).collect();
        for index in (1..envelope.len()).rev() {
            envelope[index - 1] = envelope[index - 1].max(envelope[index]);
        }
        Self { samples, envelope }
    }

    /// How loud it will yet be, from a place on.
    pub fn level_from(&self, place: f64) -> f32 {
        self.envelope.get(place as usize / STRETCH).copied().unwrap_or(0.0)
    }

    /// Fills `out` from a place on. Outside the sample is silence, unless it loops.
    pub fn fetch(&self, mut place: i64, looped: bool, mut out: &mut [f32]) {
        let length = self.samples.len() as i64;
        while !out.is_empty() {
            let from = if looped { place.rem_euclid(length.max(1)) } else { place };
            let available = if from < 0 {
                -from
            } else if from < length {
                length - from
            } else {
                i64::MAX
            };
            let part;
            (part, out) = out.split_at_mut(out.len().min(available as usize));
            match (0..length).contains(&from) {
                true => part.copy_from_slice(&self.samples[from as usize..][..part.len()]),
                false => part.fill(0.0),
            }
            place += part.len() as i64;
        }
    }
}

/// A sample for each of a show's sounds, with the audio that it was made from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bank(pub Vec<(Audio, Arc<Sample>)>);

impl Bank {
    /// Reads them all, but for those that this bank has and that are `unchanged`.
    pub fn revise(&self, show: &Show, unchanged: impl Fn(&Audio) -> bool) -> Result<Self, Error> {
        let (mut bank, mut room) = (Vec::new(), limits::MAX_BANK_FRAMES);
        for audio in show.world.sounds.iter().map(|sound| &sound.source.audio) {
            let kept = self.0.iter().filter(|_| unchanged(audio));
            let known = bank
                .iter()
                .chain(kept)
                .find(|(known, _)| known == audio)
                .map(|(_, sample)| Arc::clone(sample));
            let sample = known
                .map_or_else(|| load(audio, show.sample_rate, room).map(Sample::new).map(Arc::new), Ok)?;
            room = room.saturating_sub(sample.samples.len());
            bank.push((audio.clone(), sample));
        }
        Ok(Self(bank))
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(|(a, b)| Arc::ptr_eq(&a.1, &b.1))
    }
}

fn load(audio: &Audio, sample_rate: u32, most: usize) -> Result<Vec<f32>, Error> {
    match audio {
        Audio::File { path, channel, .. } => {
            let what = "it is too long to keep in memory with the other sounds".to_owned();
            periphon_media::load(path, &Options { sample_rate, channel: *channel, looped: false }, most)?
                .ok_or_else(|| Error::Damaged { path: path.clone(), what })
        }
        Audio::Synth { synth, .. } => Ok(synthesise(*synth, sample_rate)),
        _ => Ok(Vec::new()),
    }
}
