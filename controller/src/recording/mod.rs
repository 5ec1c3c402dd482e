//! Recordings of control: a line of JSON for each set of messages, with the time at which it was heard.

mod replay;
mod write;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::replay::Replay;
pub(crate) use self::write::Journal;

const FORMAT: &str = "periphon-control";
const VERSION: u32 = 1;

/// The first line.
#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Line {
    /// From the start of the show. What was restored, or set up before, is negative.
    seconds: f64,
    /// Each is an address and its arguments.
    messages: Vec<Vec<Value>>,
    /// They came from the show's schedule or a simulation, and not from a person.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    automatic: bool,
}
