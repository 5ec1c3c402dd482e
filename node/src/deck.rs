//! The audio thread of one card, which outlasts the sessions that it plays.

use periphon_card::{Playback, Sink, Source};
use periphon_clock::{CardClock, Cycle, Line};
use periphon_dsp::{CHUNK, Chunk, FlushDenormals};
use rtrb::{Consumer, Producer, RingBuffer};

const CHANGES: usize = 4;

/// What the deck knows of the card in one cycle.
pub struct CardTime {
    pub(crate) cycle: Cycle,
    /// When the card's frames leave it, on the host's clock.
    pub(crate) line: Option<Line>,
    pub(crate) doubt_ns: f64,
    /// Frames have gone by unplayed.
    pub(crate) skipped: bool,
}

/// What a [`Deck`] plays. It never allocates, frees, locks or blocks.
pub trait Program: Send {
    /// Plays one cycle.
    fn play(&mut self, card: &CardTime, source: Source<'_>, sink: Sink<'_>);

    /// Fades out for good. True once it is silent.
    fn leave(&mut self) -> bool;
}

/// Passes a follower's output to a card. The limiter allows for what the resampler uncovers, all but a trace
/// from near half the sample rate, which is cut off here.
pub(crate) fn clamped(ceiling: f32, sink: Sink<'_>) -> impl FnMut(usize, usize, &[Chunk]) {
    let mut clamped = [0.0; CHUNK];
    move |offset, count, chunks| {
        for (channel, chunk) in chunks.iter().enumerate() {
            clamped.iter_mut().zip(chunk).for_each(|(out, sample)| *out = sample.clamp(-ceiling, ceiling));
            sink(channel, offset, &clamped[..count]);
        }
    }
}

/// Follows the card's clock, and plays one [`Program`] at a time.
pub struct Deck {
    clock: CardClock,
    current: Option<Box<dyn Program>>,
    incoming: Consumer<Option<Box<dyn Program>>>,
    outgoing: Producer<Option<Box<dyn Program>>>,
}

/// Changes what a [`Deck`] plays, and frees what it has done with.
pub struct DeckHandle {
    incoming: Producer<Option<Box<dyn Program>>>,
    outgoing: Consumer<Option<Box<dyn Program>>>,
    under_way: usize,
}

impl Deck {
    /// A silent deck for a card.
    pub fn new(card_rate: u32) -> (Self, DeckHandle) {
        let ((incoming_in, incoming), (outgoing, outgoing_out)) =
            (RingBuffer::new(CHANGES), RingBuffer::new(CHANGES));
        let deck = Self { clock: CardClock::new(card_rate), current: None, incoming, outgoing };
        (deck, DeckHandle { incoming: incoming_in, outgoing: outgoing_out, under_way: 0 })
    }
}

impl Playback for Deck {
    fn play(&mut self, cycle: Cycle, latency: u32, source: Source<'_>, sink: Sink<'_>) {
        let _flush = FlushDenormals::begin();
        if !self.incoming.is_empty()
            && self.current.as_mut().is_none_or(|program| program.leave())
            && let Ok(next) = self.incoming.pop()
        {
            // The handle keeps room for it.
            _ = self.outgoing.push(std::mem::replace(&mut self.current, next));
        }
        let skipped = self.clock.skips_to(&cycle);
        let line = self
            .clock
            .observe(cycle)
            .map(|line| Line { position: line.position + -f64::from(latency), ..line });
        if let Some(program) = &mut self.current {
            program.play(&CardTime { cycle, line, doubt_ns: self.clock.doubt_ns(), skipped }, source, sink);
        }
    }
}

impl DeckHandle {
    /// Has the deck fade out and go on with `next`, or with silence. False if it has stopped taking changes.
    pub fn change(&mut self, next: Option<Box<dyn Program>>) -> bool {
        self.settle();
        let taken = self.under_way < CHANGES && self.incoming.push(next).is_ok();
        self.under_way += usize::from(taken);
        taken
    }

    /// Frees what the deck has done with. True once every change has been made.
    pub fn settle(&mut self) -> bool {
        while self.outgoing.pop().is_ok() {
            self.under_way -= 1;
        }
        self.under_way == 0
    }
}
