//! The playout buffer: stamped blocks cross to another thread, and are played on their stamps or not at all.

use periphon_dsp::{BLOCK, Block, Fade, Span};
use rtrb::{Consumer, Producer, PushError, RingBuffer};

const FADE_IN_S: f64 = 0.02;
const FADE_OUT_S: f64 = 0.005;

/// A buffer for `capacity` items, each the makings of one block. Neither end locks, and the reader frees nothing.
pub fn buffer<T>(capacity: usize, sample_rate: u32) -> (BufferWriter<T>, BufferReader<T>) {
    let (queue_in, queue_out) = RingBuffer::new(capacity);
    // Room for the item in the hands of each end as well.
    let (spent_in, spent_out) = RingBuffer::new(capacity + 2);
    let rate = f64::from(sample_rate);
    let reader = BufferReader {
        queue: queue_out,
        spent: spent_in,
        fade: Fade::CLOSED,
        gains: None,
        heard: false,
        fade_in_frames: (FADE_IN_S * rate) as usize,
        reserve: (FADE_OUT_S * rate / BLOCK as f64).ceil() as usize,
        flowing: false,
        underruns: 0,
    };
    (BufferWriter { queue: queue_in, spent: spent_out, refused: None }, reader)
}

/// The end that fills a [`buffer`].
#[derive(Debug)]
pub struct BufferWriter<T> {
    queue: Producer<(i64, T)>,
    spent: Consumer<T>,
    refused: Option<T>,
}

impl<T> BufferWriter<T> {
    /// An item to use again. Make a new one only when there is none.
    pub fn spare(&mut self) -> Option<T> {
        self.refused.take().or_else(|| self.spent.pop().ok())
    }

    /// How many items are waiting to be played.
    pub fn queued(&self) -> usize {
        self.queue.buffer().capacity() - self.queue.slots()
    }

    /// Queues the item for the block at `frame`. Stamps must rise. When the buffer is full it is dropped.
    pub fn send(&mut self, frame: i64, item: T) {
        if let Err(PushError::Full((_, item))) = self.queue.push((frame, item)) {
            self.refused = Some(item);
        }
    }
}

/// The end that plays a [`buffer`].
#[derive(Debug)]
pub struct BufferReader<T> {
    queue: Consumer<(i64, T)>,
    spent: Producer<T>,
    fade: Fade,
    /// For each frame of the current block, while it fades.
    gains: Option<Block>,
    /// The first item in the queue is being played.
    heard: bool,
    fade_in_frames: usize,
    /// Blocks that must be in hand beyond the one being played, to fade out on if no more come.
    reserve: usize,
    flowing: bool,
    underruns: u64,
}

impl<T> BufferReader<T> {
    /// Lays in items for a writer that may not allocate.
    pub fn stock(&mut self, mut make: impl FnMut() -> T) {
        while self.spent.push(make()).is_ok() {}
    }

    /// Moves on to the block at `frame`.
    pub fn advance(&mut self, frame: i64) {
        self.discard_before(frame);
        // Starting again takes one block more, so that a link on the edge does not flutter.
        let flowing = self.holds(frame, self.reserve + usize::from(!self.flowing));
        self.underruns += u64::from(self.flowing && !flowing);
        self.flowing = flowing;
        self.heard =
            self.queue.peek().is_ok_and(|(stamp, _)| *stamp == frame) && (flowing || !self.fade.is_closed());
        self.gains = None;
        if !self.heard {
            self.fade = Fade::CLOSED;
        } else if !flowing {
            self.fade.close(self.reserve * BLOCK, [&mut self.gains.insert(Block::UNITY)[..]]);
        } else if !self.fade.is_open() {
            self.fade.open(self.fade_in_frames, [&mut self.gains.insert(Block::UNITY)[..]]);
        }
    }

    /// The makings of that block. None if it is to be silent.
    pub fn current(&self) -> Option<&T> {
        self.queue.peek().ok().filter(|_| self.heard).map(|(_, item)| item)
    }

    /// Fades a span of what was made of it, on each side of a gap.
    pub fn fade(&self, out: &mut [Block], span: Span) {
        if let Some(gains) = &self.gains {
            out.iter_mut().for_each(|block| block.weigh(gains, span));
        }
    }

    /// Drops the blocks stamped before `frame`.
    pub fn discard_before(&mut self, frame: i64) {
        self.heard = false;
        while self.queue.peek().is_ok_and(|(stamp, _)| *stamp < frame) {
            if let Ok((_, item)) = self.queue.pop() {
                // There is room for every item that exists.
                _ = self.spent.push(item);
            }
        }
    }

    /// Makes the next block fade in.
    pub fn restart(&mut self) {
        (self.fade, self.flowing) = (Fade::CLOSED, false);
    }

    /// Whether the last block was played, with more in hand.
    pub fn is_flowing(&self) -> bool {
        self.flowing
    }

    /// How often it has had to fade out for want of blocks.
    pub fn underruns(&self) -> u64 {
        self.underruns
    }

    /// How many frames past a block's stamp the newest stamp must be, for it to play at full level.
    pub fn reserve_frames(&self) -> usize {
        self.reserve * BLOCK
    }

    /// Whether the queue starts at `frame` and has the `more` blocks that follow.
    fn holds(&mut self, frame: i64, more: usize) -> bool {
        self.queue.read_chunk(more + 1).is_ok_and(|chunk| {
            let (front, back) = chunk.as_slices();
            front.iter().chain(back).zip((frame..).step_by(BLOCK)).all(|((stamp, _), due)| *stamp == due)
        })
    }
}
