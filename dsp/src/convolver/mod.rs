//! Long FIR filters with no latency and an even load, by non-uniformly partitioned convolution.
//!
//! The head of a filter is cut into partitions of one block, and its tail into longer ones. A long
//! partition's result is not needed until it has had as many blocks to work in as it spans, so each block
//! does an equal share. No other thread is involved.
//!
//! A block that comes in spans has its head convolved again with each, with silence for what is still to come.
//!
//! Each input is transformed once and each output once, however many filters lie between them, and an
//! input that has been silent for the length of its filters costs nothing.

mod kernel;
mod products;
mod round;
mod spectra;
mod transform;

use std::sync::Arc;

pub use self::kernel::Kernel;
use self::round::Round;
use crate::{BLOCK, Block, Cpu, Span, Tape};

/// A filter from one input, which adds to one output.
#[derive(Clone)]
pub struct Path {
    /// The index of its input.
    pub input: usize,
    /// The index of its output.
    pub output: usize,
    /// Its taps.
    pub kernel: Arc<Kernel>,
}

struct Input {
    tape: Tape,
    /// How many of the latest samples are zero.
    quiet: usize,
}

/// Runs some channels through [`Kernel`]s into others.
pub struct Convolver {
    inputs: Vec<Input>,
    /// One for each size of partition.
    rounds: Vec<Round>,
}

impl Convolver {
    /// Convolvers with different `phase`s take their turns at the long transforms in different blocks.
    pub fn new(paths: &[Path], phase: usize) -> Self {
        let rounds: Vec<Round> = (0..).map_while(|tier| Round::new(paths, tier, phase)).collect();
        let input = |index: usize| {
            let longest = rounds.iter().rfind(|round| round.takes(index)).map_or(BLOCK, Round::size);
            Input { tape: Tape::new(2 * longest), quiet: usize::MAX }
        };
        let inputs = paths.iter().map(|path| path.input + 1).max().unwrap_or(0);
        Self { inputs: (0..inputs).map(input).collect(), rounds }
    }

    /// One filter, for [`filter`](Self::filter).
    pub fn single(kernel: Arc<Kernel>, phase: usize) -> Self {
        Self::new(&[Path { input: 0, output: 0, kernel }], phase)
    }

    /// Takes the next span of each input, and overwrites that of `outputs`. There must be as many as the paths name.
    pub fn process(&mut self, cpu: Cpu, inputs: &[Block], outputs: &mut [Block], span: Span) {
        self.take(cpu, inputs, span);
        self.give(cpu, outputs, span);
    }

    /// The same in place, for one channel.
    pub fn filter(&mut self, cpu: Cpu, block: &mut Block, span: Span) {
        self.take(cpu, std::slice::from_ref(block), span);
        self.give(cpu, std::slice::from_mut(block), span);
    }

    fn take(&mut self, cpu: Cpu, blocks: &[Block], span: Span) {
        for (input, block) in self.inputs.iter_mut().zip(blocks) {
            let samples = &block[span.frames()];
            input.quiet =
                if cpu.peak(samples) == 0.0 { input.quiet.saturating_add(samples.len()) } else { 0 };
            input.tape.push(samples);
        }
    }

    fn give(&mut self, cpu: Cpu, outputs: &mut [Block], span: Span) {
        outputs.iter_mut().for_each(|output| output[span.frames()].fill(0.0));
        self.rounds.iter_mut().for_each(|round| round.step(cpu, &self.inputs, outputs, span));
    }

    /// Forgets the past, in a time that does not grow with the filters.
    pub fn clear(&mut self) {
        for input in &mut self.inputs {
            input.tape.clear();
            input.quiet = usize::MAX;
        }
        self.rounds.iter_mut().for_each(Round::clear);
    }
}
