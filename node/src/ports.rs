//! The node's own inputs, carried from the card's clock onto the timeline.
//!
//! The outputs read the timeline at a position that the servo steers. The inputs are written onto it by the
//! inverse of that very mapping, so the way through the node is equally long whatever the servo does, and
//! no buffer has a level to keep.

use std::ops::Range;

use periphon_card::Source;
use periphon_clock::{Feed, Position};
use periphon_dsp::{BLOCK, Block, CHUNK, Chunk, Cpu, Fade, REACH, Resampler, Span, Tape, local_span};

use crate::Setup;

/// +24 dBFS. Beyond it a sample is no sound but a fault, which would have the limiter duck everything else.
const LARGEST_SAMPLE: f32 = 16.0;
const FADE_S: f64 = 0.01;

struct Port {
    number: u32,
    /// It opens with the tape, which may begin in mid-wave.
    fade: Fade,
    /// On the timeline's clock.
    tape: Tape,
    /// How many of the latest samples on it are known to be zero.
    silent: usize,
}

/// The recent past of each input. It does not allocate once made.
pub(crate) struct Ports {
    cpu: Cpu,
    ports: Vec<Port>,
    resampler: Resampler,
    chunks: Vec<Chunk>,
    /// The first timeline frame that the tapes do not have, once they have begun.
    next: Option<i64>,
    /// How many frames are rendered at a time, if there are any inputs.
    span: usize,
    /// How many frames old the samples of a span are. A span is rendered whole before its first frame is
    /// heard, and both the outputs' resampler and a delayed route read ahead.
    lag: usize,
    history: usize,
    kept: usize,
    fade_frames: usize,
}

impl Ports {
    /// For a setup's inputs from `first` on. `reach` is that of the outputs' follower.
    pub fn new(setup: &Setup, first: usize, card_rate: u32, reach: usize) -> Self {
        let (numbers, history, span) =
            (&setup.local_inputs[first..], setup.history(), local_span(setup.sample_rate));
        let lag = span + reach + REACH;
        // After a jump, a block is asked for that began up to a block and a reach before the chunk being read.
        let chunk = (1.01 * CHUNK as f64 * f64::from(setup.sample_rate) / f64::from(card_rate)) as usize + 2;
        let kept = history + lag + BLOCK + reach + chunk + 2;
        let port = |&number| Port { number, fade: Fade::CLOSED, tape: Tape::new(kept), silent: kept };
        Self {
            cpu: Cpu::best(),
            ports: numbers.iter().map(port).collect(),
            resampler: Resampler::new(numbers.len(), card_rate, setup.sample_rate),
            chunks: vec![[0.0; CHUNK]; numbers.len()],
            next: None,
            span,
            lag,
            history,
            kept,
            fade_frames: (FADE_S * f64::from(setup.sample_rate)) as usize,
        }
    }

    /// Takes the cycle's `frames`, whose output is read from `position` on, `step` apart.
    fn capture(&mut self, source: Source<'_>, frames: Range<usize>, position: Position, step: f64) {
        let (count, end) = (frames.len(), ceiling(position + step * frames.len() as f64));
        let first = self.next.replace(end).unwrap_or(ceiling(position));
        if self.ports.is_empty() {
            return;
        }
        for (slot, port) in self.ports.iter_mut().enumerate() {
            let mut clean = [0.0; CHUNK];
            if let Some(samples) = source(port.number).and_then(|samples| samples.get(frames.clone())) {
                for (clean, &sample) in clean.iter_mut().zip(samples) {
                    *clean = if sample.abs() <= LARGEST_SAMPLE { sample } else { 0.0 };
                }
                port.fade.open(self.fade_frames, [&mut clean[..count]]);
            }
            self.resampler.push_to(self.cpu, slot, &clean[..count]);
        }
        for frame in (first..end).step_by(CHUNK) {
            let made = CHUNK.min((end - frame) as usize);
            let behind =
                (count + self.resampler.reach() + 1) as f64 - (Position::from(frame) - position) / step;
            self.resampler.read(self.cpu, behind, 1.0 / step, made, &mut self.chunks);
            for (port, chunk) in self.ports.iter_mut().zip(&self.chunks) {
                let quiet = self.cpu.peak(&chunk[..made]) == 0.0;
                port.silent = if quiet { self.kept.min(port.silent + made) } else { 0 };
                port.tape.push(&chunk[..made]);
            }
        }
    }

    /// An input's samples for a span of the block at `frame`, with all that a delayed route may read. None if it is
    /// silent.
    pub fn line(&self, slot: usize, frame: i64, span: Span) -> Option<&[f32]> {
        let frame = frame + span.start as i64;
        let port = self.ports.get(slot).filter(|port| port.silent < self.kept)?;
        let back = usize::try_from(self.next? - frame + (self.lag + self.history) as i64).ok()?;
        (back <= self.kept).then(|| port.tape.last(back))?.get(..self.history + span.frames().len() + REACH)
    }

    /// Forgets the past, for a jump on the timeline.
    fn clear(&mut self) {
        self.next = None;
        self.resampler.clear();
        for port in &mut self.ports {
            port.tape.clear();
            (port.fade, port.silent) = (Fade::CLOSED, self.kept);
        }
    }

    /// Makes room to [`absorb`](Self::absorb) up to so many inputs in all.
    pub fn reserve(&mut self, inputs: usize) {
        self.resampler.reserve(inputs);
        self.ports.reserve(inputs.saturating_sub(self.ports.len()));
        self.chunks.reserve(inputs.saturating_sub(self.chunks.len()));
    }

    /// Takes over fresh inputs, as its last ones.
    pub fn absorb(&mut self, more: &mut Self) {
        self.resampler.absorb(&mut more.resampler);
        self.ports.append(&mut more.ports);
        self.chunks.append(&mut more.chunks);
    }
}

/// A [`Feed`] that mixes the node's own inputs in.
pub(crate) trait Render {
    fn restart(&mut self);

    /// Renders a span of the block at `frame`.
    fn render(&mut self, frame: i64, span: Span, ports: &Ports) -> &[Block];
}

/// One of those for the length of a cycle, with that cycle's input.
pub(crate) struct Fed<'a, 'b, R> {
    pub stream: &'a mut R,
    pub ports: &'a mut Ports,
    pub source: Source<'b>,
}

impl<R: Render> Feed for Fed<'_, '_, R> {
    fn restart(&mut self) {
        self.ports.clear();
        self.stream.restart();
    }

    fn approach(&mut self, frames: Range<usize>, position: Position, step: f64) {
        self.ports.capture(self.source, frames, position, step);
    }

    fn next(&mut self, frame: i64) -> (&[Block], Span) {
        let start = frame.rem_euclid(BLOCK as i64) as usize;
        let span =
            Span { start, end: if self.ports.ports.is_empty() { BLOCK } else { start + self.ports.span } };
        (self.stream.render(frame - start as i64, span, self.ports), span)
    }
}

/// The first frame at or after a position.
fn ceiling(position: Position) -> i64 {
    position.frame + i64::from(position.fraction > 0.0)
}
