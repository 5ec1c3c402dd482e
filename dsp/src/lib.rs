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
mod shift;
mod sinc;
mod span;
mod tape;
mod transpose;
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
pub use span::{Span, local_latency, local_span};
pub use tape::Tape;
pub use varispeed::{FASTEST_STEP, Stretch, Varispeed};
