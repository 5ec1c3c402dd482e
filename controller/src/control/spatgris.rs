//! SpatGRIS's one address, as ControlGRIS sends it. Its azimuths run clockwise, and radius 1 is the array's.

use periphon_show::{Command, Move, SourceCommand};
use rosc::OscType;

use super::Refusal;
use super::args::{colour, finite, number};
use super::tree::Args;
use crate::Array;

pub(super) const ADDRESS: &str = "/spat/serv";
const LARGEST_RADIUS: f64 = 3.0;
/// Half the side of its cube's extended field.
const LARGEST_COORDINATE: f64 = 5.0 / 3.0;

pub(super) fn parse(args: Args<'_>, array: &Array) -> Result<Vec<Command>, Refusal> {
    let (form, rest) = match args {
        [OscType::String(form), rest @ ..] => (form.as_str(), rest),
        _ => ("", args),
    };
    let whole = |id: &f64| id.fract() == 0.0 && (0.0..=f64::from(u16::MAX)).contains(id);
    let id =
        rest.first().and_then(number).filter(whole).ok_or_else(|| "it takes a source's number".to_owned())?;
    let changes = changes(form, &rest[1..], array.radius).map_err(|cause| match form {
        "" => format!("after a source's number, {cause}"),
        _ => format!("after `{form}` and a source's number, {cause}"),
    })?;
    // The older forms count from 0.
    let id = id as u32 + u32::from(matches!(form, "" | "reset" | "colour"));
    let index = array.source(id).ok_or_else(|| Refusal::Unused(format!("the show has no source {id}")))?;
    if let Some(cause) = changes.iter().find_map(|change| array.show.sources[index].refuses(change)) {
        return Err(Refusal::Unused(format!("source {id}: {cause}")));
    }
    Ok(changes.into_iter().map(|change| Command::Source(id, change)).collect())
}

fn changes(form: &str, args: Args<'_>, radius: f64) -> Result<Vec<SourceCommand>, String> {
    let placed = |to: Move, across: f64, up: f64| {
        // A source is round, so it takes the larger span. The vertical one covers half a turn at most.
        let degrees = (360.0 * across.clamp(0.0, 1.0)).max(180.0 * up.clamp(0.0, 1.0));
        vec![SourceCommand::Move(to), SourceCommand::Spread(degrees)]
    };
    Ok(match (form, args) {
        ("pol", _) => {
            let [azimuth, elevation, distance, across, up] = finite(args)?;
            placed(polar(degrees(azimuth), degrees(elevation), distance, radius), across, up)
        }
        ("deg", _) => {
            let [azimuth, elevation, distance, across, up] = finite(args)?;
            placed(polar(azimuth, elevation, distance, radius), across, up)
        }
        ("car", _) => {
            let [x, y, z, across, up] = finite(args)?;
            placed(
                Move::xyz([x, y, z].map(|part| part.clamp(-LARGEST_COORDINATE, LARGEST_COORDINATE) * radius)),
                across,
                up,
            )
        }
        ("", _) => {
            // A gain may follow, which SpatGRIS does not use either.
            let [azimuth, zenith, across, up, distance] =
                finite(if args.len() == 6 { &args[..5] } else { args })?;
            placed(polar(degrees(azimuth), 90.0 - degrees(zenith), distance, radius), across / 2.0, up * 2.0)
        }
        ("clr" | "reset", _) => vec![SourceCommand::Placed(false)],
        ("alg", [OscType::String(mode)]) if mode.eq_ignore_ascii_case("dome") => {
            vec![SourceCommand::Hybrid(false)]
        }
        ("alg", [OscType::String(mode)]) if mode.eq_ignore_ascii_case("cube") => {
            vec![SourceCommand::Hybrid(true)]
        }
        ("alg", _) => return Err("it takes `dome` or `cube`".to_owned()),
        ("colour", _) => vec![SourceCommand::Colour(colour(args)?)],
        _ => {
            return Err(
                "nothing is known; the forms are pol, deg, car, clr, alg, colour and reset".to_owned()
            );
        }
    })
}

fn degrees(radians: f64) -> f64 {
    (radians % std::f64::consts::TAU).to_degrees()
}

/// An elevation past the pole, or a negative radius, goes on through to the other side.
fn polar(clockwise: f64, elevation: f64, distance: f64, radius: f64) -> Move {
    let half_turn = |degrees: f64| (degrees + 180.0).rem_euclid(360.0) - 180.0;
    let elevation = half_turn(elevation + if distance < 0.0 { 180.0 } else { 0.0 });
    let (azimuth, elevation) = match elevation.abs() > 90.0 {
        true => (180.0 - clockwise, 180f64.copysign(elevation) - elevation),
        false => (-clockwise, elevation),
    };
    Move::aed([half_turn(azimuth), elevation, distance.abs().min(LARGEST_RADIUS) * radius])
}
