//! How much processor time each part of a show takes for a block.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use nix::time::{ClockId, clock_gettime};
use periphon_controller::Array;
use periphon_dsp::BLOCK;

use crate::screen::{fixed, table};

#[derive(Default)]
struct Part {
    name: String,
    total: Duration,
    /// How many blocks took each number of microseconds, rounded up.
    counts: BTreeMap<u64, u64>,
}

impl Part {
    fn row(&self, block_us: f64) -> [String; 5] {
        let blocks: u64 = self.counts.values().sum();
        let mean_us = 1e6 * self.total.as_secs_f64() / blocks as f64;
        let passed_by = |most: u64| {
            let mut slower = 0;
            let found = self.counts.iter().rev().find(|&(_, count)| {
                slower += count;
                slower > most
            });
            found.map_or(0, |(&us, _)| us).to_string()
        };
        let load = fixed(100.0 * mean_us / block_us, 2);
        [self.name.clone(), fixed(mean_us, 1), passed_by(blocks / 1000), passed_by(0), load]
    }
}

/// A stopwatch on this thread's own time, so that other work on the computer does not count.
pub struct Timing {
    parts: Vec<Part>,
    block_us: f64,
    last: Duration,
}

impl Timing {
    /// The parts that [`lap`](Self::lap) knows.
    pub const CONTROLLER: usize = 0;
    pub const FIRST_NODE: usize = 1;
    pub const UNCOUNTED: usize = usize::MAX;

    pub fn new(array: &Array) -> Self {
        let nodes = array.nodes.iter().map(|node| format!("node {}", node.name));
        let parts =
            ["controller".to_owned()].into_iter().chain(nodes).map(|name| Part { name, ..Part::default() });
        let block_us = 1e6 * BLOCK as f64 / f64::from(array.show.sample_rate);
        Self { parts: parts.collect(), block_us, last: Duration::ZERO }
    }

    /// Counts the time since the last call as one block of a part.
    pub fn lap(&mut self, part: usize) {
        let now = clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID).map_or(self.last, Duration::from);
        let spent = now.saturating_sub(std::mem::replace(&mut self.last, now));
        if let Some(part) = self.parts.get_mut(part) {
            part.total += spent;
            *part.counts.entry(spent.as_nanos().div_ceil(1000) as u64).or_default() += 1;
        }
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows =
            self.parts.iter().filter(|part| !part.counts.is_empty()).map(|part| part.row(self.block_us));
        write!(f, "{}", table(["PART", ">MEAN µs", ">99.9 % µs", ">SLOWEST µs", ">LOAD %"], rows))
    }
}
