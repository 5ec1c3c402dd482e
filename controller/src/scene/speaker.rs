//! What has been commanded of one speaker.

use periphon_show::{Speaker, SpeakerCommand};

use super::{Aspect, Marks, Moment, Strip};

/// With the loudest source, this is just under the largest gain that a node takes.
const LARGEST_FACTOR: f64 = 5000.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct SpeakerState {
    pub enabled: bool,
    pub solo: bool,
    pub strip: Strip,
    /// The trim that its node applies, as a factor.
    pub written: f64,
    pub marks: Marks,
}

impl SpeakerState {
    pub fn new(speaker: &Speaker, node_gain_db: f64) -> Self {
        let (strip, written) =
            (Strip::new(speaker.gain_db, speaker.mute), Strip::new(node_gain_db, false).at(0));
        Self { enabled: true, solo: false, strip, written, marks: Marks::default() }
    }

    /// What its routes must be multiplied by.
    pub fn factor(&self, any_solo: bool, frame: i64) -> f64 {
        if self.written == 0.0 || (any_solo && !self.solo) {
            0.0
        } else {
            (self.strip.at(frame) / self.written).min(LARGEST_FACTOR)
        }
    }

    pub fn apply(&mut self, command: SpeakerCommand, when: Moment) {
        let aspect = match command {
            SpeakerCommand::Enable(enabled) => {
                self.enabled = enabled;
                Aspect::Enabled
            }
            SpeakerCommand::Solo(solo) => {
                self.solo = solo;
                Aspect::Solo
            }
            SpeakerCommand::Gain(db) => {
                self.strip.set_gain(db, when);
                Aspect::Gain
            }
            SpeakerCommand::Mute(mute) => {
                self.strip.set_mute(mute, when);
                Aspect::Mute
            }
        };
        self.marks.set(aspect, when.by_hand);
    }
}
