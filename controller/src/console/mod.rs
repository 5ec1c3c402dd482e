//! The controller's side of the console. `console/src/protocol.d.ts` describes what the two say.
//!
//! One thread looks at the show and publishes what it sees, and each page is sent the latest that it has room
//! for. Nothing here runs on, or is waited for by, a thread that carries audio.

mod charts;
mod history;
mod listen;
mod log;
mod room;
mod session;
mod views;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::extract::ws::Utf8Bytes;
use bytes::Bytes;
use periphon_spatial::round;
use serde_json::Value;
use tokio::sync::{broadcast, watch};

use self::history::History;
pub(crate) use self::listen::Earpiece;
pub(crate) use self::log::Log;
pub(crate) use self::room::Event;
use self::room::Room;
pub(crate) use self::session::converse;
use crate::{Handle, lock};

const FRAME: Duration = Duration::from_micros(33_333);
/// Frames from one look at the settings, the nodes' health and the log to the next.
const SETTINGS_EVERY: u32 = 2;
const HEALTH_EVERY: u32 = 8;
/// The audio that a slow page may fall behind by, in messages.
const AUDIO_BACKLOG: usize = 16;

/// Kills the process of the node with this name.
pub type Killer = Box<dyn Fn(&str) + Send + Sync>;

/// What the program gives the console.
#[derive(Default)]
pub struct Furnishings {
    /// The page's files, by their paths.
    pub files: &'static [(&'static str, &'static [u8])],
    /// With it, the page offers to kill a node.
    pub killer: Option<Killer>,
}

/// The latest message of each kind, in the order in which a page needs them: show, settings, health, log, frame.
type Latest = [Option<Arc<Utf8Bytes>>; 5];

/// What the pages share.
pub(crate) struct Console {
    pub furnishings: Furnishings,
    pub log: Log,
    latest: watch::Sender<Latest>,
    history: Mutex<History>,
    audio: broadcast::Sender<Bytes>,
}

impl Console {
    pub fn new(furnishings: Furnishings) -> Self {
        Self {
            furnishings,
            log: Log::default(),
            latest: watch::Sender::default(),
            history: Mutex::default(),
            audio: broadcast::Sender::new(AUDIO_BACKLOG),
        }
    }

    /// How many pages are open.
    pub fn pages(&self) -> usize {
        self.latest.receiver_count()
    }

    /// Keeps the nodes' history, and while a page is open publishes the show. It has a thread of its own.
    pub fn publish(&self, handle: &Handle, running: &dyn Fn() -> bool) {
        let (began, mut due) = (Instant::now(), Instant::now());
        let (mut room, mut revision, mut count) = (Room::default(), None, 0u32);
        while running() {
            due = (due + FRAME).max(Instant::now());
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let second = began.elapsed().as_secs();
            if lock(&self.history).is_due(second) {
                let nodes = handle.nodes();
                lock(&self.history).add(second, &nodes);
            }
            if self.pages() == 0 {
                (revision, count) = (None, 0);
                self.latest.send_replace(Latest::default());
                continue;
            }
            let (scene, rig) = handle.desk.scene_and_rig();
            let status = handle.status_of(&scene);
            let edited = revision.replace(status.revision) != Some(status.revision);
            if edited {
                room.revise(&scene.array);
            }
            let news = [
                edited.then(|| views::show(&scene.array, self.furnishings.killer.is_some())),
                (edited || count.is_multiple_of(SETTINGS_EVERY)).then(|| views::settings(&scene, &status)),
                (edited || count.is_multiple_of(HEALTH_EVERY)).then(|| views::health(&status)),
                count.is_multiple_of(HEALTH_EVERY).then(|| self.log.view(&handle.osc)),
                Some(room.frame(&scene, &rig, &status, handle.desk.take_events())),
            ];
            let news = news.map(|view| view.as_ref().map(text));
            self.latest.send_modify(|latest| {
                for (old, new) in latest.iter_mut().zip(news) {
                    if let Some(new) = new.filter(|new| old.as_deref() != Some(new)) {
                        *old = Some(new.into());
                    }
                }
            });
            count = count.wrapping_add(1);
        }
    }
}

fn text(view: &Value) -> Utf8Bytes {
    view.to_string().into()
}
