//! `xyz`, `aed` and `ypr`.

use std::ops::RangeInclusive;

use periphon_spatial::{Geo, Vec3};

use crate::field::{DECIMAL_COMMA, Field, Result};
use crate::limits::MAX_DISTANCE_M;
use crate::table::Table;
use crate::{Move, Show};

/// The position of a speaker or a source, if it states one.
pub fn read(table: &Table) -> Result<Option<Vec3>> {
    Ok(written(table)?.map(Move::position))
}

/// The same, in the coordinates that it was written in.
fn written(table: &Table) -> Result<Option<Move>> {
    let read =
        |(key, field)| if key == "xyz" { xyz(field).map(|xyz| Move::xyz(xyz.into())) } else { aed(field) };
    table.one_of(&["xyz", "aed"])?.map(read).transpose()
}

/// The same for something in the world, which may be placed by latitude and longitude.
pub fn in_world(table: &Table, show: &Show) -> Result<Option<Move>> {
    let Some(("geo", field)) = table.one_of(&["xyz", "aed", "geo"])? else { return written(table) };
    let origin = show.world.geo_origin.ok_or_else(|| {
        field.mistake("`geo` needs the world's origin", "add `geo_origin: [latitude, longitude]` to the show")
    })?;
    let offset = origin.offset_to(geo(field, origin.height_m)?);
    if offset.abs().max_element() > MAX_DISTANCE_M {
        return Err(field.mistake(
            format!("this is more than {MAX_DISTANCE_M} m from `geo_origin`"),
            "the latitude comes first",
        ));
    }
    Ok(Some(Move::xyz(offset.into())))
}

/// `[latitude, longitude]`, or those and a height.
pub fn geo(field: Field, usual_height_m: f64) -> Result<Geo> {
    let items = field.list("[latitude, longitude]")?;
    if !(2..=3).contains(&items.len()) {
        let help =
            format!("give [latitude, longitude] in degrees, and a height if you like; {DECIMAL_COMMA}");
        return Err(
            field.mistake(format!("{field} needs two or three numbers, and has {}", items.len()), help)
        );
    }
    let part = |index: usize, name, most: f64| {
        items.get(index).map(|item| Field::keyed(name, item.value).number(-most..=most))
    };
    Ok(Geo {
        latitude: part(0, "latitude", 90.0).unwrap_or(Ok(0.0))?,
        longitude: part(1, "longitude", 360.0).unwrap_or(Ok(0.0))?,
        height_m: part(2, "height", MAX_DISTANCE_M).unwrap_or(Ok(usual_height_m))?,
    })
}

pub fn xyz(field: Field) -> Result<Vec3> {
    lengths(field, -MAX_DISTANCE_M..=MAX_DISTANCE_M)
}

/// A length along each axis.
pub fn lengths(field: Field, range: RangeInclusive<f64>) -> Result<Vec3> {
    let [x, y, z] = three(field, ["x", "y", "z"])?.map(|part| part.number(range.clone()));
    Ok(Vec3::new(x?, y?, z?))
}

fn aed(field: Field) -> Result<Move> {
    let [azimuth, elevation, distance] = three(field, ["azimuth", "elevation", "distance"])?;
    Ok(Move::aed([
        azimuth.finite()?,
        elevation.number(-90.0..=90.0)?,
        distance.number(0.0..=MAX_DISTANCE_M)?,
    ]))
}

pub fn ypr(field: Field) -> Result<[f64; 3]> {
    let [yaw, pitch, roll] = three(field, ["yaw", "pitch", "roll"])?.map(|part| part.number(-360.0..=360.0));
    Ok([yaw?, pitch?, roll?])
}

pub fn three<'a>(field: Field<'a>, names: [&'static str; 3]) -> Result<[Field<'a>; 3]> {
    let form = || format!("[{}]", names.join(", "));
    let items = field.list(&form())?;
    if items.len() == 3 {
        return Ok([0, 1, 2].map(|index| Field::keyed(names[index], items[index].value)));
    }
    let help = match items.len() {
        4.. => format!("give {}, and {DECIMAL_COMMA}", form()),
        _ => format!("give {}, with commas between them", form()),
    };
    Err(field.mistake(format!("{field} needs three numbers, and has {}", items.len()), help))
}
