//! AmbDec presets, versions 1 to 3.

use std::collections::{HashMap, HashSet};

use periphon_spatial::fuma_order;

use super::decoder::{Scaling, degree, index};
use super::plain_number;
use super::venue::{Decoder, Place, Speaker, Venue};
use crate::error::{Mistake, quoted};
use crate::field::Result;
use crate::limits::MAX_CHANNEL;
use crate::yaml::Spot;

const MEND: &str = "mend it, or save the preset again";

/// A command, and the words after it.
struct Line<'a> {
    at: Spot,
    command: &'a str,
    words: Vec<&'a str>,
}

impl Line<'_> {
    fn word(&self, index: usize) -> &str {
        self.words.get(index).copied().unwrap_or("")
    }

    fn number(&self, index: usize) -> Result<f64> {
        plain_number(self.word(index)).ok_or_else(|| self.wants("a number", index))
    }

    fn wants(&self, what: &str, index: usize) -> Mistake {
        let found = self.words.get(index).map_or("nothing".to_owned(), |word| quoted(word));
        Mistake::new(self.at, format!("`{}` needs {what}, and has {found}", self.command), MEND)
    }
}

/// A preset's lines: its settings by name, and the rest by the block that they are in.
#[derive(Default)]
struct Preset<'a> {
    settings: HashMap<&'a str, Line<'a>>,
    blocks: HashMap<&'a str, Vec<Line<'a>>>,
}

impl<'a> Preset<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let (mut preset, mut block, mut start) = (Self::default(), None, 0);
        for line in text.split_inclusive('\n') {
            let at = Spot::Byte(start);
            start += line.len();
            let mut words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
            let Some(command) = words.next() else { continue };
            let line = Line { at, command, words: words.collect() };
            match (command, block) {
                ("/end", _) => break,
                ("/}", _) => block = None,
                ("/speakers/{" | "/matrix/{" | "/lfmatrix/{" | "/hfmatrix/{", _) => block = Some(command),
                ("add_spkr", Some(name @ "/speakers/{")) => preset.blocks.entry(name).or_default().push(line),
                ("add_row" | "order_gain", Some(name)) if name != "/speakers/{" => {
                    preset.blocks.entry(name).or_default().push(line)
                }
                (_, None) if command.starts_with('/') => drop(preset.settings.insert(command, line)),
                _ => return Err(Mistake::new(at, format!("{} has no meaning here", quoted(command)), MEND)),
            }
        }
        Ok(preset)
    }

    fn need(&self, name: &str) -> Result<&Line<'a>> {
        self.settings
            .get(name)
            .ok_or_else(|| Mistake::new(Spot::Byte(0), format!("the preset has no `{name}`"), MEND))
    }

    fn word(&self, name: &str) -> &str {
        self.settings.get(name).map_or("", |line| line.word(0))
    }

    fn block(&self, name: &str) -> &[Line<'a>] {
        self.blocks.get(name).map_or(&[], Vec::as_slice)
    }
}

pub fn read(text: &str) -> Result<Venue> {
    let preset = Preset::parse(text)?;
    let (delays, levels) = (preset.word("/opt/delay_comp") == "on", preset.word("/opt/level_comp") == "on");
    let mut venue = Venue::new("AmbDec", delays || levels);
    venue.title = preset.settings.get("/description").map(|line| line.words.join(" "));
    if delays != levels {
        venue.warn("the preset compensates only one of delay and level, and `align` does both");
    }
    if !matches!(preset.word("/opt/nfeff_comp"), "" | "none") {
        venue.warn("near-field compensation is left out");
    }
    speakers(&preset, &mut venue)?;
    if preset.blocks.keys().any(|name| name.contains("matrix")) {
        venue.decoder = Some(decoder(&preset, venue.speakers.len())?);
    } else {
        venue.warn("the preset has no matrix, so the show has no decoder");
    }
    Ok(venue)
}

fn speakers(preset: &Preset, venue: &mut Venue) -> Result<()> {
    let lines = preset.block("/speakers/{");
    if let Some(count) = preset.settings.get("/dec/speakers")
        && count.number(0)? != lines.len() as f64
    {
        return Err(count.wants(&format!("the number of speakers listed, {}", lines.len()), 0));
    }
    // A port's name may have spaces in it.
    let port = |line: &Line| {
        let digits = line.words.get(4..)?.last()?.rsplit(|c: char| !c.is_ascii_digit()).next()?;
        digits.parse().ok().filter(|channel| (1..=MAX_CHANNEL).contains(channel))
    };
    let wired = lines.iter().filter_map(port).collect::<HashSet<u32>>().len() == lines.len();
    if !wired && lines.iter().any(|line| line.words.len() > 4) {
        venue.warn("the ports do not give each speaker a number of its own, so channels follow the rows");
    }
    for (line, row) in lines.iter().zip(1..) {
        let place = Place::Aed([line.number(2)?, line.number(3)?, line.number(1)?]);
        let channel = port(line).filter(|_| wired).unwrap_or(row);
        venue.add(Speaker { name: line.word(0).to_owned(), ..Speaker::new(line.at, channel, place) })?;
    }
    Ok(())
}

/// The ACN of each column. Before version 3 they are in the Furse-Malham order.
fn columns(preset: &Preset) -> Result<Vec<usize>> {
    if let (None, Some(horizontal)) =
        (preset.settings.get("/dec/chan_mask"), preset.settings.get("/dec/hor_order"))
    {
        let (horizontal, vertical) = (horizontal.number(0)?, preset.need("/dec/ver_order")?.number(0)?);
        let order = |acn| if index(acn) == degree(acn) { horizontal } else { vertical };
        return Ok(fuma_order().into_iter().filter(|acn| degree(*acn) as f64 <= order(*acn)).collect());
    }
    let line = preset.need("/dec/chan_mask")?;
    let mask = u64::from_str_radix(line.word(0).trim_start_matches("0x"), 16);
    let mask = mask.map_err(|_| line.wants("a hexadecimal number", 0))?;
    Ok((0..64).filter(|acn| mask >> acn & 1 == 1).collect())
}

fn decoder(preset: &Preset, count: usize) -> Result<Decoder> {
    let (columns, scale) = (columns(preset)?, preset.need("/dec/coeff_scale")?);
    let order = columns.iter().copied().map(degree).fold(1, usize::max);
    let scaling = match scale.word(0).to_lowercase().as_str() {
        "n3d" => Scaling::N3d,
        "sn3d" => Scaling::Sn3d,
        "fuma" | "fmset" if order <= 3 => Scaling::Fuma,
        _ => return Err(scale.wants("`n3d`, `sn3d` or, up to order 3, `fuma`", 0)),
    };
    let bands = preset.need("/dec/freq_bands")?;
    let band = |name: &str, gain: f64| {
        let (gains, rows): (Vec<_>, Vec<_>) =
            preset.block(name).iter().partition(|line| line.command == "order_gain");
        if rows.len() != count {
            let cause = format!("`{name}` has {} rows for {count} speakers", rows.len());
            return Err(Mistake::new(rows.last().map_or(bands.at, |row| row.at), cause, MEND));
        }
        let row = |line: &&Line| {
            if line.words.len() != columns.len() {
                let cause =
                    format!("this row has {} numbers for {} harmonics", line.words.len(), columns.len());
                return Err(Mistake::new(line.at, cause, MEND));
            }
            let mut row = vec![0.0; (order + 1).pow(2)];
            for (column, &acn) in columns.iter().enumerate() {
                let weight = gains.last().map_or(Ok(1.0), |gains| gains.number(degree(acn)))?;
                row[acn] = line.number(column)? * weight * gain * scaling.factor(acn);
            }
            Ok(row)
        };
        rows.iter().map(row).collect::<Result<Vec<_>>>()
    };
    let speakers = (0..count).collect();
    match bands.word(0) {
        "1" => Ok(Decoder { speakers, rows: band("/matrix/{", 1.0)?, high: None }),
        "2" => {
            // The ratio is of the high band to the low, and each takes half of it.
            let ratio_db = preset.settings.get("/opt/xover_ratio").map_or(Ok(0.0), |line| line.number(0))?;
            let half = 10_f64.powf(ratio_db / 40.0);
            let high = (preset.need("/opt/xover_freq")?.number(0)?, band("/hfmatrix/{", half)?);
            Ok(Decoder { speakers, rows: band("/lfmatrix/{", 1.0 / half)?, high: Some(high) })
        }
        _ => Err(bands.wants("1 or 2", 0)),
    }
}
