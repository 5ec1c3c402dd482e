//! Carrying a scene over to an edited show. What the edit changed, the file decides; all else stays.

use std::sync::Arc;

use periphon_show::{
    Command, HeadphonesCommand, Motion, Move, Propagation, Routing, Show, Source, SourceCommand,
    SpeakerCommand,
};

use super::{Aspect, MapState, Moment, Scene, Sequence, SourceState, SpeakerState, Strip, Transport};
use crate::{Array, Recipe};

impl Scene {
    /// `lineage` gives each new source's forebear, and whether it plays on rather than start afresh.
    pub(crate) fn after_edit(&self, array: &Arc<Array>, lineage: &[(Option<usize>, bool)]) -> Self {
        let (was, is, when) = (&self.array.show, &array.show, self.moment(self.now, false));
        let mut scene = Self {
            master: self.master,
            master_marks: self.master_marks,
            listener: self.listener.clone(),
            environment: self.environment.clone(),
            room: self.room,
            room_marks: self.room_marks,
            map: self.map,
            head: self.head,
            ending: self.ending,
            version: self.version + 1,
            fired: self.fired,
            ..Self::at(Arc::clone(array), self.now, self.began)
        };
        scene.map.edit(MapState::new(was.world.map.as_ref()), MapState::new(is.world.map.as_ref()), when);
        let renumbered = |&(sound, command, frame): &(usize, _, _)| {
            Some((array.sound(&was.world.sounds[sound].name).ok()?, command, frame))
        };
        scene.news.sounds = self.news.sounds.iter().filter_map(renumbered).collect();
        let [old_db, new_db] =
            [was, is].map(|show| show.headphones.as_ref().map(|headphones| headphones.gain_db));
        let [old_room_db, room_db] = [was, is].map(|show| show.room.as_ref().map(|room| room.gain_db));
        let changes = [
            room_db.filter(|_| room_db != old_room_db).map(Command::RoomGain),
            new_db.filter(|_| new_db != old_db).map(|db| Command::Headphones(HeadphonesCommand::Gain(db))),
            (was.master.gain_db != is.master.gain_db).then_some(Command::MasterGain(is.master.gain_db)),
            (was.master.mute != is.master.mute).then_some(Command::MasterMute(is.master.mute)),
            (was.listener.position != is.listener.position)
                .then(|| Command::ListenerPosition(is.listener.position.to_array().map(Some))),
            (was.listener.ypr != is.listener.ypr)
                .then(|| Command::ListenerRotation(is.listener.ypr.map(Some))),
        ];
        changes.iter().flatten().for_each(|command| scene.carry_out(command, when));
        for ((state, source), &(forebear, kept)) in scene.sources.iter_mut().zip(&is.sources).zip(lineage) {
            if let Some(index) = forebear {
                let mut live = self.sources[index].clone();
                live.follow_path_into(was, is, when);
                *state = live.edited(&was.sources[index], source, state, kept, when);
            }
        }
        for (state, speaker) in scene.speakers.iter_mut().zip(&is.speakers) {
            let Some(index) = self.array.speaker_named(&speaker.name) else { continue };
            let (before, live) = (&was.speakers[index], self.speakers[index]);
            *state = SpeakerState { written: state.written, ..live };
            if before.gain_db != speaker.gain_db {
                state.apply(SpeakerCommand::Gain(speaker.gain_db), when);
            }
            if before.mute != speaker.mute {
                state.strip = Strip::new(state.strip.gain_db, speaker.mute);
                state.marks.set(Aspect::Mute, false);
            }
        }
        let current = self.sequence.current.and_then(|current| array.cue(&was.cues[current].name).ok());
        scene.sequence = Sequence { current, ..self.sequence };
        // A wait that the edit has shortened ends now, and not in the past.
        scene.sequence.timed = None;
        scene.sequence.since += scene.cue_due().map_or(0, |due| (self.now - due).max(0));
        scene.find_timed((self.now, 0));
        scene
    }
}

impl SourceState {
    /// Takes up the path that has the same name in the edited show, or stops if none has.
    fn follow_path_into(&mut self, was: &Show, is: &Show, when: Moment) {
        let Motion::Path(own) = &self.track.motion else { return };
        let name = was.path_name(own);
        match is
            .paths
            .iter()
            .find(|(known, _)| Some(known.as_str()) == name)
            .or(is.paths.iter().find(|(_, path)| path == own))
        {
            Some((_, path)) => self.track.redraw(Arc::clone(path)),
            None => self.track.start(Motion::Still, when),
        }
    }

    /// `fresh` is how the source would start in the new show.
    fn edited(&self, was: &Source, is: &Source, fresh: &Self, kept: bool, when: Moment) -> Self {
        let (old, new) = (Recipe::of(was), Recipe::of(is));
        let Propagation { reverb_db, room_db, .. } = self.propagation;
        let propagation = Propagation { reverb_db, room_db, ..is.propagation };
        let mut state = Self { radius: fresh.radius, propagation, ..self.clone() };
        if std::mem::discriminant(&was.routing) != std::mem::discriminant(&is.routing) {
            state = Self { strip: self.strip, transport: self.transport, ..fresh.clone() };
            for aspect in [Aspect::Gain, Aspect::Mute, Aspect::Playing] {
                state.marks.set(aspect, self.marks.has(aspect));
            }
        }
        if (&old.panner, &old.routing) != (&new.panner, &new.routing) {
            state.recipe = Recipe { wide: new.wide || state.recipe.wide, ..new };
            state.marks.set(Aspect::Panner, false);
        }
        if !kept {
            // New audio starts if the old was playing, or had only run out in a show that starts it.
            let halted = self.transport.halted;
            state.transport = Transport::new(&is.audio, when);
            if was.play == is.play && ((is.play && !halted) || self.transport.is_playing(when.frame)) {
                state.transport.play(when);
                state.track.keep_step(state.transport.origin());
            }
            state.transport.halted = halted;
        }
        for command in edits(was, is).filter(|command| is.refuses(command).is_none()) {
            // A path that has only been redrawn goes on from where it has got to.
            if matches!(&command, SourceCommand::Motion(path @ Motion::Path(_)) if *path == state.track.motion)
            {
                continue;
            }
            state.apply(&command, when);
        }
        state
    }
}

/// The commands that make the same changes as an edit.
fn edits(was: &Source, is: &Source) -> impl Iterator<Item = SourceCommand> {
    let ypr = |source: &Source| if let Routing::Bed(bed) = &source.routing { Some(bed.ypr) } else { None };
    let on_path = matches!(is.motion, Motion::Path(_));
    // Taking a motion away puts the source back where it belongs.
    let halted = was.motion != is.motion && is.motion == Motion::Still;
    [
        (was.motion != is.motion).then(|| SourceCommand::Motion(is.motion.clone())),
        (halted || (was.position != is.position && !on_path))
            .then(|| SourceCommand::Move(Move::xyz(is.position.into()))),
        ypr(is).filter(|_| halted || ypr(was) != ypr(is)).map(SourceCommand::Rotation),
        (was.spread != is.spread).then_some(SourceCommand::Spread(is.spread)),
        (was.glide_ms != is.glide_ms).then_some(SourceCommand::Glide(is.glide_ms)),
        (was.attached != is.attached).then_some(SourceCommand::Attached(is.attached)),
        (was.gain_db != is.gain_db).then_some(SourceCommand::Gain(is.gain_db)),
        (was.propagation.reverb_db != is.propagation.reverb_db)
            .then_some(SourceCommand::Reverb(is.propagation.reverb_db)),
        (was.propagation.room_db != is.propagation.room_db)
            .then_some(SourceCommand::Room(is.propagation.room_db)),
        (was.mute != is.mute).then_some(SourceCommand::Mute(is.mute)),
        (was.name != is.name).then(|| SourceCommand::Name(is.name.clone().unwrap_or_default())),
        (was.play != is.play).then_some(if is.play { SourceCommand::Play } else { SourceCommand::Stop }),
    ]
    .into_iter()
    .flatten()
}
