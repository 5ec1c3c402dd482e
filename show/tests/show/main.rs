//! The crate as its callers see it.

mod chains;
mod cues;
mod dis;
mod examples;
mod files;
mod filters;
mod gains_out;
mod import;
mod limits;
mod meaning;
mod mistakes;
mod routing;
mod saved;
mod world;

use std::path::Path;

use periphon_show::{Error, Show, parse};

/// A show that has one speaker, on lines 1 and 2, and then `rest`.
fn with(rest: &str) -> String {
    format!("version: 1\nspeakers: [{{xyz: [0, 2, 0]}}]\n{rest}")
}

/// A show whose speakers start on line 3, one to a line.
fn speakers(items: &[&str]) -> String {
    format!("version: 1\nspeakers:\n- {{{}}}\n", items.join("}\n- {"))
}

/// A folder for a show and the files that it names.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn file(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
        self
    }

    fn wav(self, name: &str, channels: usize, sample_rate: u32, samples: &[f32]) -> Self {
        let mut wav =
            periphon_media::WavWriter::create(&self.0.path().join(name), channels, sample_rate).unwrap();
        wav.write(samples).unwrap();
        wav.finish().unwrap();
        self
    }

    fn read(&self, text: &str) -> Result<Show, Error> {
        parse(text, &self.0.path().join("show.yaml"))
    }

    #[track_caller]
    fn refuses(&self, text: &str, words: &str) {
        let Err(error) = self.read(text) else { panic!("accepted, though it should say {words:?}") };
        assert!(error.line().is_some() && error.summary().contains(words), "wanted {words:?}:\n{error}");
    }
}

/// A show whose one speaker, on line 3, has this `dsp`.
fn with_dsp(dsp: &str) -> String {
    speakers(&[&format!("xyz: [0, 1, 0], dsp: {dsp}")])
}

fn read(text: &str) -> Result<Show, Error> {
    parse(text, Path::new("hall/show.yaml"))
}

#[track_caller]
fn good(text: &str) -> Show {
    read(text).unwrap_or_else(|error| panic!("{error}"))
}

/// Asserts a refusal at `line` that has `words` outside the quoted line.
#[track_caller]
fn refused(text: &str, line: usize, words: &str) {
    let Err(error) = read(text) else { panic!("accepted, though it should say {words:?}") };
    assert!(
        error.line() == Some(line) && error.summary().contains(words),
        "wanted {line}, {words:?}:\n{error}"
    );
}
