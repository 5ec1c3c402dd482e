//! What the controller and a node share of OSC.

mod packet;

pub use packet::{Part, parts};

/// Sets a route: an input, an output, an amplitude factor and a delay in milliseconds.
pub const ROUTE: &str = "/route";
/// The same with the gain in decibels.
pub const ROUTE_DB: &str = "/route/db";
/// A gain this low closes a route.
pub const SILENCE_DB: f64 = -120.0;
