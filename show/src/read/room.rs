//! `room`.

use std::path::{Path, PathBuf};

use periphon_acoustics::{BFormat, Hybrid};
use periphon_spatial::{Decoder, PannerSpec, Vec3, Weights};

use super::{panner, position};
use crate::error::Mistake;
use crate::field::{Field, Result};
use crate::filter::response;
use crate::limits::{GAIN_DB, MAX_GRID, MAX_ROOM_TAPS, MIN_GAIN_DB, MIXING_MS, TRIM_MS};
use crate::table::Table;
use crate::{Audio, Method, Room, Show, Trim};

/// Each method's name and keys.
pub const METHODS: &[(&str, &[&str])] = &[
    ("foa", &["type", "ir", "format", "gain_db", "trim", "panner"]),
    ("sirr", &["type", "ir", "format", "gain_db", "trim", "microphones"]),
    ("hybrid", &["type", "grid", "format", "gain_db", "trim", "panner", "mixing_ms"]),
];
pub const FORMATS: [&str; 2] = ["ambix", "fuma"];
pub const POINT_KEYS: &[&str] = &["xyz", "ir"];
pub const TRIM_KEYS: &[&str] = &["from_ms", "card_ms"];
/// What the controller's own inputs take, beyond the show's latency and their card's.
const INPUT_MS: f64 = 27.0;
const USUAL_PANNER: PannerSpec =
    PannerSpec::Ambisonic { order: 1, decoder: Decoder::AllRad, weights: Weights::MaxRe };

/// Reads responses, and notes their files.
struct Reader<'a> {
    folder: &'a Path,
    fuma: Option<bool>,
    sample_rate: u32,
    files: &'a mut Vec<PathBuf>,
}

impl Reader<'_> {
    fn read(&mut self, table: &Table) -> Result<BFormat> {
        let field = table.require("ir", "ir: hall.wav")?;
        let paths =
            field.some(4, "[w.wav, y.wav, z.wav, x.wav]")?.into_iter().map(|item| item.path(self.folder));
        let paths = paths.collect::<Result<Vec<_>>>()?;
        let response = response::load(&paths, self.fuma, Some(self.sample_rate));
        self.files.extend(paths);
        response.map_err(|fault| field.mistake(fault.cause, fault.help))
    }

    fn read_grid(&mut self, table: &Table) -> Result<Vec<(Vec3, BFormat)>> {
        let example = "grid: [{xyz: [0, 0, 0], ir: a.wav}, {xyz: [2, 0, 0], ir: b.wav}]";
        let (field, mut grid) = (table.require("grid", example)?, Vec::<(Vec3, BFormat)>::new());
        for item in field.list_up_to(MAX_GRID, example)? {
            let point = Table::of(item, POINT_KEYS)?;
            let position = position::xyz(point.require("xyz", "xyz: [0, 0, 0]")?)?;
            if grid.iter().any(|(known, _)| *known == position) {
                let help = "give each the place where it was measured";
                return Err(Mistake::new(point.spot("xyz"), "two responses have this position", help));
            }
            grid.push((position, self.read(&point)?));
        }
        if grid.is_empty() {
            Err(field.mistake("the grid is empty", format!("write it like `{example}`")))
        } else {
            Ok(grid)
        }
    }
}

/// Call it once the speakers and the sources have been read.
pub fn read(field: Field, show: &Show, folder: &Path, files: &mut Vec<PathBuf>) -> Result<Room> {
    let (name, table) = Table::typed(field, "{type: sirr, ir: hall.wav}")?;
    let (name, keys) = name.choice(METHODS, |method| method.0)?;
    table.allow(keys)?;
    let fuma = table.maybe("format", |f| f.choice(&FORMATS, |name| name))?.map(|format| format == "fuma");
    let mut reader = Reader { folder, fuma, sample_rate: show.sample_rate, files };
    let asked = table.maybe("trim", trim)?.flatten();
    let trim = |found: Option<f64>| {
        let Some((from_ms, card_ms)) = asked else { return Ok(None) };
        let from_ms = from_ms.or(found).ok_or_else(|| nothing_left(&table))?;
        Ok(Some(Trim { from_ms, latency_ms: card_ms + latency_ms(show) }))
    };

    let (method, trim) = if name == "hybrid" {
        let grid = reader.read_grid(&table)?;
        let mut hybrid = Hybrid::new(&grid, table.maybe("mixing_ms", |f| f.number(MIXING_MS))?);
        let first = |response: &BFormat| trim(asked.and_then(|_| response.first_wanted_ms()));
        let trims: Option<Vec<Trim>> =
            grid.iter().map(|(_, response)| first(response)).collect::<Result<_>>()?;
        let trim = trims.iter().flatten().copied().min_by(|a, b| a.from_ms.total_cmp(&b.from_ms));
        let from_ms: Vec<f64> = trims.iter().flatten().map(|trim| trim.from_ms).collect();
        trim.iter().for_each(|trim| hybrid.trim(&from_ms, trim.latency_ms));
        (Method::Hybrid(hybrid.into()), trim)
    } else {
        let mut response = reader.read(&table)?;
        let trim = trim(asked.and_then(|_| response.first_wanted_ms()))?;
        trim.iter().for_each(|trim| response.trim(response.direct(), trim.from_ms, trim.latency_ms));
        let mains = show.mains().count();
        if name == "sirr" && mains * response.frames() > MAX_ROOM_TAPS {
            let cause =
                format!("a response this long for each of {mains} speakers has over {MAX_ROOM_TAPS} taps");
            return Err(Mistake::new(table.spot("ir"), cause, "shorten it, or use `type: foa`"));
        }
        let (response, microphones) = (response.into(), table.or("microphones", false, Field::flag)?);
        (if name == "sirr" { Method::Sirr { response, microphones } } else { Method::Foa(response) }, trim)
    };
    let panner = table.or("panner", USUAL_PANNER, |f| panner::of_ambisonic_bed(f, 1))?;
    let room = Room { method, panner, gain_db: table.or("gain_db", 0.0, |f| f.number(GAIN_DB))?, trim };
    if room.power_db().is_finite() { Ok(room) } else { Err(nothing_left(&table)) }
}

fn nothing_left(table: &Table) -> Mistake {
    Mistake::new(
        table.spot("trim"),
        "nothing is left of the response once it is trimmed",
        "lower `from_ms`, or remove `trim`",
    )
}

/// If a trim is asked for: where it ends, if that is given, and the card's latency.
fn trim(field: Field) -> Result<Option<(Option<f64>, f64)>> {
    let Some(table) = Table::or_flag(field, TRIM_KEYS, "{card_ms: 10.7}")? else { return Ok(None) };
    Ok(Some((
        table.maybe("from_ms", |f| f.number(TRIM_MS))?,
        table.or("card_ms", 0.0, |f| f.number(TRIM_MS))?,
    )))
}

/// From a live source to the centre of the array, but for the card. With none, nobody is waiting for the sound.
fn latency_ms(show: &Show) -> f64 {
    let live = |sending: bool| {
        let sources =
            show.sources.iter().filter(move |source| !sending || source.propagation.room_db > MIN_GAIN_DB);
        sources.filter_map(|source| match source.audio {
            Audio::Local { .. } => {
                Some(1e3 * periphon_dsp::local_latency(show.sample_rate) as f64 / f64::from(show.sample_rate))
            }
            Audio::Input { .. } => Some(show.latency_ms + INPUT_MS),
            _ => None,
        })
    };
    // A send may be opened later, by OSC.
    let through = [true, false].into_iter().find_map(|sending| live(sending).reduce(f64::min));
    let filters = show.speakers.iter().map(crate::Speaker::filter_latency_ms).fold(0.0, f64::max);
    let shared = show.mains().map(crate::Speaker::own_delay_ms).reduce(f64::min).unwrap_or(0.0);
    through.map_or(0.0, |through| through + filters + shared + 1e3 * show.radius() / show.speed_of_sound)
}
