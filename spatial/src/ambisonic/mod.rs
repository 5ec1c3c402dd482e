//! Ambisonic panning: a direction is encoded to harmonics, and a matrix decodes them to the speakers.
//!
//! A fixed matrix is equally loud everywhere only on a regular layout with enough speakers. A panner knows
//! where its source is, so it scales each result to unit power, which leaves the beam's shape alone. Where
//! the beam misses the speakers that would only turn up its side lobes, so there VBAP takes over.

mod basis;
mod cap;
mod decoder;
pub(crate) mod harmonics;
mod kernel;

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use crate::vbap::{Spreader, Vbap};
use crate::{Decoder, Layout, MAX_ORDER, Pan, Vec3, Weights};
use basis::Basis;
use cap::Cap;
pub use cap::widen_ambix;
use harmonics::Harmonics;
use kernel::{Kernel, Totals};

/// VBAP takes over as the decoded level falls through this range, from -10 dB to -18 dB.
const WEAK: Range<f32> = 0.12..0.3;
/// It also takes over as the gains cancel: as their sum, at unit power, falls through this range.
/// What remains of the beam so has a positive sum, and cannot cancel the positive gains mixed with it.
const CANCELLING: Range<f32> = 0.0..0.4;
/// Over these widths in degrees, equal gains take over. The widest cap is the first harmonic alone, which a
/// decoder for a partial layout shares out very unevenly.
const ALL_AROUND: Range<f32> = 240.0..360.0;

#[derive(Clone, Debug)]
pub(crate) struct Ambisonic {
    basis: Basis,
    cap: Cap,
    kernel: Kernel,
    vbap: Arc<Vbap>,
    count: usize,
    /// On a flat layout, a source spreads to every speaker as the cosine of its elevation falls below this.
    overhead_cos: f64,
}

impl Ambisonic {
    /// `None` if no speaker has a direction.
    pub fn new(layout: &Layout, order: u8, decoder: Decoder, weights: Weights) -> Option<Self> {
        let vbap = layout.vbap()?;
        let basis = Basis { order: order.clamp(1, MAX_ORDER).into(), plane: layout.plane };
        let kernel = Kernel::new(&decoder::design(layout, &vbap, &basis, decoder, weights));
        let cosines =
            layout.speakers.iter().filter_map(|s| Some(layout.plane?.project(s.direction).length()));
        let overhead_cos = cosines.fold(FRAC_1_SQRT_2, f64::min);
        Some(Self {
            cap: Cap::new(&basis, weights),
            basis,
            kernel,
            vbap,
            count: layout.positions.len(),
            overhead_cos,
        })
    }

    /// Fills the empty `out` with gains of unit power.
    pub fn pan(&self, direction: Vec3, out: &mut Pan) {
        let beam = self.decode(&self.basis.encode(direction), out);
        if beam < 1.0 {
            self.vbap.add(direction, 1.0 - beam, &mut out.gains);
            out.normalise(1.0);
        }
        self.widen_overhead(direction, out);
    }

    /// Like [`pan`](Self::pan), for a source that is `degrees` wide.
    pub fn pan_wide(&self, direction: Vec3, degrees: f64, spreader: &Spreader, out: &mut Pan) {
        let mut harmonics = self.basis.encode(direction);
        self.cap.widen(&self.basis, degrees, &mut harmonics);
        let beam = self.decode(&harmonics, out);
        if beam < 1.0 {
            out.add(self.count, |out| {
                // As loud as a point's VBAP would be here, so that nothing jumps as the width leaves 0.
                out.gains.resize(self.count, 0.0);
                self.vbap.add(direction, 1.0 - beam, &mut out.gains);
                let level = out.norm();
                out.gains.clear();
                spreader.pan(direction, degrees, out);
                out.scale(level);
            });
            out.normalise(1.0);
        }
        self.widen_overhead(direction, out);
        let even = ramp(degrees as f32, ALL_AROUND);
        if even > 0.0 {
            out.widen_at_unit_power(1.0 - even * even, self.count);
        }
    }

    /// Fills the empty `out` with the beam, and returns its norm: 1, or less as far as VBAP must take over.
    #[inline]
    fn decode(&self, harmonics: &Harmonics, out: &mut Pan) -> f32 {
        let Totals { sum, norm } = self.kernel.decode(harmonics, &mut out.gains);
        out.speakers.extend(0..self.count as u32);

        let norm = norm.max(f32::MIN_POSITIVE);
        let beam = ramp(norm, WEAK) * ramp(sum / norm, CANCELLING);
        out.scale(beam / norm);
        beam
    }

    #[inline]
    fn widen_overhead(&self, direction: Vec3, out: &mut Pan) {
        if let Some(plane) = &self.basis.plane {
            let focus = plane.coordinates(direction).length() / self.overhead_cos;
            if focus < 1.0 {
                out.widen_at_unit_power(focus as f32, self.count);
            }
        }
    }
}

/// 0 below the range, 1 above it, and a straight line between.
fn ramp(value: f32, range: Range<f32>) -> f32 {
    ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
}
