//! A show's sources: what each plays, and how that reaches the speakers.

use std::path::PathBuf;
use std::sync::Arc;

use periphon_spatial::{BedFormat, PannerSpec, Vec3};

use crate::{Motion, Propagation, Synth};

/// A sound with a place.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// What commands call it; unique in the show.
    pub id: u32,
    /// A label for people.
    pub name: Option<String>,
    /// Where its samples come from.
    pub audio: Audio,
    /// Where it starts.
    pub position: Vec3,
    /// Its level.
    pub gain_db: f64,
    /// Whether it starts muted.
    pub mute: bool,
    /// Whether it starts with the show.
    pub play: bool,
    /// How it is spread over the speakers.
    pub panner: PannerSpec,
    /// Its full width in degrees.
    pub spread: f64,
    /// How it moves by itself.
    pub motion: Motion,
    /// How long it takes to reach each new position.
    pub glide_ms: f64,
    /// Whether it goes with the listener, rather than stay in the world.
    pub attached: bool,
    /// What happens to it on its way to the listener.
    pub propagation: Propagation,
    /// Whether it is a point, a bed, or sent straight to some speakers.
    pub routing: Routing,
}

impl Source {
    /// A point at the origin, with every default.
    pub fn new(id: u32, audio: Audio) -> Self {
        Self {
            id,
            name: None,
            audio,
            position: Vec3::ZERO,
            gain_db: 0.0,
            mute: false,
            play: true,
            panner: PannerSpec::default(),
            spread: 0.0,
            motion: Motion::Still,
            glide_ms: crate::limits::USUAL_GLIDE_MS,
            attached: false,
            propagation: Propagation::default(),
            routing: Routing::Point,
        }
    }

    /// The nodes' own input port that it plays, if it is local.
    pub fn local(&self) -> Option<u32> {
        if let Audio::Local { port } = self.audio { Some(port) } else { None }
    }
}

/// How a source reaches the speakers.
#[derive(Clone, Debug, PartialEq)]
pub enum Routing {
    /// One channel, panned to its position.
    Point,
    /// One channel, at full level on each of these indices into [`Show::speakers`](crate::Show::speakers): at least one, each once.
    Direct(Vec<usize>),
    /// All the channels of a file.
    Bed(Bed),
}

/// A multichannel file that surrounds the listener. The source's `panner` places its channels, or for
/// Ambisonics, where it is always `ambisonic`, designs its decoder.
#[derive(Clone, Debug, PartialEq)]
pub struct Bed {
    /// What its channels mean.
    pub format: BedFormat,
    /// How it starts turned, in degrees: yaw leftward, pitch upward, and roll to the right.
    pub ypr: [f64; 3],
    /// For Ambisonics: a decoder to use in place of the panner's.
    pub decoder: Option<Arc<Matrix>>,
}

/// An Ambisonic decoder designed elsewhere. It takes ACN/SN3D, and has its weights applied.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    /// Indices into [`Show::speakers`](crate::Show::speakers), of main speakers, each once.
    pub speakers: Vec<usize>,
    /// A row for each of `speakers`, all of one length: (order + 1)², for an order of 1 to 7.
    pub rows: Vec<Vec<f32>>,
    /// For two bands: the frequency in Hz above which these rows, of the same shape, take over.
    pub high: Option<(f64, Vec<Vec<f32>>)>,
}

/// Where a source's samples come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Audio {
    /// An audio file, which could be decoded when the show was read.
    File {
        /// Already joined to the show's folder.
        path: PathBuf,
        /// The channel to play, counted from 1, or `None` for the mean of all.
        channel: Option<usize>,
        /// Whether it repeats.
        looped: bool,
        /// Its length in seconds, if its header tells.
        seconds: Option<f64>,
    },
    /// A sound that Periphon makes itself.
    Synth {
        /// Which.
        synth: Synth,
        /// Whether it repeats.
        looped: bool,
    },
    /// A test signal.
    Signal(Signal),
    /// A live input.
    Input {
        /// A JACK port's full name.
        port: String,
    },
    /// An input that each node has for itself, so that only routes cross the network.
    Local {
        /// Its number on every node, from 1.
        port: u32,
    },
}

/// A test signal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    /// Noise with equal power in each octave.
    Pink,
    /// Noise with a flat spectrum.
    White,
    /// A steady tone.
    Sine {
        /// Its frequency, below half the sample rate.
        hz: f64,
    },
    /// Short bursts.
    Click {
        /// Bursts per second.
        hz: f64,
    },
}

impl Signal {
    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pink => "pink",
            Self::White => "white",
            Self::Sine { .. } => "sine",
            Self::Click { .. } => "click",
        }
    }
}
