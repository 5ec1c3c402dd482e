//! The work for partitions of one size, spread over the blocks that one of them spans.

use super::products::{AGES, AHEAD, History, Products};
use super::spectra::Spectra;
use super::transform::Transform;
use super::{Input, Path};
use crate::{BLOCK, Block, Cpu, Span};

/// One output, and the paths to it that are long enough to have partitions of this size.
struct Sum {
    output: usize,
    paths: Vec<Path>,
    /// What the past adds to each of the next results, unless the filters are too short for that to pay.
    spectra: Spectra,
    /// Whose turn it is among those, and whether they hold anything.
    turn: usize,
    primed: bool,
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
    /// How many pieces a sum's work comes in: its pass through the past, and last its finish.
    pieces: usize,
    /// How many pieces this round has, as most sums make no pass, and the next of them, counted through all sums.
    due: usize,
    next: usize,
    /// Which of the round's blocks comes next, and which of the results is being made.
    step: usize,
    making: usize,
}

impl Round {
    /// None if no path reaches this tier.
    pub fn new(paths: &[Path], tier: usize, phase: usize) -> Option<Self> {
        let model = paths.iter().find_map(|path| path.kernel.tiers.get(tier))?;
        let (size, count) = (model.size, |path: &Path| Some(path.kernel.tiers.get(tier)?.spectra.count));
        let (mut depths, mut outputs) = (Vec::new(), Vec::<Vec<Path>>::new());
        for (path, count) in paths.iter().filter_map(|path| Some((path, count(path)?))) {
            depths.resize(depths.len().max(path.input + 1), 0);
            depths[path.input] = count.max(depths[path.input]);
            match outputs.iter_mut().find(|paths| paths[0].output == path.output) {
                Some(paths) => paths.push(path.clone()),
                None => outputs.push(vec![path.clone()]),
            }
        }
        let sum = |(index, paths): (usize, Vec<Path>)| {
            let turns = if paths.iter().any(|path| count(path) > Some(AHEAD)) { AHEAD } else { 1 };
            Sum {
                output: paths[0].output,
                paths,
                // The head is finished once for each span, so that needs a place of its own.
                spectra: Spectra::new(turns + usize::from(turns > 1 && size == BLOCK), size),
                turn: (phase + index) % turns,
                primed: false,
                results: [(); 2].map(|()| vec![0.0; size]),
                sounding: [false; 2],
            }
        };
        let history = |depth| History { spectra: Spectra::new(depth, size), newest: 0, valid: 0 };
        Some(Self {
            tier,
            size,
            transform: model.transform,
            pieces: depths.iter().max().map_or(0, |depth| (depth - 1).div_ceil(AGES)) + 1,
            histories: depths.into_iter().map(history).collect(),
            sums: outputs.into_iter().enumerate().map(sum).collect(),
            // A round's last transform and the next one's first are neighbours, so a stride of three keeps
            // convolvers apart.
            step: 3 * phase % (size / BLOCK),
            making: 0,
            due: 0,
            next: 0,
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn takes(&self, input: usize) -> bool {
        self.histories.get(input).is_some_and(|history| history.spectra.count > 0)
    }

    /// Adds a span to `outputs`, and with a block's last does that block's share of the work.
    pub fn step(&mut self, cpu: Cpu, inputs: &[Input], outputs: &mut [Block], span: Span) {
        let (step, steps) = (self.step, self.size / BLOCK);
        if steps == 1 {
            // The head is played as soon as it is made.
            self.take(cpu, inputs, span);
            (0..self.due).for_each(|_| self.multiply(cpu, span));
            return self.play(cpu, self.making, 0, outputs, span);
        }
        self.play(cpu, self.making ^ 1, step * BLOCK, outputs, span);
        if !span.is_last() {
            return;
        }
        match step.checked_sub(1) {
            None => self.take(cpu, inputs, Span::WHOLE),
            Some(share) => (self.due * share / (steps - 1)..self.due * step / (steps - 1))
                .for_each(|_| self.multiply(cpu, Span::WHOLE)),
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
        if span.is_first() {
            for sum in self.sums.iter_mut().filter(|sum| sum.looks_ahead()) {
                sum.turn = (sum.turn + 1) % AHEAD;
            }
        }
        let passes = self.sums.iter().filter(|sum| sum.makes_pass(span)).count();
        (self.due, self.next) = (self.sums.len() + passes * (self.pieces - 1), 0);
        for (history, input) in self.histories.iter_mut().zip(inputs) {
            let depth = history.spectra.count;
            if depth == 0 || input.quiet >= (depth + 1) * self.size {
                history.valid = 0;
                continue;
            }
            if span.is_first() || history.valid == 0 {
                history.newest = history.newest.checked_sub(1).unwrap_or(depth - 1);
                history.valid = depth.min(history.valid + 1);
            }
            let samples = input.tape.last(2 * self.size - BLOCK + span.end);
            self.transform.forward(cpu, samples, history.spectra.get_mut(history.newest));
        }
    }

    /// Does the next piece of the work.
    fn multiply(&mut self, cpu: Cpu, span: Span) {
        let (index, last) = (self.next / self.pieces, self.pieces - 1);
        let sum = &mut self.sums[index];
        let piece = if sum.makes_pass(span) { self.next % self.pieces } else { last };
        self.next = index * self.pieces + piece + 1;
        let (looks_ahead, is_last) = (sum.looks_ahead(), piece == last);
        let (tier, histories) = (self.tier, &self.histories);
        let terms = sum.paths.iter().map(|path| (&path.kernel.tiers[tier].spectra, &histories[path.input]));
        let (terms, sums) = (terms.filter(|(_, history)| history.valid > 0), &mut sum.spectra);
        let sounding = terms.clone().next().is_some();
        if !sounding {
            sum.primed = false;
        } else if is_last {
            let ages = 0..if looks_ahead { sum.turn + 1 } else { AHEAD };
            let first = if sums.count > AHEAD { AHEAD } else { sum.turn };
            cpu.run(Products::<_, 1> { terms, ages, sums, first, onto: sum.primed.then_some(sum.turn) });
            self.transform.inverse(cpu, sums.get_mut(first), &mut sum.results[self.making]);
        } else {
            let ages = 1 + piece * AGES..1 + (piece + 1) * AGES;
            cpu.run(Products::<_, AHEAD> { terms, ages, sums, first: 0, onto: (piece > 0).then_some(0) });
            sum.primed = true;
        }
        sum.sounding[self.making] = sounding;
    }

    pub fn clear(&mut self) {
        self.histories.iter_mut().for_each(|history| history.valid = 0);
        self.sums.iter_mut().for_each(|sum| (sum.primed, sum.sounding) = (false, [false; 2]));
    }
}

impl Sum {
    fn looks_ahead(&self) -> bool {
        self.spectra.count > 1
    }

    fn makes_pass(&self, span: Span) -> bool {
        self.looks_ahead() && self.turn == 0 && span.is_first()
    }
}
