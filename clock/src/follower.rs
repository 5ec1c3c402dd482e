//! Playing a stream of blocks at another clock's pace, without ever dropping or repeating a sample.

use std::ops::Range;

use periphon_dsp::{BLOCK, Block, CHUNK, Chunk, Cpu, Fade, Resampler, Span};

use crate::servo::Servo;
use crate::{Aim, Position};

const FADE_S: f64 = 0.01;

/// Where a [`Follower`] gets its input.
pub trait Feed {
    /// The next block will not follow on from the last: forget the past, and fade in.
    fn restart(&mut self);

    /// The cycle's output `frames` are about to be read from `position` on, `step` apart.
    fn approach(&mut self, _frames: Range<usize>, _position: Position, _step: f64) {}

    /// Every channel's block that `frame` is in, and the span of it that is ready, which starts there.
    fn next(&mut self, frame: i64) -> (&[Block], Span);
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Following,
    /// The aim is lost or out of reach: fading out before a jump.
    Leaving,
}

/// A servo and the resampler that it steers. It does not allocate once made.
#[derive(Debug)]
pub struct Follower {
    cpu: Cpu,
    servo: Servo,
    resampler: Resampler,
    state: State,
    fade: Fade,
    fade_frames: usize,
    /// The first input frame that the resampler does not have yet.
    next: i64,
    chunks: Vec<Chunk>,
    jumps: u64,
}

impl Follower {
    /// A follower between two nominal rates. With `word_clock` they are one, and samples pass untouched.
    pub fn new(channels: usize, input_rate: u32, output_rate: u32, word_clock: bool) -> Self {
        Self {
            cpu: Cpu::best(),
            servo: Servo::new(input_rate, output_rate, word_clock),
            resampler: Resampler::new(channels, input_rate, output_rate),
            state: State::Idle,
            fade: Fade::CLOSED,
            fade_frames: (FADE_S * f64::from(output_rate)) as usize,
            next: 0,
            jumps: 0,
            chunks: vec![[0.0; CHUNK]; channels],
        }
    }

    /// Gives `frames` frames to `emit` in pieces: its offset, its length, and every channel's samples.
    ///
    /// With no aim it fades out and stays silent.
    pub fn play(
        &mut self,
        aim: Option<Aim>,
        frames: usize,
        feed: &mut impl Feed,
        mut emit: impl FnMut(usize, usize, &[Chunk]),
    ) {
        match (self.state, aim) {
            (State::Idle, Some(aim)) => self.jump(aim, feed),
            (State::Following, _) if !aim.is_some_and(|aim| self.servo.steer(aim, frames)) => {
                self.state = State::Leaving;
            }
            _ => {}
        }
        for offset in (0..frames).step_by(CHUNK) {
            let count = CHUNK.min(frames - offset);
            if self.state == State::Idle {
                self.chunks.fill([0.0; CHUNK]);
            } else {
                feed.approach(offset..offset + count, self.servo.position, self.servo.step);
                self.read(count, feed);
            }
            emit(offset, count, &self.chunks);
        }
    }

    /// Makes room to [`absorb`](Self::absorb) up to so many channels in all.
    pub fn reserve(&mut self, channels: usize) {
        self.resampler.reserve(channels);
        self.chunks.reserve(channels.saturating_sub(self.chunks.len()));
    }

    /// Takes over the channels of a fresh follower for the same rates, as its last ones.
    pub fn absorb(&mut self, more: &mut Self) {
        self.resampler.absorb(&mut more.resampler);
        self.chunks.append(&mut more.chunks);
    }

    /// No span is asked for that starts more than so many frames past the last position read, and one.
    pub fn reach(&self) -> usize {
        self.resampler.reach()
    }

    /// Stops at once, for when the output has been broken off anyway.
    pub fn cut(&mut self) {
        self.state = State::Idle;
    }

    /// Whether it has faded out, or not begun.
    pub fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    /// How often it has had to break off and find its place again.
    pub fn resyncs(&self) -> u64 {
        self.jumps.saturating_sub(1)
    }

    /// Whether it passes samples untouched. It gives that up if the two clocks turn out to drift.
    pub fn is_on_word_clock(&self) -> bool {
        self.servo.word_clock
    }

    /// The position of the next frame that it will play, and how many frames it last was behind its aim.
    pub fn standing(&self) -> Option<(Position, f64)> {
        (self.state == State::Following).then_some((self.servo.position, self.servo.error))
    }

    fn jump(&mut self, aim: Aim, feed: &mut impl Feed) {
        self.servo.jump(aim);
        self.jumps += 1;
        let first = self.servo.position.frame.saturating_sub(self.resampler.reach() as i64);
        self.next = first.div_euclid(BLOCK as i64) * BLOCK as i64;
        self.resampler.clear();
        feed.restart();
        (self.state, self.fade) = (State::Following, Fade::CLOSED);
    }

    fn read(&mut self, count: usize, feed: &mut impl Feed) {
        let (position, step) = (self.servo.position, self.servo.step);
        while self.resampler.wants_more(Position::from(self.next) - position, step, count) {
            let (blocks, span) = feed.next(self.next);
            self.resampler.push(self.cpu, blocks, span);
            self.next += span.frames().len() as i64;
        }
        self.resampler.read(self.cpu, Position::from(self.next) - position, step, count, &mut self.chunks);
        self.servo.position = position + step * count as f64;
        let chunks = self.chunks.iter_mut().map(|chunk| &mut chunk[..count]);
        if self.state == State::Following {
            // A jump lands inside a block, past the start of the feed's own fade.
            self.fade.open(self.fade_frames, chunks);
        } else {
            self.fade.close(self.fade_frames, chunks);
            if self.fade.is_closed() {
                self.state = State::Idle;
            }
        }
    }
}
