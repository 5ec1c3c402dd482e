//! This computer's clocks, and what it takes to read them promptly.

mod socket;

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
use nix::sys::time::{TimeSpec, TimeValLike};
use nix::time::{ClockId, clock_gettime};

pub use self::socket::{Datagram, StampedSocket};

fn read(clock: ClockId) -> i64 {
    clock_gettime(clock).as_ref().map_or(0, TimeSpec::num_nanoseconds)
}

/// The host's clock: its bare crystal, which NTP neither steps nor slews.
pub fn now_ns() -> i64 {
    read(ClockId::CLOCK_MONOTONIC_RAW)
}

/// `CLOCK_MONOTONIC`, which other programs use.
pub fn monotonic_ns() -> i64 {
    read(ClockId::CLOCK_MONOTONIC)
}

/// How far the wall clock is ahead of [`now_ns`].
pub fn wall_offset_ns() -> i64 {
    // The quickest of a few readings is the one that nothing interrupted.
    let readings = [(); 3].map(|()| {
        let (before, wall, after) = (now_ns(), read(ClockId::CLOCK_REALTIME), now_ns());
        (after - before, wall - before.midpoint(after))
    });
    readings.into_iter().min().map_or(0, |(_, offset)| offset)
}

/// Real-time priorities. JACK's clients run at 5 or more, and come first.
#[derive(Clone, Copy, Debug)]
pub enum Priority {
    /// Carrying audio over the network.
    Network = 1,
    /// Making blocks ahead of time.
    Engine = 2,
    /// Stamping pings.
    Ping = 3,
    /// Standing in for a sound card.
    Card = 4,
}

impl Priority {
    /// Asks for this priority for the calling thread alone, and says whether the user's limits allow it.
    pub fn take(self) -> bool {
        // SAFETY: the structure holds only integers, for which zero is valid.
        let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
        parameters.sched_priority = self as i32;
        // SAFETY: the pointer is to a live structure that the call only reads; 0 names this thread.
        unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, &parameters) == 0 }
    }
}

/// Keeps every page that this process has touched in memory, so that real-time threads never wait for a disk.
/// Only where there is no limit to that, since allocations would fail at one.
pub fn lock_memory() {
    if getrlimit(Resource::RLIMIT_MEMLOCK).is_ok_and(|(limit, _)| limit == RLIM_INFINITY) {
        // SAFETY: the call takes no pointer, and changes no contents of memory.
        unsafe { libc::mlockall(libc::MCL_CURRENT | libc::MCL_FUTURE | libc::MCL_ONFAULT) };
    }
}
