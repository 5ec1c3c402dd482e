//! Finding a show's sources, speakers, cues and sounds by what commands call them.

use std::collections::HashMap;

use periphon_show::{Show, suggest};

use crate::Array;

#[derive(Debug)]
pub(crate) struct Index {
    sources: HashMap<u32, usize>,
    speakers: HashMap<String, usize>,
    cues: HashMap<String, usize>,
    sounds: HashMap<String, usize>,
}

impl Index {
    pub fn of(show: &Show) -> Self {
        Self {
            sources: show.sources.iter().map(|source| source.id).zip(0..).collect(),
            speakers: show.speakers.iter().map(|speaker| speaker.name.clone()).zip(0..).collect(),
            sounds: show.world.sounds.iter().map(|sound| sound.name.clone()).zip(0..).collect(),
            cues: show.cues.iter().map(|cue| cue.name.clone()).zip(0..).collect(),
        }
    }
}

impl Array {
    pub(crate) fn source(&self, id: u32) -> Option<usize> {
        self.index.sources.get(&id).copied()
    }

    pub(crate) fn speaker_named(&self, name: &str) -> Option<usize> {
        self.index.speakers.get(name).copied()
    }

    /// The index of the speaker with this name, or else this number.
    pub(crate) fn speaker(&self, name: &str) -> Result<usize, String> {
        let speakers = &self.show.speakers;
        let numbered = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < speakers.len());
        let names = speakers.iter().map(|speaker| speaker.name.as_str());
        self.speaker_named(name).or_else(numbered).ok_or_else(|| missing("speaker", name, names))
    }

    /// The index of the cue with this name.
    pub fn cue(&self, name: &str) -> Result<usize, String> {
        let names = self.show.cues.iter().map(|cue| cue.name.as_str());
        self.index.cues.get(name).copied().ok_or_else(|| missing("cue", name, names))
    }

    pub(crate) fn sound(&self, name: &str) -> Result<usize, String> {
        let names = self.show.world.sounds.iter().map(|sound| sound.name.as_str());
        self.index.sounds.get(name).copied().ok_or_else(|| missing("sound", name, names))
    }

    pub(crate) fn has_cue(&self, name: &str) -> bool {
        self.index.cues.contains_key(name)
    }
}

/// Says that the show has no such thing, and what may have been meant.
pub(crate) fn missing<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let hint = suggest(name, known).map(|near| format!("; did you mean `{near}`?"));
    format!("the show has no {kind} `{name}`{}", hint.unwrap_or_default())
}
