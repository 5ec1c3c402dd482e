//! Opening a map's files and measuring their loudness, away from the engine if the show is live.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use periphon_media::{Disk, Error, Options, Reader};
use tracing::warn;

use crate::serve::Throttle;
use crate::source::Player;

/// Few enough that the nearest entry is never far down the queue.
const MOST_OPENING: usize = 2;

/// An entry, and its player with its loudness in LUFS, unless it cannot be played.
pub(super) type Opened = (usize, Option<(Player, Option<f64>)>);

/// A file's length and time of change.
type Stamp = Option<(u64, std::time::SystemTime)>;

struct Shelf {
    sample_rate: u32,
    measures: bool,
    disk: Option<Arc<Disk>>,
    loudness: HashMap<PathBuf, (Stamp, Option<f64>)>,
    complaints: Throttle,
}

impl Shelf {
    fn open(&mut self, (entry, path): (usize, PathBuf)) -> Opened {
        let opened = self.try_open(path).inspect_err(|error| {
            self.complaints
                .pass()
                .into_iter()
                .for_each(|note| warn!("an entry of the map is silent: {error}{note}"));
        });
        (entry, opened.ok())
    }

    fn try_open(&mut self, path: PathBuf) -> Result<(Player, Option<f64>), Error> {
        let mut reader =
            Reader::open(&path, &Options { sample_rate: self.sample_rate, channel: None, looped: true })?;
        let stamp = path.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok();
        let lufs = match self.loudness.get(&path) {
            Some((measured, lufs)) if *measured == stamp => *lufs,
            _ if self.measures => periphon_media::loudness(&mut reader)?,
            _ => None,
        };
        self.loudness.insert(path, (stamp, lufs));
        Ok((Player::of_reader(reader, self.disk.as_deref()), lufs))
    }
}

pub(super) struct Librarian {
    /// Offline, there is no thread.
    shelf: Option<Shelf>,
    orders: Sender<(usize, PathBuf)>,
    opened: (Sender<Opened>, Receiver<Opened>),
    opening: Vec<usize>,
}

impl Librarian {
    /// Its thread ends when it is dropped, and is not waited for, since the disk may be stuck.
    pub fn new(sample_rate: u32, measures: bool, disk: Option<Arc<Disk>>) -> std::io::Result<Self> {
        let ((orders, ordered), opened, live) = (channel(), channel(), disk.is_some());
        let mut shelf = Some(Shelf {
            sample_rate,
            measures,
            disk,
            loudness: HashMap::new(),
            complaints: Throttle::default(),
        });
        if let Some(mut shelf) = shelf.take_if(|_| live) {
            let done = opened.0.clone();
            let serve = move || ordered.into_iter().for_each(|order| _ = done.send(shelf.open(order)));
            std::thread::Builder::new().name("map".to_owned()).spawn(serve)?;
        }
        Ok(Self { shelf, orders, opened, opening: Vec::new() })
    }

    /// Has an entry opened, unless it is being opened or too many others are.
    pub fn order(&mut self, entry: usize, path: &std::path::Path) {
        if let Some(shelf) = &mut self.shelf {
            _ = self.opened.0.send(shelf.open((entry, path.to_owned())));
        } else if self.opening.len() < MOST_OPENING && !self.opening.contains(&entry) {
            self.opening.push(entry);
            _ = self.orders.send((entry, path.to_owned()));
        }
    }

    pub fn collect(&mut self) -> Option<Opened> {
        let opened = self.opened.1.try_recv().ok()?;
        self.opening.retain(|&entry| entry != opened.0);
        Some(opened)
    }
}
