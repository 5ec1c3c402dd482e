//! What is amiss with the controller itself, for `status` to tell.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::lock;

#[derive(Debug, Default)]
pub(crate) struct Problems {
    /// With the live inputs, by the first port of each client, and with MIDI and DIS.
    pub inputs: Mutex<BTreeMap<String, Vec<String>>>,
    /// Why the last edit was refused, if it was.
    pub edit: Mutex<Option<String>>,
    /// Why the scene cannot be saved, if it cannot.
    pub state: Mutex<Option<String>>,
}

impl Problems {
    /// Says all that is now amiss with a control input, and gives the lines that are new.
    pub fn advise(&self, input: &str, problems: impl IntoIterator<Item = String>) -> Vec<String> {
        let mut lines: Vec<String> =
            problems.into_iter().map(|problem| format!("{input}: {problem}")).collect();
        let told = lock(&self.inputs).insert(input.to_owned(), lines.clone()).unwrap_or_default();
        lines.retain(|line| !told.contains(line));
        lines
    }

    pub fn all(&self) -> Vec<String> {
        let mut lines: Vec<String> = lock(&self.inputs).values().flatten().cloned().collect();
        lines.extend(lock(&self.edit).clone());
        lines.extend(lock(&self.state).clone());
        lines
    }
}
