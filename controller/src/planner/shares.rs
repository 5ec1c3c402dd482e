//! How the bass or the reverberation is shared among the speakers that work.

use periphon_spatial::Pan;

use super::Pace;
use super::routes::widen;

#[derive(Default)]
pub(super) struct Shares {
    pub wanted: Pan,
    current: Pan,
    /// The shares that are fading out, and since which frame.
    leaving: Option<(Pan, i64)>,
}

impl Shares {
    /// Moves on to the current block, and writes the shares at both its ends.
    pub fn advance(&mut self, pace: Pace, started: bool, shares: &mut [Pan; 2]) {
        self.leaving.take_if(|(_, since)| pace.progress(*since, pace.frame) == 1.0);
        if self.leaving.is_none() && self.wanted != self.current {
            let old = std::mem::replace(&mut self.current, self.wanted.clone());
            self.leaving = started.then_some((old, pace.frame));
        }
        let (old, since) =
            self.leaving.as_ref().map_or((&self.current, pace.frame), |(old, since)| (old, *since));
        let [start, end] = shares;
        widen(old, &self.current, start);
        widen(&self.current, old, end);
        let (first, last) = (pace.progress(since, pace.frame), pace.progress(since, pace.end()));
        // Each speaker's share goes straight from the old to the new.
        for (start, end) in start.gains.iter_mut().zip(&mut end.gains) {
            (*start, *end) = (*start + (*end - *start) * first, *start + (*end - *start) * last);
        }
    }

    /// The frame at which the change that is under way began.
    pub fn onset(&self) -> Option<i64> {
        self.leaving.as_ref().map(|(_, since)| *since)
    }
}
