//! Text files as editors on any system save them.

use std::fs::OpenOptions;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use unicode_normalization::UnicodeNormalization;

use crate::Error;
use crate::error::Mistake;
use crate::limits::MAX_FILE_BYTES;
use crate::yaml::Spot;

/// What Windows-1252 has at 0x80 to 0x9F. The rest of it is Unicode's first 256 characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// Reads a file of up to [`MAX_FILE_BYTES`] and [`decode`]s it.
pub fn read(path: &Path) -> Result<String, Error> {
    let bytes = read_bytes(path)?;
    if [&b"RIFF"[..], b"RF64", b"FORM\0", b"fLaC", b"OggS", b"ID3"]
        .iter()
        .any(|magic| bytes.starts_with(magic))
    {
        let help = "name a show file; it plays audio through `sources: [{file: NAME}]`";
        return Err(Error::whole(Some(path), "this is an audio file", help));
    }
    checked(&bytes, path)
}

/// A path as a user wrote it, perhaps on Windows or with accents as macOS spells them, relative to `folder`.
pub(crate) fn path_in(folder: &Path, text: &str) -> PathBuf {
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
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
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
pub(crate) fn checked(bytes: &[u8], path: &Path) -> Result<String, Error> {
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

/// A place that shows a file to be in, say, a Cyrillic or Chinese code page. Read as Windows-1252,
/// those give runs of accents and signs that no Western word has. Comments do not matter.
fn other_code_page(bytes: &[u8], text: &str) -> Option<Spot> {
    // Only Windows-1252 gives a character for every byte but the line ends.
    let letters = bytes.iter().filter(|byte| !b"\r\n".contains(byte)).count();
    if bytes.is_ascii() || text.chars().filter(|c| *c != '\n').count() != letters {
        return None;
    }
    let (mut run, mut comment) = (0, false);
    let found = text.char_indices().find(|&(_, c)| {
        comment = c == '#' || (comment && c != '\n');
        run = if c.is_ascii() || c == '\u{A0}' || comment { 0 } else { run + 1 };
        run == 4
    });
    found.map(|(at, _)| Spot::Byte(at))
}

/// Reads at most one byte more than `most_bytes`.
pub(crate) fn read_bounded(path: &Path, most_bytes: usize) -> io::Result<Vec<u8>> {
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
pub(crate) fn missing_file_help(path: &Path) -> String {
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

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
/// The result has no mark, and its lines end in LF alone.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes),
        // With no mark, the first character tells: in any of our formats it is ASCII.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => eight_bit(bytes),
    };
    plain_lines(&text)
}

/// Drops byte-order marks and the padding that old tools leave at the end, and unifies line ends.
pub(crate) fn plain_lines(text: &str) -> String {
    let text = text.trim_end_matches(['\0', '\u{1A}']).replace('\u{FEFF}', "");
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn eight_bit(bytes: &[u8]) -> String {
    let windows = |byte: &u8| match byte {
        0x80..=0x9F => {
            WINDOWS_1252.chars().nth(usize::from(byte - 0x80)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        _ => char::from(*byte),
    };
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    if invalid > valid && !bytes.starts_with(b"\xEF\xBB\xBF") {
        return bytes.iter().map(windows).collect();
    }
    // UTF-8, perhaps with a few characters that another editor put in.
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(windows)))
        .collect()
}

/// A number rounded to `places`, with no trailing zeros and no sign on zero.
pub(crate) fn decimal(number: f64, places: usize) -> String {
    (format!("{number:.places$}").parse().unwrap_or(number) + 0.0).to_string()
}
