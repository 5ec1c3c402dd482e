//! The place in the world that the array plays.

use periphon_show::{Listener, Motion};
use periphon_spatial::{Vec3, from_ypr};

use super::{Aspect, Marks, Moment, Track};
use crate::Pose;

#[derive(Clone, Debug)]
pub(crate) struct ListenerState {
    pub position: Track,
    pub rotation: Track,
    /// As commanded.
    pub xyz: [f64; 3],
    pub ypr: [f64; 3],
    pub marks: Marks,
}

impl ListenerState {
    pub fn new(&Listener { position, ypr }: &Listener, when: Moment) -> Self {
        Self {
            position: Track::new(Pose::At(position), Motion::Still, when),
            rotation: Track::new(Pose::Turned(from_ypr(ypr)), Motion::Still, when),
            xyz: position.into(),
            ypr,
            marks: Marks::default(),
        }
    }

    pub fn go(&mut self, parts: [Option<f64>; 3], when: Moment) {
        self.xyz = [0, 1, 2].map(|axis| parts[axis].unwrap_or(self.xyz[axis]));
        self.position.go(Pose::At(Vec3::from(self.xyz)), false, when);
        self.marks.set(Aspect::Position, when.by_hand);
    }

    pub fn turn(&mut self, parts: [Option<f64>; 3], when: Moment) {
        self.ypr = [0, 1, 2].map(|axis| parts[axis].unwrap_or(self.ypr[axis]));
        self.rotation.go(Pose::Turned(from_ypr(self.ypr)), false, when);
        self.marks.set(Aspect::Rotation, when.by_hand);
    }
}
