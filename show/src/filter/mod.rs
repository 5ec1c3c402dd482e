//! Filters that a show keeps in files of their own.

pub mod fir;
mod resample;
pub mod response;
pub mod rew;

use std::path::Path;

use crate::{file, text};

/// What is wrong with a filter's file.
#[derive(Debug)]
pub struct Fault {
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
    pub help: String,
}

impl Fault {
    fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into(), help: help.into() }
    }

    fn on(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

/// A file's text. Any code page will do, as only the ASCII in it matters.
fn read_text(path: &Path, most_bytes: usize) -> Result<String, Fault> {
    if !path.is_file() {
        return Err(Fault::new("this is not an ordinary file", "name the filter's file"));
    }
    let bytes = file::read_bounded(path, most_bytes)
        .map_err(|error| Fault::new(format!("cannot read it: {error}"), "check the file's permissions"))?;
    if bytes.len() > most_bytes {
        let cause = format!("it is too large: the limit is {most_bytes} bytes");
        return Err(Fault::new(cause, "check that it is what you meant to give"));
    }
    Ok(text::decode(&bytes))
}
