//! What is on its way to one node: blocks, which may be dropped, and revisions, which may not.

use periphon_dsp::BLOCK;
use periphon_proto::controller_message::Kind;
use periphon_proto::{Block, Revision, Setup, Timing};
use periphon_show::limits;
use prost::Message;
use tokio::sync::{mpsc, watch};
use tokio_stream::wrappers::{ReceiverStream, WatchStream};
use tokio_stream::{Stream, StreamExt};

/// Blocks in the longest latency at the highest sample rate.
pub(crate) const LONGEST_QUEUE: usize =
    *limits::LATENCY_MS.end() as usize * *limits::SAMPLE_RATE.end() as usize / 1000 / BLOCK + 2;
/// What is sent is weighed once in so many blocks.
const WEIGH_EVERY: u64 = 16;

/// All that a node plays by.
#[derive(Clone, Debug)]
pub(super) struct Terms {
    pub setup: Setup,
    pub timing: Timing,
}

impl Terms {
    /// As much of them as a node can take.
    pub fn for_node(&self, has_buses: bool) -> Self {
        Self { setup: if has_buses { self.setup.clone() } else { self.setup.without_buses() }, ..*self }
    }
}

/// The seat's end.
pub(super) struct Feeder {
    blocks: mpsc::Sender<Block>,
    revisions: watch::Sender<Revision>,
    sent: u64,
    /// The most that was offered to it in a second, lately.
    pub offered_mbit: f64,
}

/// The connection's end.
pub(super) struct Feed {
    blocks: mpsc::Receiver<Block>,
    revisions: watch::Receiver<Revision>,
}

pub(super) fn feed() -> (Feeder, Feed) {
    let ((blocks_in, blocks), (revisions_in, revisions)) =
        (mpsc::channel(LONGEST_QUEUE), watch::channel(Revision::default()));
    (
        Feeder { blocks: blocks_in, revisions: revisions_in, sent: 0, offered_mbit: 0.0 },
        Feed { blocks, revisions },
    )
}

impl Feeder {
    /// Queues a block, unless a whole latency's worth is waiting already.
    pub fn send(&mut self, block: Block, terms: &Terms) {
        let blocks_per_s = f64::from(terms.setup.sample_rate) / BLOCK as f64;
        self.sent += 1;
        if self.sent.is_multiple_of(WEIGH_EVERY) {
            self.offered_mbit =
                (block.encoded_len() as f64 * 8e-6 * blocks_per_s).max(0.98 * self.offered_mbit);
        }
        if LONGEST_QUEUE - self.blocks.capacity()
            < (terms.timing.latency_ms / 1e3 * blocks_per_s) as usize + 2
        {
            _ = self.blocks.try_send(block);
        }
    }

    /// Queues a revision, in place of any that is still waiting.
    pub fn revise(&self, terms: &Terms) {
        self.revisions
            .send_replace(Revision { setup: Some(terms.setup.clone()), timing: Some(terms.timing) });
    }
}

impl Feed {
    /// The messages, with the blocks that are no longer `timely` left out. It ends with the feeder.
    pub fn stream(self, timely: impl FnMut(&Block) -> bool) -> impl Stream<Item = Kind> {
        let blocks = ReceiverStream::new(self.blocks).filter(timely).map(Kind::Block);
        WatchStream::from_changes(self.revisions).map(Kind::Revision).merge(blocks)
    }
}
