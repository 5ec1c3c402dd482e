//! From a tree of values to a checked show, with a file for each section.

mod audio;
mod chains;
mod changes;
mod cues;
mod decoders;
mod dis;
mod gains_out;
mod headphones;
mod map;
mod motion;
mod network;
mod nodes;
mod panner;
mod position;
mod reverb;
mod room;
mod routing;
mod sounds;
mod sources;
mod speakers;
mod stage;
mod world;

use std::collections::HashSet;
use std::path::Path;

pub use cues::DAYS;
pub use gains_out::UNITS;
pub use headphones::{decoder as ear_decoder, ears};
pub use panner::{PANNERS, panner};
use periphon_spatial::Vec3;
pub use room::FORMATS;
pub use routing::BEDS;
pub use stage::FAMILIES;
#[cfg(test)]
pub use stage::STAGES;

use self::chains::Chains;
use self::decoders::Decoders;
use self::stage::StageReader;
use crate::field::{Field, Result};
use crate::table::Table;
use crate::{Audio, ClockMode, Listener, Master, Role, Show, VERSION, limits};

const KEYS: &[&str] = &[
    "version",
    "sample_rate",
    "latency_ms",
    "speed_of_sound",
    "align",
    "limit_db",
    "listen",
    "origin",
    "crossover_hz",
    "heal",
    "clock",
    "security",
    "nodes",
    "gains_out",
    "headphones",
    "room",
    "chains",
    "speakers",
    "decoders",
    "sources",
    "osc_reply_port",
    "glide_ms",
    "master",
    "listener",
    "paths",
    "cues",
    "time_zone",
    "geo_origin",
    "gps",
    "air",
    "reverb",
    "zones",
    "sounds",
    "max_sounds",
    "midi",
    "map",
    "dis",
];

/// Each section's place in the schema, and its keys.
#[cfg(test)]
pub const SECTIONS: &[(&str, &[&str])] = &[
    ("", KEYS),
    ("/properties/listen", network::LISTEN_KEYS),
    ("/properties/security", network::SECURITY_KEYS),
    ("/properties/security/properties/tls", network::TLS_KEYS),
    ("/properties/nodes/additionalProperties", nodes::KEYS),
    ("/properties/gains_out/items", gains_out::KEYS),
    ("/properties/headphones/anyOf/1", headphones::KEYS),
    ("/properties/headphones/anyOf/1/properties/hrtf/anyOf/1", headphones::MODEL_KEYS),
    ("/properties/room/anyOf/0", room::METHODS[0].1),
    ("/properties/room/anyOf/1", room::METHODS[1].1),
    ("/properties/room/anyOf/2", room::METHODS[2].1),
    ("/properties/room/anyOf/0/properties/trim/anyOf/1", room::TRIM_KEYS),
    ("/properties/room/anyOf/2/properties/grid/items", room::POINT_KEYS),
    ("/properties/speakers/items", speakers::KEYS),
    ("/properties/decoders/additionalProperties", decoders::KEYS),
    ("/properties/sources/items", sources::KEYS),
    ("/properties/sources/items/properties/wander", motion::WANDER_KEYS),
    ("/definitions/path", motion::PATH_KEYS),
    ("/definitions/path/properties/points/items", motion::POINT_KEYS),
    ("/properties/master", changes::MASTER_KEYS),
    ("/properties/listener", changes::LISTENER_KEYS),
    ("/properties/cues/items", cues::KEYS),
    ("/properties/cues/items/properties/sounds/items", changes::SOUND_KEYS),
    ("/properties/gps", world::GPS_KEYS),
    ("/properties/air", world::AIR_KEYS),
    ("/properties/sources/items/properties/distance/anyOf/1", world::LAW_KEYS),
    ("/properties/reverb", reverb::KEYS),
    ("/properties/zones/items", reverb::ZONE_KEYS),
    ("/properties/sounds/additionalProperties", sounds::KEYS),
    ("/properties/map", map::KEYS),
    ("/properties/dis", dis::KEYS),
    ("/properties/dis/properties/fire/anyOf/1", dis::EVENT_KEYS),
    ("/properties/dis/properties/engine/anyOf/1", dis::ENGINE_KEYS),
    ("/properties/cues/items/properties/sources/items", changes::SOURCE_KEYS),
    ("/properties/cues/items/properties/speakers/items", changes::SPEAKER_KEYS),
];

pub fn show(root: Field, folder: &Path) -> Result<Show> {
    let table = Table::open(root, "{version: 1, speakers: [...]}")?;
    if table.entries.is_empty() {
        return Err(root.mistake("the show is empty", "start it with `version: 1` and a list of `speakers`"));
    }
    // First, because a later version explains any keys that are unknown here.
    let versioned = table.maybe("version", version)?.is_some();
    table.allow(KEYS)?;
    if !versioned {
        return Err(root.mistake("the show has no `version`", format!("add `version: {VERSION}` at the top")));
    }

    let mut show = Show {
        sample_rate: table.or("sample_rate", 48_000, |f| f.whole(limits::SAMPLE_RATE))?,
        latency_ms: table.or("latency_ms", 100.0, |f| f.number(limits::LATENCY_MS))?,
        speed_of_sound: table.or("speed_of_sound", 343.0, |f| f.number(limits::SPEED_OF_SOUND))?,
        align: table.or("align", true, Field::flag)?,
        limit_db: table.or("limit_db", -1.0, |f| f.number(limits::LIMIT_DB))?,
        listen: table.maybe("listen", network::listen)?.unwrap_or_default(),
        osc_reply_port: table.or("osc_reply_port", 4002, |f| f.whole(1..=u16::MAX.into()))? as u16,
        heal: table.or("heal", true, Field::flag)?,
        clock: table.or("clock", ClockMode::default(), |f| f.choice(&ClockMode::ALL, ClockMode::name))?,
        security: table.maybe("security", |f| network::security(f, folder))?.unwrap_or_default(),
        gains_out: Vec::new(),
        headphones: None,
        room: None,
        nodes: Vec::new(),
        speakers: Vec::new(),
        sources: Vec::new(),
        glide_ms: table.or("glide_ms", limits::USUAL_GLIDE_MS, |f| f.number(limits::GLIDE_MS))?,
        master: table.or("master", Master::default(), master)?,
        listener: table.or("listener", Listener::default(), listener)?,
        paths: table.or("paths", Vec::new(), motion::paths)?,
        cues: Vec::new(),
        time_zone: table.maybe("time_zone", cues::time_zone)?,
        world: world::settings(&table)?,
        crossover_hz: None,
        files: Vec::new(),
    };
    let origin = table.or("origin", Vec3::ZERO, position::xyz)?;
    let mut chains = Chains::read(table.get("chains"), StageReader::new(folder, show.sample_rate))?;
    speakers::read(table.require("speakers", speakers::EXAMPLE)?, origin, &mut chains, &mut show)?;
    show.crossover_hz = table.maybe("crossover_hz", |f| crossover(f, &show))?;
    show.headphones = table.maybe("headphones", |f| headphones::read(f, &mut show, folder))?.flatten();
    table.maybe("nodes", |f| nodes::options(f, &mut show))?;
    let decoders = table.or("decoders", Decoders::new(), |f| decoders::read(f, &show))?;
    show.sources = table.or("sources", Vec::new(), |f| sources::read(f, &mut show, &decoders, folder))?;
    let mut responses = Vec::new();
    show.room = table.maybe("room", |f| room::read(f, &show, folder, &mut responses))?;
    show.world.reverb = reverb::read(&table, &show)?;
    show.world.sounds = table.or("sounds", Vec::new(), |f| sounds::read(f, &show, folder))?;
    show.world.midi_ports = table.or("midi", Vec::new(), sounds::midi_ports)?;
    let (map, sheet) = table.maybe("map", |f| map::read(f, &show, folder))?.unzip();
    show.world.map = map;
    show.world.dis = table.maybe("dis", |f| dis::read(f, &show))?;
    show.cues = table.or("cues", Vec::new(), |f| cues::read(f, &mut show))?;
    show.gains_out = table.or("gains_out", Vec::new(), |f| gains_out::read(f, &show))?;

    let sources = show.sources.iter().chain(show.world.sounds.iter().map(|sound| &sound.source));
    let sounds = sources.filter_map(|source| match &source.audio {
        Audio::File { path, .. } => Some(path.clone()),
        _ => None,
    });
    let mut seen = HashSet::new();
    show.files = chains
        .into_files()
        .into_iter()
        .chain(sounds)
        .chain(sheet)
        .chain(responses)
        .chain(show.headphones.iter().flat_map(|headphones| headphones.ears.file.clone()))
        .filter(|f| seen.insert(f.clone()))
        .collect();
    Ok(show)
}

fn master(field: Field) -> Result<Master> {
    let table = Table::of(field, changes::MASTER_KEYS)?;
    let gain_db = table.or("gain_db", 0.0, |f| f.number(limits::GAIN_DB))?;
    Ok(Master { gain_db, mute: table.or("mute", false, Field::flag)? })
}

fn listener(field: Field) -> Result<Listener> {
    let table = Table::of(field, changes::LISTENER_KEYS)?;
    Ok(Listener {
        position: table.or("xyz", Vec3::ZERO, position::xyz)?,
        ypr: table.or("ypr", [0.0; 3], position::ypr)?,
    })
}

fn crossover(field: Field, show: &Show) -> Result<f64> {
    let hz = field.number(limits::CROSSOVER_HZ)?;
    if !show.speakers.iter().any(|speaker| speaker.role == Role::Sub) {
        let help = "give a speaker `role: sub`, or remove `crossover_hz`";
        return Err(field.mistake("`crossover_hz` sends the bass to the subs, and there is none", help));
    }
    Ok(hz)
}

fn version(field: Field) -> Result<()> {
    match field.finite() {
        Ok(version) if version == f64::from(VERSION) => Ok(()),
        Ok(version) if version > f64::from(VERSION) => Err(field.mistake(
            format!("this show's version is later than {VERSION}, so it needs a newer Periphon"),
            "upgrade Periphon on this machine",
        )),
        _ => Err(field.must_be(&VERSION.to_string(), format!("write `version: {VERSION}`"))),
    }
}
