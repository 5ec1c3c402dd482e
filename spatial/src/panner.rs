//! One front for all the panners, with what they share: the centre and the distance gain.

use std::sync::Arc;

use crate::ambisonic::Ambisonic;
use crate::cube::Cube;
use crate::dbap::Dbap;
use crate::geometry::direction;
use crate::precedence::Wavefront;
use crate::vbap::{Spread, Spreader, Vbap};
use crate::{Layout, Pan, PannerSpec, Placement, Vec3};

/// Turns a source's position into gains, and perhaps delays, for the speakers of one layout.
#[derive(Clone, Debug)]
pub struct Panner {
    gains: Gains,
    delays: Option<Wavefront>,
    /// Whether it heeds a placement's spread.
    spreading: bool,
    /// Present if it does, and pans by direction.
    spreader: Option<Spreader>,
    count: usize,
    core_m: f64,
}

#[derive(Clone, Debug)]
enum Gains {
    Equal,
    Vbap(Arc<Vbap>),
    Spread(Spread),
    Dbap(Dbap),
    Cube(Cube),
    Ambisonic(Ambisonic),
}

impl Gains {
    fn new(layout: &Layout, spec: &PannerSpec) -> Self {
        let gains = match spec {
            PannerSpec::Vbap { spread } if *spread > 0.0 => Spread::new(layout, *spread).map(Self::Spread),
            PannerSpec::Vbap { .. } => layout.vbap().map(Self::Vbap),
            PannerSpec::Dbap { rolloff_db, blur_m } => {
                Some(Self::Dbap(Dbap::new(layout, *rolloff_db, *blur_m)))
            }
            PannerSpec::Cube { law } => Some(Self::Cube(Cube::new(layout, *law))),
            PannerSpec::Ambisonic { order, decoder, weights } => {
                Ambisonic::new(layout, *order, *decoder, *weights).map(Self::Ambisonic)
            }
            PannerSpec::Precedence { gains } => gains.as_ref().map(|gains| Self::new(layout, gains)),
        };
        gains.unwrap_or(Self::Equal)
    }
}

impl Panner {
    /// Builds a panner. This may triangulate and design a decoder, so keep it off a real-time thread.
    pub fn new(layout: &Layout, spec: &PannerSpec) -> Self {
        Self {
            gains: Gains::new(layout, spec),
            delays: matches!(spec, PannerSpec::Precedence { .. }).then(|| Wavefront::new(layout)),
            spreading: false,
            spreader: None,
            count: layout.positions.len(),
            core_m: layout.core_m(),
        }
    }

    /// Like [`new`](Self::new), but a source is as wide as each [`Placement`] says, whatever spread `spec` has.
    pub fn spreading(layout: &Layout, spec: &PannerSpec) -> Self {
        let plain = Self::new(layout, &spec.with_spread(0.0));
        let by_direction = !matches!(plain.gains, Gains::Equal | Gains::Dbap(_));
        Self { spreading: true, spreader: by_direction.then(|| Spreader::new(layout)).flatten(), ..plain }
    }

    /// Overwrites `out`. Only the first call with a given `out` allocates.
    pub fn pan(&self, at: Placement, out: &mut Pan) {
        out.reset(self.count);
        let position = if at.position.is_finite() { at.position } else { Vec3::ZERO };
        let distance_gain = if at.distance_gain.is_finite() { at.distance_gain } else { 0.0 };
        let spread = if self.spreading && at.spread > 0.0 { at.spread.min(360.0) } else { 0.0 };
        if self.spreader.is_some() {
            // Room for `Pan::add`, made at once so that no later width allocates.
            out.delays_s.reserve(self.count);
        }
        let wide = self.spreader.as_ref().filter(|_| spread > 0.0);
        match (&self.gains, wide) {
            (Gains::Cube(cube), _) => cube.pan(position, wide.map(|wide| (spread, wide)), distance_gain, out),
            (Gains::Dbap(dbap), _) => dbap.pan(position, spread, distance_gain, out),
            (Gains::Equal, _) => self.pan_by_direction(Vec3::ZERO, distance_gain, out, |_, _| ()),
            (Gains::Vbap(_), Some(wide)) => {
                self.pan_by_direction(position, distance_gain, out, |to, out| wide.pan(to, spread, out))
            }
            (Gains::Vbap(vbap), None) => {
                self.pan_by_direction(position, distance_gain, out, |to, out| vbap.pan(to, out))
            }
            (Gains::Spread(spread), _) => {
                self.pan_by_direction(position, distance_gain, out, |to, out| spread.pan(to, out))
            }
            (Gains::Ambisonic(ambisonic), Some(wide)) => {
                let pan = |to, out: &mut Pan| ambisonic.pan_wide(to, spread, wide, out);
                self.pan_by_direction(position, distance_gain, out, pan);
            }
            (Gains::Ambisonic(ambisonic), None) => {
                self.pan_by_direction(position, distance_gain, out, |to, out| ambisonic.pan(to, out));
            }
        }
        if let Some(wavefront) = &self.delays {
            wavefront.delay(position, out);
        }
    }

    /// Applies a unit-power panner. Near the centre, where direction means little, all speakers take over.
    #[inline]
    fn pan_by_direction(&self, position: Vec3, gain: f32, out: &mut Pan, pan: impl Fn(Vec3, &mut Pan)) {
        if gain == 0.0 {
            return;
        }
        let mut distance = 0.0;
        if let Some(direction) = direction(position) {
            pan(direction, out);
            distance = position.dot(direction);
        }
        if distance < self.core_m {
            out.widen_at_unit_power((distance / self.core_m) as f32, self.count);
        }
        if gain != 1.0 {
            out.scale(gain);
        }
    }
}
