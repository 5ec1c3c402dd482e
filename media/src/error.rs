//! What can go wrong with an audio file.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// A failure to read or write an audio file. Each message names the file, the cause and the cure.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// The system could not open or read the file.
    #[error("cannot read {}: {cause}; {}", path.display(), self.help())]
    Read { path: PathBuf, cause: io::Error },
    /// The path names a folder, a pipe or a device.
    #[error("{} is {kind}, not an audio file; {}", path.display(), self.help())]
    NotAFile { path: PathBuf, kind: &'static str },
    /// The file has not one frame of sound.
    #[error("{} is empty: it holds no audio; {}", path.display(), self.help())]
    Empty { path: PathBuf },
    /// The content is no audio format that is known here.
    #[error("{} is not a WAV, RF64, AIFF, FLAC, Ogg or MP3 file; {}", path.display(), self.help())]
    Unrecognised { path: PathBuf },
    /// The file is sound, in a form that cannot be played.
    #[error("{} holds {what}, which Periphon cannot play; {}", path.display(), self.help())]
    Unsupported { path: PathBuf, what: String },
    /// The file breaks the rules of its own format.
    #[error("{} is damaged: {what}; {}", path.display(), self.help())]
    Damaged { path: PathBuf, what: String },
    /// The file lacks the channel that was asked for.
    #[error("{} has no channel {channel}; {}", path.display(), self.help())]
    NoSuchChannel { path: PathBuf, channel: usize, channels: usize },
    /// The rate that was asked for is outside what the converter takes.
    #[error("cannot play {} at {sample_rate} Hz; {}", path.display(), self.help())]
    Rate { path: PathBuf, sample_rate: u32 },
    /// The system could not create or write the file.
    #[error("cannot write {}: {cause}; {}", path.display(), self.help())]
    Write { path: PathBuf, cause: io::Error },
    /// A WAV file cannot have this many channels, or this rate.
    #[error("cannot write {} with {channels} channels at {sample_rate} Hz; {}", path.display(), self.help())]
    Shape { path: PathBuf, channels: usize, sample_rate: u32 },
}

impl Error {
    /// What is wrong, and how to mend it.
    pub fn parts(&self) -> (String, String) {
        let (message, help) = (self.to_string(), self.help());
        (message.strip_suffix(&format!("; {help}")).unwrap_or(&message).to_owned(), help)
    }

    fn help(&self) -> String {
        match self {
            Self::Read { cause, .. } => match cause.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory => "check the spelling of the path",
                ErrorKind::PermissionDenied => "give this user the right to read it",
                // EMFILE, which has no kind of its own.
                _ if cause.raw_os_error() == Some(24) => "raise the limit on open files (`ulimit -n`)",
                _ => "check the file and the disk that holds it",
            },
            Self::NotAFile { .. } => "name an ordinary file",
            Self::Empty { .. } | Self::Damaged { .. } => "copy or export it again",
            Self::Unrecognised { .. } | Self::Unsupported { .. } => {
                "convert it, for example with `ffmpeg -i FILE -ar 48000 -c:a pcm_f32le out.wav`"
            }
            Self::NoSuchChannel { channels: 1, .. } => "it is mono, so leave the channel out or choose 1",
            Self::NoSuchChannel { channels, .. } => return format!("choose one from 1 to {channels}"),
            Self::Write { cause, .. } => match cause.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory => "create its folder first",
                ErrorKind::IsADirectory => "name a file, not a folder",
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "make room on the disk",
                ErrorKind::FileTooLarge => "choose a disk that takes larger files",
                ErrorKind::BrokenPipe => "keep the program that reads it running",
                _ => "choose a place where this user may write",
            },
            Self::Rate { .. } => "choose a rate from 1000 to 768000 Hz",
            Self::Shape { .. } => "use 1 to 1024 channels and a rate of at most 768000 Hz",
        }
        .to_owned()
    }

    pub(crate) fn write(path: &Path, cause: io::Error) -> Self {
        Self::Write { path: path.to_owned(), cause }
    }
}

/// A failure to read, before the file's name is put to it.
#[derive(Debug)]
pub(crate) enum Fault {
    Io(io::Error),
    NotAFile(&'static str),
    Empty,
    Unrecognised,
    Unsupported(String),
    Damaged(String),
}

impl Fault {
    pub fn damaged(what: &str) -> Self {
        Self::Damaged(what.to_owned())
    }

    pub fn at(self, path: &Path) -> Error {
        let path = path.to_owned();
        match self {
            Self::Io(cause) => Error::Read { path, cause },
            Self::NotAFile(kind) => Error::NotAFile { path, kind },
            Self::Empty => Error::Empty { path },
            Self::Unrecognised => Error::Unrecognised { path },
            Self::Unsupported(what) => Error::Unsupported { path, what },
            Self::Damaged(what) => Error::Damaged { path, what },
        }
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        match cause.kind() {
            ErrorKind::UnexpectedEof => Self::damaged("it is cut short"),
            _ => Self::Io(cause),
        }
    }
}
