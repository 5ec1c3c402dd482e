//! How long a sound takes to reach the listener, and where its source was when it set out.

use std::collections::VecDeque;

use periphon_dsp::{BLOCK, FASTEST_STEP, REACH};
use periphon_spatial::Vec3;

use super::Pace;
use super::course::{Course, Whereabouts};
use crate::source::Leg;

/// The time constant of each stage that smooths commanded steps. Without them, a sender's jitter would be vibrato.
const SMOOTH_S: f64 = 0.04;
/// By this time those stages have 99 % of the speed of a source that was moving from the first.
const UP_TO_SPEED_S: f64 = 10.0 * SMOOTH_S;
/// A step out of the blue that is longer than this is a jump. Gliding this far bends the pitch by 0.5 %.
const NUDGE_M: f64 = 0.3;
/// A step may be this many times the one before, if that was within so many seconds.
const SURGE: f64 = 2.5;
const STREAM_S: f64 = 0.25;
/// No glide is faster than this share of the speed of sound.
const FASTEST_MACH: f64 = 0.8;
/// Below this there is one way for a sound to arrive, which is easily found.
const SLOW_MACH: f64 = 0.6;
/// The search for the soonest way makes no allowance for more than this.
const MOST_MACH: f64 = 10.0;
/// Where the pitch would have to pass its limits, the delay is let stray this far and then jumps.
const ASTRAY_S: f64 = 0.01;
/// The interpolator reads this far ahead, which is 12 cm.
const SHORTEST: f64 = (REACH + 1) as f64;

/// A position that follows its own motion exactly, and commands smoothly.
#[derive(Clone, Copy, Default)]
struct Smoothed {
    last: Option<Vec3>,
    behind: [Vec3; 3],
}

impl Smoothed {
    fn next(&mut self, Whereabouts { position, moved }: Whereabouts, keep: f64) -> Vec3 {
        let mut step = self.last.replace(position).map_or(Vec3::ZERO, |last| position - last - moved);
        for behind in &mut self.behind {
            let next = Some((*behind + step) * keep)
                .filter(|next| next.length_squared() > 1e-14)
                .unwrap_or_default();
            step -= next - std::mem::replace(behind, next);
        }
        position - self.behind.iter().sum::<Vec3>()
    }
}

#[derive(Default)]
pub(super) struct Flight {
    source: Smoothed,
    listener: Smoothed,
    /// Where the source was at the end of each block, the latest first.
    history: VecDeque<Vec3>,
    /// In frames, at the end of the last block. None after a jump.
    delay: Option<f64>,
    step: f64,
    /// The frames since it began.
    age: f64,
    /// The frame before which it does not jump of its own accord.
    settled: i64,
    /// The highest Mach number in its history, and the last frame at which it was fast.
    fastest: (f64, i64),
    /// The length of the last commanded step of the source and of the listener, and its frame.
    strides: [(f64, i64); 2],
    /// From where the source is to where it is heard.
    pub lag: Vec3,
}

impl Flight {
    /// Whether a change of course can be glided without a sweep of pitch. `frames` is what the glide would take.
    pub fn can_glide(&mut self, from: &Course, to: &Course, frames: i64, pace: Pace, frame: i64) -> bool {
        let (old, new) = (from.goals(frame), to.goals(frame));
        let radial = (old[0].distance(old[1]) - new[0].distance(new[1])).abs();
        let farthest = FASTEST_MACH * pace.speed_of_sound * pace.seconds(frames);
        let recent =
            |(metres, at): &(f64, i64)| if pace.seconds(frame - at) < STREAM_S { *metres } else { 0.0 };
        let expected: f64 = self.strides.iter().map(recent).sum();
        for end in (0..2).filter(|&end| old[end] != new[end]) {
            // A leap that nothing could have made says nothing of the next step.
            let stride = Some(old[end].distance(new[end])).filter(|metres| *metres < farthest);
            self.strides[end] = (stride.unwrap_or(0.0), frame);
        }
        let meant = frames > pace.frames(super::BRIEF_GLIDE_S);
        radial < farthest && (meant || radial <= NUDGE_M + SURGE * expected)
    }

    /// Goes on from a new delay. The source takes its past with it, so that one in motion keeps its Doppler shift.
    pub fn jump(&mut self, shift: Vec3) {
        (self.listener, self.delay) = (Smoothed::default(), None);
        self.history.iter_mut().chain(&mut self.source.last).for_each(|position| *position += shift);
    }

    /// The time of flight in frames.
    pub fn delay(&self) -> f64 {
        self.delay.unwrap_or(0.0)
    }

    /// Whether what arrives now set out after it began. Until then, its past is only a guess that it stood still.
    pub fn has_arrived(&self, pace: Pace) -> bool {
        // Gathering speed would be heard as a swoop. What is near is not kept waiting long for that.
        let gathering =
            if self.history.len() > 1 { self.delay().min(UP_TO_SPEED_S * pace.sample_rate) } else { 0.0 };
        self.age >= self.delay() + gathering
    }

    /// Moves on by the block that ends at `end`.
    pub fn advance(&mut self, course: &Course, pace: Pace, end: i64) -> Leg {
        let (mut jumps, block) = (self.delay.is_none(), BLOCK as f64);
        let mut delay = self.delay.unwrap_or_else(|| {
            self.step = 1.0;
            self.solve(course, pace, end - BLOCK as i64, self.history.is_empty(), 0.0)
        });
        let next = self.solve(course, pace, end, true, delay + (1.0 - self.step) * block);
        let step = (1.0 - (next - delay) / block).clamp(FASTEST_STEP.recip(), FASTEST_STEP);
        // As when a source that is faster than sound goes by.
        if !jumps
            && end >= self.settled
            && (next - delay - (1.0 - step) * block).abs() > ASTRAY_S * pace.sample_rate
        {
            (jumps, delay) = (true, (next - (1.0 - self.step) * block).max(SHORTEST));
        } else {
            self.step = step;
        }
        self.age += block;
        self.settled = if jumps { end + pace.change } else { self.settled };
        self.delay = Some(delay + (1.0 - self.step) * block);
        Leg { delay, step: self.step, jump: jumps.then_some((pace.change as usize / BLOCK).max(1)) }
    }

    /// The time of flight of what arrives at `frame`, where the source has a `new` place or is at its latest.
    fn solve(&mut self, course: &Course, pace: Pace, frame: i64, new: bool, mut delay: f64) -> f64 {
        let (keep, [source, listener]) = ((-pace.seconds(BLOCK as i64) / SMOOTH_S).exp(), course.ends(frame));
        let frames_per_m = pace.sample_rate / pace.speed_of_sound;
        let longest = (course.range_m() * frames_per_m).max(SHORTEST);
        if new {
            let position = self.source.next(source, keep);
            let mach = self
                .history
                .front()
                .map_or(0.0, |last| last.distance(position) * frames_per_m / BLOCK as f64);
            if mach >= self.fastest.0 || frame > self.fastest.1 + longest as i64 {
                self.fastest = (mach, frame);
            }
            self.fastest.1 = if mach > SLOW_MACH { frame } else { self.fastest.1 };
            // A source that has never moved needs no more, so a one-shot's memory does not grow with distance.
            if self.history.len() != 1 || self.history[0] != position {
                self.history.push_front(position);
                self.history.truncate(longest as usize / BLOCK + 4);
            }
        }
        let listener = self.listener.next(listener, keep);
        let needs = |delay: f64| {
            (self.blocks_ago(delay / BLOCK as f64).distance(listener) * frames_per_m).clamp(SHORTEST, longest)
        };
        if self.fastest.0 > SLOW_MACH {
            delay = soonest(needs, self.fastest.0.min(MOST_MACH));
        } else {
            // Each round multiplies the error by the Mach number at most.
            for _ in 0..32 {
                let better = needs(delay);
                if (std::mem::replace(&mut delay, better) - better).abs() < 1e-5 {
                    break;
                }
            }
        }
        self.lag = self.blocks_ago(delay / BLOCK as f64) - self.history[0];
        delay
    }

    /// The cubic through the four nearest places in its history. Before that, it stood still.
    fn blocks_ago(&self, blocks: f64) -> Vec3 {
        let first = (blocks as usize).saturating_sub(1);
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|index| self.history[(first + index).min(self.history.len() - 1)]);
        let x = blocks - first as f64;
        let (slope, bend) = (b - a, (c - b) - (b - a));
        a + (slope + (bend + ((d - c) - (c - b) - bend) * ((x - 2.0) / 3.0)) * ((x - 1.0) / 2.0)) * x
    }
}

/// The least delay that is as long as its sound `needs`. Faster than sound there can be several.
fn soonest(needs: impl Fn(f64) -> f64, mach: f64) -> f64 {
    let (mut short, mut long) = (0.0, 0.0);
    while needs(long) > long {
        // No answer is nearer than this, to within a block.
        (short, long) = (long, long + ((needs(long) - long) / (1.0 + mach)).max(BLOCK as f64));
    }
    for _ in 0..32 {
        let middle = f64::midpoint(short, long);
        *if needs(middle) > middle { &mut short } else { &mut long } = middle;
    }
    long
}
