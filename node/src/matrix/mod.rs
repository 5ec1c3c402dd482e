//! A node with no controller: a matrix from its own inputs to its speakers, set by OSC.
//!
//! The signal path is that of any node. Only the timeline is missing, so the card's own frames stand for it.

mod board;
mod crosspoint;
mod orders;
mod program;
mod serve;

pub use board::{Board, Remarks};
pub use program::Matrix;
pub use serve::{Standalone, run_alone};
