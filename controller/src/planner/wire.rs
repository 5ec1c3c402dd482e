//! Signals that the controller has mixed itself, as inputs.

use bytes::Bytes;
use periphon_dsp::Ramp;
use periphon_proto::{self as proto, input::Origin};

/// Samples as they go on the wire.
pub(super) fn bytes(samples: &[f32]) -> Bytes {
    Bytes::copy_from_slice(bytemuck::cast_slice(samples))
}

/// A block for routes that have no delays.
pub(super) fn audio(block: &[f32]) -> Origin {
    Origin::Audio(proto::Audio { samples: bytes(block), ..Default::default() })
}

/// An input with one route.
pub(super) fn to_slot(id: u32, origin: Origin, slot: u32, gain: Ramp<f32>) -> proto::Input {
    proto::Input {
        id,
        origin: Some(origin),
        targets: vec![slot],
        gain_start: vec![gain.start],
        gain_end: if gain.end == gain.start { Vec::new() } else { vec![gain.end] },
        ..Default::default()
    }
}
