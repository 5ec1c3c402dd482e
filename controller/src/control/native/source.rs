//! `/source/ID/…`

use std::sync::Arc;

use periphon_show::SourceCommand::{self, *};
use periphon_show::{Command, Motion as Moves, Routing, limits};
use periphon_spatial::{Vec3, Wander};
use rosc::OscType;

use super::world::{from_geo, to_geo};
use crate::Array;
use crate::control::args::*;
use crate::control::tree::{Args, Leaf};
use crate::index::missing;
use crate::scene::{Aspect, Scene, SourceState};

pub(in crate::control) fn to(
    array: &Array,
    index: usize,
    change: SourceCommand,
) -> Result<Option<Command>, String> {
    Ok(Some(Command::Source(array.show.sources[index].id, change)))
}

/// A value that only a point has.
pub(in crate::control) fn of_point(
    scene: &Scene,
    index: usize,
    value: impl Fn(&SourceState) -> Vec<OscType>,
) -> Vec<OscType> {
    let state = &scene.sources[index];
    if *state.recipe.routing == Routing::Point { value(state) } else { Vec::new() }
}

/// In the order in which the state file restores them.
pub(super) const LEAVES: &[Leaf] = &[
    Leaf::new(
        "name",
        |scene, at| text(scene.sources[at].name.as_deref().unwrap_or("")),
        |array, at, args| to(array, at, Name(label(args)?)),
    )
    .saved(Aspect::Name),
    Leaf::new("colour", written_colour, |array, at, args| to(array, at, Colour(colour(args)?)))
        .saved(Aspect::Colour),
    Leaf::new(
        "dmax",
        |scene, at| of_point(scene, at, |state| doubles([state.dmax.unwrap_or(0.0)])),
        |array, at, args| to(array, at, Dmax(within(args, 0.0..=limits::MAX_DISTANCE_M)?)),
    )
    .saved(Aspect::Dmax),
    Leaf::new(
        "dref",
        |scene, at| of_point(scene, at, |state| doubles([state.dref])),
        |array, at, args| to(array, at, Dref(within(args, 0.0..=1.0)?)),
    )
    .saved(Aspect::Dref),
    Leaf::new(
        "xyz",
        |scene, at| of_point(scene, at, |state| doubles(state.position().to_array())),
        |array, at, args| to(array, at, Move(periphon_show::Move::xyz(metres(args)?))),
    )
    .saved(Aspect::Position),
    Leaf::new("aed", |scene, at| of_point(scene, at, |state| doubles(state.aed)), aed),
    Leaf::new(
        "geo",
        |scene, at| {
            of_point(scene, at, |state| doubles(to_geo(scene, state.position()).into_iter().flatten()))
        },
        |array, at, args| to(array, at, Move(periphon_show::Move::xyz(from_geo(array, args)?.into()))),
    ),
    Leaf::new(
        "ypr",
        |scene, at| doubles(scene.sources[at].ypr.into_iter().flatten()),
        |array, at, args| to(array, at, Rotation(finite(args)?)),
    )
    .saved(Aspect::Rotation),
    Leaf::reading("now", |scene, at| {
        of_point(scene, at, |state| {
            doubles(state.track.at(scene.now).position().iter().flat_map(Vec3::to_array))
        })
    })
    .restless(),
    Leaf::new(
        "placed",
        |scene, at| of_point(scene, at, |state| flag(state.placed)),
        |array, at, args| to(array, at, Placed(switch(args)?)),
    )
    .saved(Aspect::Placed),
    Leaf::new(
        "attached",
        |scene, at| flag(scene.sources[at].attached),
        |array, at, args| to(array, at, Attached(switch(args)?)),
    )
    .saved(Aspect::Attached),
    Leaf::new(
        "glide_ms",
        |scene, at| doubles([scene.sources[at].glide_ms]),
        |array, at, args| {
            to(array, at, Glide(within(args, 0.0..=*limits::GLIDE_MS.end())?.max(*limits::GLIDE_MS.start())))
        },
    )
    .saved(Aspect::Glide),
    Leaf::new("orbit", period, orbit).saved(Aspect::Motion),
    Leaf::new("wander", wandering, wander).saved(Aspect::Motion),
    Leaf::new("path", path_name, path).saved(Aspect::Motion),
    Leaf::new(
        "panner",
        |scene, at| text(&scene.sources[at].panner_text()),
        |array, at, args| to(array, at, Panner(panner(args)?)),
    )
    .saved(Aspect::Panner),
    Leaf::new(
        "spread",
        |scene, at| of_point(scene, at, |state| doubles([state.spread.to])),
        |array, at, args| to(array, at, Spread(within(args, limits::SPREAD)?)),
    )
    .saved(Aspect::Spread),
    Leaf::new(
        "gain_db",
        |scene, at| doubles([scene.sources[at].strip.gain_db]),
        |array, at, args| to(array, at, Gain(gain_db(args)?)),
    )
    .saved(Aspect::Gain),
    Leaf::new(
        "mute",
        |scene, at| flag(scene.sources[at].strip.mute),
        |array, at, args| to(array, at, Mute(switch(args)?)),
    )
    .saved(Aspect::Mute),
    Leaf::new(
        "reverb_db",
        |scene, at| of_point(scene, at, |state| doubles([state.propagation.reverb_db])),
        |array, at, args| to(array, at, Reverb(gain_db(args)?)),
    )
    .saved(Aspect::Reverb),
    Leaf::new(
        "room_db",
        |scene, at| of_point(scene, at, |state| doubles([state.propagation.room_db])),
        |array, at, args| to(array, at, Room(gain_db(args)?)),
    )
    .saved(Aspect::Room),
    Leaf::button("play", |array, at, args| if pressed(args)? { to(array, at, Play) } else { Ok(None) }),
    Leaf::button("stop", |array, at, args| if pressed(args)? { to(array, at, Stop) } else { Ok(None) }),
    Leaf::new(
        "playing",
        |scene, at| flag(scene.sources[at].transport.is_playing(scene.now)),
        |array, at, args| to(array, at, if switch(args)? { Play } else { Stop }),
    )
    .saved(Aspect::Playing),
    Leaf::new(
        "seek",
        |scene, at| doubles([scene.seconds(scene.sources[at].transport.position(scene.now))]),
        |array, at, args| to(array, at, Seek(within(args, 0.0..=limits::MAX_SECONDS)?)),
    )
    .restless(),
];

fn written_colour(scene: &Scene, index: usize) -> Vec<OscType> {
    text(
        &scene.sources[index]
            .colour
            .map_or(String::new(), |[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}")),
    )
}

fn aed(array: &Array, index: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    match finite(args)? {
        [_, _, distance] if !(0.0..=limits::MAX_DISTANCE_M).contains(&distance) => {
            Err(format!("a distance cannot be negative, or more than {} m", limits::MAX_DISTANCE_M))
        }
        [_, elevation, _] if elevation.abs() > 90.0 => Err("an elevation is from -90 to 90".to_owned()),
        aed => to(array, index, Move(periphon_show::Move::aed(aed))),
    }
}

fn period(scene: &Scene, index: usize) -> Vec<OscType> {
    doubles([if let Moves::Orbit(seconds) = scene.sources[index].track.motion { seconds } else { 0.0 }])
}

fn orbit(array: &Array, index: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    let ([seconds], least) = (finite(args)?, limits::MIN_ORBIT_SECONDS);
    if seconds != 0.0 && seconds.abs() < least {
        return Err(format!("a turn takes at least {least} s either way, and 0 stops it"));
    }
    to(array, index, Motion(if seconds == 0.0 { Moves::Still } else { Moves::Orbit(seconds) }))
}

fn wandering(scene: &Scene, index: usize) -> Vec<OscType> {
    of_point(scene, index, |state| match state.track.motion {
        Moves::Wander(Wander { seed, extent, speed }) => {
            [doubles([speed, extent.x, extent.y, extent.z]), vec![OscType::Int(seed as i32)]].concat()
        }
        _ => doubles([0.0]),
    })
}

fn wander(array: &Array, index: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    let (level, id) = (array.radius / 2.0, f64::from(array.show.sources[index].id));
    let (speed, extent, seed) = match args.iter().map(number).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[0.0, ..]) => return to(array, index, Motion(Moves::Still)),
        Some(&[speed]) => (speed, [level, level, 0.0], id),
        Some(&[speed, level]) => (speed, [level, level, 0.0], id),
        Some(&[speed, x, y, z]) => (speed, [x, y, z], id),
        Some(&[speed, x, y, z, seed]) => (speed, [x, y, z], seed),
        _ => return Err("it takes a speed, then one extent or three, then a seed".to_owned()),
    };
    let [x, y, z] = extent.map(|metres| in_range(metres, limits::WANDER_EXTENT_M));
    let (speed, seed) =
        (in_range(speed, limits::WANDER_SPEED)?, in_range(seed, 0.0..=i32::MAX.into())? as u32);
    to(array, index, Motion(Moves::Wander(Wander { seed, extent: Vec3::new(x?, y?, z?), speed })))
}

fn path_name(scene: &Scene, index: usize) -> Vec<OscType> {
    of_point(scene, index, |state| {
        let Moves::Path(own) = &state.track.motion else { return text("") };
        text(scene.array.show.path_name(own).unwrap_or(""))
    })
}

fn path(array: &Array, index: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    let (name, paths) = (name(args)?, &array.show.paths);
    match paths.iter().find(|(known, _)| *known == name) {
        Some((_, path)) => to(array, index, Motion(Moves::Path(Arc::clone(path)))),
        None if name.is_empty() || name == "0" => to(array, index, Motion(Moves::Still)),
        None => Err(missing("path", &name, paths.iter().map(|(name, _)| name.as_str()))),
    }
}
