//! How blocks and revisions reach a session's audio thread, and how what it has done with comes back.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::Duration;

use periphon_clock::{BufferReader, BufferWriter, Follower, buffer};
use periphon_dsp::{BLOCK, Mix};
use periphon_proto::{self as proto, ClockMode};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::change::Change;
use crate::ports::Ports;
use crate::setup::require;
use crate::{Intake, Library, Malformed, Renderer, Setup};

const LONGEST_LATENCY_MS: f64 = 2000.0;
const LONGEST_TRIM_MS: f64 = 100.0;
/// The buffer holds the latency, the trim, and this much for a stalled card's blocks.
const SPARE_MS: f64 = 100.0;
/// Revisions that can be waiting for their blocks.
const REVISIONS: usize = 32;
/// Turns that can arrive in one cycle of a card. More are left out, and the next block makes up for them.
const TURNS: usize = 64;

/// All that a session plays by.
#[derive(Clone, Debug)]
pub struct Terms {
    pub(crate) setup: Setup,
    pub(crate) timing: proto::Timing,
    pub(crate) card_rate: u32,
}

impl Terms {
    /// Checks the timing.
    pub fn new(setup: Setup, timing: proto::Timing, card_rate: u32) -> Result<Self, Malformed> {
        require((0.0..=LONGEST_LATENCY_MS).contains(&timing.latency_ms), "a latency out of range")?;
        require(timing.trim_ms.abs() <= LONGEST_TRIM_MS, "a trim out of range")?;
        Ok(Self { setup, timing, card_rate })
    }

    pub(crate) fn is_on_word_clock(&self) -> bool {
        self.timing.mode() == ClockMode::WordClock && self.card_rate == self.setup.sample_rate
    }

    pub(crate) fn trim_frames(&self) -> f64 {
        let frames = self.timing.trim_ms / 1e3 * f64::from(self.setup.sample_rate);
        if self.is_on_word_clock() { frames.round() } else { frames }
    }

    fn blocks_for(&self, latency_ms: f64) -> usize {
        ((latency_ms + LONGEST_TRIM_MS + SPARE_MS) / 1e3 * f64::from(self.setup.sample_rate)) as usize / BLOCK
            + 4
    }

    /// Builds what differs in `next`, whose filters `library` has. This can take a while.
    pub fn revise(&self, next: Self, library: &Library) -> Result<Revision, Malformed> {
        self.setup.leads_to(&next.setup)?;
        let (old, new) = (&self.setup.speakers, &next.setup.speakers);
        let swap =
            Swap { change: Change::between(&self.setup, &next.setup, library), trim: next.trim_frames() };
        let inputs = self.setup.local_inputs.len();
        let growth = (new.len() > old.len() || next.setup.local_inputs.len() > inputs).then(|| {
            let outputs = next.setup.channels().len() - self.setup.channels().len();
            let follower = Follower::new(outputs, next.setup.sample_rate, next.card_rate, false);
            Growth {
                renderer: Renderer::of(&next.setup, old.len()..new.len(), library),
                ports: Ports::new(&next.setup, inputs, next.card_rate, follower.reach()),
                follower,
            }
        });
        Ok(Revision { terms: next, swap: Box::new(swap), growth: growth.map(Box::new) })
    }
}

/// New terms, made ready for the audio thread.
pub struct Revision {
    terms: Terms,
    swap: Box<Swap>,
    growth: Option<Box<Growth>>,
}

impl Revision {
    /// How long its chains must run before they can be heard.
    pub fn warm_up(&self) -> Duration {
        Duration::from_secs_f64(self.swap.change.warm_up as f64 / f64::from(self.terms.setup.sample_rate))
    }
}

/// What changes with the first block of a revision.
pub(crate) struct Swap {
    pub change: Change,
    pub trim: f64,
}

/// Speakers and inputs to add. No route reaches them yet, so they are added at once.
pub(crate) struct Growth {
    pub renderer: Renderer,
    pub follower: Follower,
    pub ports: Ports,
}

/// One block's work.
pub(crate) struct Job {
    pub mix: Mix,
    pub steering: Vec<proto::Steering>,
    pub revision: u32,
}

/// A block's steering, sent ahead for the sake of its turns.
pub(crate) struct Turns(pub Vec<proto::Steering>);

/// Anything that the audio thread must not free.
pub(crate) type Spent = Box<dyn Send>;

/// The network thread's end.
pub struct Inlet {
    terms: Terms,
    intake: Intake,
    writer: BufferWriter<Job>,
    /// How many blocks may wait. It never shrinks, since those sent under a longer latency may still be there.
    room: usize,
    newest: Arc<AtomicI64>,
    swaps: Producer<Box<Swap>>,
    growths: Producer<Box<Growth>>,
    turns: Producer<Box<Turns>>,
    spent: Consumer<Spent>,
}

/// The audio thread's end.
pub(crate) struct Outlet {
    pub reader: BufferReader<Job>,
    /// The last stamp to arrive, in time or not.
    newest: Arc<AtomicI64>,
    pub swaps: Consumer<Box<Swap>>,
    pub growths: Consumer<Box<Growth>>,
    pub turns: Consumer<Box<Turns>>,
    pub spent: Producer<Spent>,
}

pub(crate) fn inlet(terms: &Terms) -> (Inlet, Outlet) {
    let (writer, reader) = buffer(terms.blocks_for(LONGEST_LATENCY_MS), terms.setup.sample_rate);
    let ((swaps_in, swaps), (growths_in, growths)) = (RingBuffer::new(REVISIONS), RingBuffer::new(REVISIONS));
    let ((turns_in, turns), (spent, spent_out)) = (RingBuffer::new(TURNS), RingBuffer::new(256));
    let newest = Arc::new(AtomicI64::new(i64::MIN));
    let inlet = Inlet {
        terms: terms.clone(),
        intake: Intake::new(&terms.setup),
        writer,
        room: terms.blocks_for(terms.timing.latency_ms),
        newest: Arc::clone(&newest),
        swaps: swaps_in,
        growths: growths_in,
        turns: turns_in,
        spent: spent_out,
    };
    (inlet, Outlet { reader, newest, swaps, growths, turns, spent })
}

impl Inlet {
    /// The latest terms that it has ready.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// Queues a block to be played on its stamp.
    pub fn accept(&mut self, block: &proto::Block) -> Result<(), Malformed> {
        while self.spent.pop().is_ok() {}
        if self.writer.queued() < self.room {
            let fresh = || Job { mix: Mix::new(0), steering: Vec::new(), revision: 0 };
            let mut job = self.writer.spare().unwrap_or_else(fresh);
            job.revision = block.revision;
            job.steering.clone_from(&block.steering);
            if self.intake.prepare(block, &mut job.mix)? {
                self.writer.send(block.frame, job);
                if block.steering.iter().any(|bus| !bus.turn.is_empty()) {
                    _ = self.turns.push(Box::new(Turns(block.steering.clone())));
                }
            }
        }
        self.newest.store(block.frame, Relaxed);
        Ok(())
    }

    /// Hands over a revision. False if too many are waiting, because nothing is being played.
    pub fn revise(&mut self, Revision { terms, swap, growth }: Revision) -> bool {
        self.intake.revise(&terms.setup);
        self.room = self.room.max(terms.blocks_for(terms.timing.latency_ms));
        self.terms = terms;
        growth.is_none_or(|growth| self.growths.push(growth).is_ok()) && self.swaps.push(swap).is_ok()
    }
}

impl Outlet {
    /// How many frames later the newest block could have come, as the one at `frame` is played.
    pub fn margin(&self, frame: i64) -> Option<i64> {
        let newest = Some(self.newest.load(Relaxed)).filter(|&newest| newest != i64::MIN)?;
        Some(newest.saturating_sub(frame).saturating_sub(self.reader.reserve_frames() as i64))
    }
}
