//! The array as heard at its centre, for pages that listen: a headphone node that lives on a thread here.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use flume::Receiver;
use periphon_dsp::{BLOCK, Fade, FlushDenormals};
use periphon_node::{Library, Unclocked};
use periphon_proto as proto;
use tokio::sync::broadcast;

use super::Console;
use crate::planner::Eavesdropper;
use crate::{Array, Place};

/// Frames in a message.
const FRAMES: usize = 8 * BLOCK;
/// Blocks that can wait while the ears are made for an edit.
const BACKLOG: usize = 256;
const PATIENCE: Duration = Duration::from_millis(100);

type Batch = (Arc<Array>, Vec<proto::Block>);

/// The engine's end.
pub(crate) struct Earpiece {
    batches: flume::Sender<Batch>,
    audio: broadcast::Sender<Bytes>,
}

impl Earpiece {
    /// Also gives the work for a thread of its own.
    pub fn open(console: &Console) -> (Self, impl FnOnce(&dyn Fn() -> bool) + use<>) {
        let ((batches, waiting), audio) = (flume::bounded(BACKLOG), console.audio.clone());
        (Self { batches, audio: audio.clone() }, move |running: &dyn Fn() -> bool| {
            run(&waiting, audio, running)
        })
    }

    /// Passes every node's block on, if a page listens and the thread is keeping up.
    pub fn offer(&self, array: &Arc<Array>, blocks: &[proto::Block]) {
        if self.audio.receiver_count() > 0 {
            _ = self.batches.try_send((Arc::clone(array), blocks.to_vec()));
        }
    }
}

/// The ears for one revision.
struct Ears {
    revision: u32,
    /// None where the speakers are not played, so that the page hears the show's own headphones.
    eavesdropper: Option<Eavesdropper>,
    places: [Place; 2],
    node: Unclocked,
}

impl Ears {
    fn new(array: &Array) -> Option<Self> {
        let (places, eavesdropper, setup, filters) =
            match array.headset.as_ref().filter(|_| array.show.has_bare_points()) {
                Some(own) => (own.ears, None, array.nodes[own.node()].setup.clone(), array.filters.clone()),
                None => {
                    let (headset, setup, filters) = array.eavesdrop();
                    (headset.ears, Some(Eavesdropper::new(headset)), setup, filters)
                }
            };
        let node = Unclocked::new(setup, &filters, &mut Library::default()).ok()?;
        Some(Self { revision: array.revision, eavesdropper, places, node })
    }

    /// None if the block is not as it should be.
    fn play(&mut self, mut blocks: Vec<proto::Block>) -> Option<[&[f32]; 2]> {
        let own = match &mut self.eavesdropper {
            Some(eavesdropper) => eavesdropper.gather(blocks),
            None => blocks.swap_remove(self.places[0].node),
        };
        self.node.play(&own).ok()?.then(|| self.places.map(|ear| &self.node.output(ear.target)[..]))
    }
}

fn run(batches: &Receiver<Batch>, audio: broadcast::Sender<Bytes>, running: &dyn Fn() -> bool) {
    let _flush = FlushDenormals::begin();
    let (mut ears, mut next) = (None::<Ears>, 0);
    let mut packer =
        Packer { audio, sample_rate: 0, number: 0, fade: Fade::CLOSED, sides: Default::default() };
    while running() {
        let Ok((array, blocks)) = batches.recv_timeout(PATIENCE) else {
            packer.break_off();
            ears = None;
            continue;
        };
        let frame = blocks.first().map_or(0, |block| block.frame);
        let edited = ears.take_if(|ears| ears.revision != array.revision).is_some();
        if std::mem::replace(&mut next, frame + BLOCK as i64) != frame || edited {
            packer.break_off();
        }
        ears = ears.or_else(|| Ears::new(&array));
        packer.sample_rate = array.show.sample_rate;
        match ears.as_mut().and_then(|ears| ears.play(blocks)) {
            Some(sides) => packer.add(sides),
            None => packer.break_off(),
        }
    }
}

/// Makes messages. It holds the latest frames back, so that it can fade them if no more come.
struct Packer {
    audio: broadcast::Sender<Bytes>,
    sample_rate: u32,
    number: u32,
    fade: Fade,
    sides: [Vec<f32>; 2],
}

impl Packer {
    const HELD: usize = 2 * BLOCK;

    fn add(&mut self, ears: [&[f32]; 2]) {
        let from = self.sides[0].len();
        self.sides.iter_mut().zip(ears).for_each(|(side, ear)| side.extend(ear));
        self.fade.open(4 * FRAMES, self.sides.iter_mut().map(|side| &mut side[from..]));
        if self.sides[0].len() >= FRAMES + Self::HELD {
            self.send();
        }
    }

    fn break_off(&mut self) {
        let (from, mut fade) = (self.sides[0].len().saturating_sub(Self::HELD), Fade::OPEN);
        fade.close(self.sides[0].len() - from, self.sides.iter_mut().map(|side| &mut side[from..]));
        self.fade = Fade::CLOSED;
    }

    fn send(&mut self) {
        let [left, right] = self.sides.each_mut().map(|side| side.drain(..FRAMES));
        let samples = left.zip(right).flat_map(|(left, right)| [left, right].map(f32::to_le_bytes));
        let words = [self.sample_rate, self.number].map(u32::to_le_bytes).into_iter().chain(samples);
        _ = self.audio.send(words.flatten().collect());
        self.number = self.number.wrapping_add(1);
    }
}
