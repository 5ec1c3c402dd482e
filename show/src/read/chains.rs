//! `chains`, and a speaker's `dsp`.

use std::collections::HashMap;
use std::path::PathBuf;

use super::stage::{EXAMPLE, STAGES, StageReader};
use crate::Stage;
use crate::error::quoted;
use crate::field::{Field, Result};
use crate::limits::{MAX_DEPTH, MAX_FIRS, MAX_STAGES};
use crate::suggest::offer_defined;
use crate::table::Table;

/// The named chains. Each is written out once, however often it is used.
pub struct Chains<'a> {
    reader: StageReader<'a>,
    written: HashMap<&'a str, Field<'a>>,
    done: HashMap<&'a str, Vec<Stage>>,
    /// The chains that are being written out, outermost first.
    open: Vec<&'a str>,
}

impl<'a> Chains<'a> {
    /// Reads the `chains` section, checking even those that nothing uses.
    pub fn read(section: Option<Field<'a>>, reader: StageReader<'a>) -> Result<Self> {
        let table = section.map(|field| Table::open(field, &format!("{{tops: [{EXAMPLE}]}}"))).transpose()?;
        let entries = table.map(|table| table.entries).unwrap_or_default();
        let written = entries.iter().map(|entry| (entry.key, entry.field)).collect();
        let mut chains = Self { reader, written, done: HashMap::new(), open: Vec::new() };
        for entry in entries {
            chains.named(entry.key, entry.field)?;
        }
        Ok(chains)
    }

    /// The stages of a chain's name, or of a list of stages and names.
    pub fn stages(&mut self, field: Field<'a>) -> Result<Vec<Stage>> {
        let items = match field.value.text() {
            Some(name) if !name.is_empty() => vec![field],
            _ => field.list(&format!("[{EXAMPLE}]"))?,
        };
        let mut stages = Vec::new();
        for item in items {
            stages.extend(match item.value.text() {
                Some(name) => self.named(name, item)?,
                None => self.reader.read(item)?,
            });
            let firs = stages.iter().filter(|stage| matches!(stage, Stage::Fir { .. })).count();
            if stages.len() > MAX_STAGES {
                let cause = format!("{field} has more than {MAX_STAGES} stages, with its chains and files");
                return Err(item.mistake(cause, "remove some, or combine them into an FIR filter"));
            } else if firs > MAX_FIRS {
                let cause = format!("{field} has more than {MAX_FIRS} FIR filters");
                return Err(item.mistake(cause, "convolve them into one"));
            }
        }
        Ok(stages)
    }

    /// The files that the stages named.
    pub fn into_files(self) -> Vec<PathBuf> {
        self.reader.files
    }

    fn named(&mut self, name: &'a str, at: Field) -> Result<Vec<Stage>> {
        if let Some(stages) = self.done.get(name) {
            return Ok(stages.clone());
        }
        let Some(&field) = self.written.get(name) else {
            return Err(at.mistake(format!("there is no chain called {}", quoted(name)), self.offer(name)));
        };
        if let Some(start) = self.open.iter().position(|open| *open == name) {
            let way: Vec<_> = self.open[start..].iter().chain([&name]).map(|name| quoted(name)).collect();
            return Err(at.mistake(format!("a chain uses itself: {}", way.join(" uses ")), "remove one use"));
        }
        if self.open.len() == MAX_DEPTH {
            let cause = format!("chains use chains more than {MAX_DEPTH} deep");
            return Err(at.mistake(cause, "write some of them out"));
        }
        self.open.push(name);
        let stages = self.stages(field)?;
        self.open.pop();
        self.done.insert(name, stages.clone());
        Ok(stages)
    }

    fn offer(&self, name: &str) -> String {
        let mut names: Vec<_> = self.written.keys().copied().collect();
        names.sort_unstable();
        if STAGES.iter().any(|stage| stage.0 == name) {
            format!("write a stage as a map in a list, like `[{{type: {name}}}]`")
        } else {
            offer_defined(name, names, "define it under `chains`, at the top level")
        }
    }
}
