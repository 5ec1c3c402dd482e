//! A measured room, played on the array.

use std::sync::Arc;

use periphon_acoustics::{BFormat, Hybrid};
use periphon_spatial::PannerSpec;

/// The `room` section. Its responses are at the show's rate, and have been trimmed if that was asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    /// How it reaches the speakers.
    pub method: Method,
    /// The Ambisonic panner that decodes it, unless it is [`Method::Sirr`].
    pub panner: PannerSpec,
    /// Its level.
    pub gain_db: f64,
    /// What was taken out of it, if anything.
    pub trim: Option<Trim>,
}

/// How a room reaches the speakers.
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// Four convolutions, and a decoder.
    Foa(Arc<BFormat>),
    /// A response for each speaker.
    Sirr {
        /// What they are made from.
        response: Arc<BFormat>,
        /// Each is made from a dipole that faces its speaker.
        microphones: bool,
    },
    /// Parts that are mixed for where the listener is, and a decoder.
    Hybrid(Arc<Hybrid>),
}

/// What was taken out of a response, for a live player.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trim {
    /// From the direct sound to the first that is kept.
    pub from_ms: f64,
    /// From the player to the array's centre, through the system.
    pub latency_ms: f64,
}

impl Room {
    /// What it does to the power of white noise, at its loudest place.
    pub fn power_db(&self) -> f64 {
        let power = match &self.method {
            Method::Foa(response) | Method::Sirr { response, .. } => response.power(),
            Method::Hybrid(hybrid) => hybrid.power(),
        };
        10.0 * power.log10() + self.gain_db
    }
}
