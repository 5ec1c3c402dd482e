//! Reading a recording back, a line at a time, since one may span months.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use periphon_proto::printable;
use periphon_show::text::decode;
use tracing::warn;

use super::{FORMAT, Header, Line, VERSION};
use crate::control::Request;
use crate::director::Batch;
use crate::stored::message_from_json;
use crate::{Array, Error};

/// More than the restored state of the largest show.
const LONGEST_LINE: u64 = 32 << 20;
/// A century, either way.
const FARTHEST_S: f64 = 3.2e9;
const EXAMPLE: &str = r#"a line is like {"seconds": 1.5, "messages": [["/source/1/aed", 90, 0, 2]]}"#;

/// A recording of control, being played.
pub struct Replay {
    path: PathBuf,
    lines: Box<dyn BufRead + Send>,
    /// The number of the last line read, and its time.
    number: usize,
    seconds: f64,
    /// It has been read, and its time has not come.
    next: Option<Batch>,
}

impl Replay {
    /// Opens a recording, and checks that it is one.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let unread =
            |cause: std::io::Error| Error::Recording(format!("cannot read {}: {cause}", path.display()));
        let mut file = BufReader::new(File::open(path).map_err(unread)?);
        let start = file.fill_buf().map_err(unread)?;
        // What an editor has saved with wide characters or bare CRs cannot be cut at LF bytes.
        let foreign = start.iter().take(4).any(|&byte| byte == 0)
            || (start.contains(&b'\r') && !start.contains(&b'\n'));
        let lines: Box<dyn BufRead + Send> = if foreign {
            let mut bytes = Vec::new();
            file.take(32 * LONGEST_LINE).read_to_end(&mut bytes).map_err(unread)?;
            Box::new(Cursor::new(decode(&bytes).replace("\r\n", "\n").replace('\r', "\n")))
        } else {
            Box::new(file)
        };
        let mut replay = Self { path: path.to_owned(), lines, number: 0, seconds: f64::MIN, next: None };
        let header = replay.line()?.and_then(|(line, _)| serde_json::from_str::<Header>(&line).ok());
        match header.filter(|header| header.format == FORMAT) {
            Some(Header { version: VERSION, .. }) => Ok(replay),
            Some(Header { version, .. }) => {
                Err(replay.fault(&format!("this recording has version {version}"), "it needs a newer Periphon"))
            }
            None => Err(replay.fault(
                "this is not a recording of control",
                &format!(r#"`--record-control` makes one; it starts with {{"format": "{FORMAT}", "version": {VERSION}}}"#),
            )),
        }
    }

    fn fault(&self, cause: &str, help: &str) -> Error {
        Error::Recording(format!(
            "{}:{}: {}\n  help: {help}",
            self.path.display(),
            self.number.max(1),
            printable(cause)
        ))
    }

    /// The next line that is not blank, and whether it was finished.
    fn line(&mut self) -> Result<Option<(String, bool)>, Error> {
        loop {
            let mut bytes = Vec::new();
            self.number += 1;
            let count = self.lines.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes);
            match count.map_err(|cause| self.fault(&cause.to_string(), "check the path and the disk"))? as u64
            {
                0 => return Ok(None),
                LONGEST_LINE => return Err(self.fault("the line is too long", EXAMPLE)),
                _ => {}
            }
            // A power cut can leave zeros at the end of a file.
            let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            let text = decode(&bytes[..length]);
            if !text.trim().is_empty() {
                return Ok(Some((text, bytes.ends_with(b"\n"))));
            }
        }
    }

    /// The next batch, if it is for a frame before `horizon`.
    pub(crate) fn next_before(&mut self, horizon: i64, array: &Array) -> Result<Option<Batch>, Error> {
        if self.next.is_none() {
            self.next = self.read(array)?;
        }
        Ok(self.next.take_if(|batch| batch.frame < Some(horizon)))
    }

    fn read(&mut self, array: &Array) -> Result<Option<Batch>, Error> {
        let Some((text, finished)) = self.line()? else { return Ok(None) };
        let line: Line = match serde_json::from_str(text.trim()) {
            Ok(line) => line,
            Err(error) if error.is_eof() && !finished => {
                warn!(
                    "{}:{}: the last line was cut short, and is left out",
                    self.path.display(),
                    self.number
                );
                return Ok(None);
            }
            Err(error) => return Err(self.fault(&error.to_string().replace("line 1 ", ""), EXAMPLE)),
        };
        // Only the schedule goes back, when the clock is set.
        if line.seconds.abs() > FARTHEST_S || (line.seconds < self.seconds && !line.automatic) {
            return Err(
                self.fault(&format!("{} s is out of order", line.seconds), "put the lines in order of time")
            );
        }
        self.seconds = self.seconds.max(line.seconds);
        let frame = Some((line.seconds * f64::from(array.show.sample_rate)).round() as i64);
        let mut batch = Batch { frame, automatic: line.automatic, ..Batch::default() };
        for words in &line.messages {
            let message = message_from_json(words).map_err(|cause| self.fault(cause, EXAMPLE))?;
            let mut request = Request::default();
            let help = "mend the line, or render the show that it was recorded with";
            request.add(message, array).map_err(|cause| self.fault(&cause, help))?;
            batch.commands.append(&mut request.commands);
        }
        Ok(Some(batch))
    }
}
