//! Sample rate conversion with no delay and an exact length.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler};

use crate::error::Fault;
use crate::repeat::Repeater;

/// The filter's least length at the lower rate. This keeps it flat to 95 % of that rate's band.
const FILTER_FRAMES: u64 = 512;

/// Converts what a [`Repeater`] gives. A loop's seam comes before the filter, so it is seamless.
pub struct Converter {
    // Single precision would leave errors near -110 dB, with no margin.
    resampler: Fft<f64>,
    channels: usize,
    raw: Vec<f32>,
    input: Vec<f64>,
    output: Vec<f64>,
    /// How much of `output` has been used.
    used: usize,
    /// Whether the filter's delay has yet to be dropped.
    starting: bool,
    /// Frames taken from the file.
    taken: u128,
    /// Samples given.
    given: u128,
    /// The length of the result in samples, once the file has ended.
    total: Option<u128>,
}

impl Converter {
    pub fn new(from_hz: u32, to_hz: u32, channels: usize) -> Result<Self, Fault> {
        let common = gcd(from_hz.into(), to_hz.into());
        let (from, to) = (u64::from(from_hz) / common, u64::from(to_hz) / common);
        // The delay is half a chunk, so an even count makes it whole frames at both rates.
        let count = FILTER_FRAMES.div_ceil(from.min(to)).next_multiple_of(2);
        let chunk = (count * from) as usize;
        let resampler =
            Fft::new(from_hz as usize, to_hz as usize, chunk, channels, FixedSync::Both).map_err(refused)?;
        let output = vec![0.0; resampler.output_frames_next() * channels];
        let (raw, input, used) = (vec![0.0; chunk * channels], vec![0.0; chunk * channels], output.len());
        Ok(Self {
            resampler,
            channels,
            raw,
            input,
            output,
            used,
            starting: true,
            taken: 0,
            given: 0,
            total: None,
        })
    }

    /// Goes to a frame of the result. The chunks fall where they would from the start, and each depends
    /// only on the one before, so after one for a run-up the samples are the very same.
    pub fn seek(&mut self, from: &mut Repeater, frame: u64) -> Result<(), Fault> {
        let [frames_in, frames_out] =
            [&self.input, &self.output].map(|all| (all.len() / self.channels) as u128);
        let delayed = u128::from(frame) + frames_out / 2;
        let chunk = delayed / frames_out;
        let first = chunk.saturating_sub(1);
        self.resampler.reset();
        (self.used, self.starting) = (self.output.len(), true);
        (self.taken, self.given, self.total) =
            (first * frames_in, u128::from(frame) * self.channels as u128, None);
        from.seek(self.taken)?;
        if frame > 0 {
            (first..=chunk).try_for_each(|_| self.convert(from))?;
            self.used = (delayed % frames_out) as usize * self.channels;
        }
        Ok(())
    }

    /// Fills `out`, unless the file ends first, and returns how many samples it gave.
    pub fn read(&mut self, from: &mut Repeater, out: &mut [f32]) -> Result<usize, Fault> {
        let mut done = 0;
        while done < out.len() && self.left() > 0 {
            if self.used == self.output.len() {
                self.convert(from)?;
            }
            let count = (out.len() - done).min(self.output.len() - self.used).min(self.left());
            for (out, sample) in out[done..done + count].iter_mut().zip(&self.output[self.used..]) {
                // The filter's overshoot could carry a huge sample to infinity.
                *out = (*sample as f32).clamp(f32::MIN, f32::MAX);
            }
            self.used += count;
            self.given += count as u128;
            done += count;
        }
        Ok(done)
    }

    fn left(&self) -> usize {
        self.total
            .map_or(usize::MAX, |total| total.saturating_sub(self.given).min(usize::MAX as u128) as usize)
    }

    fn convert(&mut self, from: &mut Repeater) -> Result<(), Fault> {
        let channels = self.channels;
        let (frames_in, frames_out) = (self.input.len() / channels, self.output.len() / channels);
        let got = if self.total.is_none() { from.read(&mut self.raw)? } else { 0 };
        self.taken += (got / channels) as u128;
        if got < self.raw.len() {
            let (from, to) = (frames_in as u128, frames_out as u128);
            self.total = Some(((self.taken * to + from / 2) / from).max(1) * channels as u128);
        }
        self.raw[got..].fill(0.0);
        self.input.iter_mut().zip(&self.raw).for_each(|(wide, raw)| *wide = f64::from(*raw));

        let input = InterleavedSlice::new(&self.input, channels, frames_in).map_err(refused)?;
        let mut output =
            InterleavedSlice::new_mut(&mut self.output, channels, frames_out).map_err(refused)?;
        self.resampler.process_into_buffer(&input, &mut output, None).map_err(refused)?;
        self.used = if std::mem::take(&mut self.starting) { frames_out / 2 * channels } else { 0 };
        Ok(())
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn refused(error: impl std::fmt::Display) -> Fault {
    Fault::Unsupported(format!("a sample rate that cannot be converted ({error})"))
}
