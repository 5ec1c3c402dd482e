//! Moves an impulse response to another sample rate.
//!
//! The converter for sounds will not do. It keeps a file's start and length, so it cuts off the
//! ringing before the first tap, and that bends the response of any filter that starts loud.

use std::f64::consts::PI;

/// How far the kernel reaches each way, in samples of the lower rate. It is flat to 93 % of the band.
const REACH: usize = 64;
/// The kernel is tabulated this finely.
const STEPS: usize = 1024;
/// Ringing this far below the peak is not worth waiting for.
const NEGLIGIBLE: f32 = 1e-6;

/// Taps with the same frequency response at `to_hz`, and how many of them precede the old first tap.
pub fn resample(taps: &[f32], from_hz: u32, to_hz: u32) -> (Vec<f32>, usize) {
    let kernel: Vec<f64> = (0..=REACH * STEPS + 1).map(|step| kernel(step as f64 / STEPS as f64)).collect();
    let stride = f64::from(from_hz) / f64::from(to_hz);
    let width = stride.max(1.0);
    let reach = REACH as f64 * width;
    let margin = (reach / stride) as usize;
    let tap = |index: usize| {
        let centre = (index as f64 - margin as f64) * stride;
        let (first, end) = ((centre - reach).ceil() as usize, (centre + reach + 1.0) as usize);
        let mut sum = 0.0;
        for (old, tap) in taps.iter().enumerate().take(end).skip(first) {
            let at = (old as f64 - centre).abs() / width * STEPS as f64;
            if let Some([below, above]) = kernel.get(at as usize..at as usize + 2) {
                sum += f64::from(*tap) * (below + (above - below) * at.fract());
            }
        }
        // More taps to the second must each weigh less.
        (sum * stride / width) as f32
    };
    let mut new: Vec<f32> = (0..(taps.len() as f64 / stride).ceil() as usize + 2 * margin).map(tap).collect();
    let floor = NEGLIGIBLE * periphon_acoustics::peak(&new);
    let quiet = new.iter().take(margin).take_while(|tap| tap.abs() <= floor).count();
    new.drain(..quiet);
    (new, margin - quiet)
}

/// A sinc under a Blackman-Harris window.
fn kernel(x: f64) -> f64 {
    let turn = PI * x / REACH as f64;
    let window = 0.35875 + 0.48829 * turn.cos() + 0.14128 * (2.0 * turn).cos() + 0.01168 * (3.0 * turn).cos();
    if x == 0.0 { 1.0 } else { window * (PI * x).sin() / (PI * x) }
}
