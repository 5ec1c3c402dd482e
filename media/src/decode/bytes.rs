//! A stretch of an open file.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::Arc;

use symphonia::core::io::MediaSource;

use crate::error::Fault;

/// Part of a file, read by offset. Clones share one descriptor, so a loop keeps playing even
/// if the file is renamed or deleted meanwhile.
#[derive(Clone)]
pub struct Bytes {
    file: Arc<File>,
    /// As it was when it was opened.
    pub stamp: Stamp,
    start: u64,
    len: u64,
}

/// Tells a file from any other, and from what it was before a change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    /// With the time at which it last changed, since a deleted file's number is used again.
    inode: (u64, u64, i64, i64),
    len: u64,
    changed: (i64, i64),
}

impl Bytes {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        // Asked before opening, because opening a pipe waits for a writer.
        let kind = fs::metadata(path)?.file_type();
        if !kind.is_file() {
            return Err(Fault::NotAFile(match kind {
                _ if kind.is_dir() => "a folder",
                _ if kind.is_fifo() => "a pipe",
                _ if kind.is_socket() => "a socket",
                _ => "a device",
            }));
        }
        let file = File::open(path)?;
        match stamp(&file)? {
            Stamp { len: 0, .. } => Err(Fault::Empty),
            stamp => Ok(Self { file: Arc::new(file), stamp, start: 0, len: stamp.len }),
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// What is left without `front` bytes at the start and `back` at the end.
    pub fn trim(&self, front: u64, back: u64) -> Self {
        let len = self.len.saturating_sub(front).saturating_sub(back);
        Self { start: self.start + front.min(self.len), len, ..self.clone() }
    }

    pub fn fill(&self, at: u64, out: &mut [u8]) -> io::Result<()> {
        let read = self.file.read_exact_at(out, self.start + at);
        // Another file's bytes, read by this one's header, can be noise at full scale.
        if (Stamp { inode: self.stamp.inode, ..stamp(&self.file)? }) == self.stamp {
            read
        } else {
            Err(io::Error::other("it was overwritten while it played"))
        }
    }

    /// `N` bytes from `at`, with zeros for any that lie past the end.
    pub fn peek<const N: usize>(&self, at: u64) -> io::Result<[u8; N]> {
        let mut out = [0; N];
        let there = self.len.saturating_sub(at).min(N as u64) as usize;
        self.fill(at.min(self.len), &mut out[..there])?;
        Ok(out)
    }

    /// The same bytes as symphonia wants them.
    pub fn cursor(&self, seekable: bool) -> Cursor {
        Cursor { bytes: self.clone(), at: 0, seekable }
    }
}

fn stamp(file: &File) -> io::Result<Stamp> {
    let found = file.metadata()?;
    Ok(Stamp {
        inode: (found.dev(), found.ino(), found.ctime(), found.ctime_nsec()),
        len: found.len(),
        changed: (found.mtime(), found.mtime_nsec()),
    })
}

/// An unsigned number of up to eight bytes, in either order.
pub fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// [`Bytes`] with a position.
pub struct Cursor {
    bytes: Bytes,
    at: u64,
    seekable: bool,
}

impl Read for Cursor {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.len.saturating_sub(self.at).min(out.len() as u64) as usize;
        self.bytes.fill(self.at.min(self.bytes.len), &mut out[..count])?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(by) => self.at.checked_add_signed(by),
            SeekFrom::End(by) => self.bytes.len.checked_add_signed(by),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}

impl MediaSource for Cursor {
    fn is_seekable(&self) -> bool {
        self.seekable
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.bytes.len)
    }
}
