//! What crosses the network. The .proto files are the public contract; this crate is internal to Periphon.

mod bus;
mod dial;
pub mod osc;
mod ping;
mod throttle;
mod token;

pub use dial::{Connection, Dial, DialError, describe, reachable};
pub use ping::{PING_BYTES, Ping};
pub use throttle::Throttle;
pub use token::{Token, TokenError};

#[allow(missing_docs, clippy::all, reason = "generated")]
mod generated {
    tonic::include_proto!("periphon.v1");
}

pub use generated::*;

/// Peers whose major versions differ refuse each other.
pub const PROTOCOL_MAJOR: u32 = 1;
/// Raised when a field is added.
pub const PROTOCOL_MINOR: u32 = 2;
/// This program's version.
pub const SOFTWARE: &str = env!("CARGO_PKG_VERSION");

/// The capability of a node that can play its own input ports.
pub const LOCAL_INPUTS: &str = "local-inputs";
/// The capability of a node that can run buses.
pub const BUSES: &str = "buses";
/// The .proto files, compiled, for server reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// Bounds on what either end accepts.
pub mod bounds {
    /// A message to the controller.
    pub const INBOUND_BYTES: usize = 64 << 10;
    /// A message from it. At one a block, this would fill a 25 Gbit/s link.
    pub const OUTBOUND_BYTES: usize = 16 << 20;
    /// Inputs in a block.
    pub const INPUTS: usize = 8192;
    /// Routes from one input to each speaker, on average.
    pub const ROUTES_PER_SPEAKER: usize = 4;
    /// Speakers on a node, and the highest channel or input port.
    pub const CHANNELS: usize = 1024;
    /// The same with the slots that only buses hear.
    pub const SLOTS: usize = 4096;
    /// Buses on a node.
    pub const BUSES: usize = 4;
    /// Links in a matrix of a bus.
    pub const LINKS: usize = 1 << 17;
    /// Paths in a bus.
    pub const PATHS: usize = 8192;
    /// Seconds of delay in a speaker's chain.
    pub const CHAIN_DELAY_S: f64 = 8.0;
    /// Biquads in a speaker's chain.
    pub const BIQUADS: usize = 300;
    /// FIR filters in a speaker's chain.
    pub const FILTERS: usize = 4;
    /// Taps in all of a node's chains and buses together.
    pub const TAPS: usize = 256 << 20;
    /// Characters kept of a text from the other end.
    pub const TEXT: usize = 400;
    /// Problems kept from a report.
    pub const PROBLEMS: usize = 8;
}

/// Text from the other end, cut to length and safe to print on a terminal.
pub fn printable(text: &str) -> String {
    text.chars().take(bounds::TEXT).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

impl NodeState {
    /// Its name in JSON, tables and metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lost => "lost",
            Self::Syncing => "syncing",
            Self::Playing => "playing",
        }
    }
}

fn state_by_name<S: serde::Serializer>(state: &i32, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(NodeState::try_from(*state).map_or("unknown", NodeState::name))
}

#[cfg(target_endian = "big")]
compile_error!("samples go on the wire as they lie in memory, which must be little-endian");
