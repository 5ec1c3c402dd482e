//! Real-time kernels. Internal to Periphon, with no stable API.
//!
//! Constructors and [`Mix`]'s `add` methods allocate. Nothing else here allocates, locks or blocks.

mod air;
mod biquad;
mod block;
mod convolver;
mod cpu;
mod delay;
mod denormals;
mod fade;
mod limiter;
mod mix;
mod resampler;
mod reverb;
mod sinc;
mod tape;
mod varispeed;

pub use air::{Air, AirFilter, absorption_db_per_m};
pub use biquad::{Band, Biquad, Cascade};
pub use block::{BLOCK, Block, gain_from_db, gain_to_db};
pub use convolver::{Convolver, Kernel, Path};
pub use cpu::Cpu;
pub use delay::{Delay, REACH};
pub use denormals::FlushDenormals;
pub use fade::Fade;
pub use limiter::Limiter;
pub use mix::{DelayedRoute, Mix, Patch, Ramp};
pub use resampler::{CHUNK, Chunk, Resampler};
pub use reverb::{Decay, Reverb, TANKS};
pub use tape::Tape;
pub use varispeed::{FASTEST_STEP, Stretch, Varispeed};

/// The frames from a node's own input to its output, on a card at the show's rate: a block, the resampler each way,
/// a route's delay and a speaker's, and the limiter.
pub fn local_latency(sample_rate: u32) -> usize {
    BLOCK
        + 2 * Resampler::new(0, sample_rate, sample_rate).reach()
        + 1
        + 2 * REACH
        + Limiter::latency(sample_rate)
}
