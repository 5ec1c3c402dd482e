//! The audio thread of a node with no controller.

use periphon_card::{Sink, Source};
use periphon_clock::{Aim, Follower, Position};
use periphon_dsp::{BLOCK, Block, Cpu, Mix, Span};
use rtrb::{Consumer, RingBuffer};

use super::Board;
use super::crosspoint::{Crosspoint, Setting};
use crate::deck::{CardTime, Program, clamped};
use crate::ports::{Fed, Ports, Render};
use crate::{Library, Renderer, Setup};

/// Plays a [`Board`]. It never allocates, frees, locks or blocks.
pub struct Matrix {
    follower: Follower,
    ports: Ports,
    stream: Stream,
    step: f64,
    leaving: bool,
}

struct Stream {
    cpu: Cpu,
    changes: Consumer<(usize, Setting)>,
    /// A row of speakers for each input.
    points: Vec<Crosspoint>,
    ramp_blocks: u32,
    mix: Mix,
    renderer: Renderer,
}

impl Matrix {
    /// Builds the signal path, and has `board` steer it from now on. `library` has the setup's filters.
    pub fn new(setup: &Setup, library: &Library, card_rate: u32, ramp_ms: f64, board: &mut Board) -> Self {
        let (speakers, rate) = (setup.speakers.len(), setup.sample_rate);
        let points = vec![Crosspoint::default(); setup.local_inputs.len() * speakers];
        let (changes_in, changes) = RingBuffer::new(2 * points.len());
        board.attach(changes_in, rate);
        let mut mix = Mix::new(speakers);
        mix.reserve_live(2 * points.len());
        let ramp_blocks = (ramp_ms / 1e3 * f64::from(rate) / BLOCK as f64).round().max(1.0) as u32;
        let follower = Follower::new(speakers, rate, card_rate, rate == card_rate);
        Self {
            ports: Ports::new(setup, 0, card_rate, follower.reach()),
            follower,
            stream: Stream {
                cpu: Cpu::best(),
                changes,
                points,
                ramp_blocks,
                mix,
                renderer: Renderer::new(setup, library),
            },
            step: f64::from(rate) / f64::from(card_rate),
            leaving: false,
        }
    }
}

impl Program for Matrix {
    fn play(&mut self, card: &CardTime, source: Source<'_>, sink: Sink<'_>) {
        // With nobody to keep in step with, wherever it stands is right, even after an xrun.
        let position = self.follower.standing().map_or(Position::default(), |(position, _)| position);
        let aim = (!self.leaving).then_some(Aim { position, step: self.step, doubt: 0.0 });
        let ceiling = self.stream.renderer.bound(None);
        let mut feed = Fed { stream: &mut self.stream, ports: &mut self.ports, source };
        self.follower.play(aim, card.cycle.frames, &mut feed, clamped(ceiling, sink));
    }

    fn leave(&mut self) -> bool {
        self.leaving = true;
        self.follower.is_idle()
    }
}

impl Stream {
    /// Makes the routes of the next block.
    fn begin(&mut self) {
        if let Ok(changes) = self.changes.read_chunk(self.changes.slots()) {
            changes.into_iter().for_each(|(index, goal)| self.points[index].set(goal, self.ramp_blocks));
        }
        self.mix.clear();
        for (slot, row) in self.points.chunks_exact_mut(self.mix.outputs()).enumerate() {
            for (point, output) in row.iter_mut().zip(0..).filter(|(point, _)| !point.is_silent()) {
                for route in point.advance(output, self.ramp_blocks) {
                    self.mix.add_live(slot, route);
                }
            }
        }
        self.renderer.inputs().fill(Block::SILENCE);
    }
}

impl Render for Stream {
    fn restart(&mut self) {
        self.renderer.clear();
    }

    fn render(&mut self, frame: i64, span: Span, ports: &Ports) -> &[Block] {
        if span.is_first() {
            self.begin();
        }
        self.mix.run_live(self.cpu, |slot| ports.line(slot, frame, span), self.renderer.inputs(), span);
        self.renderer.render(span, None);
        self.renderer.outputs()
    }
}
