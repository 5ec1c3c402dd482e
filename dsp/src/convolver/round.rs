//! The work for partitions of one size, spread over the blocks that one of them spans.

use super::products::{Bins, History, Products, runs};
use super::transform::{Transform, Workspace};
use super::{Input, Path};
use crate::{BLOCK, Block, Cpu, Span};

/// One output, and the paths to it that are long enough to have partitions of this size.
struct Sum {
    output: usize,
    paths: Vec<Path>,
    /// One is played while the other is made.
    results: [Vec<f32>; 2],
    sounding: [bool; 2],
}

pub(super) struct Round {
    tier: usize,
    size: usize,
    transform: &'static Transform,
    /// For each input.
    histories: Vec<History>,
    sums: Vec<Sum>,
    /// Which of the round's blocks comes next, and which of the results is being made.
    step: usize,
    making: usize,
    work: Workspace,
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
                    results: [(); 2].map(|()| vec![0.0; size]),
                    sounding: [false; 2],
                }),
            }
        }
        let history =
            |depth| History { spectra: vec![Bins::ZERO; depth * runs(size)], depth, newest: 0, valid: 0 };
        Some(Self {
            tier,
            size,
            transform: model.transform,
            histories: depths.into_iter().map(history).collect(),
            sums,
            // A round's last transform and the next one's first are neighbours, so a stride of three keeps
            // convolvers apart.
            step: 3 * phase % (size / BLOCK),
            making: 0,
            work: model.transform.workspace(),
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
            self.take(cpu, inputs, span);
            self.multiply(cpu, 0, all);
            return self.play(cpu, self.making, 0, outputs, span);
        }
        self.play(cpu, self.making ^ 1, step * BLOCK, outputs, span);
        if !span.is_last() {
            return;
        }
        match step.checked_sub(1) {
            None => self.take(cpu, inputs, Span::WHOLE),
            Some(share) => self.multiply(cpu, all * share / (steps - 1), all * step / (steps - 1)),
        }
        self.step = (step + 1) % steps;
        self.making ^= usize::from(self.step == 0);
    }

    fn play(&self, cpu: Cpu, result: usize, offset: usize, outputs: &mut [Block], span: Span) {
        cpu.vectorize(
            #[inline(always)]
            || {
                for sum in self.sums.iter().filter(|sum| sum.sounding[result]) {
                    let samples = &sum.results[result][offset + span.start..];
                    outputs[sum.output][span.frames()]
                        .iter_mut()
                        .zip(samples)
                        .for_each(|(out, sample)| *out += sample);
                }
            },
        );
    }

    /// Takes the spectrum of each input up to the end of the span. It replaces that of an earlier span of the block.
    fn take(&mut self, cpu: Cpu, inputs: &[Input], span: Span) {
        for (history, input) in self.histories.iter_mut().zip(inputs).filter(|(history, _)| history.depth > 0)
        {
            if input.quiet >= (history.depth + 1) * self.size {
                history.valid = 0;
                continue;
            }
            if span.is_first() || history.valid == 0 {
                history.newest = (history.newest + history.depth - 1) % history.depth;
                history.valid = history.depth.min(history.valid + 1);
            }
            let samples = input.tape.last(2 * self.size - BLOCK + span.end);
            self.transform.forward(
                cpu,
                samples,
                &mut self.work,
                &mut history.spectra[history.newest..],
                history.depth,
            );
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
            let terms = terms.filter(|(_, history)| history.valid > 0);
            sum.sounding[self.making] = false;
            if terms.clone().next().is_none() {
                continue;
            }
            cpu.run(Products { terms, runs: from..until, spectrum: &mut self.work.spectrum });
            if until == each {
                self.transform.inverse(cpu, &mut self.work, &mut sum.results[self.making]);
                sum.sounding[self.making] = true;
            }
        }
    }

    pub fn clear(&mut self) {
        self.histories.iter_mut().for_each(|history| history.valid = 0);
        self.sums.iter_mut().for_each(|sum| sum.sounding = [false; 2]);
    }
}
