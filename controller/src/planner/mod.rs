//! From the scene to each node's inputs and routes, a block at a time.

mod bass;
mod course;
mod crossfade;
mod flight;
mod hall;
mod ids;
mod layer;
mod level;
mod local;
mod map;
mod monitor;
mod pace;
mod premix;
mod probe;
mod props;
mod reverb;
mod routes;
mod sends;
mod shares;
mod shots;
mod stage;
mod steering;
mod trims;
mod voice;
mod wire;

use std::sync::Arc;

use periphon_dsp::{Block, Cpu};
use periphon_media::Error;
use periphon_proto as proto;

use self::hall::Hall;
use self::ids::Ids;
use self::map::Field;
pub(crate) use self::monitor::Eavesdropper;
use self::monitor::{Monitor, Points};
use self::pace::Pace;
pub(crate) use self::premix::Premixer;
pub(crate) use self::probe::Probe;
pub(crate) use self::props::{Casting, Props};
use self::reverb::Ambience;
use self::routes::Outbox;
use self::shares::Shares;
use self::shots::Shots;
use self::stage::Stage;
use self::voice::{Bench, Voice};
use crate::gains_out::Route;
use crate::scene::{Aspect, Scene};
use crate::{Array, Rig};

/// Routes are straight within a block, but can first hold still. A change this many times as fast as what was
/// under way holds them until its frame, since that is the smaller error.
const SUDDEN: f64 = 4.0;
/// A glide up to this long is only smoothing, and not meant to be heard.
const BRIEF_GLIDE_S: f64 = 0.1;

/// Plays the sources and pans them. It knows no clock: each call makes the next block.
pub(crate) struct Planner {
    cpu: Cpu,
    array: Arc<Array>,
    /// In the show's order.
    voices: Vec<Voice>,
    /// Voices that have left the show, and probes that have ended, fading out.
    departing: Vec<Voice>,
    shots: Shots,
    field: Option<Field>,
    ambience: Option<Box<Ambience>>,
    hall: Option<Hall>,
    /// None until it has followed a scene.
    stage: Option<Stage>,
    /// A probe, and the frame at which it stops.
    probe: Option<(Voice, i64)>,
    hushed_until: i64,
    /// Whether it has made a block.
    started: bool,
    /// For the sources, and for all else.
    ids: [Ids; 2],
    subs: Shares,
    monitor: Monitor,
    points: Points,
    outbox: Outbox,
    pace: Pace,
}

impl Planner {
    /// It is silent until it is given a scene to [`follow`](Self::follow).
    pub fn new(array: Arc<Array>, props: Props) -> Self {
        let mut planner = Self {
            cpu: Cpu::best(),
            array: Arc::clone(&array),
            voices: Vec::new(),
            departing: Vec::new(),
            shots: Shots::default(),
            field: None,
            ambience: None,
            hall: None,
            stage: None,
            probe: None,
            hushed_until: i64::MIN,
            started: false,
            ids: [Ids::lasting(), Ids::default()],
            subs: Shares::default(),
            monitor: Monitor::default(),
            points: Points::default(),
            outbox: Outbox::new(array.show.sample_rate),
            pace: Pace::of(&array.show),
        };
        planner.adopt(array, props);
        planner
    }

    /// Goes on with an edited show. The voices that are not cast in it fade out.
    pub fn adopt(&mut self, array: Arc<Array>, Props { cast, bank, field }: Props) {
        let (world, pace) = (&array.show.world, self.pace);
        let mut old: Vec<Option<Voice>> = std::mem::take(&mut self.voices).into_iter().map(Some).collect();
        for casting in cast {
            self.voices.extend(match casting {
                Casting::Same(index) => old[index].take(),
                Casting::New(player) => Some(Voice::new(&mut self.ids[0], *player)),
            });
        }
        for (voice, source) in self.voices.iter_mut().zip(&array.show.sources) {
            voice.matrix_input = source.matrix_input();
        }
        old.into_iter().flatten().for_each(|voice| self.dismiss(voice));
        self.shots.adopt(&self.array, &array, bank, pace);
        if field.is_some() || world.map.is_none() {
            self.departing.extend(
                std::mem::replace(&mut self.field, field).into_iter().flat_map(|old| old.dismiss(pace)),
            );
        }
        self.field.iter_mut().zip(&world.map).for_each(|(field, map)| field.adopt(map));
        if world.reverb.is_some() && self.ambience.is_none() {
            self.ambience = Some(Box::new(Ambience::new(array.show.sample_rate)));
        }
        self.hall =
            self.hall.take().or_else(|| array.room.as_ref().map(|room| Hall::new(room, self.started)));
        self.hall.iter_mut().for_each(|hall| hall.adopt(array.room.as_ref()));
        self.outbox.retell |= self.monitor.adopt(array.headset.as_ref(), pace, self.started);
        // Whoever mixes for a node from now on has none of the past.
        self.outbox.retell |=
            array.nodes.iter().zip(&self.array.nodes).any(|(new, old)| new.feed != old.feed);
        (self.pace.speed_of_sound, self.array) = (array.show.speed_of_sound, array);
    }

    fn dismiss(&mut self, mut voice: Voice) {
        voice.dismiss(self.pace);
        self.departing.push(voice);
    }

    /// Makes `frame` the start of the next block.
    pub fn go_to(&mut self, frame: i64) {
        self.pace.frame = frame;
    }

    /// Takes up a scene's news, from its `now` on. A source whose panner is not in `rig` yet keeps its own.
    pub fn follow(&mut self, scene: &mut Scene, rig: &Rig) {
        let (news, scene) = (std::mem::take(&mut scene.news), &*scene);
        let (pace, frame, hushed) = (self.pace, scene.now, self.pace.frame < self.hushed_until);
        let everything = news.every_source || self.stage.as_ref().is_none_or(|stage| stage.hushed != hushed);
        self.stage.take_if(|_| everything);
        let stage = &*self.stage.get_or_insert_with(|| Stage::of(scene, hushed));
        let (sources, sounds) = (scene.sources.len(), scene.array.show.world.sounds.len());
        for index in (0..if everything { sources } else { 0 }).chain(news.sources) {
            let state = &scene.sources[index];
            self.voices[index].follow(state, Some(stage), rig.get(index, &state.recipe), pace, frame);
        }
        self.hall.iter_mut().for_each(|hall| hall.follow_level(stage, scene.room, pace, frame));
        if everything {
            self.hall.iter_mut().for_each(|hall| hall.follow_rig(rig));
            self.shots.follow(stage, (rig, sources), pace, frame);
            self.ambience.iter_mut().for_each(|ambience| ambience.follow(stage, rig, pace, frame));
            self.subs.wanted.clone_from(&rig.subs);
        }
        for event in self.shots.resumptions(frame).into_iter().chain(news.sounds) {
            self.shots.take(event, &self.array, stage, &mut self.ids[1], pace);
        }
        if let Some(field) = self.field.as_mut().filter(|_| everything || news.map) {
            field.follow(stage, scene.map, (rig, sources + sounds), pace, frame);
        }
        if news.speakers {
            self.outbox.trims.follow(scene, pace, !self.started);
        }
        self.monitor.follow(&scene.head, pace, frame, self.started);
        if scene.master.mute || scene.ending {
            self.end_probe();
        }
    }

    /// Marks the sources whose files have ended as stopped.
    pub fn note_endings(&self, scene: &mut Scene) {
        for (voice, state) in self.voices.iter().zip(&mut scene.sources) {
            let take = state.transport.take;
            if voice.player.ran_out() == Some(take.number) && take.stops > scene.now {
                state.transport.end(scene.now);
                // After a restart it is for the show to say whether it plays.
                state.marks.set(Aspect::Playing, false);
                scene.version += 1;
            }
        }
    }

    /// Makes every node's next block. `inputs` has a block of each live input; offline, none. Any `spent` blocks
    /// lend their memory.
    pub fn plan(
        &mut self,
        inputs: &[Block],
        mut spent: Vec<proto::Block>,
    ) -> Result<Vec<proto::Block>, Error> {
        let pace = self.pace;
        if self.probe.as_ref().is_some_and(|(_, ends)| *ends <= pace.frame) {
            self.end_probe();
        }
        self.outbox.recycle(&mut spent);
        spent.resize_with(self.array.nodes.len(), Default::default);
        spent.iter_mut().for_each(|block| (block.frame, block.revision) = (pace.frame, self.array.revision));
        self.outbox.blocks = spent;
        self.outbox.trims.advance(pace);
        self.subs.advance(pace, self.started, &mut self.outbox.shares);
        let Some(stage) = &self.stage else { return Ok(self.silence()) };
        let Self { cpu, array, outbox, ambience, hall, points, .. } = self;
        points.begin(self.monitor.channels());
        ambience
            .iter_mut()
            .for_each(|ambience| ambience.advance(array.show.world.reverb.as_ref(), stage, pace));
        let mut bench = Bench {
            cpu: *cpu,
            pace,
            first: !self.started,
            array,
            inputs,
            outbox,
            hall: hall.as_mut(),
            points,
            ambience: ambience.as_deref_mut(),
        };
        Voice::plan_all(&mut self.voices, &mut bench)?;
        Voice::plan_all(&mut self.departing, &mut bench)?;
        self.probe.iter_mut().try_for_each(|(voice, _)| voice.plan(&mut bench))?;
        self.shots.plan(stage, &mut self.ids[1], &mut bench)?;
        self.field.iter_mut().try_for_each(|field| field.plan(stage, &mut self.ids[1], &mut bench))?;
        ambience.iter_mut().for_each(|ambience| ambience.plan(*cpu, pace, outbox));
        hall.iter_mut().for_each(|hall| hall.plan(*cpu, array, stage, pace, outbox));
        hall.take_if(|hall| hall.is_spent());
        outbox.post_bass(*cpu, pace, self.subs.onset());
        self.monitor.plan(*cpu, &mut outbox.blocks, points, pace);
        outbox.retell = false;
        self.departing.retain(|voice| !voice.is_spent());
        self.started = true;
        Ok(std::mem::take(&mut self.outbox.blocks))
    }

    /// A silent block for every node, which does not move the show on.
    pub fn silence(&self) -> Vec<proto::Block> {
        vec![
            proto::Block { frame: self.pace.frame, revision: self.array.revision, ..proto::Block::default() };
            self.array.nodes.len()
        ]
    }

    /// While there is a list here, planning a block adds every source's routes to it.
    pub fn tally(&mut self) -> &mut Option<Vec<Route>> {
        &mut self.outbox.tally
    }

    /// The revision that it plays.
    pub fn array(&self) -> &Arc<Array> {
        &self.array
    }

    /// How long before it is due each block should be planned.
    pub fn latency_ms(&self) -> f64 {
        self.array.show.latency_ms
    }
}
