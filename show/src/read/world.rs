//! `geo_origin`, `gps` and `air`, and what happens to a sound on its way.

use periphon_spatial::{DistanceLaw, FARTHEST_M, Falloff};

use super::position;
use crate::field::{Field, Result};
use crate::limits::{CELSIUS, GAIN_DB, HUMIDITY, LAW_M, MAX_SOUNDING, USUAL_SOUNDING};
use crate::table::Table;
use crate::{Gps, Propagation, World};

pub const GPS_KEYS: &[&str] = &["smooth_s", "jump_m", "declination"];
pub const AIR_KEYS: &[&str] = &["temperature_c", "humidity_percent"];
pub const LAW_KEYS: &[&str] = &["type", "reference_m", "range_m"];
/// The keys of [`propagation`].
pub const PROPAGATION_KEYS: [&str; 6] = ["distance", "travel", "air", "reverb_db", "room_db", "dry"];
/// Where Storms's law is at full level.
const LOG_REFERENCE_M: f64 = 25.0;

/// The settings, with nothing in the world yet.
pub fn settings(root: &Table) -> Result<World> {
    let section = |key, keys| root.get(key).map_or(Ok(Table::empty(root.field)), |f| Table::of(f, keys));
    let (gps, air) = (section("gps", GPS_KEYS)?, section("air", AIR_KEYS)?);
    let usual = World::default();
    Ok(World {
        geo_origin: root.maybe("geo_origin", |f| position::geo(f, 0.0))?,
        gps: Gps {
            smooth_s: gps.or("smooth_s", usual.gps.smooth_s, |f| f.number(0.0..=60.0))?,
            jump_m: gps.or("jump_m", usual.gps.jump_m, |f| f.number(LAW_M))?,
            declination: gps.or("declination", usual.gps.declination, |f| f.number(-180.0..=180.0))?,
        },
        air: [
            air.or("temperature_c", usual.air[0], |f| f.number(CELSIUS))?,
            air.or("humidity_percent", usual.air[1], |f| f.number(HUMIDITY))?,
        ],
        max_sounds: root.or("max_sounds", USUAL_SOUNDING, |f| f.whole(1..=MAX_SOUNDING))? as usize,
        ..usual
    })
}

/// `radius` is the array's.
pub fn propagation(table: &Table, radius: f64) -> Result<Propagation> {
    let distance = table.or("distance", DistanceLaw::NONE, |f| law(f, radius))?;
    let travel = table.or("travel", false, Field::flag)?;
    if let Some(field) = table.get("travel").filter(|_| travel && distance.range_m > FARTHEST_M) {
        let cause = format!("sound travels up to {FARTHEST_M} m, and `range_m` is {}", distance.range_m);
        return Err(field.mistake(cause, "shorten the range, or remove `travel`"));
    }
    Ok(Propagation {
        distance,
        travel,
        air: table.or("air", false, Field::flag)?,
        reverb_db: table.or("reverb_db", 0.0, |f| f.number(GAIN_DB))?,
        room_db: table.or("room_db", crate::limits::MIN_GAIN_DB, |f| f.number(GAIN_DB))?,
        dry: table.or("dry", true, Field::flag)?,
    })
}

fn law(field: Field, radius: f64) -> Result<DistanceLaw> {
    if field.finite().is_ok() {
        return Err(field.must_be(
            "a law: none, inverse, log or aura",
            "a source's own distance is the last number of `aed`",
        ));
    }
    let (name, table) = Table::typed(field, "{type: inverse, reference_m: 2}")?;
    let falloff = name.choice(&Falloff::ALL, Falloff::name)?;
    table.allow(if falloff == Falloff::None { &["type"] } else { LAW_KEYS })?;
    distances(&table, falloff, radius)
}

/// A law of this shape, with any `reference_m` and `range_m` in the table.
pub fn distances(table: &Table, falloff: Falloff, radius: f64) -> Result<DistanceLaw> {
    let [reference, range] = ["reference_m", "range_m"].map(|key| table.maybe(key, |f| f.number(LAW_M)));
    let (reference_m, range_m) = match (falloff, reference?, range?) {
        (Falloff::None, ..) => return Ok(DistanceLaw::NONE),
        (Falloff::Aura, Some(reference), None) => (reference, 2.0 * reference),
        (Falloff::Aura, None, None) => (5.0 * radius, 10.0 * radius),
        (_, reference, range) => {
            let range = range.unwrap_or(FARTHEST_M);
            let usual = match falloff {
                Falloff::Log => LOG_REFERENCE_M,
                Falloff::Inverse => radius,
                _ => range,
            };
            (reference.unwrap_or(usual.min(range / 2.0)), range)
        }
    };
    match table.get("reference_m").filter(|_| reference_m >= range_m) {
        Some(field) => {
            Err(field
                .must_be(&format!("less than the range, {range_m}"), "a sound is silent from `range_m` on"))
        }
        None => Ok(DistanceLaw { falloff, reference_m, range_m }),
    }
}
