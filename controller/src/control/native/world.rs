//! `/sound/NAME/…` and `/map/…`, and places on the Earth.

use periphon_show::{Command, MapCommand, SoundCommand, limits};
use periphon_spatial::{Geo, Vec3, to_aed};
use rosc::OscType;

use crate::control::args::*;
use crate::control::tree::{Args, Leaf};
use crate::scene::{Aspect, Scene, relative};
use crate::{Array, Pose};

/// Whole numbers up to this survive as doubles.
const LARGEST_KEY: f64 = (1u64 << 53) as f64;

fn sound(array: &Array, index: usize, change: SoundCommand) -> Result<Option<Command>, String> {
    Ok(Some(Command::Sound(array.show.world.sounds[index].name.clone(), change)))
}

pub(super) const SOUND: &[Leaf] = &[
    Leaf::button("play", |array, at, args| play(array, at, args, false)),
    Leaf::button("play_attached", |array, at, args| play(array, at, args, true)),
    Leaf::button(
        "stop",
        |array, at, args| if pressed(args)? { sound(array, at, SoundCommand::Stop) } else { Ok(None) },
    ),
    Leaf::button("loop", repeat),
    Leaf::button("end", |array, at, args| sound(array, at, SoundCommand::End(key(args)?))),
];

fn play(array: &Array, index: usize, args: Args<'_>, attached: bool) -> Result<Option<Command>, String> {
    let (position, gain_db) = match args.len() {
        0 | 1 if !pressed(args)? => return Ok(None),
        0 | 1 => (None, 0.0),
        3 => (Some(metres(args)?.into()), 0.0),
        4 => (Some(metres(&args[..3])?.into()), gain_db(&args[3..])?),
        _ => return Err("it takes x, y and z, and then a gain if you like".to_owned()),
    };
    sound(array, index, SoundCommand::Play { position, gain_db, attached })
}

fn key(args: Args<'_>) -> Result<u64, String> {
    let key = numbers::<1>(args).ok().filter(|[key]| key.fract() == 0.0 && (0.0..=LARGEST_KEY).contains(key));
    key.map(|[key]| key as u64).ok_or_else(|| "a loop's key is a whole number from 0".to_owned())
}

fn repeat(array: &Array, index: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    if args.len() != 3 && args.len() != 6 {
        return Err("it takes a key, a pitch and a gain, and then x, y and z if you like".to_owned());
    }
    let position = args.get(3..6).map(metres).transpose()?.map(Vec3::from);
    let (key, pitch, gain_db) =
        (key(&args[..1])?, within(&args[1..2], limits::PITCH)?, gain_db(&args[2..3])?);
    sound(array, index, SoundCommand::Loop { key, pitch, gain_db, position })
}

/// The place in the world of a latitude, a longitude and perhaps a height.
pub(super) fn from_geo(array: &Array, args: Args<'_>) -> Result<Vec3, String> {
    let origin = array.show.world.geo_origin.ok_or("the show has no `geo_origin`")?;
    let [latitude, longitude, height_m] = match args.len() {
        3 => finite(args)?,
        _ => finite(args).map(|[latitude, longitude]| [latitude, longitude, origin.height_m])?,
    };
    let place = Geo {
        latitude: in_range(latitude, -90.0..=90.0)?,
        longitude: in_range(longitude, -360.0..=360.0)?,
        height_m,
    };
    Some(origin.offset_to(place))
        .filter(|offset| offset.abs().max_element() <= limits::MAX_DISTANCE_M)
        .ok_or_else(|| format!("that is more than {} m from `geo_origin`", limits::MAX_DISTANCE_M))
}

pub(super) fn to_geo(scene: &Scene, position: Vec3) -> Option<[f64; 3]> {
    let Geo { latitude, longitude, height_m } = scene.array.show.world.geo_origin?.moved_by(position);
    Some([latitude, longitude, height_m])
}

/// The listener's compass heading.
pub(super) fn heading(scene: &Scene) -> f64 {
    (-scene.listener.ypr[0] - scene.array.show.world.gps.declination).rem_euclid(360.0)
}

pub(super) fn fix(array: &Array, _: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    if !(2..=3).contains(&args.len()) {
        return Err("it takes a latitude and a longitude, and then a heading if you like".to_owned());
    }
    let heading = args.get(2..3).map(finite).transpose()?.map(|[degrees]| degrees);
    Ok(Some(Command::Navigation { fix: Some(from_geo(array, &args[..2])?), heading }))
}

fn map(array: &Array, change: MapCommand) -> Result<Option<Command>, String> {
    array
        .show
        .world
        .map
        .as_ref()
        .map(|_| Some(Command::Map(change)))
        .ok_or_else(|| "the show has no map".to_owned())
}

fn of_map(scene: &Scene, value: Vec<OscType>) -> Vec<OscType> {
    if scene.array.show.world.map.is_some() { value } else { Vec::new() }
}

pub(super) const MAP: &[Leaf] = &[
    Leaf::new(
        "zoom",
        |scene, _| of_map(scene, doubles([scene.map.zoom])),
        |array, _, args| map(array, MapCommand::Zoom(within(args, limits::ZOOM)?)),
    )
    .saved(Aspect::Zoom),
    Leaf::new(
        "focus",
        |scene, _| of_map(scene, doubles([scene.map.focus])),
        |array, _, args| map(array, MapCommand::Focus(within(args, 0.0..=1.0)?)),
    )
    .saved(Aspect::Focus),
    Leaf::new(
        "sectors",
        |scene, _| of_map(scene, vec![OscType::Int(scene.map.sectors as i32)]),
        |array, _, args| {
            map(array, MapCommand::Sectors(within(args, 0.0..=limits::MAX_SECTORS.into())?.round() as usize))
        },
    )
    .saved(Aspect::Sectors),
    Leaf::new(
        "solo",
        |scene, _| of_map(scene, flag(scene.map.solo)),
        |array, _, args| map(array, MapCommand::Solo(switch(args)?)),
    )
    .saved(Aspect::Solo),
    Leaf::new(
        "gain_db",
        |scene, _| of_map(scene, doubles([scene.map.strip.gain_db])),
        |array, _, args| map(array, MapCommand::Gain(gain_db(args)?)),
    )
    .saved(Aspect::Gain),
    Leaf::new(
        "mute",
        |scene, _| of_map(scene, flag(scene.map.strip.mute)),
        |array, _, args| map(array, MapCommand::Mute(switch(args)?)),
    )
    .saved(Aspect::Mute),
    Leaf::reading("nearest", nearest).restless(),
];

/// Its name, its distance and its azimuth.
fn nearest(scene: &Scene, _: usize) -> Vec<OscType> {
    let (position, rotation) = (scene.listener.position.at(scene.now), scene.listener.rotation.at(scene.now));
    let here = position.position().unwrap_or_default();
    let entries = scene.array.show.world.map.iter().flat_map(|map| map.entries.iter());
    let nearest = entries
        .map(|entry| (entry.position.distance_squared(here), entry))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map_or(Vec::new(), |(_, entry)| {
        let [azimuth, _, metres] =
            to_aed(relative(Pose::At(entry.position), position, rotation).position().unwrap_or_default());
        [text(&entry.name), doubles([metres, azimuth])].concat()
    })
}
