//! Leaving out what a live player already hears, and taking the system's latency out of the rest.

use super::BFormat;
use super::flow::Flows;
use super::reflections::REACH_MS;
use crate::taps::fade;

/// How long the direct sound and the floor's reflection are each taken to last.
const LASTS_MS: f64 = 2.5;
/// The floor's reflection comes from below, and soon.
const FLOOR_MS: f64 = 12.0;
const FLOOR_SINE: f64 = -0.17;
/// What follows has begun once it has this share of its highest energy.
const BEGUN: f64 = 0.03;
/// Kept, under a fade, before the first that is wanted.
const LEAD_MS: f64 = 0.5;

impl BFormat {
    /// The time from the direct sound to the first that is neither that nor the floor's reflection, if any is.
    pub fn first_wanted_ms(&self) -> Option<f64> {
        let (direct, (_, reflections)) = (self.direct(), self.arrivals());
        let floor = reflections.first().filter(|first| first.ms < FLOOR_MS && first.direction.z < FLOOR_SINE);
        let after_ms = floor.map_or(0.0, |floor| floor.ms) + LASTS_MS;
        let (flows, reach) = (Flows::of(self), self.span(REACH_MS));
        let rest = (direct + self.span(after_ms)..self.frames())
            .map(|frame| (frame, flows.around(frame, reach).energy));
        let highest = rest.clone().fold(0.0, |highest, (_, energy)| energy.max(highest));
        let (begins, _) = rest.into_iter().find(|&(_, energy)| energy > BEGUN * highest)?;
        let single = reflections.iter().map(|reflection| reflection.ms).find(|&ms| ms > after_ms);
        Some(self.ms(begins + reach - direct).min(single.unwrap_or(f64::MAX)))
    }

    /// Silences all before `from_ms` after the frame `direct`, and has the rest come `latency_ms` sooner than it
    /// did after that frame, or as much sooner as it can.
    pub fn trim(&mut self, direct: usize, from_ms: f64, latency_ms: f64) {
        let frames = |ms: f64| (ms * f64::from(self.sample_rate) / 1e3).round() as usize;
        let (wanted, lead) = (direct + frames(from_ms), frames(LEAD_MS));
        let (cut, start) = (wanted.saturating_sub(lead), direct + frames(latency_ms.min(from_ms)));
        for channel in &mut self.channels {
            let length = channel.len();
            let (before, kept) = channel.split_at_mut(cut.max(start).min(length));
            before.fill(0.0);
            fade(kept, wanted.saturating_sub(cut.max(start)) / 2, 0);
            channel.drain(..start.min(length));
        }
    }
}
