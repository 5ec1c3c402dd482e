//! `reverb` and `zones`.

use periphon_spatial::Region;

use super::position;
use crate::field::{Field, Result};
use crate::limits::{DAMPING, DECAY_S, GAIN_DB, LAW_M, MAX_ZONES, MIN_GAIN_DB};
use crate::table::Table;
use crate::{Ambience, Reverb, Show, Zone};

pub const KEYS: &[&str] = &["decay_s", "damping", "gain_db", "range_m"];
pub const ZONE_KEYS: &[&str] =
    &["name", "xyz", "aed", "geo", "size_m", "radius_m", "edge_m", "decay_s", "damping", "gain_db"];
const USUAL: Ambience = Ambience { decay_s: [0.8, 3.0], damping: [0.3, 0.7], gain_db: -12.0 };
/// As in Storms's sound server.
const USUAL_RANGE_M: f64 = 800.0;

pub fn read(root: &Table, show: &Show) -> Result<Option<Reverb>> {
    let mut reverb = Reverb { ambience: USUAL, range_m: USUAL_RANGE_M, zones: Vec::new() };
    let settings = root.maybe("reverb", |f| Table::or_flag(f, KEYS, "{decay_s: 2}"))?.flatten();
    if let Some(table) = &settings {
        reverb.ambience = ambience(table, USUAL)?;
        reverb.range_m = table.or("range_m", USUAL_RANGE_M, |f| f.number(LAW_M))?;
    }
    let example = "zones: [{xyz: [0, 20, 0], radius_m: 10, decay_s: 4}]";
    for item in root.or("zones", Vec::new(), |f| f.list_up_to(MAX_ZONES, example))? {
        reverb.zones.push(zone(&Table::of(item, ZONE_KEYS)?, reverb.ambience, show)?);
    }
    if settings.is_none() {
        reverb.ambience.gain_db = MIN_GAIN_DB;
    }
    Ok((settings.is_some() || !reverb.zones.is_empty()).then_some(reverb))
}

fn ambience(table: &Table, outer: Ambience) -> Result<Ambience> {
    Ok(Ambience {
        decay_s: table.or("decay_s", outer.decay_s, |f| f.pair(DECAY_S, "[near, far]"))?,
        damping: table.or("damping", outer.damping, |f| f.pair(DAMPING, "[near, far]"))?,
        gain_db: table.or("gain_db", outer.gain_db, |f| f.number(GAIN_DB))?,
    })
}

fn zone(table: &Table, outer: Ambience, show: &Show) -> Result<Zone> {
    let lacks = |what: &str, help: &str| table.field.mistake(format!("this zone has no {what}"), help);
    let centre = position::in_world(table, show)?
        .ok_or_else(|| lacks("position", "give its middle with `xyz` or `geo`"))?
        .position();
    let region = match table.one_of(&["size_m", "radius_m"])? {
        Some(("size_m", field)) => Region::Box { centre, size: position::lengths(field, LAW_M)? },
        Some((_, field)) => Region::Sphere { centre, radius: field.number(LAW_M)? },
        None => return Err(lacks("size", "add `radius_m` for a sphere, or `size_m: [x, y, z]` for a box")),
    };
    Ok(Zone {
        name: table.maybe("name", Field::text)?.map(str::to_owned),
        region,
        edge_m: table.or("edge_m", 1.0, |f| f.number(0.0..=*LAW_M.end()))?,
        ambience: ambience(table, outer)?,
    })
}
