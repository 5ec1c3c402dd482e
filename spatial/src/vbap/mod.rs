//! Vector base amplitude panning (Pulkki 1997).
//!
//! A direction is first written as a sum of up to three *vertices*: the ends of an arc of a [`Ring`] and
//! one of its poles, or the corners of a triangle of a [`Mesh`]. Each vertex then passes its part on through
//! a [`Feed`]: a real one to the speakers in its direction, an imaginary one to speakers around it. The
//! parts are continuous in direction and the feeds are fixed and positive, so the gains never jump or vanish.

mod cloud;
mod feed;
mod holes;
mod hull;
mod locate;
mod mesh;
mod polygons;
mod ring;
mod spread;

use crate::group::Speaker;
use crate::plane::Plane;
use crate::{Pan, Vec3};
pub(crate) use cloud::Cloud;
use feed::Feed;
use mesh::Mesh;
use ring::Ring;
pub(crate) use spread::{Spread, Spreader};

/// The vertex in a hole stays silent until its part is this fraction of the others'. A source up to
/// 27 degrees off a ring, or under a dome, so stays sharp on the two nearest speakers.
const HOLE_ONSET: f64 = 0.5;

/// Three feeds, each with its part of a source. No part is negative.
type Parts<'a> = [(&'a Feed, f32); 3];

#[derive(Debug)]
pub(crate) enum Vbap {
    Ring(Ring),
    Mesh(Mesh),
}

impl Vbap {
    /// `None` if there are no speakers.
    pub fn new(speakers: &[Speaker], plane: Option<Plane>) -> Option<Self> {
        match plane {
            Some(plane) => Ring::new(speakers, plane).map(Self::Ring),
            None => Mesh::new(speakers).map(Self::Mesh),
        }
    }

    /// Fills the empty `out` with gains of unit power.
    #[inline(always)]
    pub fn pan(&self, direction: Vec3, out: &mut Pan) {
        match self {
            // Apart, so that a ring's parts stay in registers.
            Self::Ring(ring) => feed::mix(ring.parts(direction), out),
            Self::Mesh(mesh) => feed::mix(mesh.parts(direction), out),
        }
    }

    /// Adds gains of about `level` in all to `gains`, which has a place for every speaker.
    pub fn add(&self, direction: Vec3, level: f32, gains: &mut [f32]) {
        let parts = self.parts(direction);
        let level = level / parts.iter().map(|(_, part)| part * part).sum::<f32>().sqrt();
        for (feed, part) in parts {
            for &(speaker, gain) in feed.gains() {
                gains[speaker as usize] += level * part * gain;
            }
        }
    }

    #[inline]
    fn parts(&self, direction: Vec3) -> Parts<'_> {
        match self {
            Self::Ring(ring) => ring.parts(direction),
            Self::Mesh(mesh) => mesh.parts(direction),
        }
    }
}
