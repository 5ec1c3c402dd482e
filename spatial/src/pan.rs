//! What goes into a panner and what comes out.

use crate::Vec3;

/// Gains this far (100 dB) below the whole are rounding, and not worth a route.
pub(crate) const NEGLIGIBLE: f32 = 1e-5;

/// Where a source is, as the listener hears it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Relative to the listening point. A position that is not finite counts as the centre.
    pub position: Vec3,
    /// The distance law's amplitude. It scales the gains, except under the pool law, whose formula takes it.
    pub distance_gain: f32,
    /// The source's full width in degrees, from 0 to 360. Only a [`spreading`](crate::Panner::spreading)
    /// panner heeds it.
    pub spread: f64,
}

impl Placement {
    /// A point source at `position`, with no distance law.
    pub fn at(position: Vec3) -> Self {
        Self { position, distance_gain: 1.0, spread: 0.0 }
    }
}

/// The speakers that play a source, with their gains and delays.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pan {
    /// Indices into the layout, strictly ascending.
    pub speakers: Vec<u32>,
    /// An amplitude for each of `speakers`.
    pub gains: Vec<f32>,
    /// Under the precedence panner, a delay for each of `speakers`, from 0 to
    /// [`MAX_DELAY_S`](crate::MAX_DELAY_S). Otherwise empty.
    pub delays_s: Vec<f32>,
}

impl Pan {
    /// Empties the pan and makes room for `count` speakers, so that no later position allocates.
    #[inline]
    pub(crate) fn reset(&mut self, count: usize) {
        self.speakers.clear();
        self.gains.clear();
        self.delays_s.clear();
        self.speakers.reserve(count);
        self.gains.reserve(count);
    }

    #[inline]
    pub(crate) fn push(&mut self, speaker: u32, gain: f32) {
        self.speakers.push(speaker);
        self.gains.push(gain);
    }

    /// The square root of the total power.
    #[inline]
    pub(crate) fn norm(&self) -> f32 {
        self.gains.iter().map(|gain| gain * gain).sum::<f32>().sqrt()
    }

    #[inline]
    pub(crate) fn scale(&mut self, factor: f32) {
        self.gains.iter_mut().for_each(|gain| *gain *= factor);
    }

    /// Scales the gains to a given [`norm`](Self::norm), and leaves out the negligible ones.
    #[inline]
    pub(crate) fn normalise(&mut self, norm: f32) {
        let before = self.norm();
        let (least, factor) = (NEGLIGIBLE * before, norm / before);
        self.update(|gain| (gain.abs() > least).then_some(gain * factor));
    }

    /// Changes each gain, or leaves its speaker out where `change` gives `None`.
    #[inline]
    pub(crate) fn update(&mut self, mut change: impl FnMut(f32) -> Option<f32>) {
        let mut kept = 0;
        for entry in 0..self.gains.len() {
            if let Some(gain) = change(self.gains[entry]) {
                self.gains[kept] = gain;
                self.speakers[kept] = self.speakers[entry];
                kept += 1;
            }
        }
        self.speakers.truncate(kept);
        self.gains.truncate(kept);
    }

    /// Crossfades from these gains (`focus` 1) to `even_gain` on all `count` speakers (`focus` 0).
    pub(crate) fn widen(&mut self, focus: f32, count: usize, even_gain: f32) {
        self.gains.resize(count, 0.0);
        // Backwards, so that no entry is overwritten before it has moved to its speaker's place.
        for (entry, &speaker) in self.speakers.iter().enumerate().rev() {
            self.gains[speaker as usize] = std::mem::take(&mut self.gains[entry]);
        }
        self.gains.iter_mut().for_each(|gain| *gain = focus * *gain + (1.0 - focus) * even_gain);
        self.speakers.clear();
        self.speakers.extend(0..count as u32);
    }

    /// Adds the gains with which `other` fills an empty pan, and leaves an entry for all `count` speakers.
    /// Delays come last, so these gains can wait in their room meanwhile.
    pub(crate) fn add(&mut self, count: usize, other: impl FnOnce(&mut Self)) {
        self.widen(1.0, count, 0.0);
        std::mem::swap(&mut self.gains, &mut self.delays_s);
        self.speakers.clear();
        other(self);
        self.widen(1.0, count, 0.0);
        self.gains.iter_mut().zip(self.delays_s.drain(..)).for_each(|(gain, first)| *gain += first);
    }

    /// Like [`widen`](Self::widen), from unit power to unit power.
    pub(crate) fn widen_at_unit_power(&mut self, focus: f32, count: usize) {
        self.widen(focus, count, (count as f32).sqrt().recip());
        self.normalise(1.0);
    }
}
