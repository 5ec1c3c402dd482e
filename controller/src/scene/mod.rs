//! The show as commanded. Its fades and motions are exact functions of the timeline, so a change can be made
//! for any frame, even a past one. It has steps, which the planner smooths.

mod cues;
mod edit;
mod fader;
mod gps;
mod head;
mod listener;
mod map;
mod moment;
mod source;
mod speaker;
#[cfg(test)]
mod tests;
mod track;
mod transport;

use std::sync::Arc;

use periphon_show::{Command, CueCommand, SoundCommand, SpeakerCommand};

pub(crate) use self::cues::Sequence;
pub(crate) use self::fader::{Fader, Level, SILENT_DB, Strip, progress};
pub(crate) use self::head::HeadState;
pub(crate) use self::listener::ListenerState;
pub(crate) use self::map::MapState;
pub(crate) use self::moment::{Aspect, Marks, Moment, WAITING};
pub(crate) use self::source::SourceState;
pub(crate) use self::speaker::SpeakerState;
pub(crate) use self::track::{Ease, Track, relative};
pub(crate) use self::transport::{Take, Transport};
use crate::{Array, Recipe};

/// The most events for sounds that one block takes, and how late one may be.
const MOST_EVENTS: usize = 4096;
const STALE_S: f64 = 0.5;

/// What has changed since the planner last looked.
#[derive(Clone, Debug, Default)]
pub(crate) struct News {
    pub sources: Vec<usize>,
    pub every_source: bool,
    pub speakers: bool,
    pub map: bool,
    /// Each with its sound's index, and its frame.
    pub sounds: Vec<(usize, SoundCommand, i64)>,
}

/// All that can change while a show runs.
#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub array: Arc<Array>,
    /// The first frame that a command can still change.
    pub now: i64,
    /// The frame at which the show began, once it has.
    pub began: Option<i64>,
    /// The show is fading out for good.
    pub ending: bool,
    /// In the show's order.
    pub sources: Vec<SourceState>,
    pub speakers: Vec<SpeakerState>,
    pub master: Strip,
    pub master_marks: Marks,
    pub room: Strip,
    pub room_marks: Marks,
    pub listener: ListenerState,
    pub map: MapState,
    pub head: HeadState,
    pub sequence: Sequence,
    /// What ADM-OSC last called the scene.
    pub environment: String,
    pub news: News,
    /// Another panner or other speakers are wanted.
    pub needs_rig: bool,
    /// Counts changes, and the cues among them.
    pub version: u64,
    pub fired: u64,
}

impl Scene {
    /// The scene that a show starts with, waiting to begin.
    pub fn new(array: Arc<Array>) -> Self {
        Self::at(array, -1, None)
    }

    fn at(array: Arc<Array>, now: i64, began: Option<i64>) -> Self {
        let (show, radius) = (&array.show, array.radius);
        let origin = began.map_or(WAITING, |_| now);
        let when = Moment { frame: now, fade: 0, by_hand: false, origin, rate: show.sample_rate.into() };
        Self {
            now,
            began,
            ending: false,
            sources: show.sources.iter().map(|source| SourceState::new(source, radius, when)).collect(),
            speakers: show
                .speakers
                .iter()
                .zip(&array.node_gains_db)
                .map(|(speaker, &db)| SpeakerState::new(speaker, db))
                .collect(),
            master: Strip::new(show.master.gain_db, show.master.mute),
            master_marks: Marks::default(),
            room: Strip::new(show.room.as_ref().map_or(0.0, |room| room.gain_db), false),
            room_marks: Marks::default(),
            listener: ListenerState::new(&show.listener, when),
            map: MapState::new(show.world.map.as_ref()),
            head: HeadState::new(show.headphones.as_ref()),
            sequence: Sequence::default(),
            environment: String::new(),
            news: News { every_source: true, speakers: true, ..News::default() },
            needs_rig: false,
            version: 0,
            fired: 0,
            array,
        }
    }

    /// Starts the files, the motions and the cues that have waited.
    pub fn begin(&mut self, frame: i64) {
        (self.began, self.now) = (Some(frame), frame);
        self.sources.iter_mut().for_each(|source| source.begin(frame));
        self.find_timed((frame, 0));
    }

    /// Fades everything out for good.
    pub fn end(&mut self) {
        (self.ending, self.news.every_source) = (true, true);
    }

    /// Until the show begins, what is started by hand waits for it. What a cue starts keeps to the clock.
    pub fn moment(&self, frame: i64, by_hand: bool) -> Moment {
        let origin = if self.began.is_none() && by_hand { WAITING } else { frame };
        Moment { frame, fade: 0, by_hand, origin, rate: self.array.show.sample_rate.into() }
    }

    /// Carries out commands. One that an edit has since made pointless is passed over.
    pub fn apply(&mut self, commands: &[Command], when: Moment) {
        commands.iter().for_each(|command| self.carry_out(command, when));
        self.version += 1;
    }

    fn carry_out(&mut self, command: &Command, when: Moment) {
        match command {
            Command::Source(id, change) => {
                let takes = |&index: &usize| self.array.show.sources[index].refuses(change).is_none();
                let Some(index) = self.array.source(*id).filter(takes) else { return };
                self.needs_rig |= self.sources[index].recipe.after(change).is_some();
                self.sources[index].apply(change, when);
                self.tell_of(index);
            }
            Command::Speaker(name, change) => {
                let takes = |&index: &usize| self.array.show.speakers[index].refuses(*change).is_none();
                let Some(index) = self.array.speaker_named(name).filter(takes) else { return };
                self.needs_rig |= *change == SpeakerCommand::Enable(!self.speakers[index].enabled);
                self.speakers[index].apply(*change, when);
                self.news.speakers = true;
            }
            Command::MasterGain(db) => {
                self.master.set_gain(*db, when);
                self.master_marks.set(Aspect::Gain, when.by_hand);
            }
            Command::MasterMute(mute) => {
                self.master.set_mute(*mute, when);
                self.master_marks.set(Aspect::Mute, when.by_hand);
            }
            Command::RoomGain(db) => {
                self.room.set_gain(*db, when);
                self.room_marks.set(Aspect::Gain, when.by_hand);
            }
            Command::RoomMute(mute) => {
                self.room.set_mute(*mute, when);
                self.room_marks.set(Aspect::Mute, when.by_hand);
            }
            Command::ListenerPosition(parts) => self.listener.go(*parts, when),
            Command::ListenerRotation(parts) => self.listener.turn(*parts, when),
            Command::Navigation { fix, heading } => {
                self.listener.navigate(*fix, *heading, self.array.show.world.gps, when)
            }
            Command::Sound(name, event) => {
                self.array.sound(name).into_iter().for_each(|sound| self.set_off(sound, *event, when))
            }
            Command::Map(change) => {
                self.map.apply(*change, when);
                self.news.map = true;
            }
            Command::Headphones(change) => self.head.apply(*change, when),
            Command::Cue(step) => self.run_cue(step, when),
            Command::Environment(name) => {
                self.environment.clone_from(name);
                if self.array.has_cue(name) {
                    self.run_cue(&CueCommand::Fire(name.clone()), when);
                }
            }
        }
        self.news.every_source |= matches!(
            command,
            Command::MasterGain(_)
                | Command::MasterMute(_)
                | Command::ListenerPosition(_)
                | Command::ListenerRotation(_)
                | Command::Navigation { .. }
        );
    }

    /// A one-shot whose time has gone is not played. A loop waits for the show to begin.
    fn set_off(&mut self, sound: usize, event: SoundCommand, when: Moment) {
        let key = |event: SoundCommand| match event {
            SoundCommand::Loop { key, .. } | SoundCommand::End(key) => Some(key),
            _ => None,
        };
        if self.began.is_none() {
            self.news.sounds.retain(|&(old, was, _)| {
                old != sound || (event != SoundCommand::Stop && key(was) != key(event))
            });
        }
        let timely = match event {
            SoundCommand::Loop { .. } => true,
            SoundCommand::Play { .. } => self.began.is_some() && when.frame > self.now - when.frames(STALE_S),
            _ => self.began.is_some(),
        };
        if timely && self.news.sounds.len() < MOST_EVENTS {
            self.news.sounds.push((sound, event, when.frame));
        }
    }

    fn tell_of(&mut self, source: usize) {
        self.news.every_source |= self.news.sources.len() >= self.sources.len();
        if !self.news.every_source {
            self.news.sources.push(source);
        }
    }

    /// How each source is placed, then each sound, the map and the room.
    pub fn recipes(&self) -> Vec<Recipe> {
        let world = &self.array.show.world;
        let others =
            world.sounds.iter().map(|sound| &sound.source).chain(world.map.as_ref().map(|map| &map.source));
        let room = self.array.show.room.as_ref().map(Recipe::of_room);
        self.sources
            .iter()
            .map(|source| source.recipe.clone())
            .chain(others.map(Recipe::of))
            .chain(room)
            .collect()
    }

    /// Frames as seconds.
    pub fn seconds(&self, frames: i64) -> f64 {
        frames as f64 / f64::from(self.array.show.sample_rate)
    }
}
