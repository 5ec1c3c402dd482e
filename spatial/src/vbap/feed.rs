//! How the vertices of a ring or mesh reach real speakers.

use super::Parts;
use crate::Pan;
use crate::group::Speaker;
use crate::pan::NEGLIGIBLE;

/// Speakers in ascending order, each with a positive gain.
#[derive(Clone, Debug)]
pub(super) struct Feed(Vec<(u32, f32)>);

impl Feed {
    /// Adds up the gains given for each speaker.
    pub fn sum(gains: impl Iterator<Item = (u32, f32)>) -> Self {
        let mut gains: Vec<_> = gains.collect();
        gains.sort_by_key(|&(speaker, _)| speaker);
        let runs = gains.chunk_by(|a, b| a.0 == b.0);
        Self(runs.map(|run| (run[0].0, run.iter().map(|&(_, gain)| gain).sum())).collect())
    }

    /// Shares unit power equally.
    pub fn equal(speakers: &[Speaker]) -> Self {
        Self::sum(speakers.iter().map(|speaker| (speaker.index, 1.0))).at_unit_power()
    }

    pub fn at_unit_power(mut self) -> Self {
        let norm = self.0.iter().map(|(_, gain)| gain * gain).sum::<f32>().sqrt();
        self.0.iter_mut().for_each(|(_, gain)| *gain /= norm);
        self
    }

    pub fn gains(&self) -> &[(u32, f32)] {
        &self.0
    }
}

/// Fills the empty `out` with the sum of the feeds, each scaled by its part, at unit power.
#[inline(always)]
pub(super) fn mix(parts: Parts<'_>, out: &mut Pan) {
    // Most sources on a ring lie between two lone speakers, which need no merging.
    if let [(Feed(first), a), (Feed(second), b), (_, 0.0)] = parts
        && let (&[(i, p)], &[(j, q)]) = (first.as_slice(), second.as_slice())
        && let (a, b) = (a * p, b * q)
        && i < j
        && a.min(b) > 2.0 * NEGLIGIBLE * a.max(b)
    {
        let scale = (a * a + b * b).sqrt().recip();
        out.push(i, a * scale);
        out.push(j, b * scale);
    } else {
        merge(parts, out);
        out.normalise(1.0);
    }
}

#[inline]
fn merge(parts: Parts<'_>, out: &mut Pan) {
    let mut queues = parts.map(|(feed, part)| (if part > 0.0 { feed.gains() } else { &[] }, part));
    loop {
        let [a, b, c] = queues.map(|(queue, _)| queue.first().map_or(u32::MAX, |&(speaker, _)| speaker));
        let next = a.min(b).min(c);
        if next == u32::MAX {
            return;
        }
        let mut total = 0.0;
        for (queue, part) in &mut queues {
            if let [(speaker, gain), rest @ ..] = *queue
                && *speaker == next
            {
                total += *part * gain;
                *queue = rest;
            }
        }
        out.push(next, total);
    }
}
