//! A show, checked and with its defaults applied.

use std::path::PathBuf;
use std::sync::Arc;

use jiff::tz::TimeZone;
use periphon_spatial::{Layout, Path, Vec3};

use crate::{
    ClockMode, Cue, GainsOut, Headphones, Listen, Node, Role, Room, Security, Source, Speaker, World,
};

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
    pub gains_out: Vec<GainsOut>,
    /// A measured room.
    pub room: Option<Room>,
    /// A headphone monitor.
    pub headphones: Option<Headphones>,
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

    /// The speakers that sources are panned over.
    pub fn mains(&self) -> impl Iterator<Item = &Speaker> {
        self.speakers.iter().filter(|speaker| speaker.role == Role::Main)
    }

    /// Those as a panner takes them, in the show's order.
    pub fn layout(&self) -> Layout {
        Layout::new(&Vec::from_iter(self.mains().map(|speaker| speaker.position)), self.speed_of_sound)
    }

    /// The farthest main speaker's distance, or 1 if that is 0.
    pub fn radius(&self) -> f64 {
        let radius = periphon_spatial::radius(&Vec::from_iter(self.mains().map(|speaker| speaker.position)));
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
