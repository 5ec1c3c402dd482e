//! A show, checked and with its defaults applied.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use ipnet::IpNet;
use jiff::tz::TimeZone;
use periphon_spatial::{BedFormat, PannerSpec, Path, Vec3};

use crate::{Cue, Motion, Propagation, Stage, Synth, World};

/// The speakers, the sources and the settings that they play under.
#[derive(Clone, Debug, PartialEq)]
pub struct Show {
    /// The timeline's rate, in Hz.
    pub sample_rate: u32,
    /// How long a command takes to be heard.
    pub latency_ms: f64,
    /// In metres per second.
    pub speed_of_sound: f64,
    /// Whether nearer main speakers are made to seem as far away as the farthest.
    pub align: bool,
    /// The highest level that any output may reach, in dBFS.
    pub limit_db: f64,
    /// If set, the main speakers' bass goes to the subs, of which there is at least one.
    pub crossover_hz: Option<f64>,
    /// The controller's addresses.
    pub listen: Listen,
    /// The port on a sender's computer at which its OSC queries are answered.
    pub osc_reply_port: u16,
    /// Whether sources are panned afresh around a node that is lost.
    pub heal: bool,
    /// What keeps the nodes in step.
    pub clock: ClockMode,
    /// Who may control the show.
    pub security: Security,
    /// Where gains and delays are sent by OSC.
    pub gains_out: Vec<crate::GainsOut>,
    /// A measured room.
    pub room: Option<crate::Room>,
    /// A headphone monitor.
    pub headphones: Option<crate::Headphones>,
    /// Every node that has a speaker or the headphones, in order of first appearance.
    pub nodes: Vec<Node>,
    /// In the file's order. At least one is a main speaker.
    pub speakers: Vec<Speaker>,
    /// In the file's order.
    pub sources: Vec<Source>,
    /// How long the listener, and a source that does not say, takes to reach each new position.
    pub glide_ms: f64,
    /// How the level over all sources starts.
    pub master: Master,
    /// Where the listener starts.
    pub listener: Listener,
    /// Every path by name, with those that sources and cues write out.
    pub paths: Vec<(String, Arc<Path>)>,
    /// In the file's order.
    pub cues: Vec<Cue>,
    /// The zone of the cues' times of day, unless it is the computer's.
    pub time_zone: Option<TimeZone>,
    /// What lies around the listener.
    pub world: World,
    /// Every filter and audio file that was read for it, each once.
    pub files: Vec<PathBuf>,
}

impl Show {
    /// The name of one of its paths.
    pub fn path_name(&self, path: &Arc<Path>) -> Option<&str> {
        let find =
            |same: fn(&Arc<Path>, &Arc<Path>) -> bool| self.paths.iter().find(|(_, known)| same(known, path));
        find(Arc::ptr_eq).or_else(|| find(Arc::eq)).map(|(name, _)| name.as_str())
    }

    /// The farthest main speaker's distance, or 1 if that is 0.
    pub fn radius(&self) -> f64 {
        let main = self.speakers.iter().filter(|speaker| speaker.role == Role::Main);
        let radius = periphon_spatial::radius(&main.map(|speaker| speaker.position).collect::<Vec<_>>());
        if radius > 0.0 { radius } else { 1.0 }
    }
}

/// The level over all sources.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Master {
    /// Adds to every source's gain.
    pub gain_db: f64,
    /// Silences every source.
    pub mute: bool,
}

/// The place in the world that the array plays.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Listener {
    /// Where the listening point is.
    pub position: Vec3,
    /// How the array is turned, in degrees: yaw leftward, pitch upward, and roll to the right.
    pub ypr: [f64; 3],
}

/// Where the controller listens. Port 0 stands for any free port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listen {
    /// For nodes and gRPC clients. The clock uses the same number on UDP.
    pub grpc: SocketAddr,
    /// For OSC, on UDP: at least one.
    pub osc: Vec<SocketAddr>,
    /// For HTTP.
    pub http: SocketAddr,
}

impl Default for Listen {
    fn default() -> Self {
        let [grpc, osc, http] = [7400, 4001, 7401].map(|port| (Ipv4Addr::LOCALHOST, port).into());
        Self { grpc, osc: vec![osc], http }
    }
}

/// What keeps the nodes in step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClockMode {
    /// Pings between each node and the controller.
    #[default]
    Network,
    /// The hosts' clocks, which PTP holds together.
    Ptp,
    /// A word clock that all sound cards share.
    WordClock,
}

impl ClockMode {
    /// Every mode, the default first.
    pub const ALL: [Self; 3] = [Self::Network, Self::Ptp, Self::WordClock];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Network => "network",
            Self::Ptp => "ptp",
            Self::WordClock => "word-clock",
        }
    }
}

/// Who may control the show. Its files have not been opened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Security {
    /// The file with the token that clients must present.
    pub token_file: Option<PathBuf>,
    /// The controller's TLS identity.
    pub tls: Option<Tls>,
    /// The networks from which OSC is taken; never an empty list.
    pub osc_allow: Option<Vec<IpNet>>,
    /// The same for DIS.
    pub dis_allow: Option<Vec<IpNet>>,
    /// Further names by which browsers may reach the console.
    pub hosts: Vec<String>,
}

/// A TLS identity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tls {
    /// The certificate's file.
    pub cert: PathBuf,
    /// The private key's file.
    pub key: PathBuf,
}

/// A process that drives some of the speakers through one sound card.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Safe to use in a file name, a flag and a JACK client's name.
    pub name: String,
    /// Positive makes the whole node play later.
    pub trim_ms: f64,
    /// Whether it is something that never joins the controller, such as a matrix mixer.
    pub external: bool,
    /// What it is sent.
    pub feed: Feed,
}

/// What a node is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Feed {
    /// Each source that it plays, with its routes.
    #[default]
    Sources,
    /// One channel for each speaker, which the controller has mixed.
    Premixed,
}

impl Feed {
    /// Every feed, the default first.
    pub const ALL: [Self; 2] = [Self::Sources, Self::Premixed];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sources => "sources",
            Self::Premixed => "premixed",
        }
    }
}

impl Node {
    /// One with no options.
    pub(crate) fn named(name: String) -> Self {
        Self { name, trim_ms: 0.0, external: false, feed: Feed::default() }
    }

    /// What [`is_name`](Self::is_name) asks, as advice.
    pub const NAME_RULE: &str = "use letters, digits, `-`, `_` and `.`, and start with neither `-` nor `.`";

    /// Whether a node could have this name.
    pub fn is_name(name: &str) -> bool {
        // Unlike `is_alphanumeric`, this takes the combining marks that many scripts need.
        let allowed = |c: char| unicode_ident::is_xid_continue(c) || c == '-' || c == '.';
        (1..=crate::limits::MAX_NODE_NAME_BYTES).contains(&name.len())
            && !name.starts_with(['-', '.'])
            && name.chars().all(allowed)
    }
}

/// A loudspeaker.
#[derive(Clone, Debug, PartialEq)]
pub struct Speaker {
    /// Unique in the show.
    pub name: String,
    /// Relative to the listening point: `origin` has been subtracted.
    pub position: Vec3,
    /// What it is for.
    pub role: Role,
    /// An index into [`Show::nodes`].
    pub node: usize,
    /// The node's output, counted from 1.
    pub channel: u32,
    /// Whether the show writes `channel` out, rather than leaving it to the order of the list.
    pub channel_written: bool,
    /// Its own level trim.
    pub gain_db: f64,
    /// Its own delay.
    pub delay_ms: f64,
    /// Whether it is silenced. Sources are still panned to it.
    pub mute: bool,
    /// Whether its polarity is reversed.
    pub invert: bool,
    /// Its chain, with named chains and filter files written out.
    pub dsp: Vec<Stage>,
}

impl Speaker {
    /// Its own delay, with those in its chain.
    pub fn own_delay_ms(&self) -> f64 {
        let of = |stage: &Stage| if let Stage::Delay { delay_ms } = stage { *delay_ms } else { 0.0 };
        self.delay_ms + self.dsp.iter().map(of).sum::<f64>()
    }

    /// The latency that its FIR filters declare.
    pub fn filter_latency_ms(&self) -> f64 {
        self.dsp
            .iter()
            .map(|stage| if let Stage::Fir { latency_ms, .. } = stage { *latency_ms } else { 0.0 })
            .sum()
    }
}

/// What a speaker is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// Sources are panned over it.
    #[default]
    Main,
    /// A subwoofer, left out of panning.
    Sub,
    /// Any other speaker that is left out of panning.
    Direct,
}

impl Role {
    /// Every role, the default first.
    pub const ALL: [Self; 3] = [Self::Main, Self::Sub, Self::Direct];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Main => "main",
            Self::Sub => "sub",
            Self::Direct => "direct",
        }
    }
}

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
}

/// How a source reaches the speakers.
#[derive(Clone, Debug, PartialEq)]
pub enum Routing {
    /// One channel, panned to its position.
    Point,
    /// One channel, at full level on each of these indices into [`Show::speakers`]: at least one, each once.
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
    /// Indices into [`Show::speakers`], of main speakers, each once.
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
