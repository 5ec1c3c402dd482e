//! Finding the files that a user names, and reading those that are text.

use std::fs::OpenOptions;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use unicode_normalization::UnicodeNormalization;

use crate::Error;
use crate::error::Mistake;
use crate::limits::MAX_FILE_BYTES;
use crate::text::{decode, other_code_page};

/// Reads a file of up to [`MAX_FILE_BYTES`] and [`decode`]s it. `if_audio` is the help for an audio file.
pub fn read(path: &Path, if_audio: &str) -> Result<String, Error> {
    let bytes = read_bytes(path)?;
    if [&b"RIFF"[..], b"RF64", b"FORM\0", b"fLaC", b"OggS", b"ID3"]
        .iter()
        .any(|magic| bytes.starts_with(magic))
    {
        return Err(Error::whole(Some(path), "this is an audio file", if_audio));
    }
    checked(&bytes, path)
}

/// A path as a user wrote it, perhaps on Windows or with accents as macOS spells them, relative to `folder`.
pub fn path_in(folder: &Path, text: &str) -> PathBuf {
    let (literal, slashed) = (folder.join(text), text.replace('\\', "/"));
    // Each of those is a legal name here, so the literal reading comes first.
    if (text.is_ascii() && slashed == text) || literal.exists() {
        return literal;
    }
    let spellings = [slashed.clone(), slashed.nfc().collect(), slashed.nfd().collect()];
    spellings
        .into_iter()
        .map(|spelling: String| folder.join(spelling))
        .find(|path| path.exists())
        .unwrap_or(literal)
}

/// Reads a file as far as one byte past [`MAX_FILE_BYTES`].
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    read_bounded(path, MAX_FILE_BYTES).map_err(|error| {
        let help = match error.kind() {
            ErrorKind::NotFound => missing_file_help(path),
            ErrorKind::IsADirectory => "name a file, not a folder".to_owned(),
            ErrorKind::PermissionDenied => "give this user the right to read it".to_owned(),
            _ => "check the path and the disk".to_owned(),
        };
        Error::whole(Some(path), &format!("cannot read the file: {error}"), &help)
    })
}

/// Decodes a file's bytes, unless there are too many or their encoding is unknown.
pub fn checked(bytes: &[u8], path: &Path) -> Result<String, Error> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(Error::too_large(Some(path), "the file", MAX_FILE_BYTES));
    }
    let text = decode(bytes);
    if let Some(at) = other_code_page(bytes, &text) {
        let mistake =
            Mistake::new(at, "this text is in neither Unicode nor Windows-1252", "save the file as UTF-8");
        return Err(Error::locate(mistake, &text, Some(path)));
    }
    Ok(text)
}

/// Reads at most one byte more than `most_bytes`.
pub fn read_bounded(path: &Path, most_bytes: usize) -> io::Result<Vec<u8>> {
    // A plain open would wait for ever on a pipe that has no writer.
    let file = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(path)?;
    let (mut file, mut bytes) = (file.take(most_bytes as u64 + 1), Vec::new());
    loop {
        match file.read_to_end(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                std::thread::sleep(Duration::from_millis(5))
            }
            result => return result.map(|_| bytes),
        }
    }
}

/// Help for a file that is not there: a near name in its folder, if there is one.
pub fn missing_file_help(path: &Path) -> String {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let Ok(entries) = folder.read_dir() else {
        return "its folder is missing too; check the path".to_owned();
    };
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    let names = entries.take(10_000).filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let names: Vec<String> = names.collect();
    if names.iter().any(|name| *name == wanted) {
        return "it is a link to something that is gone".to_owned();
    }
    let same_stem = || names.iter().filter(|name| Path::new(name).file_stem() == path.file_stem()).min();
    match crate::suggest(&wanted, names.iter().map(String::as_str))
        .or_else(|| same_stem().map(String::as_str))
    {
        Some(near) => format!("did you mean `{near}`?"),
        None => "check its name and its folder".to_owned(),
    }
}
