//! The panners and motion, through the crate's public interface.

mod ambisonic;
mod beds;
mod coverage;
mod cube;
mod dbap;
mod every_panner;
mod geometry;
mod layouts;
mod live_spread;
mod paths;
mod precedence;
mod probe;
mod spread;
mod vbap;
mod wander;
mod world;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
