//! Sending the routes by OSC, to whatever applies them in place of a node.

mod table;
mod target;
#[cfg(test)]
mod tests;
mod wire;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use flume::{Receiver, RecvTimeoutError};
use periphon_clock::host;
use periphon_dsp::BLOCK;
use periphon_show::GainsOut;

use self::target::Target;
use crate::Array;
use crate::cluster::{LONGEST_QUEUE, Timeline};

/// Between the steps of the fade that a target is left with.
const FAREWELL_STEP: Duration = Duration::from_millis(15);

/// One source's way to one speaker, as a block ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    /// What the targets call the source.
    pub input: u32,
    /// The speaker's [`Place::output`](crate::Place::output).
    pub output: u32,
    pub gain: f32,
    pub delay_frames: f32,
}

/// Every route at one frame of the timeline.
struct Snapshot {
    frame: i64,
    array: Arc<Array>,
    routes: Vec<Route>,
}

/// How many times a target has been due by a frame.
fn ticks(target: &GainsOut, frame: i64, sample_rate: u32) -> i64 {
    (frame as f64 * target.rate_hz / f64::from(sample_rate)).floor() as i64
}

/// The engine's end. Dropping it has the sender see the targets out, and end.
pub(crate) struct Tap {
    snapshots: flume::Sender<Snapshot>,
    has_targets: bool,
}

/// The end that has the sockets.
pub(crate) struct Sender {
    snapshots: Receiver<Snapshot>,
    timeline: Arc<Timeline>,
}

pub(crate) fn open(timeline: Arc<Timeline>) -> (Tap, Sender) {
    let (snapshots_in, snapshots) = flume::bounded(LONGEST_QUEUE);
    (Tap { snapshots: snapshots_in, has_targets: false }, Sender { snapshots, timeline })
}

impl Tap {
    /// Whether it wants the routes at the end of the block at `frame`.
    pub fn is_due(&self, frame: i64, array: &Array) -> bool {
        let (targets, rate) = (&array.show.gains_out, array.show.sample_rate);
        let ticks_now = |target| ticks(target, frame + BLOCK as i64, rate) > ticks(target, frame, rate);
        // The sender must also learn that an edit has removed the last target.
        targets.iter().any(ticks_now) || (self.has_targets && targets.is_empty())
    }

    /// Passes those on. It never waits.
    pub fn offer(&mut self, frame: i64, array: &Arc<Array>, routes: Vec<Route>) {
        let snapshot = Snapshot { frame: frame + BLOCK as i64, array: Arc::clone(array), routes };
        if self.snapshots.try_send(snapshot).is_ok() {
            self.has_targets = !array.show.gains_out.is_empty();
        }
    }
}

impl Sender {
    /// Sends on this thread, until the tap is dropped and all that it gave has been heard.
    pub fn run(self) {
        let (mut ahead, mut on_time) = (Targets::new(true), Targets::new(false));
        let (mut waiting, mut open) = (VecDeque::<Snapshot>::new(), true);
        while open || !waiting.is_empty() || ahead.is_parting() || on_time.is_parting() {
            let parting = (ahead.is_parting() || on_time.is_parting()).then_some(FAREWELL_STEP / 4);
            let next = waiting.front().map(|snapshot| self.until(snapshot));
            let patience = next.into_iter().chain(parting).min().unwrap_or(Duration::from_secs(1));
            match self.snapshots.recv_timeout(patience) {
                Ok(first) => {
                    waiting.extend([first].into_iter().chain(self.snapshots.try_iter()));
                    // One that has fallen behind goes straight to the latest.
                    waiting.back().inspect(|last| ahead.serve(last, self.wall_time(last)));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) if open => open = false,
                Err(RecvTimeoutError::Disconnected) => std::thread::sleep(patience),
            }
            let due = waiting.iter().take_while(|snapshot| self.until(snapshot).is_zero()).count();
            waiting.drain(..due).next_back().inspect(|last| on_time.serve(last, SystemTime::now()));
            for targets in [&mut ahead, &mut on_time] {
                if !open && waiting.is_empty() {
                    targets.parting.append(&mut targets.serving);
                }
                targets.parting.retain_mut(Target::see_out);
            }
        }
    }

    /// When a snapshot is due at the loudspeakers.
    fn wall_time(&self, snapshot: &Snapshot) -> SystemTime {
        SystemTime::UNIX_EPOCH + self.timeline.instant_of(snapshot.frame).as_duration().unsigned_abs()
    }

    /// How long it is until then.
    fn until(&self, snapshot: &Snapshot) -> Duration {
        let due_ns = self.timeline.line().time_of(snapshot.frame.into());
        Duration::from_nanos(due_ns.saturating_sub(host::now_ns()).max(0) as u64)
    }
}

/// The targets that take timetags, or those that do not.
struct Targets {
    timetags: bool,
    revision: Option<u32>,
    serving: Vec<Target>,
    parting: Vec<Target>,
}

impl Targets {
    fn new(timetags: bool) -> Self {
        Self { timetags, revision: None, serving: Vec::new(), parting: Vec::new() }
    }

    fn is_parting(&self) -> bool {
        !self.parting.is_empty()
    }

    fn serve(&mut self, snapshot: &Snapshot, due: SystemTime) {
        if self.revision.replace(snapshot.array.revision) != Some(snapshot.array.revision) {
            self.revise(&snapshot.array);
        }
        self.serving.iter_mut().for_each(|target| target.serve(snapshot, due));
    }

    fn revise(&mut self, array: &Array) {
        let mut old = std::mem::take(&mut self.serving);
        old.append(&mut self.parting);
        for spec in &array.show.gains_out {
            // One that has only changed sides is taken over there, and must not be faded out from here.
            let known = old.iter().position(|target| target.is(spec)).map(|index| old.swap_remove(index));
            if spec.timetags == self.timetags {
                let mut target = known.unwrap_or_else(|| Target::new(spec));
                target.revise(spec, array);
                self.serving.push(target);
            }
        }
        self.parting = old;
    }
}
