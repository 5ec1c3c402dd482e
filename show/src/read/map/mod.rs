//! `map`.

mod sheet;

use std::path::{Path, PathBuf};

use periphon_spatial::{Falloff, PannerSpec};

use super::{panner, sources, world};
use crate::field::{Field, Result};
use crate::limits::{LOUDNESS_LUFS, MAX_SECTORS, MAX_SOUNDING};
use crate::table::Table;
use crate::{Audio, Map, Show, Source};

pub const KEYS: &[&str] = &[
    "file",
    "range_m",
    "reference_m",
    "voices",
    "loudness_lufs",
    "focus",
    "sectors",
    "gain_db",
    "panner",
    "spread",
    "reverb_db",
    "room_db",
    "dry",
];

/// The map, and its sheet's path.
pub fn read(field: Field, show: &Show, folder: &Path) -> Result<(Map, PathBuf)> {
    let table = Table::of(field, KEYS)?;
    let file = table.require("file", "{file: map.csv}")?;
    let path = file.path(folder)?;
    let audio = Audio::File { path: PathBuf::new(), channel: None, looped: true, seconds: None };
    let plain =
        Source { panner: table.or("panner", PannerSpec::default(), panner)?, ..Source::new(0, audio) };
    let mut source = sources::placed(&table, plain, show)?;
    source.propagation.distance = world::distances(&table, Falloff::Aura, show.radius())?;
    let loudness = |field: Field| match field.value.text().map(str::to_ascii_lowercase).as_deref() {
        Some("none" | "off" | "false") => Ok(None),
        _ => field.number(LOUDNESS_LUFS).map(Some),
    };
    let map = Map {
        source,
        voices: table.or("voices", 32, |f| f.whole(1..=MAX_SOUNDING))? as usize,
        loudness_lufs: table.or("loudness_lufs", Some(-23.0), loudness)?,
        focus: table.or("focus", 0.0, |f| f.number(0.0..=1.0))?,
        sectors: table.or("sectors", 0, |f| f.whole(0..=MAX_SECTORS))? as usize,
        entries: sheet::read(&path, show.world.geo_origin)
            .map_err(|(cause, help)| file.mistake(cause, help))?
            .into(),
    };
    Ok((map, path))
}
