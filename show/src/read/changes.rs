//! What a cue changes: its `master`, `listener`, `sources`, `speakers` and `sounds`.

use super::{motion, panner, position, sounds, speakers};
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{GAIN_DB, MAX_SECONDS, MAX_SOUNDS, MAX_SOURCE_ID, MAX_SOURCES, MAX_SPEAKERS, SPREAD};
use crate::suggest::suggest;
use crate::table::Table;
use crate::{Command, Move, Show, SoundCommand, SourceCommand, SpeakerCommand};

pub const MASTER_KEYS: &[&str] = &["gain_db", "mute"];
pub const LISTENER_KEYS: &[&str] = &["xyz", "ypr"];
pub const SOUND_KEYS: &[&str] = &["name", "xyz", "aed", "geo", "gain_db"];
pub const SPEAKER_KEYS: &[&str] = &["name", "gain_db", "mute", "enable"];
pub const SOURCE_KEYS: &[&str] = &[
    "id",
    "xyz",
    "aed",
    "ypr",
    "gain_db",
    "mute",
    "play",
    "seek_s",
    "panner",
    "spread",
    "orbit",
    "path",
    "wander",
    "still",
    "geo",
    "reverb_db",
    "room_db",
];

pub fn read(cue: &Table, name: &str, show: &mut Show) -> Result<Vec<Command>> {
    let mut commands = Vec::new();
    if let Some(master) = cue.maybe("master", |f| Table::of(f, MASTER_KEYS))? {
        commands.extend(master.maybe("gain_db", |f| f.number(GAIN_DB))?.map(Command::MasterGain));
        commands.extend(master.maybe("mute", Field::flag)?.map(Command::MasterMute));
    }
    if let Some(listener) = cue.maybe("listener", |f| Table::of(f, LISTENER_KEYS))? {
        let position = listener.maybe("xyz", position::xyz)?;
        commands.extend(position.map(|xyz| Command::ListenerPosition(xyz.to_array().map(Some))));
        commands.extend(
            listener.maybe("ypr", position::ypr)?.map(|ypr| Command::ListenerRotation(ypr.map(Some))),
        );
    }
    for item in
        cue.or("sources", Vec::new(), |f| f.list_up_to(MAX_SOURCES, "sources: [{id: 1, gain_db: -6}]"))?
    {
        sources(&Table::of(item, SOURCE_KEYS)?, name, show, &mut commands)?;
        // The caller refuses a cue that is too large; it must not fill the memory first.
        commands.truncate(crate::limits::MAX_CUE_COMMANDS + 1);
    }
    for item in cue
        .or("speakers", Vec::new(), |f| f.list_up_to(MAX_SPEAKERS, "speakers: [{name: left, mute: true}]"))?
    {
        speakers(&Table::of(item, SPEAKER_KEYS)?, show, &mut commands)?;
    }
    for item in cue.or("sounds", Vec::new(), |f| f.list_up_to(MAX_SOUNDS, "sounds: [{name: bell}]"))? {
        commands.push(sound(&Table::of(item, SOUND_KEYS)?, show)?);
    }
    Ok(commands)
}

fn sound(table: &Table, show: &Show) -> Result<Command> {
    let index = sounds::find(table.require("name", "{name: bell, xyz: [0, 5, 0]}")?, show)?;
    let name = show.world.sounds[index].name.clone();
    let (position, gain_db) = (
        position::in_world(table, show)?.map(Move::position),
        table.or("gain_db", 0.0, |f| f.number(GAIN_DB))?,
    );
    Ok(Command::Sound(name, SoundCommand::Play { position, gain_db, attached: false }))
}

fn sources(table: &Table, cue: &str, show: &mut Show, commands: &mut Vec<Command>) -> Result<()> {
    let ids = table.require("id", "{id: 1, gain_db: -6}")?;
    let all = ids.value.text().is_some_and(|text| text.eq_ignore_ascii_case("all"));
    let indices: Vec<usize> = match all {
        true => (0..show.sources.len()).collect(),
        false => {
            ids.some(MAX_SOURCES, "[1, 2]")?.into_iter().map(|id| source(id, show)).collect::<Result<_>>()?
        }
    };
    let placing = table.one_of(&["xyz", "aed", "geo", "path"])?;
    let play = table.maybe("play", Field::flag)?;
    // In this order, none undoes another: a panner sets the spread, a move ends a path, and a stop rewinds.
    let changes = [
        ("panner", table.maybe("panner", panner)?.map(SourceCommand::Panner)),
        ("spread", table.maybe("spread", |f| f.number(SPREAD))?.map(SourceCommand::Spread)),
        (placing.map_or("", |(key, _)| key), position::in_world(table, show)?.map(SourceCommand::Move)),
        ("reverb_db", table.maybe("reverb_db", |f| f.number(GAIN_DB))?.map(SourceCommand::Reverb)),
        ("room_db", table.maybe("room_db", |f| f.number(GAIN_DB))?.map(SourceCommand::Room)),
        ("ypr", table.maybe("ypr", position::ypr)?.map(SourceCommand::Rotation)),
        ("gain_db", table.maybe("gain_db", |f| f.number(GAIN_DB))?.map(SourceCommand::Gain)),
        ("mute", table.maybe("mute", Field::flag)?.map(SourceCommand::Mute)),
        ("play", (play == Some(false)).then_some(SourceCommand::Stop)),
        ("seek_s", table.maybe("seek_s", |f| f.number(0.0..=MAX_SECONDS))?.map(SourceCommand::Seek)),
        ("play", (play == Some(true)).then_some(SourceCommand::Play)),
    ];
    let motion_key = table.one_of(&["orbit", "path", "wander", "still"])?.map_or("", |(key, _)| key);
    let path_name = format!("{cue}-{}", indices.first().map_or(0, |&first| show.sources[first].id));
    for index in indices {
        let id = show.sources[index].id;
        let motion = motion::read(table, id, &path_name, show)?.map(SourceCommand::Motion);
        for (key, change) in changes.iter().cloned().chain([(motion_key, motion)]) {
            let Some(change) = change else { continue };
            match show.sources[index].refuses(&change) {
                None => commands.push(Command::Source(id, change)),
                Some(_) if all => {}
                Some(cause) => {
                    let cause = format!("source {id} cannot take `{key}`: {cause}");
                    return Err(Mistake::new(table.spot(key), cause, "remove it"));
                }
            }
        }
    }
    Ok(())
}

/// The index of the source with this id, or else this name.
fn source(field: Field, show: &Show) -> Result<usize> {
    let (text, id) = (field.text()?, field.whole(1..=MAX_SOURCE_ID).ok());
    let named = || show.sources.iter().position(|source| source.name.as_deref() == Some(text));
    show.sources.iter().position(|source| Some(source.id) == id).or_else(named).ok_or_else(|| {
        let near = suggest(text, show.sources.iter().filter_map(|source| source.name.as_deref()));
        let help = near.map_or("give a source's `id` or `name`, or `all`".to_owned(), |near| {
            format!("did you mean `{near}`?")
        });
        field.mistake(format!("there is no source {}", quoted(text)), help)
    })
}

fn speakers(table: &Table, show: &Show, commands: &mut Vec<Command>) -> Result<()> {
    let changes = [
        ("gain_db", table.maybe("gain_db", |f| f.number(GAIN_DB))?.map(SpeakerCommand::Gain)),
        ("mute", table.maybe("mute", Field::flag)?.map(SpeakerCommand::Mute)),
        ("enable", table.maybe("enable", Field::flag)?.map(SpeakerCommand::Enable)),
    ];
    for item in table.require("name", "{name: left, mute: true}")?.some(MAX_SPEAKERS, "[left, right]")? {
        let speaker = &show.speakers[speakers::find(item.text()?, item.value.at, show)?];
        for (key, change) in changes.iter().filter_map(|(key, change)| Some((key, (*change)?))) {
            if let Some(cause) = speaker.refuses(change) {
                let cause = format!("speaker {} cannot take this `{key}`: {cause}", quoted(&speaker.name));
                return Err(Mistake::new(table.spot(key), cause, "change the speaker under `speakers`"));
            }
            commands.push(Command::Speaker(speaker.name.clone(), change));
        }
    }
    Ok(())
}
