//! Live JACK inputs, carried from their card's clock onto the timeline.

use std::sync::Arc;
use std::time::Duration;

use periphon_card::{Capture, Card, Worker, jack};
use periphon_clock::{Aim, BufferReader, BufferWriter, CardClock, Cycle, Feed, Follower, Line, buffer};
use periphon_dsp::{BLOCK, Block, Cpu, Span};
use periphon_show::{Audio, Show};
use rtrb::{Consumer, Producer, RingBuffer};
use tracing::{info, warn};

use crate::problems::Problems;
use crate::{Error, lock};

const CLIENT: &str = "periphon.inputs";
const BUFFER_S: f64 = 0.5;
/// Allows for a callback that is late by more than its period.
const SLACK_S: f64 = 0.005;
const WATCH_EVERY: Duration = Duration::from_millis(250);

/// Adds to `ports` the JACK ports that a show listens to and it lacks, and returns those.
pub(crate) fn ports(show: &Show, ports: &mut Vec<String>) -> Vec<String> {
    let known = ports.len();
    for source in &show.sources {
        if let Audio::Input { port } = &source.audio
            && !ports.contains(port)
        {
            ports.push(port.clone());
        }
    }
    ports[known..].to_vec()
}

/// The card's frames against the host's clock, if known, and its period.
type CardTime = (Option<Line>, usize);

/// The audio thread's end: it cuts cycles into blocks stamped with the card's frames.
struct Gatherer {
    clock: CardClock,
    times: Producer<CardTime>,
    writer: BufferWriter<Vec<Block>>,
    blocks: Option<Vec<Block>>,
    /// Whether `blocks` has been filled from its start with no gap.
    whole: bool,
}

impl Capture for Gatherer {
    fn capture<'a>(&mut self, cycle: Cycle, input: &dyn Fn(usize) -> &'a [f32]) {
        self.whole &= !self.clock.skips_to(&cycle);
        _ = self.times.push((self.clock.observe(cycle), cycle.frames));
        let mut done = 0;
        while done < cycle.frames {
            let frame = cycle.frame + done as i64;
            let at = frame.rem_euclid(BLOCK as i64) as usize;
            let count = (BLOCK - at).min(cycle.frames - done);
            if at == 0 {
                self.blocks = self.blocks.take().or_else(|| self.writer.spare());
                self.whole = true;
            }
            for (channel, block) in self.blocks.iter_mut().flatten().enumerate() {
                block[at..at + count].copy_from_slice(&input(channel)[done..done + count]);
            }
            if let Some(blocks) = self.blocks.take_if(|_| self.whole && at + count == BLOCK) {
                self.writer.send(frame - at as i64, blocks);
            }
            done += count;
        }
    }
}

struct Gathered {
    cpu: Cpu,
    reader: BufferReader<Vec<Block>>,
    blocks: Vec<Block>,
}

impl Feed for Gathered {
    fn restart(&mut self) {
        self.reader.restart();
    }

    fn next(&mut self, frame: i64) -> (&[Block], Span) {
        self.reader.advance(frame);
        match self.reader.current() {
            Some(blocks) => self.blocks.copy_from_slice(blocks),
            None => self.blocks.fill(Block::SILENCE),
        }
        self.reader.fade(&mut self.blocks, Span::WHOLE);
        // One bad sample would spread through the resampler.
        self.blocks.iter_mut().for_each(|block| _ = self.cpu.sanitize(&mut block[..]));
        (&self.blocks, Span::WHOLE)
    }
}

/// The engine's end of one JACK client.
struct Tap {
    times: Consumer<CardTime>,
    time: CardTime,
    gathered: Gathered,
    follower: Follower,
}

fn tap(channels: usize, card_rate: u32, sample_rate: u32) -> (Gatherer, Tap) {
    let (writer, mut reader) = buffer((BUFFER_S * f64::from(card_rate)) as usize / BLOCK + 8, card_rate);
    let blocks = vec![Block::SILENCE; channels];
    reader.stock(|| blocks.clone());
    let (times_in, times) = RingBuffer::new(1024);
    let follower = Follower::new(channels, card_rate, sample_rate, false);
    let gatherer =
        Gatherer { clock: CardClock::new(card_rate), times: times_in, writer, blocks: None, whole: false };
    (
        gatherer,
        Tap { times, time: (None, 0), gathered: Gathered { cpu: Cpu::best(), reader, blocks }, follower },
    )
}

impl Tap {
    fn read(&mut self, due_ns: i64, rate: f64, out: &mut [Block]) {
        while let Ok(time) = self.times.pop() {
            self.time = time;
        }
        let (line, period) = self.time;
        let aim = line.map(|line| {
            // Far enough back that the block, the reserve and the resampler's reach have all been captured.
            let step = line.rate / rate;
            let behind =
                (period + self.gathered.reader.reserve_frames() + 2 * BLOCK) as f64 + BLOCK as f64 * step;
            Aim { position: line.position_at(due_ns) + -(behind + SLACK_S * line.rate), step, doubt: 0.0 }
        });
        self.follower.play(aim, BLOCK, &mut self.gathered, |offset, count, chunks| {
            for (block, chunk) in out.iter_mut().zip(chunks) {
                block[offset..offset + count].copy_from_slice(&chunk[..count]);
            }
        });
    }
}

/// The live inputs of one JACK client. They fall silent while JACK is away, and return with it.
pub(crate) struct Inputs {
    taps: flume::Receiver<Tap>,
    tap: Option<Tap>,
    blocks: Vec<Block>,
    _keeper: Worker,
}

impl Inputs {
    /// Connects to JACK, if there are any ports.
    pub fn start(
        ports: Vec<String>,
        sample_rate: u32,
        problems: &Arc<Problems>,
    ) -> Result<Option<Self>, Error> {
        let Some(first) = ports.first().cloned() else { return Ok(None) };
        let blocks = vec![Block::SILENCE; ports.len()];
        let (sender, taps) = flume::unbounded();
        let open = move || {
            jack::capture(CLIENT, &ports, |card_rate| {
                let (gatherer, tap) = tap(ports.len(), card_rate, sample_rate);
                _ = sender.send(tap);
                gatherer
            })
        };
        let (card, all) = (open().map_err(Error::Inputs)?, Arc::clone(problems));
        let publish = move |problems| lock(&all.inputs).insert(first.clone(), problems).unwrap_or_default();
        let keeper = Worker::spawn("inputs", move |running| keep(card, open, publish, running))?;
        Ok(Some(Self { taps, tap: None, blocks, _keeper: keeper.impatient() }))
    }

    /// Each input's next block, which is due to be planned at `due_ns` on a timeline of `rate`.
    pub fn read(&mut self, due_ns: i64, rate: f64) -> &[Block] {
        self.tap = self.taps.try_recv().ok().or(self.tap.take());
        if let Some(tap) = &mut self.tap {
            tap.read(due_ns, rate, &mut self.blocks);
        }
        &self.blocks
    }
}

/// `publish` takes the problems that there are now, and gives those that there were.
fn keep(
    card: Box<dyn Card>,
    open: impl Fn() -> Result<Box<dyn Card>, periphon_card::Error>,
    publish: impl Fn(Vec<String>) -> Vec<String>,
    running: &dyn Fn() -> bool,
) {
    let mut card = Some(card);
    while running() {
        card.take_if(|card| card.failure().is_some());
        card = card.or_else(|| open().ok().inspect(|_| info!("live inputs are back")));
        let problems = card.as_ref().map_or_else(|| vec![jack::AWAITED.to_owned()], |card| card.problems());
        let problems: Vec<String> =
            problems.iter().map(|problem| format!("live inputs: {problem}")).collect();
        let told = publish(problems.clone());
        problems.iter().filter(|problem| !told.contains(problem)).for_each(|problem| warn!("{problem}"));
        std::thread::park_timeout(WATCH_EVERY);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};

    use super::*;

    #[global_allocator]
    static ALLOCATOR: AllocDisabler = AllocDisabler;

    /// A 100 Hz tone in true time goes in through a drifting card; its phase on the timeline shows the delay.
    #[test]
    fn an_input_keeps_one_delay_and_stays_pure_on_a_card_that_drifts() {
        for (card_rate, period, ppm) in [(48_000, 1024, 100.0), (44_100, 96, -100.0), (96_000, 480, 30.0)] {
            let (mut gatherer, mut tap) = tap(1, card_rate, 48_000);
            let true_rate = f64::from(card_rate) * (1.0 + ppm / 1e6);
            let (mut rng, mut frame, mut heard) = (fastrand::Rng::with_seed(1), 0, Vec::new());
            for block in 0..48_000 * 60 / BLOCK {
                let due = (block * BLOCK) as f64 / 48_000.0;
                while (frame + period) as f64 / true_rate < due {
                    let tone = |k: usize| (TAU * 100.0 * (frame + k) as f64 / true_rate).sin() as f32;
                    let samples: Vec<f32> = (0..period).map(tone).collect();
                    let time_ns = (frame as f64 / true_rate * 1e9) as i64 + rng.i64(0..40_000);
                    let cycle = Cycle { frame: frame as i64 + 77, frames: period, time_ns, xrun: false };
                    assert_no_alloc(|| gatherer.capture(cycle, &|_| &samples));
                    frame += period;
                }
                let mut out = [Block::SILENCE];
                tap.read((due * 1e9) as i64, 48_000.0, &mut out);
                heard.extend(out[0].0.map(f64::from));
            }
            assert_eq!(violation_count(), 0, "the audio thread allocated or freed");
            let delays_us: Vec<f64> = heard[48_000 * 5..]
                .chunks_exact(4800)
                .map(|piece| {
                    let along = |wave: fn(f64) -> f64| {
                        piece.iter().zip(0..).map(|(x, t)| x * wave(TAU * f64::from(t) / 480.0)).sum::<f64>()
                            / 2400.0
                    };
                    let (sin, cos) = (along(f64::sin), along(f64::cos));
                    let power = piece.iter().map(|x| x * x).sum::<f64>() / 2400.0;
                    assert!((power - 1.0).abs() < 1e-4 && power - sin * sin - cos * cos < 1e-7);
                    cos.atan2(sin) / TAU * 1e4
                })
                .collect();
            assert!(
                delays_us.iter().all(|us| (us - delays_us[0]).abs() < 5.0),
                "{card_rate} Hz: {delays_us:.1?}"
            );
        }
    }
}
