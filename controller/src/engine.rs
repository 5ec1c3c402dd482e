//! The thread that plans each block `latency_ms` before it is due.
//!
//! It is not an audio thread: it may allocate, and being late by less than the nodes' margins does no harm.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use periphon_clock::host::{self, Priority};
use periphon_dsp::{BLOCK, FlushDenormals};
use periphon_proto as proto;
use tokio::sync::mpsc;

use crate::Error;
use crate::cluster::Timeline;
use crate::console::Earpiece;
use crate::desk::Desk;
use crate::gains_out::Tap;
use crate::planner::{Planner, Premixer};
use crate::source::input::Inputs;

/// What the engine tells other threads.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    /// Blocks of the show planned so far.
    pub blocks: AtomicU64,
    /// Times that it fell so far behind that it left blocks out.
    pub skips: AtomicU64,
    /// The time that planning has taken: in all, and for the slowest block.
    pub busy_ns: AtomicU64,
    pub slowest_ns: AtomicU64,
    /// When it last made a block.
    pub alive_ns: AtomicI64,
}

pub(crate) struct Engine {
    pub planner: Planner,
    pub inputs: Vec<Inputs>,
    pub desk: Arc<Desk>,
    pub timeline: Arc<Timeline>,
    pub progress: Arc<Progress>,
    /// It follows the show's gradually, so that blocks neither come in a burst nor pause.
    pub latency_ns: i64,
    pub gains_out: Tap,
    pub earpiece: Earpiece,
    /// Takes every node's block.
    pub out: mpsc::Sender<Vec<proto::Block>>,
}

impl Engine {
    pub fn run(mut self, running: &dyn Fn() -> bool) -> Result<(), Error> {
        Priority::Engine.take();
        let _flush = FlushDenormals::begin();
        let (mut frame, mut inputs, mut premixer) = (self.first_frame(), Vec::new(), Premixer::default());
        while running() {
            let line = self.timeline.line();
            let due_ns = line.time_of(frame.into()) - self.latency_ns;
            let early_ns = due_ns - host::now_ns();
            if early_ns < -self.latency_ns {
                // No node could play these. The sources wait, and the nodes fade across the gap.
                self.progress.skips.fetch_add(1, Relaxed);
                frame = self.first_frame();
                continue;
            }
            std::thread::sleep(Duration::from_nanos(early_ns.max(0) as u64));

            let woke_ns = host::now_ns();
            let begun = self.desk.brief(frame, &mut self.planner, &mut self.inputs);
            let most_ns = (0.5e9 * BLOCK as f64 / line.rate) as i64;
            self.latency_ns +=
                ((self.planner.latency_ms() * 1e6) as i64 - self.latency_ns).clamp(-most_ns, most_ns);
            inputs.clear();
            self.inputs
                .iter_mut()
                .for_each(|client| inputs.extend_from_slice(client.read(due_ns, line.rate)));
            *self.planner.tally() = self.gains_out.is_due(frame, self.planner.array()).then(Vec::new);
            let mut blocks =
                if begun { self.planner.plan(&inputs, Vec::new())? } else { self.planner.silence() };
            if let Some(routes) = self.planner.tally().take() {
                self.gains_out.offer(frame, self.planner.array(), routes);
            }
            self.earpiece.offer(self.planner.array(), &blocks);
            premixer.apply(self.planner.array(), &mut blocks);
            let busy_ns = (host::now_ns() - woke_ns) as u64;
            self.progress.busy_ns.fetch_add(busy_ns, Relaxed);
            self.progress.slowest_ns.fetch_max(busy_ns, Relaxed);
            // If the network thread has stalled, these would be stale before it woke.
            _ = self.out.try_send(blocks);
            self.progress.blocks.fetch_add(u64::from(begun), Relaxed);
            self.progress.alive_ns.store(due_ns, Relaxed);
            frame += BLOCK as i64;
        }
        Ok(())
    }

    fn first_frame(&self) -> i64 {
        let due = self.timeline.line().position_at(host::now_ns() + self.latency_ns).frame;
        (due.div_euclid(BLOCK as i64) + 1) * BLOCK as i64
    }
}
