//! Which panner a source uses, with its options.

use std::fmt;

/// The highest Ambisonic order.
pub const MAX_ORDER: u8 = 7;

/// The Ambisonic order of a show that names none.
pub const DEFAULT_ORDER: u8 = 3;

/// The roll-off of a DBAP panner that names none.
pub const DEFAULT_ROLLOFF_DB: f64 = 6.0;

/// A panner and its options. It displays as a show would write it, without the defaults.
#[derive(Clone, Debug, PartialEq)]
pub enum PannerSpec {
    /// Vector base amplitude panning: the pair or triangle of speakers around the source.
    Vbap {
        /// The source's full width in degrees, from 0 to 360.
        spread: f64,
    },
    /// Distance-based amplitude panning, for rooms with no sweet spot: nearer speakers play louder.
    Dbap {
        /// How much quieter a speaker is at twice the distance.
        rolloff_db: f64,
        /// Keeps a source from collapsing into one speaker. `None` suits it to the layout.
        blur_m: Option<f64>,
    },
    /// Storms's sound cube: the speakers near the source share it by their angles to it.
    Cube {
        /// How shares become gains.
        law: CubeLaw,
    },
    /// The source is encoded to harmonics and decoded to every speaker.
    Ambisonic {
        /// From 1 to [`MAX_ORDER`]; a panner brings other values into that range.
        order: u8,
        /// How harmonics become speaker gains.
        decoder: Decoder,
        /// The taper over the harmonics' degrees.
        weights: Weights,
    },
    /// Each speaker plays when the source's wavefront would reach it.
    Precedence {
        /// The panner that sets the gains, or `None` for equal gains.
        gains: Option<Box<PannerSpec>>,
    },
}

/// How the cube panner turns shares into gains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CubeLaw {
    /// The squares of the gains sum to one.
    #[default]
    Power,
    /// The gains sum to one.
    Linear,
    /// Each playing speaker gets the distance gain, plus its share of a fixed pool.
    Pool,
}

impl CubeLaw {
    /// Every law, the default first.
    pub const ALL: [Self; 3] = [Self::Power, Self::Linear, Self::Pool];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Power => "power",
            Self::Linear => "linear",
            Self::Pool => "pool",
        }
    }
}

/// A way to design an Ambisonic decoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Decoder {
    /// Decodes to an even array of virtual speakers, each placed by VBAP.
    #[default]
    AllRad,
    /// Each speaker plays the source's beam as it is in that speaker's direction.
    Sampling,
    /// The speakers together reproduce the harmonics, as far as they can.
    ModeMatching,
    /// The decoder nearest to sampling that is equally loud in all directions.
    EnergyPreserving,
}

impl Decoder {
    /// Every decoder, the default first.
    pub const ALL: [Self; 4] = [Self::AllRad, Self::Sampling, Self::ModeMatching, Self::EnergyPreserving];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::AllRad => "allrad",
            Self::Sampling => "sampling",
            Self::ModeMatching => "mode-matching",
            Self::EnergyPreserving => "energy-preserving",
        }
    }
}

/// A taper over the degrees of the harmonics, which trades a beam's width against its side lobes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Weights {
    /// Gathers the most energy towards the source.
    #[default]
    MaxRe,
    /// No taper: the narrowest beam and the largest side lobes.
    Basic,
    /// No side lobes, and the widest beam.
    InPhase,
}

impl Weights {
    /// Every weighting, the default first.
    pub const ALL: [Self; 3] = [Self::MaxRe, Self::Basic, Self::InPhase];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::MaxRe => "max-re",
            Self::Basic => "basic",
            Self::InPhase => "in-phase",
        }
    }
}

impl Default for PannerSpec {
    fn default() -> Self {
        Self::VBAP
    }
}

impl PannerSpec {
    /// VBAP with no spread.
    pub const VBAP: Self = Self::Vbap { spread: 0.0 };

    /// The panner's `type` in a show.
    fn name(&self) -> &'static str {
        match self {
            Self::Vbap { .. } => "vbap",
            Self::Dbap { .. } => "dbap",
            Self::Cube { .. } => "cube",
            Self::Ambisonic { .. } => "ambisonic",
            Self::Precedence { .. } => "precedence",
        }
    }

    /// The panner that sets the gains: this one, or that under `precedence` if it has one.
    pub fn gains(&self) -> &Self {
        if let Self::Precedence { gains: Some(gains) } = self { gains } else { self }
    }

    /// VBAP's own spread, also where it sets the gains of `precedence`. Other panners have none.
    pub fn spread(&self) -> f64 {
        match self {
            Self::Vbap { spread } => *spread,
            Self::Precedence { gains: Some(gains) } => gains.spread(),
            _ => 0.0,
        }
    }

    /// The same panner with another [`spread`](Self::spread), if it has one.
    pub fn with_spread(&self, spread: f64) -> Self {
        match self {
            Self::Vbap { .. } => Self::Vbap { spread },
            Self::Precedence { gains: Some(gains) } => {
                Self::Precedence { gains: Some(Box::new(gains.with_spread(spread))) }
            }
            other => other.clone(),
        }
    }

    /// The options that differ from their defaults, each as `key: value`.
    fn options(&self) -> Vec<String> {
        let options = match self {
            Self::Vbap { spread } => vec![(*spread != 0.0).then(|| format!("spread: {spread}"))],
            Self::Dbap { rolloff_db, blur_m } => vec![
                (*rolloff_db != DEFAULT_ROLLOFF_DB).then(|| format!("rolloff_db: {rolloff_db}")),
                blur_m.map(|blur_m| format!("blur_m: {blur_m}")),
            ],
            Self::Cube { law } => vec![(*law != CubeLaw::default()).then(|| format!("law: {}", law.name()))],
            Self::Ambisonic { order, decoder, weights } => vec![
                (*order != DEFAULT_ORDER).then(|| format!("order: {order}")),
                (*decoder != Decoder::default()).then(|| format!("decoder: {}", decoder.name())),
                (*weights != Weights::default()).then(|| format!("weights: {}", weights.name())),
            ],
            Self::Precedence { gains } => vec![gains.as_ref().map(|gains| format!("gains: {gains}"))],
        };
        options.into_iter().flatten().collect()
    }
}

impl fmt::Display for PannerSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.options().as_slice() {
            [] => f.pad(self.name()),
            options => f.pad(&format!("{{type: {}, {}}}", self.name(), options.join(", "))),
        }
    }
}
