//! Sounds that are not in the show, such as the bursts that identify speakers. The show is silent meanwhile.

use std::sync::{Arc, OnceLock};

use periphon_dsp::REACH;

use super::Planner;
use super::voice::Voice;
use crate::Placer;
use crate::scene::SourceState;
use crate::source::Player;

/// How long the show stays silent after a probe, beyond the probe's own length again, in case another follows.
const HUSH_S: f64 = 1.0;

pub(crate) struct Probe {
    pub player: Player,
    pub state: SourceState,
    pub placer: Arc<Placer>,
    pub seconds: f64,
    /// Is given the frame at which it starts.
    pub began: Arc<OnceLock<i64>>,
}

impl Planner {
    /// Plays a probe, in place of any other. With none, the show comes back at once.
    pub fn sound(&mut self, probe: Option<Probe>) {
        self.end_probe();
        self.hushed_until = i64::MIN;
        let Some(Probe { player, mut state, placer, seconds, began }) = probe else { return };
        let (mut voice, pace) = (Voice::new(&mut self.ids[1], player), self.pace);
        state.begin(pace.frame);
        // Sources run this far ahead of the block, so a new one can start no sooner.
        _ = began.set(pace.frame + REACH as i64);
        voice.follow(&state, None, Some(&placer), pace, pace.frame);
        let ends = pace.frame + pace.frames(seconds);
        let hush_s = HUSH_S + seconds + self.latency_ms() / 1e3;
        (self.probe, self.hushed_until) = (Some((voice, ends)), ends + pace.frames(hush_s));
    }

    pub(super) fn end_probe(&mut self) {
        self.probe.take().into_iter().for_each(|(voice, _)| self.dismiss(voice));
    }
}
