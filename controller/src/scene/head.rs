//! What has been commanded of the headphones.

use periphon_show::{Headphones, HeadphonesCommand};
use periphon_spatial::{Rotation, from_ypr};

use super::{Aspect, Marks, Moment, Strip};

#[derive(Clone, Copy, Debug)]
pub(crate) struct HeadState {
    /// As the tracker last gave it.
    pub ypr: [f64; 3],
    /// What the tracker gives when the head faces the front.
    front: Rotation,
    pub strip: Strip,
    pub marks: Marks,
}

impl HeadState {
    pub fn new(headphones: Option<&Headphones>) -> Self {
        let strip = Strip::new(headphones.map_or(0.0, |headphones| headphones.gain_db), false);
        Self { ypr: [0.0; 3], front: Rotation::IDENTITY, strip, marks: Marks::default() }
    }

    /// How the head is turned in the array.
    pub fn rotation(&self) -> Rotation {
        self.front.inverse() * from_ypr(self.ypr)
    }

    pub fn apply(&mut self, command: HeadphonesCommand, when: Moment) {
        match command {
            HeadphonesCommand::Turn(ypr) => self.ypr = ypr,
            HeadphonesCommand::Centre => self.front = from_ypr(self.ypr),
            HeadphonesCommand::Gain(db) => {
                self.strip.set_gain(db, when);
                self.marks.set(Aspect::Gain, when.by_hand);
            }
            HeadphonesCommand::Mute(mute) => {
                self.strip.set_mute(mute, when);
                self.marks.set(Aspect::Mute, when.by_hand);
            }
        }
    }
}
