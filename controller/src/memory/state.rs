//! What is saved of a scene, and how it is put back.
//!
//! Only what was set by hand is saved. What the show did by itself it does again, from the file as it now is.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use jiff::Timestamp;
use periphon_show::{Audio, Source};
use rosc::{OscMessage, OscType};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Array;
use crate::control::{self, Place, Request};
use crate::director::Batch;
use crate::scene::{Aspect, Scene};
use crate::stored::{from_json, to_json};

pub(super) const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct State {
    pub version: u32,
    /// In milliseconds of Unix time, like the cue's.
    pub saved_ms: i64,
    #[serde(flatten)]
    pub content: Content,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Content {
    pub values: Vec<Entry>,
    /// What each source plays, by its id. Ids that are only numbers in the list shift when the show is edited.
    #[serde(default)]
    sounds: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cue: Option<SavedCue>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    address: String,
    value: Vec<Value>,
    /// What the show file said.
    show: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SavedCue {
    name: String,
    since_ms: i64,
    /// The next was to follow by itself.
    following: bool,
}

impl Content {
    /// `written` is the scene that the show starts with, and `wall` maps the timeline to wall time.
    pub fn of(scene: &Scene, written: &Scene, wall: impl Fn(i64) -> Timestamp) -> Self {
        let array = &scene.array;
        let entry = |place: Place| {
            let value = place.value(scene);
            // Of the three kinds of motion, the one that it has; if it has none, the first.
            let active = place.kin().find(|kin| is_set(&kin.value(scene))).or(place.kin().next())?;
            (active.leaf.name == place.leaf.name && !value.is_empty()).then(|| Entry {
                address: place.address(array),
                value: value.iter().map(to_json).collect(),
                show: as_written(place, written),
            })
        };
        let values: Vec<Entry> =
            control::saved_places(array).filter(|place| place.is_marked(scene)).filter_map(entry).collect();
        let sources = array.show.sources.iter().filter(|_| !values.is_empty());
        let sequence = scene.sequence;
        let cue = sequence.by_hand.then(|| SavedCue {
            name: sequence.current.map_or(String::new(), |cue| array.show.cues[cue].name.clone()),
            since_ms: wall(sequence.since).as_millisecond(),
            following: sequence.following,
        });
        Self { sounds: sources.map(|source| (source.id.to_string(), sound(source))).collect(), values, cue }
    }
}

fn is_set(value: &[OscType]) -> bool {
    value.first().is_some_and(|first| *first != OscType::Double(0.0) && *first != "".into())
}

fn as_written(place: Place, written: &Scene) -> Vec<Value> {
    // A source's motion is one value, however many addresses set it.
    let places = place
        .kin()
        .filter(|kin| place.leaf.saved == Some(Aspect::Motion) || kin.leaf.name == place.leaf.name);
    places.flat_map(|place| place.value(written)).map(|arg| to_json(&arg)).collect()
}

/// Another build's sines may differ in the last place.
fn alike(a: &[Value], b: &[Value]) -> bool {
    let near = |(a, b): (f64, f64)| (a - b).abs() <= 1e-9 * a.abs().max(1.0);
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.as_f64().zip(b.as_f64()).map_or(a == b, near))
}

fn sound(source: &Source) -> String {
    match &source.audio {
        Audio::File { path, channel, .. } => {
            format!("{} {}", path.file_name().unwrap_or_default().to_string_lossy(), channel.unwrap_or(0))
        }
        Audio::Input { port } => port.clone(),
        Audio::Local { port } => format!("local {port}"),
        Audio::Synth { synth, .. } => synth.name().to_owned(),
        Audio::Signal(signal) => signal.name().to_owned(),
    }
}

/// What putting a state back comes to.
pub(super) struct Restored {
    pub batches: Vec<Batch>,
    pub kept: usize,
    /// Values that the show file has since changed, or has no place for.
    pub overruled: usize,
}

impl State {
    /// `frame` maps wall time to the timeline.
    pub fn restore(&self, array: &Arc<Array>, frame: impl Fn(Timestamp) -> i64) -> Restored {
        let (written, ids) = (Scene::new(Arc::clone(array)), self.new_ids(array));
        let message = |entry: &Entry| {
            let addr = match entry.address.strip_prefix("/source/").and_then(|rest| rest.split_once('/')) {
                Some((id, leaf)) => format!("/source/{}/{leaf}", ids.get(id)?),
                None => entry.address.clone(),
            };
            let place = control::place(&addr, array).filter(|place| place.leaf.saved.is_some())?;
            alike(&entry.show, &as_written(place, &written))
                .then(|| OscMessage { addr, args: entry.value.iter().map(from_json).collect() })
        };
        // A computer with no clock of its own may wake up before the time at which it saved.
        let batch = |ms: i64, messages: Vec<OscMessage>| {
            let frame = Timestamp::from_millisecond(ms).map_or(-1, |instant| frame(instant).min(-1));
            let mut batch = Batch { frame: Some(frame), ..Batch::default() };
            for message in messages {
                let mut request = Request::default();
                if request.add(message, array).is_ok() {
                    batch.commands.append(&mut request.commands);
                    batch.messages.append(&mut request.orders);
                }
            }
            batch
        };
        let cue = self.content.cue.as_ref().map(|cue| {
            let addr = if cue.following { "/cue/go" } else { "/cue/current" }.to_owned();
            batch(
                cue.since_ms.min(self.saved_ms),
                vec![OscMessage { addr, args: vec![cue.name.as_str().into()] }],
            )
        });
        let values = batch(self.saved_ms, self.content.values.iter().filter_map(message).collect());
        let kept = values.messages.len();
        Restored {
            batches: cue.into_iter().chain([values]).collect(),
            kept,
            overruled: self.content.values.len() - kept,
        }
    }

    /// The id that each source has now. The likest are paired first.
    fn new_ids(&self, array: &Array) -> HashMap<&str, u32> {
        let mut old: Vec<(&String, &String)> = self.content.sounds.iter().collect();
        old.sort_by_key(|(id, _)| (id.len(), *id));
        let mut free: Vec<_> = array
            .show
            .sources
            .iter()
            .map(|source| (source.id, source.id.to_string(), sound(source)))
            .collect();
        let mut ids = HashMap::new();
        for (by_id, by_sound) in [(true, true), (false, true), (true, false)] {
            old.retain(|&(id, sound)| {
                let found =
                    free.iter().position(|new| (!by_id || new.1 == *id) && (!by_sound || new.2 == *sound));
                found.map(|index| ids.insert(id.as_str(), free.remove(index).0)).is_none()
            });
        }
        ids
    }
}
