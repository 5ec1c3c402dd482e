//! A show's speakers.

use periphon_spatial::Vec3;

use crate::Stage;

/// A loudspeaker.
#[derive(Clone, Debug, PartialEq)]
pub struct Speaker {
    /// Unique in the show.
    pub name: String,
    /// Relative to the listening point: `origin` has been subtracted.
    pub position: Vec3,
    /// What it is for.
    pub role: Role,
    /// An index into [`Show::nodes`](crate::Show::nodes).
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
