//! The timeline against the controller's clock, and the answers to nodes' pings.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use jiff::Timestamp;
use periphon_clock::host::{self, Priority, StampedSocket};
use periphon_clock::{Line, Position};
use periphon_proto::{self as proto, PING_BYTES, Ping};
use priority_inheriting_lock::PriorityInheritingLock;

use super::MOST_SEATS;

/// A word clock moves the timeline by microseconds at a time. A report that would move it more is wrong.
const LARGEST_MOVE_S: f64 = 0.002;

/// When each frame is due. Frame 0 was when the controller started.
#[derive(Debug)]
pub(crate) struct Timeline {
    sample_rate: u32,
    line: PriorityInheritingLock<Line>,
    /// Each node's `ping_key`, or 0 while it has no session.
    keys: Vec<AtomicU64>,
}

impl Timeline {
    pub fn new(sample_rate: u32) -> Self {
        let line = Line { at_ns: host::now_ns(), position: Position::default(), rate: sample_rate.into() };
        Self {
            sample_rate,
            line: PriorityInheritingLock::new(line),
            keys: (0..MOST_SEATS).map(|_| AtomicU64::new(0)).collect(),
        }
    }

    pub fn line(&self) -> Line {
        *self.line.lock()
    }

    /// The frame that leaves the speakers nearest to a wall time, in nanoseconds of Unix time.
    pub fn frame_at(&self, wall_ns: i64) -> i64 {
        (self.line().position_at(wall_ns.saturating_sub(host::wall_offset_ns())) + 0.5).frame
    }

    /// The same for any instant.
    pub fn frame_of(&self, instant: Timestamp) -> i64 {
        self.frame_at(instant.as_nanosecond().clamp(0, (i64::MAX / 2).into()) as i64)
    }

    /// The wall time at which a frame leaves the speakers.
    pub fn instant_of(&self, frame: i64) -> Timestamp {
        let wall_ns = self.line().time_of(frame.into()) + host::wall_offset_ns();
        Timestamp::from_nanosecond(wall_ns.into()).unwrap_or_default()
    }

    /// Ties the timeline to the word clock, as a node's card carries it.
    pub fn follow(&self, carried: &proto::Timeline) {
        let (mut line, now_ns) = (self.line.lock(), host::now_ns());
        let near = |new: &Line| {
            (new.position_at(now_ns) - line.position_at(now_ns)).abs() < LARGEST_MOVE_S * new.rate
        };
        if let Some(new) = carried.line(self.sample_rate).filter(near) {
            *line = Line { at_ns: now_ns, position: new.position_at(now_ns), rate: new.rate };
        }
    }

    pub fn set_key(&self, node: usize, key: u64) {
        self.keys[node].store(key, Relaxed);
    }

    /// Answers pings. It has a thread of its own.
    pub fn answer(&self, mut socket: StampedSocket, running: &dyn Fn() -> bool) {
        Priority::Ping.take();
        let mut buffer = [0; PING_BYTES];
        while running() {
            let Some(datagram) = socket.receive(&mut buffer, Duration::from_millis(100)) else { continue };
            let known =
                |ping: &Ping| ping.key != 0 && self.keys.iter().any(|key| key.load(Relaxed) == ping.key);
            let Some(ping) = Ping::decode(&buffer[..datagram.length]).filter(known) else { continue };
            let (timeline, wall_offset_ns) = (self.line().into(), host::wall_offset_ns());
            let answer = Ping {
                arrived_ns: datagram.arrived_ns,
                timeline,
                wall_offset_ns,
                answered_ns: host::now_ns(),
                ..ping
            };
            socket.send(&answer.encode(), datagram.from);
        }
    }
}
