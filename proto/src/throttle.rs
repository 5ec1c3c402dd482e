//! Keeping what strangers can cause out of the log, beyond a trickle.

use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_secs(10);
const LINES_IN_WINDOW: u32 = 5;

/// Lets a few lines through in each window of time.
#[derive(Debug, Default)]
pub struct Throttle {
    window: Option<Instant>,
    passed: u32,
    held: u64,
}

impl Throttle {
    /// If a line may be logged now, what to add to it about those that were not.
    pub fn pass(&mut self) -> Option<String> {
        if self.window.is_none_or(|began| began.elapsed() >= WINDOW) {
            (self.window, self.passed) = (Some(Instant::now()), 0);
        }
        if self.passed == LINES_IN_WINDOW {
            self.held += 1;
            return None;
        }
        self.passed += 1;
        Some(match std::mem::take(&mut self.held) {
            0 => String::new(),
            held => format!(" ({held} more went unlogged)"),
        })
    }
}
