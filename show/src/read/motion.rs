//! `orbit`, `path` and `wander`, and the show's `paths`.

use std::sync::Arc;

use periphon_spatial::{Curve, Keyframe, Path, Repeat, Vec3, Wander};

use super::position;
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{MAX_SECONDS, MIN_ORBIT_SECONDS, WANDER_EXTENT_M, WANDER_SPEED};
use crate::suggest::offer_defined;
use crate::table::Table;
use crate::{Motion, Show};

pub const PATH_KEYS: &[&str] = &["points", "curve", "repeat"];
pub const POINT_KEYS: &[&str] = &["seconds", "xyz", "aed"];
pub const WANDER_KEYS: &[&str] = &["extent_m", "speed_mps", "seed"];
const POINTS: &str = "points: [{seconds: 0, xyz: [0, 2, 0]}, {seconds: 5, xyz: [2, 0, 0]}]";
/// Keyframes closer than a block's length could not be told apart.
const SHORTEST_LEG_S: f64 = 0.001;

pub type Paths = Vec<(String, Arc<Path>)>;

pub fn paths(field: Field) -> Result<Paths> {
    let table = Table::open(field, &format!("{{NAME: {{{POINTS}}}}}"))?;
    table.entries.iter().map(|entry| Ok((entry.key.to_owned(), Arc::new(path(entry.field)?)))).collect()
}

/// The motion in a source or a cue, if it gives one. A path that is written out joins the show's as `own_name`.
pub fn read(table: &Table, id: u32, own_name: &str, show: &mut Show) -> Result<Option<Motion>> {
    let Some((key, field)) = table.one_of(&["orbit", "path", "wander", "still"])? else { return Ok(None) };
    Ok(Some(match key {
        "orbit" => orbit(field)?,
        "wander" => wander(field, id, show.radius())?,
        "path" => Motion::Path(named_or_own(field, own_name, &mut show.paths)?),
        _ if field.flag()? => Motion::Still,
        _ => return Err(field.must_be("true", "give `orbit`, `path` or `wander` to start a motion")),
    }))
}

fn orbit(field: Field) -> Result<Motion> {
    let field = Table::of(field, &["seconds"])?.require("seconds", "{seconds: 10}")?;
    let seconds = field.finite()?;
    if seconds.abs() < MIN_ORBIT_SECONDS {
        let wanted = format!("at least {MIN_ORBIT_SECONDS}, with either sign");
        return Err(field.must_be(&wanted, "give the time for one turn, or remove `orbit` to stand still"));
    }
    Ok(Motion::Orbit(seconds))
}

fn wander(field: Field, id: u32, radius: f64) -> Result<Motion> {
    let table = Table::of(field, WANDER_KEYS)?;
    let level = |metres: f64| Vec3::new(metres, metres, 0.0);
    let extent = |field: Field| match field.value.text() {
        Some(_) => field.number(WANDER_EXTENT_M).map(level),
        None => position::lengths(field, WANDER_EXTENT_M),
    };
    Ok(Motion::Wander(Wander {
        extent: table.or("extent_m", level(radius / 2.0), extent)?,
        speed: table.or("speed_mps", 0.5, |f| f.number(WANDER_SPEED))?,
        seed: table.or("seed", id, |f| f.whole(0..=i32::MAX as u32))?,
    }))
}

fn named_or_own(field: Field, own_name: &str, paths: &mut Paths) -> Result<Arc<Path>> {
    let find = |name: &str| paths.iter().find(|(known, _)| known == name).map(|(_, path)| Arc::clone(path));
    if field.value.text().is_some() {
        let name = field.text()?;
        return find(name).ok_or_else(|| {
            let known = paths.iter().map(|(name, _)| name.as_str());
            let help = offer_defined(name, known, "define it under `paths`, or write its `points` here");
            field.mistake(format!("there is no path called {}", quoted(name)), help)
        });
    }
    let own = Arc::new(path(field)?);
    match find(own_name) {
        Some(other) if other != own => {
            let cause = format!("this path would be called {}, and another is", quoted(own_name));
            return Err(field.mistake(cause, "give one of them a name of its own under `paths`"));
        }
        Some(_) => {}
        None => paths.push((own_name.to_owned(), Arc::clone(&own))),
    }
    Ok(own)
}

fn path(field: Field) -> Result<Path> {
    let table = Table::of(field, PATH_KEYS)?;
    let (points, mut keyframes) = (table.require("points", POINTS)?, Vec::<Keyframe>::new());
    for item in points.list(POINTS)? {
        let point = Table::of(item, POINT_KEYS)?;
        let time = point.require("seconds", "{seconds: 5, xyz: [2, 0, 0]}")?;
        let seconds = time.number(0.0..=MAX_SECONDS)?;
        if let Some(last) = keyframes.last().filter(|last| seconds < last.seconds + SHORTEST_LEG_S * 0.999) {
            let wanted = format!("later than the point before, which is at {}", last.seconds);
            return Err(time.must_be(&wanted, "count every point's time from the start of the path"));
        }
        let help = "add `xyz: [x, y, z]` or `aed: [azimuth, elevation, distance]`";
        let missing = || Mistake::new(item.value.at, "this point has no position", help);
        keyframes.push(Keyframe { seconds, position: position::read(&point)?.ok_or_else(missing)? });
    }
    if keyframes.is_empty() {
        return Err(points.mistake("the path has no points", format!("write it like `{POINTS}`")));
    }
    Ok(Path::new(
        keyframes,
        table.or("curve", Curve::default(), |f| f.choice(&Curve::ALL, Curve::name))?,
        table.or("repeat", Repeat::default(), |f| f.choice(&Repeat::ALL, Repeat::name))?,
    ))
}
