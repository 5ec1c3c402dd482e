//! A JACK input, with the time at which each of its frames came.

use std::time::{Duration, Instant};

use periphon_card::{Capture, Card};
use periphon_clock::{CardClock, Cycle, Line};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::failure::{Failure, Outcome};

/// Enough to bridge the analysis of a sweep.
const RING_FRAMES: usize = 1 << 21;
const CONNECT_PATIENCE: Duration = Duration::from_secs(2);

struct Tap {
    samples: Producer<f32>,
    cycles: Producer<Cycle>,
}

impl Capture for Tap {
    fn capture<'a>(&mut self, cycle: Cycle, input: &dyn Fn(usize) -> &'a [f32]) {
        // A cycle that does not fit shows as a skip.
        if !self.cycles.is_full()
            && let Ok(chunk) = self.samples.write_chunk_uninit(cycle.frames)
        {
            chunk.fill_from_iter(input(0).iter().copied());
            _ = self.cycles.push(cycle);
        }
    }
}

pub struct Microphone {
    card: Box<dyn Card>,
    samples: Consumer<f32>,
    cycles: Consumer<Cycle>,
    clock: CardClock,
    pub sample_rate: u32,
    /// The card's frames against this computer's clock, unless that is unknown for now.
    pub line: Option<Line>,
    /// How many xruns and skips there have been.
    pub upsets: u64,
    /// What has come without a break since it was last cleared.
    pub tape: Vec<f32>,
    /// The card's frame that follows the tape.
    pub end: i64,
}

impl Microphone {
    pub fn open(port: &str) -> Outcome<Self> {
        let ((to_samples, samples), (to_cycles, cycles)) =
            (RingBuffer::new(RING_FRAMES), RingBuffer::new(RING_FRAMES / 32));
        let mut sample_rate = 0;
        let card = periphon_card::jack::capture("periphon.calibrate", &[port.to_owned()], |rate| {
            sample_rate = rate;
            Tap { samples: to_samples, cycles: to_cycles }
        })?;
        let began = Instant::now();
        while let Some(problem) = card.problems().pop() {
            if began.elapsed() > CONNECT_PATIENCE {
                return Err(Failure::Input(format!("cannot listen to `--input`: {problem}")));
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        let clock = CardClock::new(sample_rate);
        Ok(Self {
            card,
            samples,
            cycles,
            clock,
            sample_rate,
            line: None,
            upsets: 0,
            tape: Vec::new(),
            end: 0,
        })
    }

    /// Takes in what has come.
    pub fn listen(&mut self) -> Outcome {
        while let Ok(cycle) = self.cycles.pop() {
            if cycle.xrun || self.clock.skips_to(&cycle) {
                self.upsets += 1;
                self.tape.clear();
            }
            self.line = self.clock.observe(cycle);
            self.tape.extend(self.samples.read_chunk(cycle.frames).into_iter().flatten());
            self.end = cycle.frame + cycle.frames as i64;
        }
        match self.card.failure().or_else(|| self.card.problems().pop()) {
            Some(cause) => Err(Failure::Other(format!("the microphone was lost: {cause}"))),
            None => Ok(()),
        }
    }

    /// So many frames from one of the card's, if the tape has them all.
    pub fn span(&self, first: i64, frames: usize) -> Option<&[f32]> {
        let start = usize::try_from(first - (self.end - self.tape.len() as i64)).ok()?;
        self.tape.get(start..start + frames)
    }
}
