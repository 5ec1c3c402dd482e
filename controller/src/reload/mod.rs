//! Applying edits of the show file while it plays.

mod lineage;
mod rules;
mod watch;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use periphon_media::Disk;
use periphon_show::{Audio, Show, Source};
use tracing::{error, info, warn};

use self::watch::{Stamps, Watch};
use crate::desk::Edit;
use crate::planner::{Casting, Props};
use crate::source::input::{self, Inputs};
use crate::source::{Bank, Player, Supply};
use crate::{Handle, lock};

const LOOK_EVERY: Duration = Duration::from_millis(150);
/// A refused edit is tried again, in case it lacked a file that has since been made.
const RETRY_AFTER: Duration = Duration::from_secs(3);
/// How long nodes are given to fetch and build their chains.
const NODE_PATIENCE: Duration = Duration::from_secs(30);

/// Changes a show as it is read.
pub type Adapt = Box<dyn Fn(&mut Show) -> Result<(), String> + Send>;

/// Where a running show's edits come from.
pub struct Editing {
    /// The show file.
    pub path: PathBuf,
    /// Set it to have the file read again, whether or not it has changed.
    pub asked: Arc<AtomicBool>,
    /// The nodes play through successive ports of one card, which edits must not shift.
    pub shared_card: bool,
    /// Makes of each edit what was made of the show at the start, or says why not.
    pub adapt: Adapt,
    /// Is shown each edit that is applied.
    pub review: fn(&Show),
}

pub(crate) struct Reloader {
    pub editing: Editing,
    pub handle: Handle,
    pub disk: Arc<Disk>,
    /// The live inputs so far. Edits only add to them.
    pub ports: Vec<String>,
    pub bank: Bank,
}

impl Reloader {
    /// Watches the show's files. It has a thread of its own.
    pub fn run(mut self, running: &dyn Fn() -> bool) {
        let path = self.editing.path.clone();
        let mut applied = Stamps::of(&path, &self.handle.desk.array().show);
        let mut watch = Watch::new(&path, applied.clone());
        let mut refused: Option<(String, Instant)> = None;
        while running() {
            std::thread::park_timeout(LOOK_EVERY);
            let (saved, asked) = (watch.look(), self.editing.asked.swap(false, Relaxed));
            if !asked && !saved && refused.as_ref().is_none_or(|(_, when)| when.elapsed() < RETRY_AFTER) {
                continue;
            }
            let tried = watch.try_now();
            let outcome = self.reload(&applied, running);
            *lock(&self.handle.problems.edit) = outcome
                .as_ref()
                .err()
                .map(|(summary, _)| format!("the last edit was not applied: {summary}"));
            match outcome {
                Ok(show) => {
                    applied = tried.extended(&path, &show.show);
                    (watch, refused) = (Watch::new(&path, applied.clone()), None);
                }
                Err((_, whole)) => {
                    if asked || saved || refused.is_none_or(|(last, _)| last != whole) {
                        error!(
                            "the edit was not applied, and the show plays on as it was:\n{}",
                            whole.trim_end()
                        );
                    }
                    refused = Some((whole, Instant::now()));
                }
            }
        }
    }

    /// Gives the show that now plays; or why it was refused, in one line and in full.
    fn reload(
        &mut self,
        applied: &Stamps,
        running: &dyn Fn() -> bool,
    ) -> Result<Arc<crate::Array>, (String, String)> {
        let plain = |cause: String| (cause.lines().next().unwrap_or_default().to_owned(), cause);
        let (old, path) = (self.handle.desk.array(), self.editing.path.display());
        let mut show =
            periphon_show::load(&self.editing.path).map_err(|error| (error.summary(), error.to_string()))?;
        (self.editing.adapt)(&mut show).map_err(plain)?;
        let array = Arc::new(crate::Array::revise(&self.handle.desk.snapshot(), show));
        rules::vet(&old, &array, self.editing.shared_card)
            .map_err(|cause| plain(format!("{path}: {cause}")))?;

        let mut ports = self.ports.clone();
        let added = input::ports(&array.show, &mut ports);
        let supply = Supply { disk: Some(&self.disk), ports: &ports };
        let forebears = lineage::forebears(&old.show.sources, &array.show.sources);
        let unchanged =
            |audio: &Audio| !matches!(audio, Audio::File { path, .. } if applied.has_changed(path));
        // A delay line is as long as the speed of sound makes it.
        let retimed = old.show.speed_of_sound != array.show.speed_of_sound;
        let cast = |(source, forebear): (&Source, &Option<usize>)| match *forebear {
            Some(index)
                if unchanged(&source.audio)
                    && !(source.propagation.travel && retimed)
                    && lineage::same_sound(&old.show.sources[index], source) =>
            {
                Ok(Casting::Same(index))
            }
            _ => Player::new(source, &array.show, &supply).map(|player| {
                Casting::New(Box::new(if forebear.is_some() { player.fading_in() } else { player }))
            }),
        };
        let cast = array.show.sources.iter().zip(&forebears).map(cast).collect::<Result<Vec<_>, _>>();
        let cast = cast.map_err(|error| plain(error.to_string()))?;
        let props = Props::revise(cast, Some((&old.show, &self.bank)), &array.show, &supply, unchanged);
        let props = props.map_err(|error| plain(error.to_string()))?;
        let recast = props.cast.iter().any(|casting| matches!(casting, Casting::New(_)));
        if array.show == old.show && !recast && props.bank.is_same_as(&self.bank) {
            info!("{path} is as it was");
            return Ok(old);
        }
        let inputs = Inputs::start(added, array.show.sample_rate, &self.handle.problems)
            .map_err(|error| plain(error.to_string()))?;
        (self.ports, self.bank) = (ports, props.bank.clone());

        self.handle.cluster.stage(Arc::clone(&array));
        let began = Instant::now();
        while running() && !self.handle.cluster.is_staged() {
            if began.elapsed() > NODE_PATIENCE {
                warn!(
                    "not every node is ready for the edit; those that are not will be silent until they are"
                );
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        self.handle.desk.commit(Edit { array: Arc::clone(&array), props, forebears, inputs });
        info!("applied {path}");
        (self.editing.review)(&array.show);
        Ok(array)
    }
}
