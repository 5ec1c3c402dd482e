//! Periphon's own addresses.

pub(super) mod source;
mod world;

use periphon_show::{Command, CueCommand, HeadphonesCommand, SpeakerCommand};
use rosc::OscType;

use super::args::{doubles, finite, flag, gain_db, metres, name, pressed, switch, text};
use super::tree::{Args, Branch, Leaf, Subjects};
use crate::Array;
use crate::scene::{Aspect, Scene};

const fn branch(path: &'static str, subjects: Subjects, leaves: &'static [Leaf]) -> Branch {
    Branch { path, subjects, leaves, foreign: false }
}

pub(super) static BRANCHES: &[Branch] = &[
    branch("/source", Subjects::Sources, source::LEAVES),
    branch("/speaker", Subjects::Speakers, SPEAKER),
    branch("/master", Subjects::Master, MASTER),
    branch("/listener", Subjects::Listener, LISTENER),
    branch("/cue", Subjects::Show, CUE_LIST),
    branch("/cue", Subjects::Cues, CUE),
    branch("/sound", Subjects::Sounds, world::SOUND),
    branch("/map", Subjects::Map, world::MAP),
    branch("/room", Subjects::Room, ROOM),
    branch("/headphones", Subjects::Headphones, HEADPHONES),
];

fn speaker(array: &Array, index: usize, change: SpeakerCommand) -> Result<Option<Command>, String> {
    Ok(Some(Command::Speaker(array.show.speakers[index].name.clone(), change)))
}

const SPEAKER: &[Leaf] = &[
    Leaf::new(
        "enable",
        |scene, at| flag(scene.speakers[at].enabled),
        |array, at, args| speaker(array, at, SpeakerCommand::Enable(switch(args)?)),
    )
    .saved(Aspect::Enabled),
    Leaf::new(
        "gain_db",
        |scene, at| doubles([scene.speakers[at].strip.gain_db]),
        |array, at, args| speaker(array, at, SpeakerCommand::Gain(gain_db(args)?)),
    )
    .saved(Aspect::Gain),
    Leaf::new(
        "mute",
        |scene, at| flag(scene.speakers[at].strip.mute),
        |array, at, args| speaker(array, at, SpeakerCommand::Mute(switch(args)?)),
    )
    .saved(Aspect::Mute),
    Leaf::new(
        "solo",
        |scene, at| flag(scene.speakers[at].solo),
        |array, at, args| speaker(array, at, SpeakerCommand::Solo(switch(args)?)),
    )
    .saved(Aspect::Solo),
    Leaf::reading("xyz", |scene, at| doubles(scene.array.show.speakers[at].position.to_array())),
];

const MASTER: &[Leaf] = &[
    Leaf::new(
        "gain_db",
        |scene, _| doubles([scene.master.gain_db]),
        |_, _, args| Ok(Some(Command::MasterGain(gain_db(args)?))),
    )
    .saved(Aspect::Gain),
    Leaf::new(
        "mute",
        |scene, _| flag(scene.master.mute),
        |_, _, args| Ok(Some(Command::MasterMute(switch(args)?))),
    )
    .saved(Aspect::Mute),
];

const ROOM: &[Leaf] = &[
    Leaf::new(
        "gain_db",
        |scene, _| doubles([scene.room.gain_db]),
        |_, _, args| Ok(Some(Command::RoomGain(gain_db(args)?))),
    )
    .saved(Aspect::Gain),
    Leaf::new(
        "mute",
        |scene, _| flag(scene.room.mute),
        |_, _, args| Ok(Some(Command::RoomMute(switch(args)?))),
    )
    .saved(Aspect::Mute),
];

const LISTENER: &[Leaf] = &[
    Leaf::new(
        "xyz",
        |scene, _| doubles(scene.listener.xyz),
        |_, _, args| Ok(Some(Command::ListenerPosition(metres(args)?.map(Some)))),
    )
    .saved(Aspect::Position),
    Leaf::new(
        "ypr",
        |scene, _| doubles(scene.listener.ypr),
        |_, _, args| Ok(Some(Command::ListenerRotation(finite(args)?.map(Some)))),
    )
    .saved(Aspect::Rotation),
    Leaf::new(
        "geo",
        |scene, _| {
            let place = world::to_geo(scene, scene.listener.xyz.into());
            doubles(
                place
                    .into_iter()
                    .flat_map(|[latitude, longitude, _]| [latitude, longitude, world::heading(scene)]),
            )
        },
        world::fix,
    ),
    Leaf::new(
        "heading",
        |scene, _| doubles([world::heading(scene)]),
        |_, _, args| Ok(Some(Command::Navigation { fix: None, heading: Some(finite::<1>(args)?[0]) })),
    ),
];

/// They are taken with or without headphones, so that a recording of control plays on both.
const HEADPHONES: &[Leaf] = &[
    Leaf::new(
        "ypr",
        |scene, _| doubles(scene.head.ypr),
        |_, _, args| Ok(Some(Command::Headphones(HeadphonesCommand::Turn(finite(args)?)))),
    ),
    Leaf::button("centre", |_, _, args| {
        Ok(pressed(args)?.then_some(Command::Headphones(HeadphonesCommand::Centre)))
    }),
    Leaf::new(
        "gain_db",
        |scene, _| doubles([scene.head.strip.gain_db]),
        |_, _, args| Ok(Some(Command::Headphones(HeadphonesCommand::Gain(gain_db(args)?)))),
    )
    .saved(Aspect::Gain),
    Leaf::new(
        "mute",
        |scene, _| flag(scene.head.strip.mute),
        |_, _, args| Ok(Some(Command::Headphones(HeadphonesCommand::Mute(switch(args)?)))),
    )
    .saved(Aspect::Mute),
];

fn cue_name(scene: &Scene, cue: Option<usize>) -> Vec<OscType> {
    text(cue.map_or("", |index| &scene.array.show.cues[index].name))
}

fn go(array: &Array, _: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    let step = match args {
        [OscType::String(name)] => Some(array.cue(name).map(|_| CueCommand::Fire(name.clone()))?),
        _ if array.show.cues.is_empty() => return Err("the show has no cues".to_owned()),
        // Taken for a button, a cue's number would fire another cue.
        [only] if super::number(only).is_some_and(|value| value != 0.0 && value != 1.0) => {
            return Err("it fires the next cue; send /cue/NAME/go for a certain one".to_owned());
        }
        _ => pressed(args)?.then_some(CueCommand::Go),
    };
    Ok(step.map(Command::Cue))
}

fn point(array: &Array, _: usize, args: Args<'_>) -> Result<Option<Command>, String> {
    let name = Some(name(args)?).filter(|name| !name.is_empty());
    name.as_deref().map(|name| array.cue(name)).transpose()?;
    Ok(Some(Command::Cue(CueCommand::Point(name))))
}

const CUE_LIST: &[Leaf] = &[
    Leaf::button("go", go),
    Leaf::button("stop", |_, _, args| Ok(pressed(args)?.then_some(Command::Cue(CueCommand::Stop)))),
    Leaf::new("current", |scene, _| cue_name(scene, scene.sequence.current), point),
    Leaf::reading("next", |scene, _| cue_name(scene, scene.next_cue())),
];

const CUE: &[Leaf] = &[
    Leaf::button("go", |array, at, args| {
        Ok(pressed(args)?.then(|| Command::Cue(CueCommand::Fire(array.show.cues[at].name.clone()))))
    }),
    Leaf::reading("active", |scene, at| flag(scene.sequence.current == Some(at))),
];
