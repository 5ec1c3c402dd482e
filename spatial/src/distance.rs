//! How a sound falls off with distance.

/// The range of Storms's sound server, and so of sound's travel here.
pub const FARTHEST_M: f64 = 12_700.0;
/// The inverse law never reaches silence, so it is faded out over this last share of its range.
const LAST_STRETCH: f64 = 0.05;

/// The shape of a distance law.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Falloff {
    /// The level does not depend on distance.
    #[default]
    None,
    /// 6 dB for each doubling of distance, as in the open air.
    Inverse,
    /// Storms's: an equal step in amplitude for each doubling.
    Log,
    /// Stewart's: the inverse law, less what would be left of it at the range.
    Aura,
}

impl Falloff {
    /// Every shape, the default first.
    pub const ALL: [Self; 4] = [Self::None, Self::Inverse, Self::Log, Self::Aura];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Inverse => "inverse",
            Self::Log => "log",
            Self::Aura => "aura",
        }
    }
}

/// A shape, and its two distances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DistanceLaw {
    /// The shape.
    pub falloff: Falloff,
    /// The distance that sets its scale. It is above 0.
    pub reference_m: f64,
    /// The distance from which a sound is silent. It is above the reference.
    pub range_m: f64,
}

impl DistanceLaw {
    /// No loss at any distance.
    pub const NONE: Self = Self { falloff: Falloff::None, reference_m: 1.0, range_m: FARTHEST_M };

    /// The amplitude at a distance, from 0 to 1.
    pub fn gain(self, metres: f64) -> f64 {
        let Self { falloff, reference_m, range_m } = self;
        let gain = match falloff {
            Falloff::None => 1.0,
            Falloff::Inverse => {
                (reference_m / metres).min(1.0) * ((1.0 - metres / range_m) / LAST_STRETCH).min(1.0)
            }
            Falloff::Log => 1.0 - (metres / reference_m).ln() / (range_m / reference_m).ln(),
            Falloff::Aura => reference_m / metres - reference_m / range_m,
        };
        if gain > 0.0 { gain.min(1.0) } else { 0.0 }
    }
}

/// Stewart's focus gain, which favours what lies ahead. The angle is from the heading, within ±π.
pub fn focus_gain(radians: f64) -> f64 {
    (-radians * radians / 4.0).exp()
}
