//! `sounds` and `midi`.

use std::path::Path;

use periphon_spatial::PannerSpec;

use super::audio::{self, AudioReader};
use super::{panner, sources};
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{MAX_BANK_FRAMES, MAX_SOUNDS};
use crate::suggest::offer_defined;
use crate::table::Table;
use crate::{Audio, Show, Sound, Source};

pub const KEYS: &[&str] = &[
    "file",
    "channel",
    "synth",
    "xyz",
    "aed",
    "geo",
    "attached",
    "gain_db",
    "panner",
    "spread",
    "distance",
    "travel",
    "air",
    "reverb_db",
    "room_db",
    "dry",
    "glide_ms",
    "note",
    "midi_channel",
];
const MOST_MIDI_PORTS: usize = 16;

pub fn read(field: Field, show: &Show, folder: &Path) -> Result<Vec<Sound>> {
    let (mut reader, mut sounds, mut frames) = (AudioReader::new(folder, show.sample_rate), Vec::new(), 0.0);
    for entry in Table::open(field, "{blast: {file: blast.wav}}")?.entries {
        let mistake = |cause: String, help: &str| Mistake::new(entry.key_at, cause, help);
        if sounds.len() == MAX_SOUNDS {
            return Err(mistake(format!("there are more than {MAX_SOUNDS} sounds"), "remove some"));
        }
        if entry.key.trim().is_empty() || entry.key.contains(char::is_control) {
            return Err(mistake("this sound has no name that can be sent".to_owned(), "give it a word"));
        }
        let table = Table::of(entry.field, KEYS)?;
        if table.one_of(&["file", "synth"])?.is_none() {
            return Err(mistake(
                format!("sound {} has nothing to play", quoted(entry.key)),
                "add `file` or `synth`",
            ));
        }
        let audio = reader.read(&table)?;
        if let Audio::File { seconds: Some(seconds), .. } = audio {
            frames += seconds * f64::from(show.sample_rate);
        }
        if frames > MAX_BANK_FRAMES as f64 {
            let minutes = MAX_BANK_FRAMES / show.sample_rate as usize / 60;
            let help = "sounds are kept in memory; play long files as `sources`";
            return Err(mistake(format!("the sounds last more than {minutes} minutes together"), help));
        }
        let plain =
            Source { panner: table.or("panner", PannerSpec::default(), panner)?, ..Source::new(0, audio) };
        let note = |item: Field| item.whole(0..=127).map(|note| note as u8);
        let channel = table.maybe("midi_channel", |f| f.whole(1..=16))?.map(|channel| channel as u8);
        sounds.push(Sound {
            name: entry.key.to_owned(),
            source: sources::placed(&table, plain, show)?,
            notes: table
                .or("note", Vec::new(), |f| f.some(128, "[36, 38]")?.into_iter().map(note).collect())?,
            midi_channels: channel.unwrap_or(1)..=channel.unwrap_or(16),
        });
    }
    Ok(sounds)
}

/// The index of the sound that a field names.
pub fn find(field: Field, show: &Show) -> Result<usize> {
    let (name, names) = (field.text()?, || show.world.sounds.iter().map(|sound| sound.name.as_str()));
    names().position(|known| known == name).ok_or_else(|| {
        let help = offer_defined(name, names(), "define it, like `sounds: {blast: {synth: blast}}`");
        field.mistake(format!("there is no sound called {}", quoted(name)), help)
    })
}

pub fn midi_ports(field: Field) -> Result<Vec<String>> {
    field.some(MOST_MIDI_PORTS, "[\"system:midi_capture_1\"]")?.into_iter().map(audio::port).collect()
}
