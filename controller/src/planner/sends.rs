//! What a voice sends to the reverberation and to the measured room.

use periphon_dsp::Ramp;

use super::Pace;
use super::level::{Loudness, Manner, Volume};
use super::reverb::Send;
use super::voice::Bench;
use crate::Aim;
use crate::scene::SourceState;
use crate::source::Player;

#[derive(Default)]
pub(super) struct Sends {
    /// None for what does not reverberate.
    reverb: Option<Send>,
    /// Something went that way in the last block.
    reverberates: bool,
    room: Volume,
    /// What its distance last left of that.
    far: Option<f32>,
}

impl Sends {
    pub fn follow(
        &mut self,
        state: &SourceState,
        may_reverberate: bool,
        manner: Manner,
        pace: Pace,
        frame: i64,
    ) {
        if may_reverberate {
            let loudness = Loudness::of_send(state, state.propagation.reverb_db);
            self.reverb.get_or_insert_default().follow(loudness, manner, pace, frame);
        } else {
            (self.reverb, self.reverberates) = (None, false);
        }
        self.room.steer(Loudness::of_send(state, state.propagation.room_db), manner, pace, frame);
    }

    pub fn dismiss(&mut self, pace: Pace) {
        self.room.follow(Loudness::SILENT, pace, pace.frame);
        self.reverb.iter_mut().for_each(|send| _ = send.volume.follow(Loudness::SILENT, pace, pace.frame));
    }

    pub fn is_silent(&self) -> bool {
        self.room.is_silent() && !self.reverberates
    }

    pub fn room_gain(&self) -> f32 {
        self.room.ramp.end
    }

    /// Adds the player's block. It is `metres` away, and `late` by its time of flight.
    pub fn plan(&mut self, player: &Player, (aim, metres): (&Aim, f64), late: i64, bench: &mut Bench<'_>) {
        let (lane, pace) = (&player.lanes[0], bench.pace);
        if let Some((send, ambience)) = self.reverb.as_mut().zip(bench.ambience.as_deref_mut()) {
            ambience.take(send, lane, aim.distance_gain, metres, pace, late);
            self.reverberates = !send.volume.is_silent();
        }
        // Like the reverberation, the room falls half as fast with distance. A jump is spread over the block.
        let far = aim.distance_gain.sqrt();
        let far = Ramp { start: self.far.replace(far).unwrap_or(far), end: far };
        let sent = self.room.advance(pace, late);
        bench.hall.iter_mut().for_each(|hall| hall.take(lane, player.local, sent.times(far)));
    }
}
