//! Bass management: the sum of what the main speakers play, as one signal for the subs.
//!
//! It is summed here, so a sub's node gets one input however many sources there are. The crossover's
//! filters are in the speakers' chains.

use periphon_dsp::{BLOCK, Block, Cpu, DelayedRoute, Mix, Ramp};
use periphon_spatial::Pan;

use super::layer::delay;
use super::routes::{Outbox, Part};
use super::{Pace, ids, wire};
use crate::source::Lane;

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
        self.take_undelayed(lane.block(), hold_frames);
        if !self.delayed.is_empty() {
            self.is_empty = false;
            self.mix.add_delayed(&lane.line(), self.delayed.drain(..));
        }
    }

    /// The same for routes that have no delays.
    pub fn take_undelayed(&mut self, samples: &[f32; BLOCK], hold_frames: u32) {
        self.mix.hold(hold_frames as usize);
        let gain = std::mem::replace(&mut self.gain, Ramp::steady(0.0));
        if gain != Ramp::steady(0.0) {
            self.is_empty = false;
            self.mix.add(samples, &[0], Ramp { start: &[gain.start], end: &[gain.end] });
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

impl Outbox {
    /// Sends this block's sum. Call it after every voice has been planned.
    pub fn post_bass(&mut self, cpu: Cpu, pace: Pace, onset: Option<i64>) {
        let Some(sum) = self.bass.finish(cpu) else { return };
        self.hold(onset, pace);
        let shares = std::mem::take(&mut self.shares);
        let pans = Ramp { start: &shares[0], end: &shares[1] };
        self.route(ids::BASS, Part { pans, weight: Ramp::steady(1.0), keep_bass: None }, false);
        self.shares = shares;
        self.deliver(&wire::audio(&sum[..]));
    }
}
