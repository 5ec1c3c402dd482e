//! The sample bank's voices: events that wait for their wavefronts, one-shots, and loops.

use std::sync::Arc;

use periphon_dsp::{BLOCK, REACH};
use periphon_media::Error;
use periphon_show::{Move, SoundCommand, SourceCommand};
use periphon_spatial::Vec3;

use super::Pace;
use super::ids::Ids;
use super::stage::Stage;
use super::voice::{Bench, Voice};
use crate::scene::{Level, Moment, SourceState};
use crate::source::{Bank, Player, Sampler};
use crate::{Array, Placer, Rig};

/// The most events that can be on their way. Past that, new ones are dropped.
const MOST_WAITING: usize = 16_384;
/// A wavefront that passed longer ago than this was leapt over. Were all such started now, they would be a blast.
const LATE_S: f64 = 0.03;

/// A sound that has gone off, and has yet to be heard. It is all that a distant one costs.
struct Event {
    sound: usize,
    position: Vec3,
    attached: bool,
    gain_db: f64,
    frame: i64,
}

struct Shot {
    /// None once an edit has removed its sound.
    sound: Option<usize>,
    /// A loop has one.
    key: Option<u64>,
    /// What a loop was last told.
    told: Option<SoundCommand>,
    state: SourceState,
    voice: Voice,
}

impl Shot {
    fn loudness(&self) -> f32 {
        self.voice.gain() * self.voice.player.sampler().map_or(0.0, Sampler::level)
    }
}

#[derive(Default)]
pub(super) struct Shots {
    bank: Bank,
    /// For each sound: the state that it starts from, and its placer.
    kinds: Vec<(SourceState, Option<Arc<Placer>>)>,
    waiting: Vec<Event>,
    sounding: Vec<Shot>,
    /// Voices that are fading out.
    leaving: Vec<Voice>,
    /// Loops whose sounds an edit has changed, to be started again.
    interrupted: Vec<(usize, SoundCommand)>,
}

fn moment(pace: Pace, frame: i64) -> Moment {
    Moment { frame, fade: 0, by_hand: false, origin: frame, rate: pace.sample_rate }
}

impl Shots {
    /// Goes on with an edited show. One-shots play out as they were, and loops whose sounds have changed start again.
    pub fn adopt(&mut self, was: &Array, is: &Array, bank: Bank, pace: Pace) {
        let (old, new) = (&was.show.world.sounds, &is.show.world.sounds);
        let moved = |index: usize| is.sound(&old[index].name).ok();
        self.waiting.retain_mut(|event| moved(event.sound).map(|index| event.sound = index).is_some());
        self.interrupted.retain_mut(|(sound, _)| moved(*sound).map(|index| *sound = index).is_some());
        for shot in &mut self.sounding {
            let before = shot.sound;
            shot.sound = before.and_then(moved);
            let Some((before, after)) = before.zip(shot.sound).filter(|_| shot.key.is_some()) else {
                continue;
            };
            if old[before] != new[after] || !Arc::ptr_eq(&self.bank.0[before].1, &bank.0[after].1) {
                self.interrupted.extend(shot.told.map(|command| (after, command)));
                shot.sound = None;
            }
        }
        self.dismiss(pace, |shot| shot.key.is_some() && shot.sound.is_none());
        self.kinds = new
            .iter()
            .map(|sound| (SourceState::new(&sound.source, is.radius, moment(pace, 0)), None))
            .collect();
        self.bank = bank;
    }

    fn dismiss(&mut self, pace: Pace, which: impl Fn(&Shot) -> bool) {
        for mut shot in self.sounding.extract_if(.., |shot| which(shot)) {
            shot.voice.dismiss(pace);
            self.leaving.push(shot.voice);
        }
    }

    /// Takes up a change of the listener or the master, or of the rig, in which the sounds start at this index.
    pub fn follow(&mut self, stage: &Stage, (rig, first): (&Rig, usize), pace: Pace, frame: i64) {
        for (index, (state, placer)) in self.kinds.iter_mut().enumerate() {
            *placer = rig.get(first + index, &state.recipe).cloned();
        }
        for shot in &mut self.sounding {
            let placer = shot.sound.and_then(|sound| self.kinds[sound].1.as_ref());
            shot.voice.follow(&shot.state, Some(stage), placer, pace, frame);
        }
    }

    /// The commands that start again the loops that an edit has interrupted.
    pub fn resumptions(&mut self, frame: i64) -> Vec<(usize, SoundCommand, i64)> {
        self.interrupted.drain(..).map(|(sound, command)| (sound, command, frame)).collect()
    }

    /// Carries out a command that was given for `frame`.
    pub fn take(
        &mut self,
        (sound, command, frame): (usize, SoundCommand, i64),
        array: &Array,
        stage: &Stage,
        ids: &mut Ids,
        pace: Pace,
    ) {
        match command {
            SoundCommand::Play { position, gain_db, attached } if self.waiting.len() < MOST_WAITING => {
                let kind = &self.kinds[sound].0;
                let (position, attached) = (position.unwrap_or(kind.position()), attached || kind.attached);
                self.waiting.push(Event { sound, position, attached, gain_db, frame });
            }
            SoundCommand::Play { .. } => {}
            SoundCommand::Stop => {
                self.waiting.retain(|event| event.sound != sound);
                self.dismiss(pace, |shot| shot.sound == Some(sound));
            }
            SoundCommand::End(key) => {
                self.dismiss(pace, |shot| (shot.sound, shot.key) == (Some(sound), Some(key)))
            }
            SoundCommand::Loop { key, pitch, gain_db, position } => {
                let (kind, placer) = &self.kinds[sound];
                let mut found =
                    self.sounding.iter().position(|shot| (shot.sound, shot.key) == (Some(sound), Some(key)));
                if found.is_none()
                    && self.sounding.iter().filter(|shot| shot.key.is_some()).count()
                        < array.show.world.max_sounds
                {
                    let (sample, held) = (Arc::clone(&self.bank.0[sound].1), kind.propagation.travel);
                    let sampler = Sampler::looped(sample, key, pitch, held, pace.sample_rate);
                    let voice =
                        Voice::new(ids, Player::of_sample(sampler, kind.propagation, array.show.sample_rate));
                    found = Some(self.sounding.len());
                    self.sounding.push(Shot {
                        sound: Some(sound),
                        key: Some(key),
                        told: None,
                        state: kind.clone(),
                        voice,
                    });
                }
                let Some(Shot { state, voice, told, .. }) = found.map(|index| &mut self.sounding[index])
                else {
                    return;
                };
                let frame = frame.max(pace.frame);
                place(state, position.unwrap_or_default(), gain_db, moment(pace, frame));
                state.attached = kind.attached || position.is_none();
                *told = Some(command);
                voice.player.set_pitch(pitch);
                voice.follow(state, Some(stage), placer.as_ref(), pace, frame);
            }
        }
    }

    /// The events whose wavefronts arrive in this block, each with its loudness and the frames from `first` to it.
    /// The loudest come first.
    fn arrivals(&mut self, stage: &Stage, pace: Pace, first: i64) -> Vec<(f32, i64, Event)> {
        let (horizon, mut arrivals) = (pace.frame + (BLOCK + REACH) as i64, Vec::new());
        let (listener, mut index) = (stage.listener_at(pace.frame), 0);
        while let Some(event) = self.waiting.get(index) {
            let kind = &self.kinds[event.sound].0;
            let (way, metres) = (
                kind.propagation,
                event.position.distance(if event.attached { Vec3::ZERO } else { listener }),
            );
            let arrives =
                event.frame + if way.travel { pace.frames(metres / pace.speed_of_sound) } else { 0 };
            let gain =
                if way.travel && metres > way.distance.range_m { 0.0 } else { way.distance.gain(metres) };
            if arrives >= horizon && gain > 0.0 {
                index += 1;
                continue;
            }
            let wait =
                Some(arrives - first).filter(|wait| !(-pace.frames(LATE_S)..0).contains(wait)).unwrap_or(0);
            let left = self.bank.0[event.sound].1.level_from(-wait as f64);
            let level = gain
                * kind.strip.at(pace.frame)
                * Level::from_db(event.gain_db).at(0)
                * stage.master.at(pace.frame);
            let event = self.waiting.swap_remove(index);
            arrivals.extend((gain > 0.0 && left > 0.0).then_some((level as f32 * left, wait, event)));
        }
        arrivals.sort_by(|a, b| b.0.total_cmp(&a.0));
        arrivals
    }

    pub fn plan(&mut self, stage: &Stage, ids: &mut Ids, bench: &mut Bench<'_>) -> Result<(), Error> {
        let (pace, show) = (bench.pace, &bench.array.show);
        let mut arrivals =
            self.arrivals(stage, pace, pace.frame + if bench.first { 0 } else { REACH as i64 });
        arrivals.truncate(self.make_room(&arrivals, show.world.max_sounds, pace));
        for (_, wait, event) in arrivals {
            let (mut state, placer) = self.kinds[event.sound].clone();
            place(&mut state, event.position, event.gain_db, moment(pace, pace.frame));
            state.attached = event.attached;
            let sampler = Sampler::once(Arc::clone(&self.bank.0[event.sound].1), wait, pace.sample_rate);
            let mut voice = Voice::new(ids, Player::of_sample(sampler, state.propagation, show.sample_rate));
            voice.follow(&state, Some(stage), placer.as_ref(), pace, pace.frame);
            self.sounding.push(Shot { sound: Some(event.sound), key: None, told: None, state, voice });
        }
        let mut voices = self.sounding.iter_mut().map(|shot| &mut shot.voice).chain(&mut self.leaving);
        voices.try_for_each(|voice| voice.plan(bench))?;
        self.sounding.retain(|shot| !shot.voice.is_spent());
        self.leaving.retain(|voice| !voice.is_spent());
        Ok(())
    }

    /// Fades out the one-shots that louder arrivals push past the limit, and says how many of those to start.
    fn make_room(&mut self, arrivals: &[(f32, i64, Event)], most: usize, pace: Pace) -> usize {
        let one_shots = || self.sounding.iter().enumerate().filter(|(_, shot)| shot.key.is_none());
        let free = most.saturating_sub(one_shots().count());
        if arrivals.len() <= free {
            return arrivals.len();
        }
        let mut quietest: Vec<(f32, usize)> =
            one_shots().map(|(index, shot)| (shot.loudness(), index)).collect();
        quietest.sort_by(|a, b| a.0.total_cmp(&b.0));
        let beaten = quietest.iter().zip(&arrivals[free..]).take_while(|(old, new)| old.0 <= new.0);
        let mut beaten: Vec<usize> = beaten.map(|(old, _)| old.1).collect();
        beaten.sort_unstable();
        for &index in beaten.iter().rev() {
            let mut voice = self.sounding.remove(index).voice;
            voice.dismiss(pace);
            self.leaving.push(voice);
        }
        free + beaten.len()
    }
}

fn place(state: &mut SourceState, position: Vec3, gain_db: f64, when: Moment) {
    state.apply(&SourceCommand::Move(Move::xyz(position.into())), when);
    state.trim = Level::from_db(gain_db).at(0);
}
