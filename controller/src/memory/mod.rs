//! The state file: the scene is kept beside the show, and put back at the next start.

mod state;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use periphon_proto::printable;
use tracing::{info, warn};

use self::state::{Content, State, VERSION};
use crate::director::Batch;
use crate::scene::Scene;
use crate::stored::{set_aside, with_ending};
use crate::{Array, Handle, lock};

/// A change is on the disk within this and the time that writing takes.
const SAVE_EVERY: Duration = Duration::from_millis(750);
/// Several times the state of the largest show.
const LARGEST_BYTES: u64 = 64 << 20;

/// Where a show's scene is kept.
#[derive(Clone, Debug)]
pub struct Memory {
    /// The state file.
    pub path: PathBuf,
    /// Start from the show alone. The file is replaced at the first change.
    pub fresh: bool,
}

impl Memory {
    /// The usual place for a show's state.
    pub fn beside(show: &Path) -> PathBuf {
        with_ending(show, ".state.json")
    }

    /// The commands that put the scene back. A file that cannot be used is set aside.
    pub(crate) fn recall(&self, array: &Arc<Array>, frame: impl Fn(Timestamp) -> i64) -> Vec<Batch> {
        let path = self.path.display();
        let state = match if self.fresh { Ok(None) } else { read(&self.path) } {
            Ok(None) => return Vec::new(),
            Ok(Some(state)) => state,
            Err((word, cause)) => {
                let fate = set_aside(&self.path, word).map_or_else(
                    |error| format!("it cannot be set aside either ({error})"),
                    |aside| format!("it has been set aside as {}", aside.display()),
                );
                warn!(
                    "the state file {path} {}, so the show starts as it is written; {fate}",
                    printable(&cause)
                );
                return Vec::new();
            }
        };
        let restored = state.restore(array, frame);
        match (restored.kept, restored.overruled) {
            (0, 0) => {}
            (kept, 0) => info!("values restored from {path}: {kept}; `--fresh` starts without them"),
            (kept, lost) => info!(
                "values restored from {path}: {kept}, and {lost} that the show file has changed were not"
            ),
        }
        restored.batches
    }

    /// Saves the scene as it changes, and once more at the end. It has a thread of its own.
    pub(crate) fn keep(&self, handle: &Handle, running: &dyn Fn() -> bool) {
        let (mut written, mut seen) = (Scene::new(handle.array()), None);
        // Until there is something to save, a file that was ignored stays as it is.
        let mut saved = (self.fresh || !self.path.exists()).then(Content::default);
        let mut last = false;
        while !std::mem::replace(&mut last, !running()) {
            if !last {
                std::thread::park_timeout(SAVE_EVERY);
            }
            if seen == Some(handle.desk.look(|scene| scene.version)) {
                continue;
            }
            let scene = handle.desk.snapshot();
            if !Arc::ptr_eq(&written.array, &scene.array) {
                written = Scene::new(Arc::clone(&scene.array));
            }
            let wall = |frame: i64| handle.timeline.instant_of(frame);
            let content = Content::of(&scene, &written, wall);
            let state = State { version: VERSION, saved_ms: wall(scene.now).as_millisecond(), content };
            let outcome =
                if saved.as_ref() == Some(&state.content) { Ok(()) } else { write(&self.path, &state) };
            let problem = outcome.err().map(|error| {
                format!(
                    "cannot save the scene in {}: {error}; make room there, or give `--state` another file",
                    self.path.display()
                )
            });
            if problem.is_none() {
                (saved, seen) = (Some(state.content), Some(scene.version));
            }
            let known = std::mem::replace(&mut *lock(&handle.problems.state), problem.clone()).is_some();
            problem.filter(|_| !known).into_iter().for_each(|problem| warn!("{problem}"));
        }
    }
}

/// On failure: a word for the file's new name, and what is wrong with it.
fn read(path: &Path) -> Result<Option<State>, (&'static str, String)> {
    let damaged = |cause: &dyn std::fmt::Display| ("damaged", format!("is damaged ({cause})"));
    let bytes = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        // Whatever else is there, such as /dev/null, is not ours to move.
        Ok(file) if !file.is_file() => return Ok(None),
        Ok(file) if file.len() > LARGEST_BYTES => return Err(damaged(&"it is far too large")),
        _ => fs::read(path).map_err(|error| ("unread", format!("cannot be read ({error})")))?,
    };
    let json: serde_json::Value =
        serde_json::from_str(&periphon_show::text::decode(&bytes)).map_err(|error| damaged(&error))?;
    match json["version"].as_u64() {
        Some(version) if version > VERSION.into() => {
            Err(("newer", format!("has version {version}, from a newer Periphon")))
        }
        Some(1) => serde_json::from_value(json).map(Some).map_err(|error| damaged(&error)),
        _ => Err(damaged(&"it has no version")),
    }
}

/// Whenever the power goes, the old file or the new one is there whole.
fn write(path: &Path, state: &State) -> io::Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if path.exists() && !path.is_file() {
        return if path == Path::new("/dev/null") {
            Ok(())
        } else {
            Err(io::Error::other("it is not a file"))
        };
    }
    let part = with_ending(&path, ".part");
    let mut file = File::create(&part)?;
    let text = serde_json::to_string(state)?.replace(r#"{"address""#, "\n  {\"address\"") + "\n";
    let written = file
        .write_all(text.as_bytes())
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&part, &path));
    written.inspect_err(|_| _ = fs::remove_file(&part))?;
    // Not every file system can sync a folder.
    _ = File::open(path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref()))
        .and_then(|folder| folder.sync_all());
    Ok(())
}
