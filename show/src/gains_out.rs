//! Where a show's gains and delays are sent by OSC.

use std::net::SocketAddr;

use crate::{Routing, Source};

/// A patch, a matrix mixer or a node that applies the routes itself.
#[derive(Clone, Debug, PartialEq)]
pub struct GainsOut {
    /// Where it listens, on UDP.
    pub address: SocketAddr,
    /// An index into [`Show::nodes`](crate::Show::nodes): it gets just that node's speakers, numbered by
    /// their channels. Otherwise it gets all, numbered in the show's order.
    pub node: Option<usize>,
    /// How often changes are sent.
    pub rate_hz: f64,
    /// The time in which every route is sent again.
    pub refresh_s: f64,
    /// Whether each speaker's own gain and delay, with its alignment, are included.
    pub trims: bool,
    /// Whether messages are sent ahead, with the time at which they are due.
    pub timetags: bool,
    /// Whether messages share datagrams.
    pub bundles: bool,
    /// If gains are in decibels, the level that stands for silence.
    pub floor_db: Option<f64>,
    /// The OSC address of a gain, with `{input}` and `{output}`, in place of `/route`.
    pub gain_path: Option<String>,
    /// The same for a delay.
    pub delay_path: Option<String>,
}

impl Source {
    /// The input that `gains_out` calls it. A bed, being many, has none.
    pub fn matrix_input(&self) -> Option<u32> {
        (!matches!(self.routing, Routing::Bed(_))).then(|| self.local().unwrap_or(self.id))
    }
}
