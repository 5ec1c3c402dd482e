//! From the scene to each node's inputs and routes, a block at a time.

mod bass;
mod course;
mod crossfade;
mod layer;
mod level;
mod local;
mod routes;
mod trims;
mod voice;

use std::sync::Arc;

use periphon_dsp::{BLOCK, Block, Cpu, REACH};
use periphon_media::Error;
use periphon_proto as proto;

use self::bass::Subs;
use self::routes::Outbox;
use self::voice::Voice;
use crate::gains_out::Route;
use crate::scene::{Aspect, Scene, SourceState, progress};
use crate::source::{Player, Supply};
use crate::{Array, Placer, Rig};

/// How long a crossfade or a change of gain takes.
const CHANGE_S: f64 = 0.03;
/// How long the show stays silent after a speaker has been identified, beyond the burst's own length again, in
/// case another follows.
const HUSH_S: f64 = 1.0;

/// Time as the planner counts it.
#[derive(Clone, Copy, Debug)]
struct Pace {
    /// The first frame of the block being planned.
    frame: i64,
    sample_rate: f64,
    /// Frames in a change.
    change: i64,
}

impl Pace {
    /// The first frame of the next block.
    fn end(self) -> i64 {
        self.frame + BLOCK as i64
    }

    fn seconds(self, frames: i64) -> f64 {
        frames as f64 / self.sample_rate
    }

    fn frames(self, seconds: f64) -> i64 {
        (seconds * self.sample_rate).round() as i64
    }

    /// How far a change that began at `since` has come at `frame`, from 0 to 1.
    fn progress(self, since: i64, frame: i64) -> f32 {
        progress(since, self.change, frame) as f32
    }
}

/// Who plays one source of an edited show.
pub(crate) enum Casting {
    /// The voice that played the source at this index goes on.
    Same(usize),
    New(Box<Player>),
}

/// A sound that is not in the show, and silences the show while it plays.
pub(crate) struct Probe {
    pub player: Player,
    pub state: SourceState,
    pub placer: Arc<Placer>,
    pub seconds: f64,
}

/// Plays the sources and pans them. It knows no clock: each call makes the next block.
pub(crate) struct Planner {
    cpu: Cpu,
    array: Arc<Array>,
    /// In the show's order.
    voices: Vec<Voice>,
    /// Voices that have left the show and are fading out.
    departing: Vec<Voice>,
    /// A probe, and the frame at which it stops.
    probe: Option<(Voice, i64)>,
    /// Probes that are fading out.
    spent_probes: Vec<Voice>,
    hushed_until: i64,
    hushed: bool,
    /// Whether it has made a block.
    started: bool,
    next_id: u32,
    subs: Subs,
    outbox: Outbox,
    pace: Pace,
}

impl Planner {
    /// Opens the sources. They are silent until it is given a scene to [`follow`](Self::follow).
    pub fn new(array: Arc<Array>, supply: &Supply<'_>) -> Result<Self, Error> {
        let sample_rate = array.show.sample_rate;
        let open = |source| Ok(Casting::New(Box::new(Player::new(source, sample_rate, supply)?)));
        let cast = array.show.sources.iter().map(open).collect::<Result<_, Error>>()?;
        let pace = Pace { frame: 0, sample_rate: sample_rate.into(), change: 0 };
        let mut planner = Self {
            cpu: Cpu::best(),
            array: Arc::clone(&array),
            voices: Vec::new(),
            departing: Vec::new(),
            probe: None,
            spent_probes: Vec::new(),
            hushed_until: i64::MIN,
            hushed: false,
            started: false,
            next_id: 1,
            subs: Subs::default(),
            outbox: Outbox::new(sample_rate),
            pace: Pace { change: pace.frames(CHANGE_S), ..pace },
        };
        planner.adopt(array, cast);
        Ok(planner)
    }

    /// Goes on with an edited show. The voices that are not cast in it fade out.
    pub fn adopt(&mut self, array: Arc<Array>, cast: Vec<Casting>) {
        let mut old: Vec<Option<Voice>> = std::mem::take(&mut self.voices).into_iter().map(Some).collect();
        for casting in cast {
            let voice = match casting {
                Casting::Same(index) => old[index].take(),
                Casting::New(player) => Some(self.voice(*player)),
            };
            self.voices.extend(voice);
        }
        for (voice, source) in self.voices.iter_mut().zip(&array.show.sources) {
            voice.matrix_input = source.matrix_input();
        }
        self.departing.extend(old.into_iter().flatten());
        self.departing.iter_mut().for_each(|voice| voice.player.dismiss());
        self.array = array;
    }

    fn voice(&mut self, player: Player) -> Voice {
        let next_id = self.next_id.checked_add(player.lanes.len() as u32).filter(|&id| id < u32::MAX / 2);
        Voice::new(std::mem::replace(&mut self.next_id, next_id.unwrap_or(1)), player)
    }

    /// Makes `frame` the start of the next block.
    pub fn go_to(&mut self, frame: i64) {
        self.pace.frame = frame;
    }

    /// Takes up a scene's news, from its `now` on. A source whose panner is not in `rig` yet keeps its own.
    pub fn follow(&mut self, scene: &mut Scene, rig: &Rig) {
        let (news, scene) = (std::mem::take(&mut scene.news), &*scene);
        let every = 0..if news.every_source { self.voices.len() } else { 0 };
        for index in every.chain(news.sources) {
            let state = &scene.sources[index];
            let placer = rig.get(index, &state.recipe);
            self.voices[index].follow((state, Some(scene)), placer, self.hushed, self.pace, scene.now);
        }
        if news.speakers {
            self.outbox.trims.follow(scene, self.pace, !self.started);
        }
        if news.every_source {
            self.subs.wanted.clone_from(&rig.subs);
        }
        if scene.master.mute || scene.ending {
            self.end_probe();
        }
    }

    /// Plays a probe, in place of any other. With none, the show comes back at once.
    pub fn sound(&mut self, probe: Option<Probe>) {
        self.end_probe();
        self.hushed_until = i64::MIN;
        let Some(Probe { player, mut state, placer, seconds }) = probe else { return };
        let (mut voice, pace) = (self.voice(player), self.pace);
        state.begin(pace.frame);
        voice.follow((&state, None), Some(&placer), false, pace, pace.frame);
        let ends = pace.frame + pace.frames(seconds);
        let hush_s = HUSH_S + seconds + self.latency_ms() / 1e3;
        (self.probe, self.hushed_until) = (Some((voice, ends)), ends + pace.frames(hush_s));
    }

    fn end_probe(&mut self) {
        if let Some((mut voice, _)) = self.probe.take() {
            voice.player.dismiss();
            self.spent_probes.push(voice);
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

    /// Makes every node's next block. `inputs` has a block of each live input; offline, none.
    pub fn plan(&mut self, inputs: &[Block]) -> Result<Vec<proto::Block>, Error> {
        let (pace, hushed) = (self.pace, self.pace.frame < self.hushed_until);
        if self.probe.as_ref().is_some_and(|(_, ends)| *ends <= pace.frame) {
            self.end_probe();
        }
        if std::mem::replace(&mut self.hushed, hushed) != hushed {
            self.voices.iter_mut().chain(&mut self.departing).for_each(|voice| voice.hush(hushed, pace));
        }
        self.outbox.blocks = self.silence();
        self.outbox.trims.advance(pace);
        self.subs.advance(pace, self.started, &mut self.outbox.shares);
        let probes = self.probe.iter_mut().map(|(voice, _)| voice).chain(&mut self.spent_probes);
        for voice in self.voices.iter_mut().chain(&mut self.departing).chain(probes) {
            if !self.started {
                voice.player.advance(self.cpu, pace.frame, REACH, inputs)?;
            }
            voice.player.advance(self.cpu, pace.frame + REACH as i64, BLOCK, inputs)?;
            voice.plan(pace, &mut self.outbox);
        }
        self.subs.plan(self.cpu, pace, &mut self.outbox);
        for fading in [&mut self.departing, &mut self.spent_probes] {
            fading.retain(|voice| !voice.player.is_silent(true));
        }
        self.started = true;
        Ok(std::mem::take(&mut self.outbox.blocks))
    }

    /// A silent block for every node, which does not move the show on.
    pub fn silence(&self) -> Vec<proto::Block> {
        vec![
            proto::Block { frame: self.pace.frame, inputs: Vec::new(), revision: self.array.revision };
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
