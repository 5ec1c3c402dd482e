//! The audio thread's end: it picks out the messages that matter, and gives each its time on the host's clock.

use periphon_card::Midi;
use periphon_clock::{CardClock, Cycle, Line};
use rtrb::{Consumer, Producer, RingBuffer};

use super::notes::Message;

/// More messages than this between two looks are dropped.
const ROOM: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(super) struct Heard {
    pub time_ns: i64,
    pub message: Message,
}

pub(super) fn ring() -> (Producer<Heard>, Consumer<Heard>) {
    RingBuffer::new(ROOM)
}

pub(super) struct Ear {
    card_rate: u32,
    clock: CardClock,
    ring: Producer<Heard>,
}

impl Ear {
    pub fn new(card_rate: u32, ring: Producer<Heard>) -> Self {
        Self { card_rate, clock: CardClock::new(card_rate), ring }
    }
}

impl Midi for Ear {
    fn hear(&mut self, cycle: Cycle, events: &mut dyn Iterator<Item = (u32, &[u8])>) {
        // While the card's clock is unknown, as after an xrun, a note with the callback's jitter beats none.
        let rough = Line { at_ns: cycle.time_ns, position: cycle.frame.into(), rate: self.card_rate.into() };
        let line = self.clock.observe(cycle).unwrap_or(rough);
        for (offset, message) in events.filter_map(|(offset, bytes)| Some((offset, Message::read(bytes)?))) {
            // A period later, since this client may be the last of its cycle to run.
            let frame = cycle.frame + cycle.frames as i64 + i64::from(offset);
            _ = self.ring.push(Heard { time_ns: line.time_of(frame.into()), message });
        }
    }
}

#[cfg(test)]
mod tests {
    use assert_no_alloc::{assert_no_alloc, violation_count};

    use super::*;

    #[test]
    fn notes_keep_their_intervals_on_a_card_that_drifts_and_calls_late() {
        for (card_rate, period, ppm) in [(48_000, 1024, 100.0), (44_100, 96, -100.0), (96_000, 480, 30.0)] {
            let ((ring, mut heard), mut rng) = (ring(), fastrand::Rng::with_seed(1));
            let (mut ear, mut delays_ns) = (Ear::new(card_rate, ring), Vec::new());
            let true_ns =
                |frame: i64| (frame as f64 / (f64::from(card_rate) * (1.0 + ppm / 1e6)) * 1e9) as i64;
            for frame in (0..30 * i64::from(card_rate)).step_by(period) {
                let late_ns = rng.i64(0..40_000) + if rng.u8(..50) == 0 { 900_000 } else { 0 };
                let cycle = Cycle { frame, frames: period, time_ns: true_ns(frame) + late_ns, xrun: false };
                let offset = rng.u32(..period as u32);
                let events: [(u32, &[u8]); 2] = [(0, &[0xF8]), (offset, &[0x90, 60, 1])];
                assert_no_alloc(|| ear.hear(cycle, &mut events.into_iter()));
                delays_ns.push(heard.pop().unwrap().time_ns - true_ns(frame + i64::from(offset)));
                assert!(heard.is_empty());
            }
            assert_eq!(violation_count(), 0, "the audio thread allocated or freed");
            let settled = &delays_ns[delays_ns.len() / 6..];
            let spread_ns = settled.iter().max().unwrap() - settled.iter().min().unwrap();
            assert!(spread_ns < 5_000, "{card_rate} Hz: {spread_ns} ns");
        }
    }
}
