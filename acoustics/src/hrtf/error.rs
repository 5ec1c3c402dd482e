//! Why a file or a set cannot be used.

use std::path::{Path, PathBuf};

/// What is wrong with an HRTF, where, and how to mend it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{problem}; {remedy}", .path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default())]
pub struct HrtfError {
    path: Option<PathBuf>,
    problem: String,
    remedy: &'static str,
}

impl HrtfError {
    pub(crate) fn new(problem: impl Into<String>, remedy: &'static str) -> Self {
        Self { path: None, problem: problem.into(), remedy }
    }

    /// For numbers that only the maker of the set can put right.
    pub(crate) fn bad_data(problem: impl Into<String>) -> Self {
        Self::new(problem, "correct that and export the set again, or use another")
    }

    /// What is wrong, and how to mend it.
    pub fn parts(&self) -> (&str, &str) {
        (&self.problem, self.remedy)
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }
}
