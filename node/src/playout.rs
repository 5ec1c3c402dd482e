//! One session's audio thread: the buffer, the renderer and the resampler, kept on the timeline.

use periphon_card::{Sink, Source};
use periphon_clock::{Aim, Follower, Line, Offset, Position, host};
use periphon_dsp::{BLOCK, Block, Cpu, Span};
use periphon_proto::bounds;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::deck::{CardTime, Program, clamped};
use crate::inlet::{Outlet, Swap, inlet};
use crate::meters::{Beat, Meters, Standing, meters};
use crate::ports::{Fed, Ports, Render};
use crate::{Fix, Inlet, Library, Monitor, Renderer, Terms};

/// With its pings unanswered, a node plays on until it may be this far off.
const LARGEST_DOUBT_NS: f64 = 200e3;
const FRESH_NS: i64 = 2_000_000_000;

/// The audio thread's part of a session, and the ends of its rings that other threads hold.
pub struct Parts {
    /// For the [`Deck`](crate::Deck).
    pub playout: Box<Playout>,
    /// Takes blocks.
    pub inlet: Inlet,
    /// Takes fixes.
    pub fixes: Producer<Fix>,
    /// Gives reports.
    pub monitor: Monitor,
}

/// Builds a session's signal path. `library` has the setup's filters.
pub fn playout(terms: &Terms, library: &Library) -> Parts {
    let (setup, word_clock) = (&terms.setup, terms.is_on_word_clock());
    let (inlet, outlet) = inlet(terms);
    let (fixes_in, fixes) = RingBuffer::new(64);
    let (meters, monitor) = meters(setup, terms.card_rate);
    let mut renderer = Renderer::new(setup, library);
    let mut follower = Follower::new(setup.channels().len(), setup.sample_rate, terms.card_rate, word_clock);
    renderer.reserve();
    follower.reserve(bounds::CHANNELS);
    let mut ports = Ports::new(setup, 0, terms.card_rate, follower.reach());
    ports.reserve(bounds::CHANNELS);
    let stream = Stream {
        cpu: Cpu::best(),
        outlet,
        renderer,
        swap: None,
        meters,
        trim: terms.trim_frames(),
        margin: None,
    };
    let playout = Box::new(Playout { follower, stream, ports, fixes, fix: None, word_clock, leaving: false });
    Parts { playout, inlet, fixes: fixes_in, monitor }
}

/// The timeline's blocks, rendered as they are asked for.
struct Stream {
    cpu: Cpu,
    outlet: Outlet,
    renderer: Renderer,
    /// The revision that is warming up or being crossfaded to.
    swap: Option<Box<Swap>>,
    meters: Meters,
    /// How many frames later than its stamps the node plays.
    trim: f64,
    /// The fewest frames that were in hand in this cycle.
    margin: Option<i64>,
}

impl Stream {
    /// Moves on to the block at `frame`, and mixes all of it that came with the stream.
    fn begin(&mut self, frame: i64) {
        self.margin = self.outlet.margin(frame).into_iter().chain(self.margin).min();
        self.outlet.reader.advance(frame);
        let (job, mut change) =
            (self.outlet.reader.current(), self.swap.as_mut().map(|swap| &mut swap.change));
        let Renderer { blocks, buses, .. } = &mut self.renderer;
        let mut mixed = 0;
        if let Some(job) = job {
            buses.with(change.as_deref_mut()).for_each(|bus| bus.steer(&job.steering));
            // A mix may be from before speakers were added.
            if let Some(blocks) = blocks.get_mut(..job.mix.outputs()) {
                job.mix.run(self.cpu, blocks);
                mixed = blocks.len();
            }
        }
        blocks[mixed..].fill(Block::SILENCE);
        if let Some(change) = change {
            self.renderer.approach(change, job.map_or(0, |job| job.revision));
        }
    }
}

impl Render for Stream {
    fn restart(&mut self) {
        self.outlet.reader.restart();
        self.renderer.clear();
        self.swap.iter_mut().for_each(|swap| swap.change.clear());
    }

    fn render(&mut self, frame: i64, span: Span, ports: &Ports) -> &[Block] {
        if span.is_first() {
            self.begin(frame);
        }
        let (reader, blocks) = (&self.outlet.reader, self.renderer.inputs());
        if let Some(job) = reader.current().filter(|job| job.mix.outputs() <= blocks.len()) {
            job.mix.run_live(self.cpu, |slot| ports.line(slot, frame, span), blocks, span);
        }
        reader.fade(blocks, span);
        self.renderer.render(span, self.swap.as_mut().map(|swap| &mut swap.change));
        if span.is_last() {
            self.meters.show_levels(self.renderer.levels());
            if let Some(mut swap) = self.swap.take_if(|swap| swap.change.is_made()) {
                self.renderer.adopt(&mut swap.change);
                self.trim = swap.trim;
                // Room for it was left when it was taken up.
                _ = self.outlet.spent.push(swap);
            }
        }
        self.renderer.outputs()
    }
}

/// Plays one session. It never allocates, frees, locks or blocks.
pub struct Playout {
    follower: Follower,
    stream: Stream,
    ports: Ports,
    fixes: Consumer<Fix>,
    fix: Option<Fix>,
    word_clock: bool,
    leaving: bool,
}

impl Program for Playout {
    fn play(&mut self, card: &CardTime, source: Source<'_>, sink: Sink<'_>) {
        let began_ns = host::now_ns();
        while let Ok(fix) = self.fixes.pop() {
            self.fix = Some(fix);
        }
        self.take_up_news();
        // The renderer's output is read this far ahead of the timeline.
        let lead = self.stream.renderer.latency() as f64 - self.stream.trim;
        if card.skipped {
            self.follower.cut();
        }
        let now_ns = card.cycle.time_ns;
        let sound = |offset: &Offset| {
            now_ns - offset.ours_ns < FRESH_NS || offset.doubt_at(now_ns) < LARGEST_DOUBT_NS
        };
        let clocks =
            self.fix.filter(|fix| fix.offset.locked && sound(&fix.offset) && !self.leaving).zip(card.line);
        let aim = clocks.map(|(fix, line)| Aim {
            position: fix.line.position_at(line.time_of(card.cycle.frame.into())) + lead,
            step: fix.line.rate / line.rate,
            doubt: (fix.offset.doubt_at(now_ns) + card.doubt_ns) * 1e-9 * fix.line.rate,
        });
        if self.follower.is_idle() && aim.is_none() {
            let now =
                self.fix.map_or(i64::MAX, |fix| (fix.line.position_at(card.cycle.time_ns) + lead).frame);
            self.stream.outlet.reader.discard_before(now.saturating_sub(2 * BLOCK as i64));
        }

        let ceiling = self.stream.renderer.bound(self.stream.swap.as_ref().map(|swap| &swap.change));
        let mut feed = Fed { stream: &mut self.stream, ports: &mut self.ports, source };
        self.follower.play(aim, card.cycle.frames, &mut feed, clamped(ceiling, sink));

        let standing =
            self.follower.standing().zip(aim.zip(clocks)).map(|((next, error), (aim, (fix, line)))| {
                let ends_ns = line.time_of(Position::from(card.cycle.frame + card.cycle.frames as i64));
                let carried = || Line {
                    at_ns: fix.offset.to_theirs(ends_ns),
                    position: next + -lead,
                    rate: line.rate / (1.0 + fix.offset.drift),
                };
                Standing {
                    error_frames: error.abs() + aim.doubt,
                    step: aim.step,
                    word_clock: self.follower.is_on_word_clock().then(carried),
                }
            });
        self.stream.meters.beat(Beat {
            time_ns: now_ns,
            frames: card.cycle.frames,
            busy_ns: host::now_ns() - began_ns,
            xrun: card.cycle.xrun || card.skipped,
            resyncs: self.follower.resyncs(),
            off_word_clock: self.word_clock && !self.follower.is_on_word_clock(),
            underruns: self.stream.outlet.reader.underruns(),
            sounding: standing.is_some() && self.stream.outlet.reader.is_flowing(),
            margin: self.stream.margin.take(),
            standing,
        });
    }

    fn leave(&mut self) -> bool {
        self.leaving = true;
        self.follower.is_idle()
    }
}

impl Playout {
    fn take_up_news(&mut self) {
        let Outlet { swaps, growths, turns, spent, .. } = &mut self.stream.outlet;
        if self.stream.swap.is_none() && !spent.is_full() {
            self.stream.swap = swaps.pop().ok();
        }
        while spent.slots() > 1
            && let Ok(mut growth) = growths.pop()
        {
            self.stream.renderer.absorb(&mut growth.renderer);
            self.follower.absorb(&mut growth.follower);
            self.ports.absorb(&mut growth.ports);
            _ = spent.push(growth);
        }
        while spent.slots() > 1
            && let Ok(next) = turns.pop()
        {
            let change = self.stream.swap.as_mut().map(|swap| &mut swap.change);
            self.stream.renderer.buses.with(change).for_each(|bus| bus.turn(&next.0));
            _ = spent.push(next);
        }
    }
}
