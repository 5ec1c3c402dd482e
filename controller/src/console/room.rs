//! What moves in the room: levels, sources, their routes, the listener and events.

use std::collections::{HashMap, VecDeque};

use periphon_proto::Status;
use periphon_spatial::{Pan, Rotation, Vec3};
use serde_json::{Value, json};

use super::round;
use crate::scene::{Scene, SourceState, relative};
use crate::{Aim, Array, Pose, Rig};

/// A source is shown on at most so many speakers, and on none that has less of it than this against the most.
const MOST_ROUTES: usize = 12;
const FAINTEST: f32 = 0.1;
const MOST_EVENTS: usize = 64;
/// How long an event is still shown once its wavefront has reached the listener.
const LINGER_S: f64 = 1.5;

/// A one-shot that has gone off.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub sound: String,
    pub position: Vec3,
    pub attached: bool,
    pub frame: i64,
}

#[derive(Default)]
pub(super) struct Room {
    /// Each with its key.
    events: VecDeque<(u64, Event)>,
    keys: u64,
    pans: Vec<Pan>,
    /// Each speaker's index in the show, by its output.
    speakers: HashMap<u32, usize>,
}

/// The listener's position and rotation.
pub(super) fn listener(scene: &Scene) -> (Vec3, Rotation) {
    let [at, turned] = [&scene.listener.position, &scene.listener.rotation].map(|track| track.at(scene.now));
    (
        at.position().unwrap_or_default(),
        if let Pose::Turned(rotation) = turned { rotation } else { Rotation::IDENTITY },
    )
}

fn xyz(position: Vec3) -> [f64; 3] {
    position.to_array().map(|metres| round(metres, 3))
}

impl Room {
    /// Takes up a show, before its first frame and after each edit.
    pub fn revise(&mut self, array: &Array) {
        self.speakers = array.places.iter().map(|place| place.output()).zip(0..).collect();
    }

    pub fn frame(&mut self, scene: &Scene, rig: &Rig, status: &Status, events: VecDeque<Event>) -> Value {
        let (at, turned) = listener(scene);
        let heard = |pose: Pose, attached: bool| {
            if attached { pose } else { relative(pose, Pose::At(at), Pose::Turned(turned)) }
        };
        let poses: Vec<Pose> =
            scene.sources.iter().map(|state| heard(state.track.at(scene.now), state.attached)).collect();
        let places = scene
            .sources
            .iter()
            .zip(&poses)
            .map(|(state, pose)| pose.position().filter(|_| state.recipe.is_point()).map(xyz));
        let routes = scene.sources.iter().zip(&poses).enumerate().map(|(index, (state, &pose))| {
            let routes = self.routes(rig, index, state, pose).into_iter();
            routes
                .filter_map(|(output, gain)| {
                    Some(json!([self.speakers.get(&output)?, round(gain.into(), 2)]))
                })
                .collect::<Value>()
        });
        let routes: Value = routes.collect();

        for event in events {
            self.keys += 1;
            self.events.push_back((self.keys, event));
        }
        let place =
            |event: &Event| heard(Pose::At(event.position), event.attached).position().unwrap_or_default();
        let age_s = |event: &Event| scene.seconds(scene.now - event.frame);
        let speed = scene.array.show.speed_of_sound;
        self.events.retain(|(_, event)| age_s(event) < place(event).length() / speed + LINGER_S);
        self.events.drain(..self.events.len().saturating_sub(MOST_EVENTS));
        let events = self.events.iter().map(|(key, event)| {
            json!({"key": key, "sound": event.sound, "xyz": xyz(place(event)), "age_s": round(age_s(event).max(0.0), 3)})
        });

        let axes = [Vec3::X, Vec3::Y, Vec3::Z].map(|axis| (turned * axis).to_array());
        json!({
            "type": "frame",
            "revision": status.revision,
            "seconds": status.seconds,
            "levels": status.speakers.iter().map(|speaker| round(speaker.peak_db, 1)).collect::<Value>(),
            "limiting": status.speakers.iter().map(|speaker| round(speaker.limiting_db, 1)).collect::<Value>(),
            "places": places.map(|place| json!(place)).collect::<Value>(),
            "routes": routes,
            "listener": {"xyz": xyz(at), "ypr": scene.listener.ypr, "axes": axes},
            "events": events.collect::<Value>(),
        })
    }

    /// The outputs that carry most of a source, with their gains. A bed's channels add as powers.
    fn routes(&mut self, rig: &Rig, index: usize, state: &SourceState, pose: Pose) -> Vec<(u32, f32)> {
        let Some(placer) = rig.get(index, &state.recipe) else { return Vec::new() };
        self.pans.resize_with(placer.lanes, Pan::default);
        placer.place(Aim { pose, spread: state.spread.to, distance_gain: 1.0 }, &mut self.pans);
        let mut powers: Vec<(u32, f32)> = self
            .pans
            .iter()
            .flat_map(|pan| pan.speakers.iter().zip(&pan.gains))
            .map(|(&output, gain)| (output, gain * gain))
            .collect();
        powers.sort_unstable_by_key(|route| route.0);
        let sum = |same: &[(u32, f32)]| (same[0].0, same.iter().map(|route| route.1).sum::<f32>().sqrt());
        let mut routes: Vec<(u32, f32)> = powers.chunk_by(|a, b| a.0 == b.0).map(sum).collect();
        routes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = routes.first().map_or(0.0, |most| FAINTEST * most.1);
        routes.into_iter().take(MOST_ROUTES).take_while(|route| route.1 > least).collect()
    }
}
