//! Where a source's sound comes from: `file`, `synth`, `signal`, `input` or `local`.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use periphon_media::{Error as MediaError, Info, MAX_CHANNELS};

use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::file::missing_file_help;
use crate::limits::{CLICK_HZ, MAX_CHANNEL};
use crate::table::Table;
use crate::{Audio, Signal, Synth};

/// Keys that mean something beside one kind of audio only.
const COMPANIONS: [(&str, &str); 3] = [("channel", "file"), ("loop", "file"), ("hz", "signal")];

pub struct AudioReader<'a> {
    folder: &'a Path,
    sample_rate: u32,
    /// The files probed so far.
    probed: HashMap<PathBuf, Info>,
}

impl<'a> AudioReader<'a> {
    pub fn new(folder: &'a Path, sample_rate: u32) -> Self {
        Self { folder, sample_rate, probed: HashMap::new() }
    }

    pub fn read(&mut self, source: &Table) -> Result<Audio> {
        let Some((kind, field)) = source.one_of(&["file", "synth", "signal", "input", "local"])? else {
            return Err(source.field.mistake(
                "this source has nothing to play",
                "add `file`, `synth`, `signal`, `input` or `local`",
            ));
        };
        for entry in &source.entries {
            if let Some((key, owner)) = COMPANIONS
                .iter()
                .find(|(key, owner)| *key == entry.key && *owner != kind && (*key, kind) != ("loop", "synth"))
            {
                let cause = format!("`{key}` goes with `{owner}`, and this source has `{kind}`");
                return Err(Mistake::new(entry.key_at, cause, "remove it"));
            }
        }
        match kind {
            "file" => self.file(field, source),
            "signal" => self.signal(field, source).map(Audio::Signal),
            "local" => Ok(Audio::Local { port: field.whole(1..=MAX_CHANNEL)? }),
            "synth" => {
                let synth = field.choice(&Synth::ALL, Synth::name)?;
                Ok(Audio::Synth { synth, looped: source.or("loop", false, Field::flag)? })
            }
            _ => Ok(Audio::Input { port: port(field)? }),
        }
    }

    /// How many channels a file has, if this reader gave it.
    pub fn channels(&self, audio: &Audio) -> Option<usize> {
        if let Audio::File { path, .. } = audio {
            self.probed.get(path).map(|info| info.channels)
        } else {
            None
        }
    }

    fn file(&mut self, field: Field, source: &Table) -> Result<Audio> {
        let path = field.path(self.folder)?;
        let info = match self.probed.get(&path) {
            Some(info) => *info,
            None => periphon_media::probe(&path).map_err(|error| unplayable(field, &error))?,
        };
        self.probed.insert(path.clone(), info);
        let (channels, seconds) =
            (info.channels, info.frames.map(|frames| frames as f64 / f64::from(info.sample_rate)));
        let channel = source.maybe("channel", |f| match f.whole(1..=MAX_CHANNELS as u32)? as usize {
            channel if channel <= channels => Ok(channel),
            channel => {
                Err(unplayable(f, &MediaError::NoSuchChannel { path: path.clone(), channel, channels }))
            }
        })?;
        Ok(Audio::File { path, channel, looped: source.or("loop", false, Field::flag)?, seconds })
    }

    fn signal(&self, field: Field, source: &Table) -> Result<Signal> {
        let (name, table) = Table::typed(field, "{type: sine, hz: 440}")?;
        let name = name.choice(&["pink", "white", "sine", "click"], |name| name)?;
        table.allow(&["type", "hz"])?;
        if let (Some(inner), Some(outer)) = (table.get("hz"), source.get("hz")) {
            return Err(outer
                .mistake("`hz` is given twice", "keep one of them")
                .clashing_with(inner.value.at));
        }
        match (name, table.get("hz").or(source.get("hz"))) {
            ("sine", hz) => Ok(Signal::Sine { hz: hz.map_or(Ok(1000.0), |f| self.pitch(f))? }),
            ("click", hz) => Ok(Signal::Click { hz: hz.map_or(Ok(4.0), |f| f.number(CLICK_HZ))? }),
            (_, Some(hz)) => Err(hz.mistake(format!("{name} noise has no `hz`"), "remove it, or use `sine`")),
            ("pink", None) => Ok(Signal::Pink),
            (_, None) => Ok(Signal::White),
        }
    }

    fn pitch(&self, field: Field) -> Result<f64> {
        let (hz, top) = (field.finite()?, f64::from(self.sample_rate) / 2.0);
        if hz > 0.0 && hz < top {
            return Ok(hz);
        }
        Err(field
            .must_be(&format!("above 0 and below {top}"), "a sine must stay under half of `sample_rate`"))
    }
}

pub fn port(field: Field) -> Result<String> {
    let port = field.text()?;
    if !port.split_once(':').is_some_and(|(client, name)| !client.is_empty() && !name.is_empty()) {
        let help = "write it like \"system:capture_1\"; `jack_lsp` lists the ports";
        return Err(field.must_be("a JACK port's full name", help));
    }
    Ok(port.to_owned())
}

fn unplayable(field: Field, error: &MediaError) -> Mistake {
    match error {
        MediaError::Read { path, cause } if cause.kind() == ErrorKind::NotFound => {
            let cause = format!("there is no file {} (paths start from the show's folder)", path.display());
            field.mistake(cause, missing_file_help(path))
        }
        // The path could be megabytes long.
        MediaError::Read { cause, .. } if cause.kind() == ErrorKind::InvalidFilename => field.mistake(
            format!("{} is too long for a path", quoted(field.value.text().unwrap_or(""))),
            "check it",
        ),
        _ => {
            let (cause, help) = error.parts();
            field.mistake(cause, help)
        }
    }
}
