//! From the mix to the outputs: every slot's chain, the buses, and the limiters.

use std::ops::Range;

use periphon_dsp::{Block, Cpu, Limiter, REACH, Span};
use periphon_proto::{self as proto, bounds};

use crate::bus::Bus;
use crate::chain::Chain;
use crate::change::Change;
use crate::{Library, Setup};

struct Slot {
    chain: Chain,
    gain: f32,
    /// None if only buses hear it.
    limiter: Option<Limiter>,
    limiter_gain: f32,
    /// Its chain has run on the current span.
    done: bool,
}

/// The buses, each in its place.
#[derive(Default)]
pub(crate) struct Buses([Option<Box<Bus>>; bounds::BUSES]);

impl Buses {
    /// Those that are playing, and those that a change brings.
    pub fn with<'a>(&'a mut self, change: Option<&'a mut Change>) -> impl Iterator<Item = &'a mut Box<Bus>> {
        self.0.iter_mut().flatten().chain(change.into_iter().flat_map(Change::buses))
    }
}

/// Runs the chains and the buses. It neither allocates nor frees once made.
pub(crate) struct Renderer {
    cpu: Cpu,
    slots: Vec<Slot>,
    /// For each slot, what goes into its chain, and then what comes out.
    pub(crate) blocks: Vec<Block>,
    pub(crate) buses: Buses,
    /// For each slot that has a channel. It is used only if some have none.
    outputs: Vec<Block>,
    latency: usize,
}

impl Renderer {
    /// The renderer for a node. `library` has the setup's filters.
    pub fn new(setup: &Setup, library: &Library) -> Self {
        let buses = std::array::from_fn(|place| Bus::new(setup.buses.get(place)?, place, library));
        Self { buses: Buses(buses), ..Self::of(setup, 0..setup.speakers.len(), library) }
    }

    /// The renderer for some of a node's slots, with no buses.
    pub(crate) fn of(setup: &Setup, slots: Range<usize>, library: &Library) -> Self {
        let speakers = &setup.speakers[slots.clone()];
        let slots = speakers.iter().zip(slots).map(|(speaker, slot)| Slot {
            chain: Chain::new(speaker, slot, library),
            gain: library.gain(speaker),
            limiter: speaker.is_output().then(|| Limiter::new(setup.ceiling, setup.sample_rate)),
            limiter_gain: 1.0,
            done: false,
        });
        Self {
            cpu: Cpu::best(),
            slots: slots.collect(),
            blocks: vec![Block::SILENCE; speakers.len()],
            buses: Buses::default(),
            outputs: vec![Block::SILENCE; speakers.iter().filter(|speaker| speaker.is_output()).count()],
            latency: REACH + Limiter::latency(setup.sample_rate),
        }
    }

    /// The frames by which every output is late, beyond its speaker's own delay. No filter adds to it.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// A block for each slot, for the mix to overwrite.
    pub fn inputs(&mut self) -> &mut [Block] {
        &mut self.blocks
    }

    /// Gives the buses a block's gains, where a block is played as it arrives.
    pub fn steer(&mut self, steering: &[proto::Steering]) {
        for bus in self.buses.with(None) {
            bus.turn(steering);
            bus.steer(steering);
        }
    }

    /// Moves a change that is under way on to a block of this revision.
    pub(crate) fn approach(&mut self, change: &mut Change, revision: u32) {
        if change.advance(revision) {
            let limiters = self.slots.iter_mut().flat_map(|slot| &mut slot.limiter);
            limiters.for_each(|limiter| limiter.set_ceiling(change.ceiling));
        }
    }

    /// Goes on with what a change has brought, once it is made, and leaves it with what it replaces.
    pub(crate) fn adopt(&mut self, change: &mut Change) {
        for entry in &mut change.entries {
            let Some(slot) = self.slots.get_mut(entry.slot) else { continue };
            entry.chain.iter_mut().for_each(|chain| std::mem::swap(chain, &mut slot.chain));
            slot.gain = entry.gain;
        }
        for (old, new) in self.buses.0.iter_mut().zip(&mut change.buses) {
            new.iter_mut().for_each(|new| std::mem::swap(old, new));
        }
    }

    /// Runs a span of the inputs through the buses and the chains, and through those of a change that is under way.
    pub fn render(&mut self, span: Span, mut change: Option<&mut Change>) {
        let Self { cpu, slots, blocks, buses, outputs, .. } = self;
        slots.iter_mut().for_each(|slot| slot.done = false);
        for (place, bus) in buses.0.iter_mut().enumerate() {
            // It is lent out of the change, which the chains need too.
            let mut next = change.as_mut().and_then(|change| change.buses[place].take());
            for &index in bus.iter().chain(next.iter().flatten()).flat_map(|bus| &bus.reads) {
                if let Some((slot, block)) = slots.get_mut(index).zip(blocks.get_mut(index)) {
                    slot.run(*cpu, index, block, span, change.as_deref_mut());
                }
            }
            let fading = change.as_deref().filter(|_| next.is_some());
            bus.iter_mut()
                .for_each(|bus| bus.run(*cpu, blocks, span, [None, fading.map(|change| &change.under)]));
            if let Some(change) = &mut change {
                next.iter_mut()
                    .flatten()
                    .for_each(|bus| bus.run(*cpu, blocks, span, [Some(&change.onto), Some(&change.over)]));
                change.buses[place] = next;
            }
        }
        for (index, (slot, block)) in slots.iter_mut().zip(&mut *blocks).enumerate() {
            slot.run(*cpu, index, block, span, change.as_deref_mut());
        }
        if outputs.len() < blocks.len() {
            let heard = slots.iter().zip(&*blocks).filter(|(slot, _)| slot.limiter.is_some());
            outputs.iter_mut().zip(heard).for_each(|(output, (_, block))| {
                output[span.frames()].copy_from_slice(&block[span.frames()])
            });
        }
    }

    /// The last block of each slot that has a channel.
    pub(crate) fn outputs(&self) -> &[Block] {
        if self.outputs.len() < self.blocks.len() { &self.outputs } else { &self.blocks }
    }

    /// Each slot's peak and least limiter gain in that block.
    pub(crate) fn levels(&self) -> impl Iterator<Item = (f32, f32)> {
        self.blocks
            .iter()
            .zip(&self.slots)
            .map(|(block, slot)| (self.cpu.peak(&block[..]), slot.limiter_gain))
    }

    /// What no output exceeds, even if a change is made.
    pub(crate) fn bound(&self, change: Option<&Change>) -> f32 {
        let now = self.slots.iter().find_map(|slot| slot.limiter.as_ref()).map(Limiter::bound);
        now.into_iter().chain(change.map(|change| change.ceiling)).fold(0.0, f32::max)
    }

    /// Makes room to [`absorb`](Self::absorb) as many slots as a setup can have.
    pub(crate) fn reserve(&mut self) {
        self.slots.reserve(bounds::SLOTS.saturating_sub(self.slots.len()));
        self.blocks.reserve(bounds::SLOTS.saturating_sub(self.blocks.len()));
        self.outputs.reserve(bounds::CHANNELS.saturating_sub(self.outputs.len()));
    }

    /// Takes over another renderer's slots, as its last ones.
    pub(crate) fn absorb(&mut self, more: &mut Self) {
        self.slots.append(&mut more.slots);
        self.blocks.append(&mut more.blocks);
        self.outputs.append(&mut more.outputs);
    }

    /// Forgets the audio that it holds.
    pub(crate) fn clear(&mut self) {
        self.buses.with(None).for_each(|bus| bus.clear());
        for slot in &mut self.slots {
            slot.chain.clear();
            slot.limiter.iter_mut().for_each(Limiter::clear);
        }
    }
}

impl Slot {
    /// Runs a span of its block through its chain, unless it has been.
    fn run(&mut self, cpu: Cpu, index: usize, block: &mut Block, span: Span, change: Option<&mut Change>) {
        if std::mem::replace(&mut self.done, true) {
            return;
        }
        let changing = change.and_then(|Change { entries, onto, over, under, .. }| {
            let found = entries.binary_search_by_key(&index, |entry| entry.slot).ok()?;
            Some((&mut entries[found], &*onto, &*over, &*under))
        });
        if let Some((entry, onto, over, under)) = changing {
            let new = entry.chain.as_mut().map(|chain| {
                let mut new = *block;
                new.weigh(onto, span);
                chain.process(cpu, &mut new, span);
                new
            });
            self.chain.process(cpu, block, span);
            let new = new.unwrap_or(*block);
            for frame in span.frames() {
                block[frame] =
                    block[frame] * self.gain * under[frame] + new[frame] * entry.gain * over[frame];
            }
        } else {
            self.chain.process(cpu, block, span);
            if self.gain != 1.0 {
                block[span.frames()].iter_mut().for_each(|sample| *sample *= self.gain);
            }
        }
        let (samples, so_far) =
            (&mut block[span.frames()], if span.is_first() { 1.0 } else { self.limiter_gain });
        match &mut self.limiter {
            Some(limiter) => self.limiter_gain = limiter.process(cpu, samples).min(so_far),
            // Filters would carry what is not a number on for seconds.
            None => _ = cpu.sanitize(samples),
        }
    }
}
