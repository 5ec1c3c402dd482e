//! The main speakers, with what the panners need to know about their arrangement.

use std::sync::{Arc, OnceLock};

use crate::geometry::{direction, length};
use crate::group::Speaker;
use crate::plane::Plane;
use crate::vbap::{Cloud, Vbap};
use crate::{Pan, Vec3, radius};

/// Stands in for a speed of sound that is not a positive number.
const USUAL_SPEED_OF_SOUND: f64 = 343.0;

/// An energy vector shorter than this has no direction, which counts as the error of a guess.
const NO_DIRECTION: f64 = 1e-3;
const QUIETEST_DB: f64 = -60.0;

/// How well some gains give a direction.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    /// The sum of their powers.
    pub power_db: f64,
    /// The sum of their amplitudes, which is what the bass gets.
    pub sum_db: f64,
    /// From that direction to the one that is heard.
    pub error_deg: f64,
    /// How wide it is heard.
    pub width_deg: f64,
}

/// The positions of the main speakers, relative to the listening point.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) speed_of_sound: f64,
    pub(crate) radius: f64,
    /// All but those at the listening point.
    pub(crate) speakers: Vec<Speaker>,
    /// One for each position: a unit vector, or zero at the listening point.
    directions: Vec<Vec3>,
    /// Present if the layout is flat.
    pub(crate) plane: Option<Plane>,
    vbap: OnceLock<Option<Arc<Vbap>>>,
    cloud: OnceLock<Option<Arc<Cloud>>>,
}

impl Layout {
    /// Studies any number of positions, in metres. `speed_of_sound` is in metres per second.
    pub fn new(positions: &[Vec3], speed_of_sound: f64) -> Self {
        let positions: Vec<Vec3> =
            positions.iter().map(|&p| if p.is_finite() { p } else { Vec3::ZERO }).collect();
        let radius = radius(&positions);
        // Any nearer, and a speaker's direction is only the rounding left by moving the origin.
        let nearest = 1e-4 * radius.min(1.0);
        let speakers: Vec<Speaker> = (0..)
            .zip(&positions)
            .filter(|&(_, &position)| length(position) > nearest)
            .filter_map(|(index, &position)| Some(Speaker { index, direction: direction(position)? }))
            .collect();
        let mut directions = vec![Vec3::ZERO; positions.len()];
        speakers.iter().for_each(|speaker| directions[speaker.index as usize] = speaker.direction);
        Self {
            directions,
            plane: Plane::of(&speakers, &positions),
            speed_of_sound: if speed_of_sound > 0.0 { speed_of_sound } else { USUAL_SPEED_OF_SOUND },
            positions,
            radius,
            speakers,
            vbap: OnceLock::new(),
            cloud: OnceLock::new(),
        }
    }

    /// The positions, in the order to which a [`Pan`](crate::Pan) refers.
    pub fn positions(&self) -> &[Vec3] {
        &self.positions
    }

    /// The distance of the farthest speaker.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Whether the speakers form a single ring, arc or line, and so are panned by azimuth alone.
    pub fn is_flat(&self) -> bool {
        self.plane.is_some()
    }

    /// Gerzon's energy vector: the mean of the speakers' directions, weighted by their power. It points to
    /// where a source is heard, and is shorter than 1 as far as the source is blurred.
    pub fn energy_vector(&self, pan: &Pan) -> Vec3 {
        let (mut sum, mut total) = (Vec3::ZERO, f64::MIN_POSITIVE);
        for (&speaker, &gain) in pan.speakers.iter().zip(&pan.gains) {
            let power = f64::from(gain).powi(2);
            sum += self.directions.get(speaker as usize).map_or(Vec3::ZERO, |direction| direction * power);
            total += power;
        }
        sum / total
    }

    /// Judges gains that are meant for a direction, by their energy vector.
    pub fn judge(&self, pan: &Pan, direction: Vec3) -> Verdict {
        let (gains, heard) = (pan.gains.iter().map(|&gain| f64::from(gain)), self.energy_vector(pan));
        Verdict {
            power_db: (10.0 * gains.clone().map(|gain| gain * gain).sum::<f64>().log10()).max(QUIETEST_DB),
            sum_db: (20.0 * gains.sum::<f64>().abs().log10()).max(QUIETEST_DB),
            error_deg: if heard.length() < NO_DIRECTION {
                90.0
            } else {
                heard.angle_between(direction).to_degrees()
            },
            width_deg: 2.0 * heard.length().min(1.0).acos().to_degrees(),
        }
    }

    /// The distance of a source that has only a direction.
    pub(crate) fn stage_m(&self) -> f64 {
        if self.radius > 0.0 { self.radius.min(1e300) } else { 1.0 }
    }

    /// The distance from the listening point within which a source spreads to every speaker.
    pub(crate) fn core_m(&self) -> f64 {
        (self.radius / 20.0).clamp(f64::MIN_POSITIVE, 0.1)
    }

    /// The pairs or triangles, built once and shared. `None` if no speaker has a direction.
    pub(crate) fn vbap(&self) -> Option<Arc<Vbap>> {
        self.vbap.get_or_init(|| Vbap::new(&self.speakers, self.plane).map(Arc::new)).clone()
    }

    /// The virtual sources behind `spread`, likewise.
    pub(crate) fn cloud(&self) -> Option<Arc<Cloud>> {
        self.cloud.get_or_init(|| Some(Arc::new(Cloud::new(self, &*self.vbap()?)))).clone()
    }
}
