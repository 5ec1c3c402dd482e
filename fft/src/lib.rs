//! Plans for Fourier transforms. Internal to Periphon, with no stable API.
//!
//! A planner is generic, and takes a minute to compile in every crate that makes one. So only this one does.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use realfft::RealFftPlanner;
pub use realfft::num_complex::{Complex32, Complex64};
use realfft::{ComplexToReal, RealToComplex};

/// From samples to a spectrum.
pub type Forward = Arc<dyn RealToComplex<f32>>;
/// And back, larger by the number of samples.
pub type Inverse = Arc<dyn ComplexToReal<f32>>;

/// Plans up to this size are kept, since thousands of filters can share one.
const LARGEST_KEPT: usize = 1 << 16;

/// Both ways, for so many samples.
pub fn plans(size: usize) -> (Forward, Inverse) {
    static KEPT: LazyLock<Mutex<RealFftPlanner<f32>>> = LazyLock::new(Mutex::default);
    let both =
        |planner: &mut RealFftPlanner<f32>| (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    if size <= LARGEST_KEPT && size.is_power_of_two() {
        both(&mut KEPT.lock().unwrap_or_else(PoisonError::into_inner))
    } else {
        both(&mut RealFftPlanner::new())
    }
}
