//! Which way sound flows in a response, and how diffuse it is.

use periphon_spatial::Vec3;

use super::BFormat;

/// AmbiX's Y, Z and X as a vector, which points to where the sound comes from.
pub(super) fn toward<T: Into<f64>>([y, z, x]: [T; 3]) -> Vec3 {
    Vec3::new(-y.into(), x.into(), z.into())
}

/// The flow of sound, and its density, summed over some time or some frequencies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Flow {
    /// Toward the source.
    pub intensity: Vec3,
    pub energy: f64,
}

impl Flow {
    /// From 0 for a plane wave to 1 for sound from everywhere, or for silence.
    pub fn diffuseness(self) -> f64 {
        if self.energy > 0.0 { (1.0 - self.intensity.length() / self.energy).clamp(0.0, 1.0) } else { 1.0 }
    }

    fn plus(self, other: Self, sign: f64) -> Self {
        Self { intensity: self.intensity + sign * other.intensity, energy: self.energy + sign * other.energy }
    }
}

/// Sums of flows over any stretch. They run from the end, so that a quiet tail is not lost in a loud start.
pub(super) struct Flows(Vec<Flow>);

impl Flows {
    pub fn new(each: impl DoubleEndedIterator<Item = Flow>) -> Self {
        let mut sums = vec![Flow::default()];
        each.rev().for_each(|flow| sums.push(flow.plus(sums[sums.len() - 1], 1.0)));
        sums.reverse();
        Self(sums)
    }

    /// Of each frame of a response.
    pub fn of(response: &BFormat) -> Self {
        let [w, y, z, x] = &response.channels;
        Self::new((0..response.frames()).map(|frame| {
            let (pressure, velocity) = (f64::from(w[frame]), toward([y[frame], z[frame], x[frame]]));
            Flow {
                intensity: pressure * velocity,
                energy: (pressure * pressure + velocity.length_squared()) / 2.0,
            }
        }))
    }

    /// From `reach` before a place to as far after it.
    pub fn around(&self, place: usize, reach: usize) -> Flow {
        let at = |place: usize| self.0[place.min(self.0.len() - 1)];
        at(place.saturating_sub(reach)).plus(at(place + reach + 1), -1.0)
    }
}
