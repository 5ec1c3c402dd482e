//! `sources`.

use std::collections::HashMap;
use std::path::Path;

use periphon_spatial::Vec3;

use super::audio::AudioReader;
use super::decoders::Decoders;
use super::{motion, position, routing, world};
use crate::error::Mistake;
use crate::field::{Field, Result};
use crate::limits::{GAIN_DB, GLIDE_MS, MAX_SOURCE_CHANNELS, MAX_SOURCE_ID, MAX_SOURCES, SPREAD};
use crate::table::Table;
use crate::{Motion, Move, Show, Source};

pub const KEYS: &[&str] = &[
    "id",
    "name",
    "file",
    "channel",
    "loop",
    "signal",
    "hz",
    "input",
    "local",
    "xyz",
    "aed",
    "gain_db",
    "mute",
    "play",
    "panner",
    "orbit",
    "speakers",
    "bed",
    "ypr",
    "decoder",
    "spread",
    "path",
    "wander",
    "glide_ms",
    "attached",
    "synth",
    "geo",
    "distance",
    "travel",
    "air",
    "reverb_db",
    "room_db",
    "dry",
];

pub fn read(field: Field, show: &mut Show, decoders: &Decoders, folder: &Path) -> Result<Vec<Source>> {
    let mut reader = AudioReader::new(folder, show.sample_rate);
    let (mut sources, mut ids, mut channels) = (Vec::new(), HashMap::new(), 0);
    for (item, number) in field.list_up_to(MAX_SOURCES, "sources: [{signal: pink}]")?.into_iter().zip(1..) {
        let table = Table::of(item, KEYS)?;
        let id = table.or("id", number, |f| f.whole(1..=MAX_SOURCE_ID))?;
        if let Some(first) = ids.insert(id, table.spot("id")) {
            let help = "give each an `id` of its own; one with none gets its number in the list";
            let mistake = Mistake::new(table.spot("id"), format!("two sources have the id {id}"), help);
            return Err(mistake.clashing_with(first));
        }
        let audio = reader.read(&table)?;
        let (routing, panner) = routing::read(&table, reader.channels(&audio), show, decoders)?;
        channels += routing::channels(&routing);
        if channels > MAX_SOURCE_CHANNELS {
            let cause = format!("the sources have more than {MAX_SOURCE_CHANNELS} channels together");
            return Err(item.mistake(cause, "remove some; a bed with a dual-band decoder counts twice"));
        }
        table.one_of(&["xyz", "aed", "geo", "path"])?;
        let plain = Source {
            name: table.maybe("name", Field::text)?.map(str::to_owned),
            mute: table.or("mute", false, Field::flag)?,
            play: table.or("play", true, Field::flag)?,
            motion: motion::read(&table, id, &format!("source-{id}"), show)?.unwrap_or_default(),
            panner,
            routing,
            ..Source::new(id, audio)
        };
        if plain.local().is_some() {
            routing::refuse(
                &table,
                &["travel", "air", "reverb_db"],
                "a `local` source, whose audio only the nodes have",
            )?;
        }
        sources.push(placed(&table, plain, show)?);
    }
    Ok(sources)
}

/// Reads the keys that a source shares with a sound and a map.
pub fn placed(table: &Table, source: Source, show: &Show) -> Result<Source> {
    if let Some(spread) = table.get("spread").filter(|_| source.panner.spread() != 0.0) {
        return Err(spread.mistake("`spread` is given here and in `panner`", "keep one of them"));
    }
    let (spread, radius) = (table.or("spread", source.panner.spread(), |f| f.number(SPREAD))?, show.radius());
    let start = if let Motion::Path(path) = &source.motion { path.at(0.0) } else { Vec3::Y * radius };
    Ok(Source {
        position: position::in_world(table, show)?.map_or(start, Move::position),
        gain_db: table.or("gain_db", 0.0, |f| f.number(GAIN_DB))?,
        panner: source.panner.with_spread(spread),
        spread,
        glide_ms: table.or("glide_ms", show.glide_ms, |f| f.number(GLIDE_MS))?,
        attached: table.or("attached", false, Field::flag)?,
        propagation: world::propagation(table, radius)?,
        ..source
    })
}
