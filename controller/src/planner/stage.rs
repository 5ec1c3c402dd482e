//! What every voice is heard against.

use periphon_spatial::Vec3;

use crate::Pose;
use crate::scene::{Scene, Strip, Track, relative};

/// The listener and the master, as the planner last saw them.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    /// The listener's position and rotation.
    pub listener: [Track; 2],
    pub glide_ms: f64,
    pub master: Strip,
    pub ending: bool,
    /// A speaker is being identified.
    pub hushed: bool,
}

impl Stage {
    pub fn of(scene: &Scene, hushed: bool) -> Self {
        Self {
            listener: [scene.listener.position.clone(), scene.listener.rotation.clone()],
            glide_ms: scene.array.show.glide_ms,
            master: scene.master,
            ending: scene.ending,
            hushed,
        }
    }

    pub fn listener_at(&self, frame: i64) -> Vec3 {
        self.listener[0].at(frame).position().unwrap_or_default()
    }

    /// A place in the world, as the listener has it.
    pub fn hear(&self, position: Vec3, frame: i64) -> Vec3 {
        self.relative(Pose::At(position), frame).position().unwrap_or_default()
    }

    /// The same for any pose.
    pub fn relative(&self, pose: Pose, frame: i64) -> Pose {
        let [at, turned] = self.listener.each_ref().map(|track| track.at(frame));
        relative(pose, at, turned)
    }
}
