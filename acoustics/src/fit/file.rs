//! A profile on disk: read however an editor saved it, replaced in one step, and never over someone else's work.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::{Fitting, profile};
use crate::HrtfError;

/// Base64 of the largest set.
const MOST_BYTES: u64 = 700 << 20;

/// Where a fitting is saved.
pub struct ProfileFile {
    path: PathBuf,
    /// The file as this process last saw it.
    seen: Option<Metadata>,
}

impl ProfileFile {
    /// For a file that is not there yet.
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), seen: None }
    }

    /// Reads a profile.
    pub fn open(path: &Path) -> Result<(Self, Fitting), HrtfError> {
        let unreadable =
            |error| HrtfError::new(format!("cannot read it: {error}"), "check the path and its permissions");
        let read = || {
            let seen = path.metadata().map_err(unreadable)?;
            if !seen.is_file() || seen.len() > MOST_BYTES {
                return Err(HrtfError::new("it is not an HRTF profile", profile::OTHER_FILE));
            }
            let fitting = profile::decode(&text(&fs::read(path).map_err(unreadable)?))?;
            Ok((Self { path: path.to_owned(), seen: Some(seen) }, fitting))
        };
        read().map_err(|error| error.in_file(path))
    }

    /// Writes the fitting. If that fails, the file stays as it was.
    pub fn save(&mut self, fitting: &Fitting) -> io::Result<()> {
        // A link is written through, and not replaced.
        let target = self.path.canonicalize().unwrap_or_else(|_| self.path.clone());
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mode = self.seen.as_ref().map_or(0o666, |seen| seen.mode() & 0o777);
        // Opened here so that an error does not mention the temporary name.
        let mut staged = tempfile::Builder::new()
            .prefix(".periphon-")
            .suffix(".part")
            .make_in(folder, |name| File::create_new(name))?;
        if self.seen.is_some() {
            // FAT and some network disks have no permissions to keep.
            _ = staged.as_file().set_permissions(Permissions::from_mode(mode));
        }
        staged.as_file_mut().write_all(profile::encode(fitting).as_bytes())?;
        staged.as_file().sync_all()?;
        let stamp = |file: &Metadata| (file.len(), file.modified().ok());
        if target.symlink_metadata().is_ok_and(|now| self.seen.as_ref().map(stamp) != Some(stamp(&now))) {
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, "something else has written that file"));
        }
        drop(staged.persist(&target).map_err(|failed| failed.error)?);
        // The file is in place by now, and not every file system can sync a folder.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        self.seen = Some(target.metadata()?);
        Ok(())
    }
}

/// Whether the file is named like JSON or begins like it, which a SOFA file never does.
pub(crate) fn is_profile(path: &Path) -> bool {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        return true;
    }
    let mut start = Vec::new();
    // Opening a pipe would wait for ever.
    path.is_file()
        && File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start)).is_ok()
        && text(&start).trim_start().starts_with('{')
}

/// UTF-8 or UTF-16, less any byte-order mark and padding. Only the set's name can be other than ASCII.
fn text(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\u{1A}']).to_owned()
}
