//! One stage of a chain, and the files that stages name.

use std::collections::HashMap;
use std::f64::consts::FRAC_1_SQRT_2;
use std::path::{Path, PathBuf};

use periphon_media::MAX_CHANNELS;

use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::file::missing_file_help;
use crate::filter::fir::{self, Fir};
use crate::filter::{Fault, rew};
use crate::limits::{FILTER_GAIN_DB, GAIN_DB, MAX_DELAY_MS, MAX_FILTER_ORDER, MAX_TAPS, MIN_FILTER_HZ, Q};
use crate::table::Table;
use crate::{Slope, Stage};

pub const EXAMPLE: &str = "{type: peak, hz: 120, gain_db: -4, q: 2}";

/// Each type of stage, and its keys.
pub const STAGES: &[(&str, &[&str])] = &[
    ("gain", &["type", "gain_db"]),
    ("delay", &["type", "delay_ms"]),
    ("invert", &["type"]),
    ("peak", &["type", "hz", "gain_db", "q"]),
    ("low-shelf", &["type", "hz", "gain_db", "q", "order"]),
    ("high-shelf", &["type", "hz", "gain_db", "q", "order"]),
    ("notch", &["type", "hz", "q"]),
    ("all-pass", &["type", "hz", "q", "order"]),
    ("high-pass", &["type", "hz", "order", "family", "q"]),
    ("low-pass", &["type", "hz", "order", "family", "q"]),
    ("fir", &["type", "file", "channel", "latency_ms"]),
    ("rew", &["type", "file"]),
];

pub const FAMILIES: [&str; 2] = ["butterworth", "linkwitz-riley"];

/// Reads stages, and each of their files once.
pub struct StageReader<'a> {
    folder: &'a Path,
    sample_rate: u32,
    firs: HashMap<(PathBuf, Option<usize>), Fir>,
    texts: HashMap<PathBuf, Vec<Stage>>,
    taps: usize,
    /// Every file that has been named, with repeats.
    pub files: Vec<PathBuf>,
}

impl<'a> StageReader<'a> {
    pub fn new(folder: &'a Path, sample_rate: u32) -> Self {
        Self { folder, sample_rate, firs: HashMap::new(), texts: HashMap::new(), taps: 0, files: Vec::new() }
    }

    /// One stage, or all those of a filter file.
    pub fn read(&mut self, field: Field) -> Result<Vec<Stage>> {
        let (name, table) = Table::typed(field, EXAMPLE)?;
        let (name, keys) = name.choice(STAGES, |stage| stage.0)?;
        table.allow(keys)?;
        let need = |key: &str| {
            let missing =
                || field.mistake(format!("this `{name}` stage has no `{key}`"), format!("add `{key}`"));
            table.get(key).ok_or_else(missing)
        };
        let sample_rate = self.sample_rate;
        let hz = || frequency(need("hz")?, sample_rate);
        let gain_db = || need("gain_db")?.number(FILTER_GAIN_DB);
        Ok(vec![match name {
            "gain" => Stage::Gain { gain_db: need("gain_db")?.number(GAIN_DB)? },
            "delay" => Stage::Delay { delay_ms: need("delay_ms")?.number(0.0..=MAX_DELAY_MS)? },
            "invert" => Stage::Invert,
            "peak" => Stage::Peak { hz: hz()?, gain_db: gain_db()?, q: need("q")?.number(Q)? },
            "low-shelf" => {
                Stage::LowShelf { hz: hz()?, gain_db: gain_db()?, q: q_unless_first_order(&table)? }
            }
            "high-shelf" => {
                Stage::HighShelf { hz: hz()?, gain_db: gain_db()?, q: q_unless_first_order(&table)? }
            }
            "notch" => Stage::Notch { hz: hz()?, q: need("q")?.number(Q)? },
            "all-pass" => Stage::AllPass { hz: hz()?, q: q_unless_first_order(&table)? },
            "high-pass" => Stage::HighPass { hz: hz()?, slope: slope(&table)? },
            "low-pass" => Stage::LowPass { hz: hz()?, slope: slope(&table)? },
            "fir" => self.fir(need("file")?, &table)?,
            _ => return self.rew(need("file")?),
        }])
    }

    /// The path as the show gives it, and the one that all names for that file share.
    fn find(&mut self, field: Field) -> Result<(PathBuf, PathBuf)> {
        let path = field.path(self.folder)?;
        let real = path.canonicalize().map_err(|error| {
            let name = quoted(field.value.text().unwrap_or(""));
            field.mistake(
                format!("cannot find {name} from the show's folder: {error}"),
                missing_file_help(&path),
            )
        })?;
        self.files.push(path.clone());
        Ok((path, real))
    }

    fn rew(&mut self, field: Field) -> Result<Vec<Stage>> {
        let (path, real) = self.find(field)?;
        if let Some(stages) = self.texts.get(&real) {
            return Ok(stages.clone());
        }
        let stages = rew::load(&path, self.sample_rate).map_err(|fault| faulty(field, &path, fault))?;
        self.texts.insert(real, stages.clone());
        Ok(stages)
    }

    fn fir(&mut self, field: Field, table: &Table) -> Result<Stage> {
        let (path, real) = self.find(field)?;
        let channel = table.maybe("channel", |f| Ok(f.whole(1..=MAX_CHANNELS as u32)? as usize))?;
        let key = (real, channel);
        if !self.firs.contains_key(&key) {
            let fir = fir::load(&path, channel, self.sample_rate).map_err(|f| faulty(field, &path, f))?;
            self.taps += fir.taps.len();
            if self.taps > MAX_TAPS {
                let cause = format!("the show's FIR filters have more than {MAX_TAPS} taps together");
                return Err(field.mistake(cause, "shorten them, or let speakers share them"));
            }
            self.firs.insert(key.clone(), fir);
        }
        let Fir { taps, length_ms, lead_ms } = self.firs[&key].clone();
        let latency_ms = table.or("latency_ms", 0.0, |f| match f.number(0.0..=MAX_DELAY_MS)? {
            latency_ms if latency_ms <= length_ms => Ok(latency_ms),
            _ => Err(f.must_be(
                &format!("at most the filter's length, {length_ms:.3} ms"),
                "give the time from its first tap to its main peak",
            )),
        })?;
        Ok(Stage::Fir { taps, latency_ms: (latency_ms + lead_ms).min(MAX_DELAY_MS) })
    }
}

fn faulty(field: Field, path: &Path, Fault { line, cause, help }: Fault) -> Mistake {
    let (path, line) = (path.display().to_string(), line.map(|line| format!(":{line}")).unwrap_or_default());
    field.mistake(if cause.contains(&path) { cause } else { format!("{path}{line}: {cause}") }, help)
}

/// A filter's frequency.
pub fn frequency(field: Field, sample_rate: u32) -> Result<f64> {
    let (hz, top) = (field.finite()?, f64::from(sample_rate) / 2.0);
    if (MIN_FILTER_HZ..top).contains(&hz) {
        return Ok(hz);
    }
    let wanted = format!("at least {MIN_FILTER_HZ} and below {top}");
    Err(field.must_be(&wanted, "give it in Hz, under half of `sample_rate`"))
}

fn q_unless_first_order(table: &Table) -> Result<Option<f64>> {
    match (table.or("order", 2, |f| f.whole(1..=2))?, table.get("q")) {
        (1, None) => Ok(None),
        (1, Some(q)) => Err(q.mistake("a filter of order 1 has no `q`", "remove `q` or `order`")),
        _ => table.or("q", FRAC_1_SQRT_2, |f| f.number(Q)).map(Some),
    }
}

fn slope(table: &Table) -> Result<Slope> {
    let order = table.or("order", 2, |f| f.whole(1..=MAX_FILTER_ORDER.into()))? as u8;
    table.one_of(&["family", "q"])?;
    let mistake = |cause, help| Err(Mistake::new(table.spot("order"), cause, help));
    match (table.or("family", FAMILIES[0], |f| f.choice(&FAMILIES, |name| name))?, table.get("q")) {
        (_, Some(q)) if order == 2 => q.number(Q).map(Slope::Resonant),
        (_, Some(_)) => mistake("a filter with a `q` is of order 2", "remove `q` or `order`"),
        ("butterworth", None) => Ok(Slope::Butterworth(order)),
        _ if order.is_multiple_of(2) => Ok(Slope::LinkwitzRiley(order)),
        _ => mistake("a Linkwitz-Riley filter's `order` must be even", "use 2, 4, 6 or 8"),
    }
}
