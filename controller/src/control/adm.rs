//! ADM-OSC 1.0. Its axes and angles are ours; its lengths are normalised, and what is out of range is clamped.

use std::ops::Range;

use periphon_show::{Command, Move, SourceCommand, limits};
use rosc::OscType;

use super::args::{doubles, flag, label, number, numbers, switch, text};
use super::native::source::{of_point, to};
use super::tree::{Args, Branch, Leaf, Subjects};
use crate::Array;
use crate::scene::{SILENT_DB, Scene};

pub(super) static BRANCHES: &[Branch] = &[
    Branch { path: "/adm/obj", subjects: Subjects::Sources, leaves: OBJECT, foreign: true },
    Branch { path: "/adm/lis", subjects: Subjects::Show, leaves: LISTENER, foreign: true },
    Branch { path: "/adm/env", subjects: Subjects::Show, leaves: ENVIRONMENT, foreign: true },
];

/// The range of each of three coordinates.
type Bounds = [(f64, f64); 3];
const POLAR: Bounds = [(-180.0, 180.0), (-90.0, 90.0), (0.0, 1.0)];
const CARTESIAN: Bounds = [(-1.0, 1.0); 3];
const ANGLES: Bounds = [(-180.0, 180.0); 3];

const OBJECT: &[Leaf] = &[
    polar::<0, 1>("azim"),
    polar::<1, 2>("elev"),
    polar::<2, 3>("dist"),
    polar::<0, 3>("aed"),
    cartesian::<0, 1>("x"),
    cartesian::<1, 2>("y"),
    cartesian::<2, 3>("z"),
    cartesian::<0, 2>("xy"),
    cartesian::<0, 3>("xyz"),
    Leaf::new(
        "w",
        |scene, at| of_point(scene, at, |state| doubles([state.spread.to / 360.0])),
        |array, at, args| to(array, at, SourceCommand::Spread(360.0 * clamped(args, 1.0)?)),
    ),
    Leaf::new("gain", gain, |array, at, args| {
        to(array, at, SourceCommand::Gain((20.0 * clamped(args, f64::MAX)?.log10()).min(limits::MAX_GAIN_DB)))
    }),
    Leaf::new(
        "dref",
        |scene, at| of_point(scene, at, |state| doubles([state.dref])),
        |array, at, args| to(array, at, SourceCommand::Dref(clamped(args, 1.0)?)),
    ),
    Leaf::new(
        "dmax",
        |scene, at| of_point(scene, at, |state| doubles([state.dmax.unwrap_or(state.radius)])),
        |array, at, args| to(array, at, SourceCommand::Dmax(clamped(args, limits::MAX_DISTANCE_M)?)),
    ),
    Leaf::new(
        "mute",
        |scene, at| flag(scene.sources[at].strip.mute),
        |array, at, args| {
            to(
                array,
                at,
                SourceCommand::Mute(clamped(args, 1.0).map(|mute| mute > 0.0).or_else(|_| switch(args))?),
            )
        },
    ),
    Leaf::new(
        "name",
        |scene, at| text(scene.sources[at].name.as_deref().unwrap_or("")),
        |array, at, args| to(array, at, SourceCommand::Name(label(args)?)),
    ),
];

/// The single coordinates are not in the specification, but its reference package sends them.
const LISTENER: &[Leaf] = &[
    standing::<0, 3>("xyz"),
    standing::<0, 1>("x"),
    standing::<1, 2>("y"),
    standing::<2, 3>("z"),
    facing::<0, 3>("ypr"),
    facing::<0, 1>("yaw"),
    facing::<1, 2>("pitch"),
    facing::<2, 3>("roll"),
];

const ENVIRONMENT: &[Leaf] = &[Leaf::new(
    "change",
    |scene, _| text(&scene.environment),
    |_, _, args| Ok(Some(Command::Environment(label(args)?))),
)];

/// Infinity is a fault of the sender's, and as a gain it would be a blast.
fn clamped(args: Args<'_>, most: f64) -> Result<f64, String> {
    let [value] = numbers(args)?;
    if value.is_finite() { Ok(value.clamp(0.0, most)) } else { Err("its number must be finite".to_owned()) }
}

fn gain(scene: &Scene, index: usize) -> Vec<OscType> {
    let db = scene.sources[index].strip.gain_db;
    doubles([if db > SILENT_DB { 10f64.powf(db / 20.0) } else { 0.0 }])
}

/// The arguments, clamped, as these of three coordinates.
fn read(args: Args<'_>, axes: Range<usize>, bounds: Bounds) -> Result<[Option<f64>; 3], String> {
    let mut parts = [None; 3];
    for (axis, arg) in axes.clone().zip(args) {
        parts[axis] = number(arg)
            .filter(|value| value.is_finite())
            .map(|value| value.clamp(bounds[axis].0, bounds[axis].1));
    }
    match axes.len() {
        count if args.len() == count && parts.iter().flatten().count() == count => Ok(parts),
        1 => Err("it takes one finite number".to_owned()),
        count => Err(format!("it takes {count} finite numbers")),
    }
}

fn write(values: [f64; 3], axes: Range<usize>, bounds: Bounds) -> Vec<OscType> {
    doubles(axes.map(|axis| values[axis].clamp(bounds[axis].0, bounds[axis].1)))
}

/// The same angle within half a turn.
fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

fn moved(
    array: &Array,
    index: usize,
    parts: [Option<f64>; 3],
    polar: bool,
) -> Result<Option<Command>, String> {
    to(array, index, SourceCommand::Move(Move { parts, polar, normalised: true }))
}

const fn polar<const FROM: usize, const TO: usize>(name: &'static str) -> Leaf {
    Leaf::new(
        name,
        |scene, at| {
            of_point(scene, at, |state| {
                write([wrapped(state.aed[0]), state.aed[1], state.aed[2] / state.unit_m()], FROM..TO, POLAR)
            })
        },
        |array, at, args| moved(array, at, read(args, FROM..TO, POLAR)?, true),
    )
}

const fn cartesian<const FROM: usize, const TO: usize>(name: &'static str) -> Leaf {
    Leaf::new(
        name,
        |scene, at| {
            of_point(scene, at, |state| {
                write((state.position() / state.unit_m()).into(), FROM..TO, CARTESIAN)
            })
        },
        |array, at, args| moved(array, at, read(args, FROM..TO, CARTESIAN)?, false),
    )
}

const fn standing<const FROM: usize, const TO: usize>(name: &'static str) -> Leaf {
    Leaf::new(
        name,
        |scene, _| write(scene.listener.xyz.map(|metres| metres / scene.array.radius), FROM..TO, CARTESIAN),
        |array, _, args| {
            let parts = read(args, FROM..TO, CARTESIAN)?.map(|part| Some(part? * array.radius));
            Ok(Some(Command::ListenerPosition(parts)))
        },
    )
}

const fn facing<const FROM: usize, const TO: usize>(name: &'static str) -> Leaf {
    Leaf::new(
        name,
        |scene, _| write(scene.listener.ypr.map(wrapped), FROM..TO, ANGLES),
        |_, _, args| Ok(Some(Command::ListenerRotation(read(args, FROM..TO, ANGLES)?))),
    )
}
