//! The work for partitions of one size, spread over the blocks that one of them spans.

use std::sync::Arc;

use periphon_fft::{Complex32, Forward, Inverse};

use super::products::{Bins, History, Products, runs, scatter};
use super::{Input, Path};
use crate::{BLOCK, Block, Cpu, Span};

/// One output, and the paths to it that are long enough to have partitions of this size.
struct Sum {
    output: usize,
    paths: Vec<Path>,
    /// One is played while the other is made. Each is empty if it is silent.
    results: [Vec<f32>; 2],
}

pub(super) struct Round {
    tier: usize,
    size: usize,
    forward: Forward,
    inverse: Inverse,
    /// For each input.
    histories: Vec<History>,
    sums: Vec<Sum>,
    /// Which of the round's blocks comes next, and which of the results is being made.
    step: usize,
    making: usize,
    window: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Round {
    /// None if no path reaches this tier.
    pub fn new(paths: &[Path], tier: usize, phase: usize) -> Option<Self> {
        let model = paths.iter().find_map(|path| path.kernel.tiers.get(tier))?;
        let (size, mut depths, mut sums) = (model.size, Vec::new(), Vec::<Sum>::new());
        for (path, own) in paths.iter().filter_map(|path| Some((path, path.kernel.tiers.get(tier)?))) {
            depths.resize(depths.len().max(path.input + 1), 0);
            depths[path.input] = own.count.max(depths[path.input]);
            match sums.iter_mut().find(|sum| sum.output == path.output) {
                Some(sum) => sum.paths.push(path.clone()),
                None => sums.push(Sum {
                    output: path.output,
                    paths: vec![path.clone()],
                    results: [(); 2].map(|()| Vec::with_capacity(size)),
                }),
            }
        }
        let history =
            |depth| History { spectra: vec![Bins::ZERO; depth * runs(size)], depth, newest: 0, valid: 0 };
        Some(Self {
            tier,
            size,
            forward: Arc::clone(&model.forward),
            inverse: Arc::clone(&model.inverse),
            histories: depths.into_iter().map(history).collect(),
            sums,
            // A round's last transform and the next one's first are neighbours, so a stride of three keeps
            // convolvers apart.
            step: 3 * phase % (size / BLOCK),
            making: 0,
            window: model.forward.make_input_vec(),
            spectrum: model.forward.make_output_vec(),
            scratch: vec![
                Complex32::ZERO;
                model.forward.get_scratch_len().max(model.inverse.get_scratch_len())
            ],
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn takes(&self, input: usize) -> bool {
        self.histories.get(input).is_some_and(|history| history.depth > 0)
    }

    /// Adds a span to `outputs`, and with a block's last does that block's share of the work.
    pub fn step(&mut self, cpu: Cpu, inputs: &[Input], outputs: &mut [Block], span: Span) {
        let (step, steps, all) = (self.step, self.size / BLOCK, self.sums.len() * runs(self.size));
        if steps == 1 {
            // The head is played as soon as it is made.
            self.transform(inputs, span);
            self.multiply(cpu, 0, all);
            return self.play(self.making, 0, outputs, span);
        }
        self.play(self.making ^ 1, step * BLOCK, outputs, span);
        if !span.is_last() {
            return;
        }
        match step.checked_sub(1) {
            None => self.transform(inputs, Span::WHOLE),
            Some(share) => self.multiply(cpu, all * share / (steps - 1), all * step / (steps - 1)),
        }
        self.step = (step + 1) % steps;
        self.making ^= usize::from(self.step == 0);
    }

    fn play(&self, result: usize, offset: usize, outputs: &mut [Block], span: Span) {
        for sum in &self.sums {
            let samples = sum.results[result].get(offset + span.start..).unwrap_or_default();
            outputs[sum.output][span.frames()]
                .iter_mut()
                .zip(samples)
                .for_each(|(out, sample)| *out += sample);
        }
    }

    /// Takes the spectrum of each input up to the end of the span. It replaces that of an earlier span of the block.
    fn transform(&mut self, inputs: &[Input], span: Span) {
        for (history, input) in self.histories.iter_mut().zip(inputs).filter(|(history, _)| history.depth > 0)
        {
            if input.quiet >= (history.depth + 1) * self.size {
                history.valid = 0;
                continue;
            }
            let (known, to_come) = self.window.split_at_mut(2 * self.size - BLOCK + span.end);
            known.copy_from_slice(input.tape.last(known.len()));
            to_come.fill(0.0);
            // The lengths are the plan's own.
            _ = self.forward.process_with_scratch(&mut self.window, &mut self.spectrum, &mut self.scratch);
            if span.is_first() || history.valid == 0 {
                history.newest = (history.newest + history.depth - 1) % history.depth;
                history.valid = history.depth.min(history.valid + 1);
            }
            scatter(&self.spectrum, &mut history.spectra[history.newest..], history.depth);
        }
    }

    /// Works on the runs of bins from `first` to `end`, counted through all sums.
    fn multiply(&mut self, cpu: Cpu, mut first: usize, end: usize) {
        let (each, tier, histories) = (runs(self.size), self.tier, &self.histories);
        while first < end {
            let (sum, from) = (&mut self.sums[first / each], first % each);
            let until = each.min(from + end - first);
            first += until - from;
            let terms = sum.paths.iter().map(|path| (&path.kernel.tiers[tier], &histories[path.input]));
            let (terms, result) =
                (terms.filter(|(_, history)| history.valid > 0), &mut sum.results[self.making]);
            result.clear();
            if terms.clone().next().is_none() {
                continue;
            }
            cpu.run(Products { terms, runs: from..until, spectrum: &mut self.spectrum });
            if until == each {
                // Its only complaint is of rounding in the imaginary parts at both ends, which it ignores.
                _ = self.inverse.process_with_scratch(
                    &mut self.spectrum,
                    &mut self.window,
                    &mut self.scratch,
                );
                result.extend_from_slice(&self.window[self.size..]);
            }
        }
    }

    pub fn clear(&mut self) {
        self.histories.iter_mut().for_each(|history| history.valid = 0);
        self.sums.iter_mut().flat_map(|sum| &mut sum.results).for_each(Vec::clear);
    }
}
