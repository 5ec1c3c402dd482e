//! A simulated sound card, with a crystal of its own.
//!
//! Like a real one it asks for each period a fixed time before playing it, lets its position be read to a
//! whole frame, and plays silence for a period that is not ready. Its drift shows only in when it asks.

mod input;
mod recorder;

use std::path::PathBuf;
use std::time::Duration;

use periphon_clock::{Cycle, host};
use rtrb::{Consumer, Producer, RingBuffer};

use self::input::Input;
use self::recorder::{Recorder, Spool};
use crate::{Card, Error, MOST_CHANNELS, Playback, Worker};

const PERIOD_S: f64 = 0.01;

/// How a simulated card behaves.
#[derive(Clone, Debug)]
pub struct Options {
    /// Its nominal rate, if not the show's.
    pub sample_rate: Option<u32>,
    /// How much faster than that its crystal runs.
    pub drift_ppm: f64,
    /// From asking for a frame to playing it.
    pub latency_ms: f64,
    /// Where to write what it plays.
    pub record: Option<PathBuf>,
    /// What its inputs carry, looped. Frame *k* comes in with the cycle that asks for frame *k*.
    pub input: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self { sample_rate: None, drift_ppm: 0.0, latency_ms: 35.0, record: None, input: None }
    }
}

/// When frames are played, on `CLOCK_MONOTONIC`.
#[derive(Clone, Copy, Debug)]
struct Crystal {
    start_ns: i64,
    ns_per_frame: f64,
}

impl Crystal {
    /// Cards at one speed tick together, as if they shared a word clock.
    fn starting_after(time_ns: i64, rate: f64) -> Self {
        let ns_per_frame = 1e9 / rate;
        Self {
            start_ns: ((time_ns as f64 / ns_per_frame).ceil() * ns_per_frame).round() as i64,
            ns_per_frame,
        }
    }

    fn time_of(self, frame: i64) -> i64 {
        self.start_ns + (frame as f64 * self.ns_per_frame).round() as i64
    }

    fn frame_now(self) -> i64 {
        ((host::monotonic_ns() - self.start_ns) as f64 / self.ns_per_frame).floor() as i64
    }
}

/// Starts a card that plays `channels`, counted from 1. `make` is given its nominal rate.
pub fn play<P: Playback>(
    options: &Options,
    channels: &[u32],
    show_rate: u32,
    make: impl FnOnce(u32) -> P,
) -> Result<Box<dyn Card>, Error> {
    let rate = options.sample_rate.unwrap_or(show_rate);
    let latency = (options.latency_ms / 1e3 * f64::from(rate)) as u32;
    let period = ((PERIOD_S * f64::from(rate)) as usize).min(latency as usize / 2).max(1);
    let width = channels.iter().max().map_or(1, |&channel| channel as usize);
    let input =
        options.input.as_deref().map(|path| Input::load(path, rate, period)).transpose()?.unwrap_or_default();
    let playback = make(rate);

    let begin_ns = host::monotonic_ns() + ((options.latency_ms + 20.0) * 1e6) as i64;
    let crystal = Crystal::starting_after(begin_ns, f64::from(rate) * (1.0 + options.drift_ppm / 1e6));
    let recording =
        options.record.as_deref().map(|path| Recorder::start(path, width, rate, period, crystal.start_ns));
    let (recorder, spool) = recording.transpose()?.unzip();
    let (new_channels, incoming) = RingBuffer::new(MOST_CHANNELS);
    let columns = Vec::with_capacity(MOST_CHANNELS);
    let driver = Driver { crystal, rate, period, latency, width, columns, incoming, spool, input };
    let thread =
        Worker::spawn("sim-card", move |running| driver.run(playback, running)).map_err(Error::no_thread)?;
    let mut card =
        SimCard { rate, period, latency, thread, recorder, new_channels, width, unrecorded: false };
    card.add_channels(channels);
    Ok(Box::new(card))
}

struct Driver {
    crystal: Crystal,
    rate: u32,
    period: usize,
    latency: u32,
    width: usize,
    /// Each channel's place in a frame of the recording.
    columns: Vec<usize>,
    incoming: Consumer<usize>,
    spool: Option<Spool>,
    input: Input,
}

impl Driver {
    fn run(mut self, mut playback: impl Playback, running: &dyn Fn() -> bool) {
        host::Priority::Card.take();
        let (period, latency) = (self.period as i64, i64::from(self.latency));
        let mut interleaved = vec![0.0; self.period * self.width];
        let (mut frame, mut xrun) = (0, false);
        while running() {
            let wait_ns = self.crystal.time_of(frame - latency) - host::monotonic_ns();
            std::thread::sleep(Duration::from_nanos(wait_ns.max(0) as u64));
            let since = self.crystal.frame_now() - (frame - latency);
            if since >= latency {
                (frame, xrun) = (frame + (since / period).max(1) * period, true);
                continue;
            }
            let time_ns = host::now_ns() - since.max(0) * 1_000_000_000 / i64::from(self.rate);
            let cycle = Cycle { frame, frames: self.period, time_ns, xrun };
            self.columns.extend(std::iter::from_fn(|| self.incoming.pop().ok()));
            interleaved.fill(0.0);
            let source = |number| self.input.period(number, frame);
            playback.play(cycle, self.latency, &source, &mut |channel, offset, samples| {
                let rows = interleaved[offset * self.width..].chunks_exact_mut(self.width);
                if let Some(&column) =
                    self.columns.get(channel).filter(|&&column| self.spool.is_some() && column < self.width)
                {
                    rows.zip(samples).for_each(|(row, &sample)| row[column] = sample);
                }
            });
            xrun = self.crystal.frame_now() >= frame;
            if let Some(spool) = self.spool.as_mut().filter(|_| !xrun) {
                spool.add(frame, &interleaved);
            }
            frame += period;
        }
    }
}

struct SimCard {
    rate: u32,
    period: usize,
    latency: u32,
    thread: Worker,
    recorder: Option<Recorder>,
    new_channels: Producer<usize>,
    width: usize,
    /// It has been given a channel past those that its recording has.
    unrecorded: bool,
}

impl Card for SimCard {
    fn description(&self) -> String {
        format!("simulated, {} Hz, period {}, latency {}", self.rate, self.period, self.latency)
    }

    fn latency_ms(&self) -> f64 {
        1e3 * f64::from(self.latency) / f64::from(self.rate)
    }

    fn problems(&self) -> Vec<String> {
        let unrecorded = (self.unrecorded && self.recorder.is_some())
            .then(|| format!("the recording keeps the {} channels that it began with", self.width));
        self.recorder.iter().filter_map(Recorder::problem).chain(unrecorded).collect()
    }

    fn add_channels(&mut self, channels: &[u32]) {
        for &channel in channels {
            self.unrecorded |= channel as usize > self.width;
            // No more channels exist than it has room for.
            _ = self.new_channels.push(channel as usize - 1);
        }
    }

    fn add_inputs(&mut self, _: &[u32]) {}

    fn failure(&self) -> Option<String> {
        self.thread.has_ended().then(|| "the simulated card stopped".to_owned())
    }

    fn close(mut self: Box<Self>) -> Result<(), Error> {
        self.thread.stop();
        self.recorder.map_or(Ok(()), Recorder::finish)
    }
}
