//! Storms's sound cube, carried over to any layout.

use crate::geometry::{angle, direction};
use crate::group::sightlines;
use crate::pan::NEGLIGIBLE;
use crate::plane::Plane;
use crate::vbap::Spreader;
use crate::{CubeLaw, Layout, Pan, Vec3};

/// A speaker this close to the source plays alone.
const ALONE_DEG: f64 = 3.0;
/// Cosines closer than this differ only by rounding, which must not pick a side.
const TIE: f64 = 1e-11;
/// The pool law's P, as a fraction of the highest MIDI velocity.
const POOL: f32 = 40.0 / 127.0;
/// By this width in degrees, a source has crossed over from the cube's shares to a cap of VBAP.
const CAP_DEG: f64 = 60.0;

#[derive(Clone, Debug)]
pub(crate) struct Cube {
    law: CubeLaw,
    /// In ascending order of index.
    members: Vec<Member>,
    /// The cosine of the angle from the source within which a speaker plays.
    limit_cos: f64,
    plane: Option<Plane>,
    count: usize,
    core_m: f64,
}

#[derive(Clone, Debug)]
struct Member {
    index: u32,
    direction: Vec3,
    /// Speakers in one line of sight count as one between them.
    weight: f32,
}

impl Cube {
    pub fn new(layout: &Layout, law: CubeLaw) -> Self {
        let lines = sightlines(&layout.speakers, |v| layout.plane.map_or(v, |plane| plane.project(v)));
        let mut members = Vec::new();
        let mut limit_cos = 1.0_f64;
        for (k, line) in lines.iter().enumerate() {
            let others = lines[..k].iter().chain(&lines[k + 1..]);
            limit_cos =
                limit_cos.min(others.map(|other| other.direction.dot(line.direction)).fold(-1.0, f64::max));
            let (direction, weight) = (line.direction, (line.speakers.len() as f32).recip());
            members.extend(line.speakers.iter().map(|speaker| Member {
                index: speaker.index,
                direction,
                weight,
            }));
        }
        members.sort_by_key(|member| member.index);
        Self {
            law,
            members,
            limit_cos,
            plane: layout.plane,
            count: layout.positions.len(),
            core_m: layout.core_m(),
        }
    }

    /// Fills the empty `out`. A source with a width has that in degrees, and the means to pan it.
    pub fn pan(&self, position: Vec3, wide: Option<(f64, &Spreader)>, distance_gain: f32, out: &mut Pan) {
        if distance_gain == 0.0 && self.law != CubeLaw::Pool {
            return;
        }
        let focus = self.aim(position).map_or(0.0, |(direction, distance)| {
            self.share(direction, out);
            (distance / self.core_m).min(1.0) as f32
        });
        // `level` is the law's measure of loudness, and the cap is given `full` by that measure.
        let widen = |out: &mut Pan, level: fn(&Pan) -> f32, full: f32| {
            let Some((degrees, spreader)) = wide.filter(|_| focus > 0.0) else { return };
            let part = (degrees / CAP_DEG).min(1.0) as f32;
            let wanted = (1.0 - part) * level(out) + part * full;
            out.scale(1.0 - part);
            out.add(self.count, |out| {
                spreader.pan(direction(position).unwrap_or(Vec3::Y), degrees, out);
                out.scale(part * full / level(out));
            });
            out.normalise(1.0);
            out.scale(wanted / level(out));
        };
        match self.law {
            CubeLaw::Linear => {
                widen(out, |pan| pan.gains.iter().sum(), 1.0);
                if focus < 1.0 {
                    out.widen(focus, self.count, (self.count as f32).recip());
                }
                out.scale(distance_gain);
            }
            CubeLaw::Power => {
                out.normalise(1.0);
                widen(out, Pan::norm, 1.0);
                if focus < 1.0 {
                    out.widen_at_unit_power(focus, self.count);
                }
                out.scale(distance_gain);
            }
            CubeLaw::Pool => {
                let pooled = |share: f32| (distance_gain.max(0.0) + POOL * (0.25 + share)).min(1.0);
                out.update(|share| Some(pooled(share)));
                widen(out, Pan::norm, pooled(1.0));
                if focus < 1.0 {
                    // The formula would put every speaker at full level. Head for the power of one instead.
                    let norm = focus * out.norm() + (1.0 - focus) * pooled(1.0);
                    out.widen(focus, self.count, pooled(1.0) / (self.count as f32).sqrt());
                    out.normalise(norm);
                }
            }
        }
    }

    /// The source's direction and distance, after projecting it onto the plane of a flat layout.
    fn aim(&self, position: Vec3) -> Option<(Vec3, f64)> {
        let towards = direction(position).filter(|_| !self.members.is_empty())?;
        let distance = position.dot(towards);
        let Some(plane) = &self.plane else { return Some((towards, distance)) };
        let shadow = plane.project(towards);
        let length = shadow.length();
        (length > 1e-9).then(|| (shadow / length, distance * length))
    }

    /// Fills `out` with shares that sum to one.
    fn share(&self, source: Vec3, out: &mut Pan) {
        let nearest_cos = self.members.iter().map(|member| member.direction.dot(source)).fold(-1.0, f64::max);
        let nearest_only = nearest_cos > ALONE_DEG.to_radians().cos() || nearest_cos <= self.limit_cos + TIE;
        let least_cos = if nearest_only { nearest_cos - TIE } else { self.limit_cos + TIE };

        // For now `out` holds places in `members`, and angles.
        let (mut playing, mut total_angle) = (0.0, 0.0);
        for (place, member) in (0..).zip(&self.members) {
            if member.direction.dot(source) > least_cos {
                let angle = if nearest_only { 1.0 } else { angle(member.direction, source) as f32 };
                playing += member.weight;
                total_angle += member.weight * angle;
                out.push(place, angle);
            }
        }
        for (speaker, gain) in out.speakers.iter_mut().zip(&mut out.gains) {
            let member = &self.members[*speaker as usize];
            *speaker = member.index;
            *gain = member.weight * (1.0 - (playing - 1.0) * *gain / total_angle).max(0.0);
        }
        let total: f32 = out.gains.iter().sum();
        out.update(|share| (share > NEGLIGIBLE * total).then_some(share / total));
    }
}
