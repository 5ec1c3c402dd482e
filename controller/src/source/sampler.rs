//! Playing a sample from memory, at any pitch.
//!
//! Its time of flight is over before it starts, so it needs no delay line: a change in that time is only a change
//! of speed.

use std::sync::Arc;

use periphon_dsp::{BLOCK, Block, Cpu, FASTEST_STEP, Fade, Stretch, Varispeed};

use super::bank::Sample;
use super::{FADE_S, Leg};

/// The time constant of a change of pitch, in two stages.
const PITCH_S: f64 = 0.04;
/// The most frames after the end of a sample that the interpolator rings for.
const RINGING: f64 = 64.0;

pub(crate) struct Sampler {
    sample: Arc<Sample>,
    looped: bool,
    sample_rate: f64,
    /// The place of the next frame. It is negative until the sample starts.
    place: f64,
    /// The factor that is wanted, and the stages on the way to it.
    pub pitch: [f64; 3],
    step: Option<f64>,
    head: Varispeed,
    fade: Fade,
    /// A loop is silent while its first wavefront is on its way.
    pub held: bool,
    pub leaving: bool,
}

impl Sampler {
    /// Plays it once, after so many frames. If those have gone, it is faded in where it has got to.
    pub fn once(sample: Arc<Sample>, wait: i64, sample_rate: f64) -> Self {
        let (place, head) = (-wait as f64, Varispeed::default());
        Self {
            sample,
            looped: false,
            sample_rate,
            place,
            pitch: [1.0; 3],
            step: None,
            head,
            fade: if wait < 0 { Fade::CLOSED } else { Fade::OPEN },
            held: false,
            leaving: false,
        }
    }

    /// Loops it. Loops with different keys start at different places, so that they do not sound as one.
    pub fn looped(sample: Arc<Sample>, key: u64, pitch: f64, held: bool, sample_rate: f64) -> Self {
        let place = fastrand::Rng::with_seed(key).usize(..sample.samples.len().max(1)) as f64;
        Self {
            looped: true,
            held,
            place,
            pitch: [pitch; 3],
            fade: Fade::CLOSED,
            ..Self::once(sample, 0, sample_rate)
        }
    }

    /// How loud it will yet be.
    pub fn level(&self) -> f32 {
        self.sample.level_from(self.place)
    }

    pub fn is_over(&self) -> bool {
        (self.leaving && self.fade.is_closed())
            || (!self.looped && self.place > self.sample.samples.len() as f64 + RINGING)
    }

    /// `out` is a block, but for the first few frames of a show.
    pub fn play(&mut self, cpu: Cpu, leg: Option<Leg>, out: &mut [f32]) {
        let fetch = |place: i64, window: &mut [f32]| self.sample.fetch(place, self.looped, window);
        if out.len() < BLOCK {
            fetch(self.place as i64, out);
            self.place += out.len() as f64;
        } else {
            let keep = (-(BLOCK as f64) / (PITCH_S * self.sample_rate)).exp();
            for stage in 1..3 {
                self.pitch[stage] =
                    self.pitch[stage - 1] + (self.pitch[stage] - self.pitch[stage - 1]) * keep;
            }
            let step = (self.pitch[2] * leg.map_or(1.0, |leg| leg.step)).min(FASTEST_STEP);
            let stretch =
                Stretch { first: self.place, step, step_before: self.step.replace(step).unwrap_or(step) };
            let mut block = Block::SILENCE;
            self.head.read(cpu, stretch, fetch, &mut block);
            out.copy_from_slice(&block[..]);
            self.place += step * BLOCK as f64;
        }
        if self.looped {
            self.place %= self.sample.samples.len().max(1) as f64;
        }
        let length = (FADE_S * self.sample_rate) as usize;
        if self.leaving || self.held { self.fade.close(length, [out]) } else { self.fade.open(length, [out]) }
    }
}
