//! A pair of headphones on which the show is heard.

use std::path::PathBuf;
use std::sync::Arc;

use periphon_acoustics::{Hrtf, Structural};

use crate::{Node, Show};

/// The `headphones` section.
#[derive(Clone, Debug, PartialEq)]
pub struct Headphones {
    /// The ears that they are made for.
    pub ears: Ears,
    /// An index into [`Show::nodes`].
    pub node: usize,
    /// That node's outputs for the left ear and the right, from 1.
    pub channels: [u32; 2],
    /// What they play.
    pub hears: Hears,
    /// How it reaches the ears. Never [`EarDecoder::Direct`] for the sources.
    pub decoder: EarDecoder,
    /// Their level.
    pub gain_db: f64,
    /// No other node plays.
    pub alone: bool,
}

/// A listener's HRTF, at the show's rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Ears {
    /// The responses.
    pub hrtf: Arc<Hrtf>,
    /// The file that they came from, if any.
    pub file: Option<PathBuf>,
}

impl Ears {
    /// Those of a model of a head.
    pub(crate) fn modelled(structural: Structural, sample_rate: u32) -> Self {
        Self { hrtf: Arc::new(Hrtf::structural(structural, sample_rate)), file: None }
    }

    /// Those in a SOFA file or a profile. An error is a cause and its help.
    pub(crate) fn open(path: PathBuf, sample_rate: u32) -> Result<Self, (String, String)> {
        let hrtf = Hrtf::open(&path, sample_rate).map_err(|error| {
            let (problem, remedy) = error.parts();
            (format!("{}: {problem}", path.display()), format!("{remedy}; `structural` needs no file"))
        })?;
        Ok(Self { hrtf: Arc::new(hrtf), file: Some(path) })
    }

    /// Those that are used unless others are named.
    pub fn usual(sample_rate: u32) -> Self {
        Self::modelled(Structural::default(), sample_rate)
    }
}

/// What headphones play.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hears {
    /// Each speaker's feed, from where the speaker stands.
    #[default]
    Array,
    /// Each source, from where it is.
    Sources,
}

impl Hears {
    /// Both, the default first.
    pub const ALL: [Self; 2] = [Self::Array, Self::Sources];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Array => "array",
            Self::Sources => "sources",
        }
    }

    /// The decoder for it, if none is asked for.
    pub fn usual_decoder(self) -> EarDecoder {
        match self {
            Self::Array => EarDecoder::Direct,
            Self::Sources => EarDecoder::MagLs { order: EarDecoder::USUAL_ORDER },
        }
    }
}

/// How directions become what two ears hear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarDecoder {
    /// A pair of filters for each speaker. It cannot follow a head.
    Direct,
    /// Ambisonics over the whole sphere, by magnitude least squares.
    MagLs {
        /// From 1 to 7.
        order: u8,
    },
    /// Ambisonics on a horizontal ring of virtual speakers.
    Stewart {
        /// From 1 to 3.
        order: u8,
        /// One of them stands straight ahead.
        on_axis: bool,
        /// The right ear is taken to mirror the left, which halves the filters.
        symmetric: bool,
    },
}

impl EarDecoder {
    /// The order of `magls`, unless another is asked for.
    pub(crate) const USUAL_ORDER: u8 = 3;

    /// The order of its Ambisonic bus, if it has one.
    pub fn order(self) -> Option<usize> {
        match self {
            Self::Direct => None,
            Self::MagLs { order } | Self::Stewart { order, .. } => Some(order.into()),
        }
    }
}

impl Headphones {
    /// Their node's name, unless the show gives another.
    pub(crate) const NODE: &str = "headphones";
    /// Why the sources cannot be heard with [`EarDecoder::Direct`].
    pub const NO_DIRECT_SOURCES: &str = "`direct` has filters for speakers, and none for sources that move";
}

impl Show {
    /// Plays it on a node with just these headphones, in place of the speakers and any headphones of its own.
    pub fn play_on_headphones(&mut self, ears: Ears, hears: Hears, decoder: EarDecoder) {
        let gain_db = self.headphones.as_ref().map_or(0.0, |own| own.gain_db);
        self.drop_headphones();
        let mut name = Headphones::NODE.to_owned();
        while self.nodes.iter().any(|node| node.name == name) {
            name.push('_');
        }
        let node = self.nodes.len();
        self.nodes.push(Node::named(name));
        self.files.extend(ears.file.clone());
        self.gains_out.clear();
        self.headphones =
            Some(Headphones { ears, node, channels: [1, 2], hears, decoder, gain_db, alone: true });
    }

    /// Leaves its headphones out, with their node if it has no speakers.
    pub fn drop_headphones(&mut self) {
        let node = self.headphones.take().map(|headphones| headphones.node);
        // Such a node is the last.
        self.nodes.truncate(node.filter(|&node| self.is_for_headphones(node)).unwrap_or(usize::MAX));
    }

    /// Whether its points are heard only on headphones, and from where they are, so that no speaker plays them.
    pub fn has_bare_points(&self) -> bool {
        self.headphones.as_ref().is_some_and(|own| own.alone && own.hears == Hears::Sources)
    }

    /// Whether a node has no speakers.
    fn is_for_headphones(&self, node: usize) -> bool {
        self.speakers.iter().all(|speaker| speaker.node != node)
    }
}
