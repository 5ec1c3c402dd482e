//! Measured rooms: first-order impulse responses, what they tell, and what is made of them.

mod decay;
mod decorrelate;
mod flow;
mod hybrid;
mod mixing;
mod noise;
mod reflections;
mod sirr;
mod stft;
mod trim;

pub use self::decay::{Decay, OCTAVES_HZ};
pub use self::hybrid::Hybrid;
pub use self::reflections::Reflection;
use crate::taps;

/// The first peak that comes this near to the highest is the direct sound, which need not be the loudest.
const FAINTEST_DIRECT: f32 = 0.2;

/// An impulse response in first-order Ambisonics.
#[derive(Clone, Debug, PartialEq)]
pub struct BFormat {
    /// In Hz.
    pub sample_rate: u32,
    /// As in AmbiX: W, Y, Z and X, with SN3D scaling. They are equally long.
    pub channels: [Vec<f32>; 4],
}

impl BFormat {
    /// From a file's channels, which with `fuma` are W at -3 dB, X, Y and Z. Short ones are padded.
    pub fn new(mut channels: [Vec<f32>; 4], fuma: bool, sample_rate: u32) -> Self {
        let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
        channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        if fuma {
            channels[0].iter_mut().for_each(|sample| *sample *= std::f32::consts::SQRT_2);
            channels[1..].rotate_left(1);
        }
        Self { sample_rate, channels }
    }

    /// Its length.
    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// The frame of the direct sound's peak.
    pub fn direct(&self) -> usize {
        let pressure = &self.channels[0];
        let highest = taps::peak(pressure);
        let first = pressure.iter().position(|sample| sample.abs() >= FAINTEST_DIRECT * highest).unwrap_or(0);
        let near = first..self.frames().min(first + self.span(1.0));
        near.max_by(|&a, &b| pressure[a].abs().total_cmp(&pressure[b].abs()).then(b.cmp(&a))).unwrap_or(0)
    }

    /// What it does to the power of white noise, as a factor.
    pub fn power(&self) -> f64 {
        taps::energy(&self.channels[0])
    }

    /// The frames in so many milliseconds, and at least one.
    fn span(&self, ms: f64) -> usize {
        taps::frames(ms / 1e3, self.sample_rate).max(1)
    }

    fn ms(&self, frames: usize) -> f64 {
        frames as f64 * 1e3 / f64::from(self.sample_rate)
    }
}
