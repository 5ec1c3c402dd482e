//! Opening a map's files and measuring their loudness, away from the engine if the show is live.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use flume::{Receiver, Sender};
use periphon_dsp::gain_to_db;
use periphon_media::{Disk, Error, Loudness, Options, Reader};
use periphon_proto::Throttle;
use tracing::warn;

use crate::source::Player;

/// Few enough that the nearest entry is never far down the queue.
const MOST_OPENING: usize = 2;

/// A very quiet file is mostly noise, and is not brought up further than this.
const MOST_BOOST_DB: f64 = 30.0;
/// The same for one that has not been heard to its end.
const BLIND_BOOST_DB: f64 = 6.0;
/// No boost takes a peak past this.
const HIGHEST_PEAK_DB: f64 = -3.0;

/// What brings a file to a loudness, as far as is safe.
pub(super) fn boost_db(own: Loudness, wanted_lufs: f64) -> f64 {
    let most = if own.whole { MOST_BOOST_DB } else { BLIND_BOOST_DB };
    (wanted_lufs - own.lufs).min(most).min((HIGHEST_PEAK_DB - gain_to_db(own.peak)).max(0.0))
}

/// An entry, and its player with its loudness, unless it cannot be played.
pub(super) type Opened = (usize, Option<(Player, Option<Loudness>)>);

/// A file's length and time of change.
type Stamp = Option<(u64, std::time::SystemTime)>;

struct Shelf {
    sample_rate: u32,
    wanted_lufs: Option<f64>,
    disk: Option<Arc<Disk>>,
    loudness: HashMap<PathBuf, (Stamp, Option<Loudness>)>,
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

    fn try_open(&mut self, path: PathBuf) -> Result<(Player, Option<Loudness>), Error> {
        let mut reader =
            Reader::open(&path, &Options { sample_rate: self.sample_rate, channel: None, looped: true })?;
        let stamp = path.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok();
        let loudness = match (self.loudness.get(&path), self.wanted_lufs) {
            (Some((measured, loudness)), _) if *measured == stamp => *loudness,
            (_, Some(wanted)) => periphon_media::loudness(&mut reader, wanted - BLIND_BOOST_DB)?,
            (_, None) => None,
        };
        self.loudness.insert(path, (stamp, loudness));
        Ok((Player::of_reader(reader, self.disk.as_deref()), loudness))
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
    pub fn new(sample_rate: u32, wanted_lufs: Option<f64>, disk: Option<Arc<Disk>>) -> std::io::Result<Self> {
        let ((orders, ordered), opened, live) = (flume::unbounded(), flume::unbounded(), disk.is_some());
        let mut shelf = Some(Shelf {
            sample_rate,
            wanted_lufs,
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
