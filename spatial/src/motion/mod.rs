//! Motion as a pure function of time, so that a restart or a render finds a source where it would have been.

mod path;
mod wander;

pub use path::{Curve, Keyframe, Path, Repeat};
pub use wander::Wander;
