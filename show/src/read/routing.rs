//! How a source reaches the speakers: `panner`, `speakers`, and `bed` with its keys.

use periphon_spatial::{BedFormat, Decoder, MAX_ORDER, PannerSpec, Weights};

use super::decoders::Decoders;
use super::{panner, position, speakers, world};
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::suggest::offer_defined;
use crate::table::Table;
use crate::{Bed, Routing, Show};

pub const BEDS: [&str; 5] = ["stereo", "5.1", "7.1.4", "ambix", "fuma"];

/// `channels` is how many the source's file has, if it has a file.
pub fn read(
    source: &Table,
    channels: Option<usize>,
    show: &Show,
    decoders: &Decoders,
) -> Result<(Routing, PannerSpec)> {
    if let Some(field) = source.get("speakers") {
        let others = [
            "xyz", "aed", "panner", "orbit", "bed", "ypr", "decoder", "spread", "path", "wander", "glide_ms",
            "attached",
        ];
        refuse(
            source,
            &[&others[..], &["geo"], &world::PROPAGATION_KEYS].concat(),
            "a source that goes straight to `speakers`",
        )?;
        return Ok((Routing::Direct(direct(field, show)?), PannerSpec::default()));
    }
    let Some(field) = source.get("bed") else {
        refuse(source, &["ypr", "decoder"], "a source that is not a `bed`")?;
        return Ok((Routing::Point, source.or("panner", PannerSpec::default(), panner)?));
    };
    refuse(
        source,
        &[&["channel", "xyz", "aed", "geo", "spread", "path", "wander"][..], &world::PROPAGATION_KEYS]
            .concat(),
        "a `bed`, which plays all its channels around the listener",
    )?;
    let format = format(field, channels)?;
    let ypr = source.or("ypr", [0.0; 3], position::ypr)?;
    let Some(order) = format.order() else {
        refuse(source, &["decoder"], "a bed that is not Ambisonic")?;
        let bed = Bed { format, ypr, decoder: None };
        return Ok((Routing::Bed(bed), source.or("panner", PannerSpec::default(), panner)?));
    };
    source.one_of(&["panner", "decoder"])?;
    let decoder = source.maybe("decoder", |field| {
        let name = field.text()?;
        decoders.get(name).cloned().ok_or_else(|| {
            let define = "define it under `decoders`, or choose a design with `panner`";
            let help = offer_defined(name, decoders.keys().copied(), define);
            field.mistake(format!("there is no decoder called {}", quoted(name)), help)
        })
    })?;
    let default = PannerSpec::Ambisonic { order, decoder: Decoder::default(), weights: Weights::default() };
    let panner = source.or("panner", default, |field| panner::of_ambisonic_bed(field, order))?;
    Ok((Routing::Bed(Bed { format, ypr, decoder }), panner))
}

/// How many channels a source counts for.
pub fn channels(routing: &Routing) -> usize {
    match routing {
        Routing::Point | Routing::Direct(_) => 1,
        Routing::Bed(bed) => {
            let dual = bed.decoder.as_ref().is_some_and(|matrix| matrix.high.is_some());
            bed.format.channels() * if dual { 2 } else { 1 }
        }
    }
}

pub fn refuse(source: &Table, keys: &[&str], what: &str) -> Result<()> {
    source.entries.iter().find(|entry| keys.contains(&entry.key)).map_or(Ok(()), |entry| {
        Err(Mistake::new(entry.key_at, format!("`{}` has no meaning for {what}", entry.key), "remove it"))
    })
}

fn direct(field: Field, show: &Show) -> Result<Vec<usize>> {
    let items = if field.value.text().is_some() { vec![field] } else { field.list("[left, right]")? };
    let mut indices = Vec::new();
    for item in items {
        let name = item.text()?;
        let index = speakers::find(name, item.value.at, show)?;
        if indices.contains(&index) {
            return Err(item.mistake(format!("speaker {} is listed twice", quoted(name)), "remove one"));
        }
        indices.push(index);
    }
    if indices.is_empty() {
        return Err(
            field.mistake("`speakers` is empty", "name a speaker, or remove the key to pan the source")
        );
    }
    Ok(indices)
}

fn format(field: Field, channels: Option<usize>) -> Result<BedFormat> {
    let name = field.choice(&BEDS, |name| name)?;
    let channels =
        channels.ok_or_else(|| field.mistake("a `bed` needs a `file`", "give one, or remove `bed`"))?;
    let all = [BedFormat::Stereo, BedFormat::Surround51, BedFormat::Surround714]
        .into_iter()
        .chain((1..=MAX_ORDER).map(|order| BedFormat::Ambix { order }))
        .chain([3, 4, 5, 6, 7, 8, 9, 11, 16].map(|channels| BedFormat::Fuma { channels }));
    let named = all.filter(|format| format.name() == name);
    named.clone().find(|format| format.channels() == channels).ok_or_else(|| {
        let counts: Vec<_> = named.map(|format| format.channels().to_string()).collect();
        let cause =
            format!("`bed: {name}` takes {} channels, and the file has {channels}", counts.join(" or "));
        field.mistake(cause, "name the format that the file is in, or export it again")
    })
}
