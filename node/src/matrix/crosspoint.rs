//! One input's way to one speaker, which follows what it is told without a click.

use periphon_dsp::{BLOCK, DelayedRoute, Ramp};

/// Frames of delay in a block. A faster change would bend the pitch by over a semitone, so it is crossfaded.
const FASTEST_GLIDE: f32 = 0.06 * BLOCK as f32;

/// A gain and a delay in frames.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Setting {
    pub gain: f32,
    pub delay: f32,
}

/// A setting on its way to another.
#[derive(Clone, Copy, Debug, Default)]
struct Tap {
    now: Setting,
    blocks_left: u32,
}

impl Tap {
    fn step(&mut self, goal: Setting, output: u32) -> DelayedRoute {
        let (start, blocks) = (self.now, self.blocks_left as f32);
        let toward = |from: f32, to: f32| if blocks > 1.0 { from + (to - from) / blocks } else { to };
        self.now = Setting { gain: toward(start.gain, goal.gain), delay: toward(start.delay, goal.delay) };
        self.blocks_left = self.blocks_left.saturating_sub(1);
        let gain = Ramp { start: start.gain, end: self.now.gain };
        DelayedRoute { output, gain, frames: Ramp { start: start.delay, end: self.now.delay } }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Crosspoint {
    goal: Setting,
    tap: Tap,
    /// The delay that it is crossfading from.
    old: Tap,
}

impl Crosspoint {
    pub fn set(&mut self, goal: Setting, ramp_blocks: u32) {
        (self.goal, self.tap.blocks_left) = (goal, ramp_blocks);
    }

    pub fn is_silent(&self) -> bool {
        self.goal.gain == 0.0 && self.tap.now.gain == 0.0 && self.old.now.gain == 0.0
    }

    /// Its routes for the next block.
    pub fn advance(&mut self, output: u32, ramp_blocks: u32) -> [DelayedRoute; 2] {
        let mut goal = self.goal;
        let too_far =
            (goal.delay - self.tap.now.delay).abs() > FASTEST_GLIDE * self.tap.blocks_left.max(1) as f32;
        if self.tap.now.gain == 0.0 {
            self.tap.now.delay = goal.delay;
        } else if too_far && goal.gain != 0.0 && self.old.now.gain == 0.0 {
            self.old = Tap { now: self.tap.now, blocks_left: ramp_blocks };
            self.tap = Tap { now: Setting { gain: 0.0, ..goal }, blocks_left: ramp_blocks };
        } else if too_far {
            // It is fading out anyway, or must wait for the crossfade that is under way.
            goal.delay = self.tap.now.delay;
        }
        [self.tap.step(goal, output), self.old.step(Setting { gain: 0.0, ..self.old.now }, output)]
    }
}
