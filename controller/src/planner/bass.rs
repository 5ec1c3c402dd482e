//! Bass management: the sum of what the main speakers play, as one signal for the subs.
//!
//! It is summed here, so a sub's node gets one input however many sources there are. The crossover's
//! filters are in the speakers' chains.

use periphon_dsp::{Block, Cpu, DelayedRoute, Mix, Ramp};
use periphon_spatial::Pan;

use super::Pace;
use super::layer::delay;
use super::routes::{Outbox, Part, widen};
use crate::source::Lane;

/// No voice has this id.
const INPUT: u32 = 0;

/// The sum, being gathered.
pub(super) struct Bass {
    mix: Mix,
    /// The routes of the signal in hand: those without delays as one gain, and the others.
    gain: Ramp<f32>,
    delayed: Vec<DelayedRoute>,
    is_empty: bool,
}

impl Default for Bass {
    fn default() -> Self {
        Self { mix: Mix::new(1), gain: Ramp::steady(0.0), delayed: Vec::new(), is_empty: true }
    }
}

impl Bass {
    /// Notes routes of the signal in hand. Both pans have the same speakers.
    pub fn route(
        &mut self,
        Ramp { start, end }: Ramp<&Pan>,
        weight: Ramp<f32>,
        keep_bass: &[u32],
        sample_rate: f32,
    ) {
        for (index, _) in
            end.speakers.iter().enumerate().filter(|(_, output)| keep_bass.binary_search(output).is_err())
        {
            let gain = Ramp { start: start.gains[index] * weight.start, end: end.gains[index] * weight.end };
            if end.delays_s.is_empty() {
                self.gain = Ramp { start: self.gain.start + gain.start, end: self.gain.end + gain.end };
            } else {
                let frames =
                    Ramp { start: delay(start, index) * sample_rate, end: delay(end, index) * sample_rate };
                self.delayed.push(DelayedRoute { output: 0, gain, frames });
            }
        }
    }

    /// Adds the signal in hand along the routes noted.
    pub fn take(&mut self, lane: &Lane, hold_frames: u32) {
        self.mix.hold(hold_frames as usize);
        let gain = std::mem::replace(&mut self.gain, Ramp::steady(0.0));
        self.is_empty &= gain == Ramp::steady(0.0) && self.delayed.is_empty();
        if gain != Ramp::steady(0.0) {
            let mut samples = Block::SILENCE;
            samples.copy_from_slice(lane.samples()[1]);
            self.mix.add(&samples, &[0], Ramp { start: &[gain.start], end: &[gain.end] });
        }
        if !self.delayed.is_empty() {
            self.mix.add_delayed(lane.line(), self.delayed.drain(..));
        }
    }

    fn finish(&mut self, cpu: Cpu) -> Option<Block> {
        (!std::mem::replace(&mut self.is_empty, true)).then(|| {
            let mut sum = [Block::SILENCE];
            self.mix.run(cpu, &mut sum);
            self.mix.clear();
            sum[0]
        })
    }
}

/// How the sum is shared among the subs that work.
#[derive(Default)]
pub(super) struct Subs {
    pub wanted: Pan,
    current: Pan,
    /// The shares that are fading out, and since which frame.
    leaving: Option<(Pan, i64)>,
}

impl Subs {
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
        // Bass adds as amplitudes, so the crossfade is a straight one.
        for (start, end) in start.gains.iter_mut().zip(&mut end.gains) {
            (*start, *end) = (*start + (*end - *start) * first, *start + (*end - *start) * last);
        }
    }

    /// Sends this block's sum. Call it after every voice has been planned.
    pub fn plan(&self, cpu: Cpu, pace: Pace, outbox: &mut Outbox) {
        let Some(sum) = outbox.bass.finish(cpu) else { return };
        outbox.hold(self.leaving.as_ref().map(|(_, since)| *since), pace);
        let shares = std::mem::take(&mut outbox.shares);
        let pans = Ramp { start: &shares[0], end: &shares[1] };
        outbox.route(INPUT, Part { pans, weight: Ramp::steady(1.0), keep_bass: None }, false);
        outbox.shares = shares;
        outbox.deliver([&[], &sum[..], &[]], false, |_| false);
    }
}
