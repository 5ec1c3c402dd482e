//! A node's signs of life, for whatever supervises its process.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use periphon_card::{Playback, Sink, Source, lock};
use periphon_clock::Cycle;

/// What a node is doing, and whether its audio moves. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Pulse(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    doing: Mutex<Option<String>>,
    /// A card that was closed with its thread stuck stays here, since the thread keeps its counter.
    threads: Mutex<Vec<Thread>>,
    cycles_due: AtomicBool,
}

#[derive(Debug)]
struct Thread {
    edges: Weak<AtomicU64>,
    seen: u64,
}

impl Pulse {
    /// Says what the node is doing now, for people to read.
    pub fn say(&self, doing: impl Into<String>) {
        *lock(&self.0.doing) = Some(doing.into());
    }

    /// What was last said. Nothing, until the node has first tried its card and its controller.
    pub fn doing(&self) -> Option<String> {
        lock(&self.0.doing).clone()
    }

    /// Whether the audio has been stuck since this was last asked: within one cycle, or on a card that is in
    /// use and has asked for none. A node that has no card, or no use for it, is only waiting.
    pub fn is_stuck(&self) -> bool {
        let (mut within, mut moved) = (false, false);
        lock(&self.0.threads).retain_mut(|thread| {
            let Some(edges) = thread.edges.upgrade().map(|edges| edges.load(Relaxed)) else { return false };
            let still = std::mem::replace(&mut thread.seen, edges) == edges;
            within |= still && edges % 2 == 1;
            moved |= !still;
            true
        });
        within || (self.0.cycles_due.load(Relaxed) && !moved)
    }

    /// The card is in use until the result is dropped.
    pub(crate) fn expect_cycles(&self) -> Expectation {
        self.0.cycles_due.store(true, Relaxed);
        Expectation(self.clone())
    }

    /// Has a card's cycles counted.
    pub(crate) fn watch<P>(&self, playback: P) -> Watched<P> {
        let (edges, mut threads) = (Arc::default(), lock(&self.0.threads));
        threads.retain(|thread| thread.edges.strong_count() > 0);
        threads.push(Thread { edges: Arc::downgrade(&edges), seen: 0 });
        Watched { playback, edges }
    }
}

pub(crate) struct Expectation(Pulse);

impl Drop for Expectation {
    fn drop(&mut self) {
        self.0.0.cycles_due.store(false, Relaxed);
    }
}

pub(crate) struct Watched<P> {
    playback: P,
    /// Beginnings and ends of cycles, so it is odd within one.
    edges: Arc<AtomicU64>,
}

impl<P: Playback> Playback for Watched<P> {
    fn play(&mut self, cycle: Cycle, latency: u32, source: Source<'_>, sink: Sink<'_>) {
        self.edges.fetch_add(1, Relaxed);
        self.playback.play(cycle, latency, source, sink);
        self.edges.fetch_add(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct During<F>(F);

    impl<F: FnMut() + Send + 'static> Playback for During<F> {
        fn play(&mut self, _: Cycle, _: u32, _: Source<'_>, _: Sink<'_>) {
            self.0();
        }
    }

    fn cycle(playback: &mut impl Playback) {
        playback.play(
            Cycle { frame: 0, frames: 64, time_ns: 0, xrun: false },
            0,
            &|_| None,
            &mut |_, _, _| {},
        );
    }

    #[test]
    fn a_card_that_asks_for_nothing_is_stuck_only_while_it_is_in_use() {
        let pulse = Pulse::default();
        let mut card = pulse.watch(During(|| {}));
        assert!(!pulse.is_stuck());
        let in_use = pulse.expect_cycles();
        cycle(&mut card);
        assert_eq!([pulse.is_stuck(), pulse.is_stuck()], [false, true]);
        drop(in_use);
        assert!(!pulse.is_stuck());
    }

    #[test]
    fn a_cycle_that_never_ends_is_stuck_even_once_another_card_plays() {
        let pulse = Pulse::default();
        let (inside, mut other) = (pulse.clone(), pulse.watch(During(|| {})));
        cycle(&mut pulse.watch(During(move || {
            assert!(!inside.is_stuck());
            cycle(&mut other);
            assert!(inside.is_stuck());
        })));
        assert!(!pulse.is_stuck());
    }
}
