//! Going from one setup to the next with neither a click nor a gap.
//!
//! A new chain or bus first runs unheard beside the old one, until its delay and filters have filled. Then
//! their outputs are crossfaded.

use periphon_dsp::{BLOCK, Block, Fade};
use periphon_proto::bounds;

use crate::bus::Bus;
use crate::chain::Chain;
use crate::{Library, Setup};

const CROSSFADE_S: f64 = 0.03;

/// What one slot changes to.
pub(crate) struct Entry {
    pub slot: usize,
    /// None if only its gain changes. Afterwards it is the old chain, on its way to be freed.
    pub chain: Option<Chain>,
    pub gain: f32,
}

/// The difference between two setups, made ready for the audio thread.
pub(crate) struct Change {
    revision: u32,
    /// By slot.
    pub entries: Vec<Entry>,
    /// For each place that changes, its new bus, if any. Afterwards it is the old one.
    pub buses: [Option<Option<Box<Bus>>>; bounds::BUSES],
    pub ceiling: f32,
    /// The frames that what is new must still run before it can be heard.
    pub warm_up: usize,
    fade_frames: usize,
    input: Fade,
    output: Fade,
    /// For each frame of the current block: the gain into what is new, out of it, and out of what is old.
    pub onto: Block,
    pub over: Block,
    pub under: Block,
}

impl Change {
    /// For the slots that both setups have, and the buses. `library` has the new one's filters.
    pub fn between(old: &Setup, new: &Setup, library: &Library) -> Self {
        let entries = old.speakers.iter().zip(&new.speakers).enumerate().filter_map(|(slot, (old, new))| {
            let rebuilt = (old.delay_frames, &old.biquads, &old.filters)
                != (new.delay_frames, &new.biquads, &new.filters);
            let chain = rebuilt.then(|| Chain::new(new, slot, library));
            (rebuilt || old.gain != new.gain).then(|| Entry { slot, chain, gain: library.gain(new) })
        });
        let entries: Vec<Entry> = entries.collect();
        let differs = |place: &usize| old.buses.get(*place) != new.buses.get(*place);
        let buses = std::array::from_fn(|place| {
            differs(&place).then(|| Bus::new(new.buses.get(place)?, place, library))
        });

        let fade_frames = (CROSSFADE_S * f64::from(new.sample_rate)) as usize;
        let chains = entries.iter().filter(|entry| entry.chain.is_some());
        let warm_up = chains
            .map(|entry| Chain::warm_up(&new.speakers[entry.slot], new.sample_rate))
            .chain(
                (0..new.buses.len())
                    .filter(differs)
                    .map(|place| Bus::warm_up(&new.buses[place], new.sample_rate)),
            )
            .max()
            .map_or(0, |filled| filled + fade_frames);
        Self {
            revision: new.revision,
            entries,
            buses,
            ceiling: new.ceiling,
            warm_up,
            fade_frames,
            input: Fade::CLOSED,
            output: Fade::CLOSED,
            onto: Block::SILENCE,
            over: Block::SILENCE,
            under: Block::UNITY,
        }
    }

    /// Moves on to a block of this revision. True once the crossfade has begun.
    pub fn advance(&mut self, revision: u32) -> bool {
        self.onto.fill(1.0);
        self.input.open(self.fade_frames, [&mut self.onto[..]]);
        let begun = !self.output.is_closed() || (self.warm_up == 0 && self.revision <= revision);
        if begun {
            self.over.fill(1.0);
            self.output.open(self.fade_frames, [&mut self.over[..]]);
        }
        self.under = Block(self.over.map(|over| 1.0 - over));
        self.warm_up = self.warm_up.saturating_sub(BLOCK);
        begun
    }

    /// Whether only what is new is heard.
    pub fn is_made(&self) -> bool {
        self.output.is_open()
    }

    pub fn buses(&mut self) -> impl Iterator<Item = &mut Box<Bus>> {
        self.buses.iter_mut().flatten().flatten()
    }

    /// Forgets the audio that it holds.
    pub fn clear(&mut self) {
        self.entries.iter_mut().flat_map(|entry| &mut entry.chain).for_each(Chain::clear);
        self.buses().for_each(|bus| bus.clear());
    }
}
