//! Geometry, motion, layouts and panners: pure maths, with no I/O.
//!
//! This crate is internal to Periphon and has no stable API.
//!
//! A [`Layout`] studies the speakers' positions once. A [`Panner`] is built from it and a [`PannerSpec`],
//! which can take milliseconds, and then turns each [`Placement`] of a source into a [`Pan`] without
//! allocating. Nothing here fails: every layout and position has an answer.

mod align;
mod ambisonic;
mod ambix;
mod bed;
mod coverage;
mod cube;
mod dbap;
mod distance;
mod eigen;
mod geo;
mod geometry;
mod group;
mod layout;
mod motion;
mod numbers;
mod pan;
mod panner;
mod plane;
mod precedence;
mod region;
mod spec;
mod vbap;

pub use align::{Alignment, align, radius};
pub use ambisonic::widen_ambix;
pub use ambix::{ambix_rotation, encode_ambix};
pub use bed::{BedFormat, BedPanner, MatrixRow, from_ypr, fuma_order};
pub use coverage::Hole;
pub use distance::{DistanceLaw, FARTHEST_M, Falloff, focus_gain};
pub use geo::Geo;
pub use geometry::{from_aed, grid as sphere_grid, to_aed, turn_left};
/// A turn of the whole sound field.
pub use glam::DQuat as Rotation;
/// A position or direction in metres: x right, y front, z up.
pub use glam::DVec3 as Vec3;
pub use layout::{Layout, Verdict};
pub use motion::{Curve, Keyframe, Path, Repeat, Wander};
pub use numbers::{median, round};
pub use pan::{Pan, Placement};
pub use panner::Panner;
pub use precedence::MAX_DELAY_S;
pub use region::Region;
pub use spec::{CubeLaw, DEFAULT_ORDER, DEFAULT_ROLLOFF_DB, Decoder, MAX_ORDER, PannerSpec, Weights};
