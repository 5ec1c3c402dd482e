//! Going from one set of routes to another at constant power.

use periphon_spatial::Pan;

use super::layer::{delay, shared};

/// The weights of the old routes and the new, such that the power neither dips nor swells on the way.
///
/// Routes to the same speakers add as amplitudes and others as powers, so no fixed law would do.
pub(super) fn crossfade(old: &[Pan], new: &[Pan], progress: f32) -> [f32; 2] {
    let (out, into) = (1.0 - progress, progress);
    let power = |pans: &[Pan]| pans.iter().flat_map(|pan| &pan.gains).map(|gain| gain * gain).sum::<f32>();
    let in_common = |(old, new): (&Pan, &Pan)| {
        // Routes more than a millisecond apart are incoherent over most of the spectrum.
        let coherence = |a: usize, b: usize| (1.0 - (delay(old, a) - delay(new, b)).abs() / 1e-3).max(0.0);
        shared(old, new).map(|(a, b)| old.gains[a] * new.gains[b] * coherence(a, b)).sum::<f32>()
    };
    let (before, after, common) = (power(old), power(new), old.iter().zip(new).map(in_common).sum::<f32>());
    let plain = out * out * before + into * into * after + 2.0 * out * into * common.max(0.0);
    // To or from silence, or anything far quieter, the plain fade is the smooth one.
    let scale =
        if before.min(after) > 0.0 { ((out * before + into * after) / plain).sqrt().min(1.5) } else { 1.0 };
    [out * scale, into * scale]
}
