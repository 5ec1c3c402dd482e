//! Acoustics that is worked out ahead of time. Internal to Periphon, with no stable API.
//!
//! An [`Hrtf`] gives the responses of two ears to any direction, and [`EarFilters`] turns it into the
//! convolutions that headphones need. A [`BFormat`] is a measured room.
//! All of it allocates, so none of it belongs on an audio thread.

mod arrival;
pub mod fit;
mod fourier;
mod hrtf;
mod room;
mod sweep;
mod taps;

pub use arrival::Arrival;
pub use hrtf::{EarFilters, EarPath, HrirSet, Hrtf, HrtfError, Structural};
pub use room::{BFormat, Decay, Hybrid, OCTAVES_HZ, Reflection};
pub use sweep::{Deconvolver, Sweep};
pub use taps::{energy, peak};
