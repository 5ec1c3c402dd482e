//! VBAP for a source with a width.
//!
//! Each speaker plays the power that VBAP would give it from the whole of a cap around the source, or on a
//! flat layout from an arc. The cap is a soft window on a fixed [`Cloud`]: points that moved with the source
//! would need an "up", and would spin where that is undefined.

use std::f64::consts::PI;
use std::sync::Arc;

use super::{Cloud, Vbap};
use crate::{Layout, Pan, Vec3};

/// Pans a source of any width.
#[derive(Clone, Debug)]
pub(crate) struct Spreader {
    vbap: Arc<Vbap>,
    cloud: Arc<Cloud>,
    flat: bool,
    /// An equal part of the power for each speaker that has a direction.
    placed: f32,
}

/// Pans a source of one width, which is worked out once.
#[derive(Clone, Debug)]
pub(crate) struct Spread {
    spreader: Spreader,
    cap: Cap,
    shares: Vec<Share>,
}

#[derive(Clone, Debug)]
struct Cap {
    /// The window opens as the cosine of the angle to the source rises from this, at `slope`.
    rim_cos: f64,
    slope: f64,
    /// The power of plain VBAP, which stands in for caps too small for the cloud, and that of the cloud.
    blend: (f32, f32),
    /// The width, as a part of a whole turn.
    fullness: f32,
}

#[derive(Clone, Copy, Debug)]
struct Share {
    /// A factor for the speaker's power.
    evening: f32,
    /// Power that it gets in any direction: only a speaker at the listening point has some.
    anyway: f32,
    /// Its gain for a source straight above a flat layout.
    overhead: f32,
}

impl Spread {
    /// `None` if no speaker has a direction. `degrees` is the full width, and is positive.
    pub fn new(layout: &Layout, degrees: f64) -> Option<Self> {
        let spreader = Spreader::new(layout)?;
        let cap = spreader.cap(degrees);
        let shares = spreader.shares(cap.fullness).collect();
        Some(Self { spreader, cap, shares })
    }

    /// Fills the empty `out` with gains of unit power.
    pub fn pan(&self, direction: Vec3, out: &mut Pan) {
        self.spreader.pan_cap(direction, &self.cap, self.shares.iter().copied(), out);
    }
}

impl Spreader {
    /// `None` if no speaker has a direction.
    pub fn new(layout: &Layout) -> Option<Self> {
        let placed = (layout.speakers.len() as f32).recip();
        Some(Self { vbap: layout.vbap()?, cloud: layout.cloud()?, flat: layout.is_flat(), placed })
    }

    /// Fills the empty `out` with gains of unit power. `degrees` is the full width.
    pub fn pan(&self, direction: Vec3, degrees: f64, out: &mut Pan) {
        if degrees > 0.0 {
            let cap = self.cap(degrees);
            self.pan_cap(direction, &cap, self.shares(cap.fullness), out);
        } else {
            self.vbap.pan(direction, out);
        }
    }

    fn cap(&self, degrees: f64) -> Cap {
        let half = degrees.min(360.0).to_radians() / 2.0;
        let spacing = self.cloud.spacing;
        // The edge is two spacings wide, so that points enter smoothly. Near 360 it slides off the sphere.
        let inner = (half - spacing).max(0.0) + spacing * (half / PI).powi(8);
        let outer = inner + 2.0 * spacing;
        let rim_cos = if outer < PI { outer.cos() } else { -2.0 - outer.cos() };
        let covered = if self.flat { 1.4 * spacing / PI } else { (1.0 - outer.cos()) / 4.0 };
        let wide = (half / spacing).min(1.0).powi(2);
        let blend = if wide < 1.0 { ((1.0 - wide) as f32, (wide / covered) as f32) } else { (0.0, 1.0) };
        Cap { rim_cos, slope: (inner.cos() - rim_cos).recip(), blend, fullness: (half / PI) as f32 }
    }

    fn shares(&self, fullness: f32) -> impl Iterator<Item = Share> + Clone {
        // A narrow source is left uneven, since evening it out would move it.
        let exponent = (2.0 * fullness).min(1.0);
        let evening = move |&factor: &f32| if factor == 1.0 { 1.0 } else { factor.powf(exponent) };
        let speakers = self.cloud.evening.iter().map(evening).zip(&self.cloud.totals);
        let whole: f32 = speakers.clone().map(|(factor, total)| factor * total).sum();
        let placed = self.placed;
        speakers.map(move |(evening, &total)| {
            let (anyway, point) = if total > 0.0 { (0.0, placed) } else { (placed * fullness.powi(4), 0.0) };
            let overhead = ((1.0 - fullness) * point + fullness * evening * total / whole + anyway).sqrt();
            Share { evening, anyway: anyway * whole, overhead }
        })
    }

    fn pan_cap(
        &self,
        direction: Vec3,
        cap: &Cap,
        shares: impl Iterator<Item = Share> + Clone,
        out: &mut Pan,
    ) {
        let Vbap::Ring(ring) = &*self.vbap else { return self.cover(direction, cap, shares, out) };
        let (level_direction, level, overhead) = ring.split(direction);
        self.cover(level_direction, cap, shares.clone(), out);
        if overhead > 0.0 {
            out.widen(1.0, self.cloud.totals.len(), 0.0);
            for (gain, share) in out.gains.iter_mut().zip(shares) {
                *gain = level * *gain + overhead * share.overhead;
            }
            out.normalise(1.0);
        }
    }

    fn cover(&self, direction: Vec3, cap: &Cap, shares: impl Iterator<Item = Share>, out: &mut Pan) {
        let (plain, wide) = cap.blend;
        if plain > 0.0 {
            self.vbap.pan(direction, out);
            out.gains.iter_mut().for_each(|gain| *gain = plain * gain.powi(2));
        }
        out.widen(1.0, self.cloud.totals.len(), 0.0);
        let powers = out.gains.as_mut_slice();
        for point in &self.cloud.points {
            let inside = (point.direction.dot(direction) - cap.rim_cos) * cap.slope;
            if inside > 0.0 {
                let x = inside.min(1.0) as f32;
                let weight = wide * x * x * (3.0 - 2.0 * x);
                for &(speaker, power) in &point.powers {
                    powers[speaker as usize] += weight * power;
                }
            }
        }
        for (power, share) in powers.iter_mut().zip(shares) {
            *power = (*power * share.evening + share.anyway).sqrt();
        }
        out.normalise(1.0);
    }
}
