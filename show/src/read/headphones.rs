//! `headphones`.

use std::path::Path;

use periphon_acoustics::Structural;
use periphon_spatial::MAX_ORDER;

use super::nodes;
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{GAIN_DB, MAX_CHANNEL, MAX_STEWART_ORDER};
use crate::table::Table;
use crate::{EarDecoder, Ears, Headphones, Hears, Show};

pub const KEYS: &[&str] = &["hrtf", "node", "channels", "hears", "decoder", "gain_db"];
pub const MODEL_KEYS: &[&str] = &["type", "head_radius_m", "room"];
const MODEL: &str = "structural";

type Read = fn(&Table) -> Result<EarDecoder>;

/// Each decoder's name, its keys, and how its options are read.
const DECODERS: &[(&str, &[&str], Read)] = &[
    ("direct", &["type"], |_| Ok(EarDecoder::Direct)),
    ("magls", &["type", "order"], magls),
    ("stewart", &["type", "order", "on_axis", "symmetric"], stewart),
];

pub fn read(field: Field, show: &mut Show, folder: &Path) -> Result<Option<Headphones>> {
    let Some(table) = Table::or_flag(field, KEYS, "{hrtf: mine.sofa}")? else { return Ok(None) };
    let hears = table.or("hears", Hears::default(), |f| f.choice(&Hears::ALL, Hears::name))?;
    let decoder = table.or("decoder", hears.usual_decoder(), decoder)?;
    if (hears, decoder) == (Hears::Sources, EarDecoder::Direct) {
        let help = "use `decoder: magls`, or `hears: array`";
        return Err(Mistake::new(table.spot("decoder"), Headphones::NO_DIRECT_SOURCES, help));
    }
    let node = nodes::enrol(&table, Headphones::NODE, &mut show.nodes)?;
    let own = table.maybe("hrtf", |f| ears(f, folder, show.sample_rate))?;
    Ok(Some(Headphones {
        ears: own.unwrap_or_else(|| Ears::usual(show.sample_rate)),
        node,
        channels: channels(&table, node, show)?,
        hears,
        decoder,
        gain_db: table.or("gain_db", 0.0, |f| f.number(GAIN_DB))?,
        alone: false,
    }))
}

fn channels(table: &Table, node: usize, show: &Show) -> Result<[u32; 2]> {
    let speakers = || show.speakers.iter().filter(|speaker| speaker.node == node);
    let Some(field) = table.get("channels") else {
        if speakers().next().is_none() {
            return Ok([1, 2]);
        }
        // Channels that followed the speakers' would move whenever one was added.
        let cause =
            format!("node `{}` has speakers too, so the headphones need `channels`", show.nodes[node].name);
        let last = speakers().map(|speaker| speaker.channel).max().unwrap_or(0);
        return Err(table.field.mistake(cause, format!("add `channels: [{}, {}]`", last + 1, last + 2)));
    };
    let help = "write the left ear's channel and the right's, like `channels: [9, 10]`";
    let [left, right] = field.list("[9, 10]")?[..] else { return Err(field.must_be("two channels", help)) };
    let channels = [left.whole(1..=MAX_CHANNEL)?, right.whole(1..=MAX_CHANNEL)?];
    if channels[0] == channels[1] {
        return Err(field.mistake("both ears have the same channel", help));
    }
    match speakers().find(|speaker| channels.contains(&speaker.channel)) {
        Some(speaker) => Err(field.mistake(
            format!("channel {} already belongs to speaker {}", speaker.channel, quoted(&speaker.name)),
            "give the headphones two free channels, or a node of their own",
        )),
        None => Ok(channels),
    }
}

/// The structural model, with or without options, or a file.
pub fn ears(field: Field, folder: &Path, sample_rate: u32) -> Result<Ears> {
    if field.value.text().is_some_and(|text| !text.eq_ignore_ascii_case(MODEL)) {
        return Ears::open(field.path(folder)?, sample_rate)
            .map_err(|(cause, help)| field.mistake(cause, help));
    }
    let (name, table) = Table::typed(field, "{type: structural, room: true}")?;
    name.choice(&[MODEL], |name| name)?;
    table.allow(MODEL_KEYS)?;
    let usual = Structural::default();
    let head_radius_m =
        table.or("head_radius_m", usual.head_radius_m, |f| f.number(Structural::HEAD_RADII_M))?;
    Ok(Ears::modelled(
        Structural { head_radius_m, room: table.or("room", usual.room, Field::flag)? },
        sample_rate,
    ))
}

pub fn decoder(field: Field) -> Result<EarDecoder> {
    let (name, table) = Table::typed(field, "{type: magls, order: 5}")?;
    let (_, keys, read) = name.choice(DECODERS, |decoder| decoder.0)?;
    table.allow(keys)?;
    read(&table)
}

fn order(table: &Table, usual: u8, most: u8) -> Result<u8> {
    table.or("order", usual, |f| Ok(f.whole(1..=most.into())? as u8))
}

fn magls(table: &Table) -> Result<EarDecoder> {
    Ok(EarDecoder::MagLs { order: order(table, EarDecoder::USUAL_ORDER, MAX_ORDER)? })
}

/// By default, the one that Stewart recommends.
fn stewart(table: &Table) -> Result<EarDecoder> {
    Ok(EarDecoder::Stewart {
        order: order(table, 1, MAX_STEWART_ORDER)?,
        on_axis: table.or("on_axis", false, Field::flag)?,
        symmetric: table.or("symmetric", true, Field::flag)?,
    })
}
