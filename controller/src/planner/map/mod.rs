//! A sound map: the entries inside the listener's aura become voices, and the rest cost nothing.

mod choice;
mod librarian;

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::TAU;
use std::sync::Arc;

use periphon_dsp::REACH;
use periphon_media::{Disk, Error, Loudness};
use periphon_show::{Map, Source};
use periphon_spatial::{DistanceLaw, Vec3};

use self::choice::{Chosen, Cycle, Near};
use self::librarian::{Librarian, boost_db};
use super::Pace;
use super::ids::Ids;
use super::stage::Stage;
use super::voice::{Bench, Voice};
use crate::scene::{Level, MapState, Moment, SourceState};
use crate::source::Player;
use crate::{Placer, Recipe, Rig};

const SURVEY_EVERY_S: f64 = 0.04;

struct Member {
    voice: Voice,
    loudness: Option<Loudness>,
}

pub(super) struct Field {
    map: Map,
    state: MapState,
    placer: Option<Arc<Placer>>,
    librarian: Librarian,
    /// The entries in the aura, each with the frame at which it came in. Its file is counted from then.
    inside: BTreeMap<usize, i64>,
    /// Those of them that could not be opened. They are tried again when they next come in.
    failed: HashSet<usize>,
    chosen: Vec<Chosen>,
    cycle: Cycle,
    members: BTreeMap<usize, Member>,
    leaving: Vec<Voice>,
    survey_due: i64,
}

impl Field {
    /// With no disk, files are opened on the spot.
    pub fn new(map: &Map, sample_rate: u32, disk: Option<Arc<Disk>>) -> std::io::Result<Self> {
        Ok(Self {
            map: map.clone(),
            state: MapState::new(Some(map)),
            placer: None,
            librarian: Librarian::new(sample_rate, map.loudness_lufs, disk)?,
            inside: BTreeMap::new(),
            failed: HashSet::new(),
            chosen: Vec::new(),
            cycle: Cycle::default(),
            members: BTreeMap::new(),
            leaving: Vec::new(),
            survey_due: i64::MIN,
        })
    }

    /// Whether a field for one map can play on with the other.
    pub fn suits(old: &Map, new: &Map) -> bool {
        old.entries == new.entries && old.loudness_lufs.is_some() == new.loudness_lufs.is_some()
    }

    pub fn adopt(&mut self, map: &Map) {
        self.map = map.clone();
    }

    /// Its voices, fading out.
    pub fn dismiss(mut self, pace: Pace) -> Vec<Voice> {
        self.chosen.clear();
        self.release(pace);
        self.leaving
    }

    /// Takes up the stage, the map's state, and the rig's placer at this index.
    pub fn follow(
        &mut self,
        stage: &Stage,
        state: MapState,
        (rig, index): (&Rig, usize),
        pace: Pace,
        frame: i64,
    ) {
        let manner = |state: &MapState| (state.zoom, state.sectors, state.solo);
        if manner(&state) != manner(&self.state) {
            self.survey_due = i64::MIN;
            if state.sectors != self.state.sectors {
                self.cycle = Cycle::default();
            }
        }
        (self.state, self.placer) = (state, rig.get(index, &Recipe::of(&self.map.source)).cloned());
        // Otherwise a solo would for a moment be of every entry.
        if self.survey_due != i64::MIN {
            self.steer(stage, pace, frame);
        }
    }

    fn law(&self) -> DistanceLaw {
        let law = self.map.source.propagation.distance;
        DistanceLaw {
            reference_m: law.reference_m * self.state.zoom,
            range_m: law.range_m * self.state.zoom,
            ..law
        }
    }

    fn steer(&mut self, stage: &Stage, pace: Pace, frame: i64) {
        let law = self.law();
        for chosen in &self.chosen {
            let Some(member) = self.members.get_mut(&chosen.entry) else { continue };
            let (entry, solo) = (&self.map.entries[chosen.entry], self.state.solo);
            let origin = self.inside.get(&chosen.entry).copied().unwrap_or(frame);
            let when = Moment { frame, fade: 0, by_hand: false, origin, rate: pace.sample_rate };
            // A solo is outside the spatial mix: in the middle, at full level.
            let position = if solo { Vec3::ZERO } else { entry.position };
            let mut state =
                SourceState::new(&Source { position, attached: solo, ..self.map.source.clone() }, 1.0, when);
            let boost = self
                .map
                .loudness_lufs
                .zip(member.loudness)
                .map_or(0.0, |(wanted, own)| boost_db(own, wanted));
            (state.strip, state.trim) = (self.state.strip, Level::from_db(entry.gain_db + boost).at(0));
            (state.propagation.distance, state.focus) = (law, if solo { 0.0 } else { self.state.focus });
            state.placed = chosen.heard;
            member.voice.follow(&state, Some(stage), self.placer.as_ref(), pace, frame);
        }
    }

    fn survey(&mut self, stage: &Stage, pace: Pace, frame: i64) {
        let (here, range_m, cycles) =
            (stage.listener_at(frame), self.law().range_m, self.state.sectors > 0 && !self.state.solo);
        let near = |(entry, row): (usize, &periphon_show::MapEntry)| {
            let metres = Some(row.position.distance_squared(here))
                .filter(|square| *square < range_m * range_m)?
                .sqrt();
            let heard = if cycles { stage.hear(row.position, frame) } else { Vec3::Y };
            Some(Near { entry, metres, turn: ((0.0 - heard.x).atan2(heard.y) / TAU).rem_euclid(1.0) })
        };
        let mut inside: Vec<Near> = self.map.entries.iter().enumerate().filter_map(near).collect();
        if !self.inside.keys().copied().eq(inside.iter().map(|near| near.entry)) {
            self.inside = inside
                .iter()
                .map(|near| (near.entry, self.inside.get(&near.entry).copied().unwrap_or(frame)))
                .collect();
            self.failed.retain(|entry| self.inside.contains_key(entry));
        }
        inside.retain(|near| !self.failed.contains(&near.entry));
        self.survey_due = pace.frame + pace.frames(SURVEY_EVERY_S);
        if cycles {
            self.chosen = self.cycle.choose(&inside, self.state.sectors, pace.seconds(pace.frame));
            self.survey_due = self.survey_due.min(pace.frames(self.cycle.due_s.min(1e12)));
        } else {
            let (count, before) =
                if self.state.solo { (1, self.chosen.len() == 1) } else { (self.map.voices, true) };
            self.chosen = choice::nearest(&mut inside, count, if before { &self.chosen } else { &[] });
            self.cycle = Cycle::default();
        }
        self.release(pace);
    }

    fn release(&mut self, pace: Pace) {
        let unwanted =
            self.members.keys().filter(|&&entry| self.chosen.iter().all(|chosen| chosen.entry != entry));
        for entry in unwanted.copied().collect::<Vec<_>>() {
            self.leaving.extend(self.members.remove(&entry).map(|Member { mut voice, .. }| {
                voice.dismiss(pace);
                voice
            }));
        }
    }

    pub fn plan(&mut self, stage: &Stage, ids: &mut Ids, bench: &mut Bench<'_>) -> Result<(), Error> {
        let (pace, mut news) = (bench.pace, bench.pace.frame >= self.survey_due);
        let frame = pace.frame + if bench.first { 0 } else { REACH as i64 };
        if news {
            self.survey(stage, pace, frame);
        }
        for &Chosen { entry, .. } in &self.chosen {
            if !self.members.contains_key(&entry) && !self.failed.contains(&entry) {
                self.librarian.order(entry, &self.map.entries[entry].path);
            }
        }
        while let Some((entry, opened)) = self.librarian.collect() {
            let Some((player, loudness)) = opened else {
                self.failed.insert(entry);
                continue;
            };
            if self.chosen.iter().any(|chosen| chosen.entry == entry) {
                let player = if bench.first { player } else { Player::fading_in(player) };
                self.members.insert(entry, Member { voice: Voice::new(ids, player), loudness });
                news = true;
            }
        }
        if news {
            self.steer(stage, pace, frame);
        }
        // Offline, a file that breaks half way is an error, as any source's is.
        let mut voices = self.members.values_mut().map(|member| &mut member.voice).chain(&mut self.leaving);
        voices.try_for_each(|voice| voice.plan(bench))?;
        self.leaving.retain(|voice| !voice.is_spent());
        Ok(())
    }
}
