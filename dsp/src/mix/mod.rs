//! The mix: inputs reach outputs along routes whose gains and delays ramp sample by sample.

mod dense;
mod live;
mod patch;

use pulp::{Simd, WithSimd};

use self::dense::Dense;
use self::live::LiveRoute;
pub use self::patch::Patch;
use crate::cpu::{load, store};
use crate::delay::{ReadLate, interpolator};
use crate::sinc::Sinc;
use crate::{BLOCK, Block, Cpu, REACH, Span};

/// How far through the block each frame is.
static PROGRESS: Block = {
    let mut progress = [0.0; BLOCK];
    let mut frame = 0;
    while frame < BLOCK {
        progress[frame] = frame as f32 / BLOCK as f32;
        frame += 1;
    }
    Block(progress)
};

/// A value that moves in a straight line across one block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ramp<T> {
    /// The value at the block's first frame.
    pub start: T,
    /// The value at the next block's first frame.
    pub end: T,
}

impl<T: Copy> Ramp<T> {
    /// A value that does not move.
    pub fn steady(value: T) -> Self {
        Self { start: value, end: value }
    }
}

impl Ramp<f32> {
    /// The product with another at each end.
    pub fn times(self, other: Self) -> Self {
        Self { start: self.start * other.start, end: self.end * other.end }
    }
}

/// A route that is late by a fractional number of frames.
#[derive(Clone, Copy, Debug)]
pub struct DelayedRoute {
    /// Where it ends.
    pub output: u32,
    /// Its amplitude factor.
    pub gain: Ramp<f32>,
    /// Its delay.
    pub frames: Ramp<f32>,
}

#[derive(Clone, Copy, Debug)]
struct SparseRoute {
    input: usize,
    output: u32,
    gain: Ramp<f32>,
    hold: usize,
}

/// All that is needed to mix one block. It is filled on any thread, run on the audio thread, and reused.
#[derive(Debug)]
pub struct Mix {
    outputs: usize,
    hold: usize,
    /// The first `used` have routes. The next is staged.
    inputs: Vec<Block>,
    used: usize,
    sparse: Vec<SparseRoute>,
    dense: Dense,
    sinc: &'static Sinc,
    lines: Vec<f32>,
    /// Each route with its input's place in `lines`, and its hold.
    delayed: Vec<(std::ops::Range<usize>, DelayedRoute, usize)>,
    live: Vec<LiveRoute>,
}

impl Mix {
    /// An empty mix to `outputs` channels.
    pub fn new(outputs: usize) -> Self {
        Self {
            outputs,
            hold: 0,
            inputs: Vec::new(),
            used: 0,
            sparse: Vec::new(),
            dense: Dense::new(outputs),
            sinc: interpolator(),
            lines: Vec::new(),
            delayed: Vec::new(),
            live: Vec::new(),
        }
    }

    /// How many channels it mixes to.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// Empties it, keeping its memory.
    pub fn clear(&mut self) {
        self.hold = 0;
        self.used = 0;
        self.sparse.clear();
        self.dense.clear();
        self.lines.clear();
        self.delayed.clear();
        self.live.clear();
    }

    /// The same, for another number of outputs.
    pub fn clear_for(&mut self, outputs: usize) {
        self.clear();
        self.outputs = outputs;
        self.dense.set_outputs(outputs);
    }

    /// Has the inputs added from now on stay at their start for `frames`, fewer than a block, before they move.
    pub fn hold(&mut self, frames: usize) {
        assert!(frames < BLOCK);
        self.hold = frames;
    }

    /// Adds an input with a route to each of `outputs`. An output may be named more than once.
    pub fn add(&mut self, input: &[f32; BLOCK], outputs: &[u32], gains: Ramp<&[f32]>) {
        if self.dense.suits(outputs.len()) {
            self.dense.add(input, outputs, gains, self.hold);
        } else {
            self.stage().0 = *input;
            self.add_staged(outputs, gains);
        }
    }

    /// Room for the next input, which spares a copy of it.
    pub fn stage(&mut self) -> &mut Block {
        if self.used == self.inputs.len() {
            self.inputs.push(Block::SILENCE);
        }
        &mut self.inputs[self.used]
    }

    /// Like [`add`](Self::add), for the input that has been [staged](Self::stage).
    pub fn add_staged(&mut self, outputs: &[u32], gains: Ramp<&[f32]>) {
        let (input, hold, before) = (self.used, self.hold, self.sparse.len());
        if self.dense.suits(outputs.len()) {
            return self.dense.add(&self.inputs[input], outputs, gains, hold);
        }
        for ((&output, &start), &end) in outputs.iter().zip(gains.start).zip(gains.end) {
            if start != 0.0 || end != 0.0 {
                self.sparse.push(SparseRoute { input, output, gain: Ramp { start, end }, hold });
            }
        }
        self.used += usize::from(self.sparse.len() > before);
    }

    /// Adds an input whose routes have delays.
    ///
    /// `line` holds the block, [`REACH`] frames after it, and before it [`REACH`] more than the longest delay.
    pub fn add_delayed(&mut self, line: &[f32], routes: impl IntoIterator<Item = DelayedRoute>) {
        let place = self.lines.len()..self.lines.len() + line.len();
        let delays = 0.0..=(line.len() - BLOCK - 2 * REACH) as f32;
        self.lines.extend_from_slice(line);
        for route in routes.into_iter().filter(|route| route.gain != Ramp::steady(0.0)) {
            assert!(delays.contains(&route.frames.start) && delays.contains(&route.frames.end));
            self.delayed.push((place.clone(), route, self.hold));
        }
    }

    /// Overwrites `outputs` with the mix.
    pub fn run(&self, cpu: Cpu, outputs: &mut [Block]) {
        assert_eq!(outputs.len(), self.outputs);
        cpu.run(Run { mix: self, outputs });
    }
}

struct Run<'a> {
    mix: &'a Mix,
    outputs: &'a mut [Block],
}

impl WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { mix, outputs } = self;
        mix.dense.overwrite(simd, outputs);
        for route in &mix.sparse {
            let (input, output) = (&mix.inputs[route.input], &mut outputs[route.output as usize]);
            match route.hold {
                // Apart, so that the usual case is compiled without the hold.
                0 => accumulate(simd, &input[..], route.gain, 0, Span::WHOLE, output),
                hold => accumulate(simd, &input[..], route.gain, hold, Span::WHOLE, output),
            }
        }
        let mut late = Block::SILENCE;
        for &(ref place, route, hold) in &mix.delayed {
            let (line, span) = (&mix.lines[place.clone()], Span::WHOLE);
            let frames = Ramp { start: route.frames.start.into(), end: route.frames.end.into() };
            ReadLate { sinc: mix.sinc, line, frames, hold, span, out: &mut late }.with_simd(simd);
            accumulate(simd, &late[..], route.gain, hold, span, &mut outputs[route.output as usize]);
        }
    }
}

/// How much faster a change must go for having been held.
#[inline(always)]
fn haste(hold: usize) -> f32 {
    BLOCK as f32 / (BLOCK - hold) as f32
}

/// Adds `input`, which is as long as the span.
#[inline(always)]
fn accumulate<S: Simd>(simd: S, input: &[f32], gain: Ramp<f32>, hold: usize, span: Span, output: &mut Block) {
    let (start, change) =
        (simd.splat_f32s(gain.start), simd.splat_f32s((gain.end - gain.start) * haste(hold)));
    let (held, zero, lanes) = (simd.splat_f32s(PROGRESS[hold]), simd.splat_f32s(0.0), S::F32_LANES);
    let inputs = input.chunks_exact(lanes).zip(PROGRESS[span.frames()].chunks_exact(lanes));
    for (output, (input, progress)) in output[span.frames()].chunks_exact_mut(lanes).zip(inputs) {
        let progress = load::<S>(progress, 0);
        let progress = if hold == 0 { progress } else { simd.max_f32s(simd.sub_f32s(progress, held), zero) };
        let gain = simd.mul_add_e_f32s(change, progress, start);
        let sum = simd.mul_add_e_f32s(gain, load::<S>(input, 0), load::<S>(output, 0));
        store::<S>(output, 0, sum);
    }
}
