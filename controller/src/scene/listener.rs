//! The place in the world that the array plays.

use periphon_show::{Gps, Listener, Motion};
use periphon_spatial::{Vec3, from_ypr};

use super::gps::Receiver;
use super::{Aspect, Marks, Moment, Track};
use crate::Pose;

/// The longest that the listener takes to reach a fix.
const SLOWEST_FIX_S: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct ListenerState {
    pub position: Track,
    pub rotation: Track,
    /// As commanded.
    pub xyz: [f64; 3],
    pub ypr: [f64; 3],
    pub marks: Marks,
    receiver: Receiver,
}

impl ListenerState {
    pub fn new(&Listener { position, ypr }: &Listener, when: Moment) -> Self {
        Self {
            position: Track::new(Pose::At(position), Motion::Still, when),
            rotation: Track::new(Pose::Turned(from_ypr(ypr)), Motion::Still, when),
            xyz: position.into(),
            ypr,
            marks: Marks::default(),
            receiver: Receiver::default(),
        }
    }

    pub fn go(&mut self, parts: [Option<f64>; 3], when: Moment) {
        self.xyz = [0, 1, 2].map(|axis| parts[axis].unwrap_or(self.xyz[axis]));
        self.position.go(Pose::At(Vec3::from(self.xyz)), false, when);
        self.marks.set(Aspect::Position, when.by_hand);
    }

    /// Takes what a GPS receiver and a compass say. The listener walks on to each fix until the next is due.
    pub fn navigate(&mut self, fix: Option<Vec3>, heading: Option<f64>, gps: Gps, when: Moment) {
        let seconds = when.frame as f64 / when.rate;
        if let Some((place, since_s)) = fix.and_then(|fix| self.receiver.fix(seconds, fix, gps)) {
            self.go(
                [Some(place.x), Some(place.y), None],
                Moment { fade: when.frames(since_s.min(SLOWEST_FIX_S)), ..when },
            );
        }
        if let Some(heading) = heading {
            let yaw = -(self.receiver.heading(seconds, heading) + gps.declination);
            self.turn([Some(yaw), None, None], when);
        }
    }

    pub fn turn(&mut self, parts: [Option<f64>; 3], when: Moment) {
        self.ypr = [0, 1, 2].map(|axis| parts[axis].unwrap_or(self.ypr[axis]));
        self.rotation.go(Pose::Turned(from_ypr(self.ypr)), false, when);
        self.marks.set(Aspect::Rotation, when.by_hand);
    }
}
