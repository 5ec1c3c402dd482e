//! `xyz`, `aed` and `ypr`.

use periphon_spatial::Vec3;

use crate::Move;
use crate::field::{DECIMAL_COMMA, Field, Result};
use crate::limits::MAX_DISTANCE_M;
use crate::table::Table;

/// The position of a speaker or a source, if it states one.
pub fn read(table: &Table) -> Result<Option<Vec3>> {
    Ok(written(table)?.map(Move::position))
}

/// The same, in the coordinates that it was written in.
pub fn written(table: &Table) -> Result<Option<Move>> {
    let read =
        |(key, field)| if key == "xyz" { xyz(field).map(|xyz| Move::xyz(xyz.into())) } else { aed(field) };
    table.one_of(&["xyz", "aed"])?.map(read).transpose()
}

pub fn xyz(field: Field) -> Result<Vec3> {
    let [x, y, z] = three(field, ["x", "y", "z"])?.map(|part| part.number(-MAX_DISTANCE_M..=MAX_DISTANCE_M));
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
