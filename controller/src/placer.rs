//! Whatever turns a source's pose into routes: a panner, a bed's decoder, or a fixed list of speakers.

use std::sync::Arc;

use periphon_show::{Bed, Room, Routing, Source, SourceCommand};
use periphon_spatial::{
    BedFormat, BedPanner, DEFAULT_ROLLOFF_DB, Pan, Panner, PannerSpec, Placement, Rotation, Vec3, turn_left,
};

/// Under the pool law, a source fades out as its distance gain falls from this to nothing.
const LAST_GAIN: f32 = 0.02;

/// Where a source is, or for a bed how it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pose {
    /// A point's position.
    At(Vec3),
    /// A bed's rotation.
    Turned(Rotation),
}

impl Pose {
    #[inline(always)]
    pub(crate) fn turn_left(self, radians: f64) -> Self {
        match self {
            Self::At(position) => Self::At(turn_left(position, radians)),
            Self::Turned(rotation) => Self::Turned(Rotation::from_rotation_z(radians) * rotation),
        }
    }

    pub(crate) fn position(self) -> Option<Vec3> {
        if let Self::At(position) = self { Some(position) } else { None }
    }

    /// The angle between the two, as seen from the centre.
    pub(crate) fn degrees_to(self, other: Self) -> f64 {
        let radians = match (self, other) {
            _ if self == other => 0.0,
            (Self::At(a), Self::At(b)) => {
                a.normalize_or_zero().dot(b.normalize_or_zero()).clamp(-1.0, 1.0).acos()
            }
            (Self::Turned(a), Self::Turned(b)) => a.angle_between(b),
            _ => f64::INFINITY,
        };
        radians.to_degrees()
    }
}

/// All that a placer is told of a source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aim {
    /// As the listener hears it.
    pub pose: Pose,
    /// A point's full width in degrees.
    pub spread: f64,
    /// What its distance leaves of its amplitude.
    pub distance_gain: f32,
}

impl Aim {
    /// At a point, with no width and no loss.
    pub fn at(position: Vec3) -> Self {
        Self { pose: Pose::At(position), spread: 0.0, distance_gain: 1.0 }
    }
}

/// All that a placer is built from, besides the speakers.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// The panner.
    pub panner: PannerSpec,
    /// Shared, since scenes are often copied. A bed's `ypr` is a pose, and is left at zero here.
    pub routing: Arc<Routing>,
    /// A point's width comes with each [`Aim`], and not from the panner.
    pub wide: bool,
}

impl Recipe {
    pub(crate) fn of(source: &Source) -> Self {
        let routing = match &source.routing {
            Routing::Bed(bed) => Routing::Bed(Bed { ypr: [0.0; 3], ..bed.clone() }),
            other => other.clone(),
        };
        let plain = Self { panner: PannerSpec::VBAP, routing: Arc::new(routing), wide: source.spread > 0.0 };
        plain.with(&source.panner)
    }

    pub(crate) fn of_room(room: &Room) -> Self {
        let bed = Bed { format: BedFormat::Ambix { order: 1 }, ypr: [0.0; 3], decoder: None };
        Self { panner: room.panner.clone(), routing: Arc::new(Routing::Bed(bed)), wide: false }
    }

    fn with(&self, panner: &PannerSpec) -> Self {
        let point = self.is_point();
        Self {
            panner: if point { panner.with_spread(0.0) } else { panner.clone() },
            routing: Arc::clone(&self.routing),
            wide: point && (self.wide || panner.spread() > 0.0),
        }
    }

    /// What a command makes of it, if that is something else. Once wide it stays so, and is not built again.
    pub(crate) fn after(&self, command: &SourceCommand) -> Option<Self> {
        let recipe = match (command, &self.panner) {
            (SourceCommand::Panner(panner), _) => self.with(panner),
            (SourceCommand::Spread(degrees), _) if *degrees > 0.0 && !self.wide => {
                Self { wide: true, ..self.clone() }
            }
            (SourceCommand::Hybrid(false), PannerSpec::Dbap { .. }) => self.with(&PannerSpec::VBAP),
            (SourceCommand::Hybrid(true), PannerSpec::Vbap { .. }) => {
                self.with(&PannerSpec::Dbap { rolloff_db: DEFAULT_ROLLOFF_DB, blur_m: None })
            }
            _ => return None,
        };
        (!recipe.pans_like(self)).then_some(recipe)
    }

    /// Whether two recipes for one source are the same.
    pub(crate) fn pans_like(&self, other: &Self) -> bool {
        (&self.panner, self.wide) == (&other.panner, other.wide)
    }

    pub(crate) fn is_point(&self) -> bool {
        matches!(*self.routing, Routing::Point)
    }

    /// Whether the panner plays a part.
    pub(crate) fn pans(&self) -> bool {
        matches!(*self.routing, Routing::Point | Routing::Bed(Bed { decoder: None, .. }))
    }
}

#[derive(Debug)]
pub(crate) enum Law {
    Point(Box<Panner>),
    /// A point that only headphones hear, which needs no speaker.
    Bare,
    /// Already in outputs.
    Fixed(Pan),
    /// A panner for each band, and the lane of the LFE with its routes to the subs.
    Bed {
        bands: Vec<BedPanner>,
        lfe: Option<(usize, Pan)>,
    },
}

/// Gives a source's routes, numbered as the array's outputs.
#[derive(Debug)]
pub struct Placer {
    pub(crate) law: Law,
    /// How many signals it routes: one, or a bed's channels in each band.
    pub(crate) lanes: usize,
    /// Whether its gains can jump as a source moves smoothly.
    pub(crate) has_steps: bool,
    /// Its law leaves a source audible at any distance.
    pub(crate) pools: bool,
    /// The output of each of the layout's speakers, unless they are the same numbers.
    pub(crate) outputs: Option<Arc<[u32]>>,
    /// Under bass management: the outputs whose bass does not go to the subs, in order.
    pub(crate) keep_bass: Option<Arc<[u32]>>,
}

impl Placer {
    pub(crate) fn is_point(&self) -> bool {
        matches!(self.law, Law::Point(_) | Law::Bare)
    }

    /// Overwrites `out`, which has a pan for each lane.
    pub fn place(&self, Aim { pose, spread, distance_gain }: Aim, out: &mut [Pan]) {
        match (&self.law, pose) {
            (Law::Fixed(pan), _) => return out[0].clone_from(pan),
            (Law::Point(panner), Pose::At(position)) => {
                panner.pan(Placement { position, spread, distance_gain }, &mut out[0])
            }
            (Law::Bed { bands, .. }, Pose::Turned(rotation)) => {
                bands
                    .iter()
                    .zip(out.chunks_mut(self.lanes / bands.len()))
                    .for_each(|(band, out)| band.pan(rotation, out));
            }
            _ => out.fill(Pan::default()),
        }
        if self.pools && distance_gain < LAST_GAIN {
            out.iter_mut().flat_map(|pan| &mut pan.gains).for_each(|gain| *gain *= distance_gain / LAST_GAIN);
        }
        if let Some(outputs) = &self.outputs {
            out.iter_mut()
                .flat_map(|pan| &mut pan.speakers)
                .for_each(|speaker| *speaker = outputs[*speaker as usize]);
        }
        if let Law::Bed { lfe: Some((lane, subs)), .. } = &self.law {
            out[*lane].clone_from(subs);
        }
    }
}

/// One gain on each of some outputs, in any order.
pub(crate) fn even(outputs: impl Iterator<Item = u32>, gain: impl Fn(usize) -> f32) -> Pan {
    let mut speakers: Vec<u32> = outputs.collect();
    speakers.sort_unstable();
    Pan { gains: vec![gain(speakers.len()); speakers.len()], speakers, delays_s: Vec::new() }
}
