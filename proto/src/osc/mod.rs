//! What the controller and a node share of OSC.

mod packet;
mod write;

pub use packet::{Part, parts};
use rosc::OscType;
pub use write::{bundles, datagram};

const BUNDLE: &[u8] = b"#bundle\0";

/// Sets a route: an input, an output, an amplitude factor and a delay in milliseconds.
pub const ROUTE: &str = "/route";
/// The same with the gain in decibels.
pub const ROUTE_DB: &str = "/route/db";
/// A gain this low closes a route.
pub const SILENCE_DB: f64 = -120.0;

/// An argument's value, if it is any kind of number. It may be infinite, or NaN.
pub fn number(arg: &OscType) -> Option<f64> {
    match *arg {
        OscType::Int(value) => Some(value.into()),
        OscType::Long(value) => Some(value as f64),
        OscType::Float(value) => Some(value.into()),
        OscType::Double(value) => Some(value),
        _ => None,
    }
}
