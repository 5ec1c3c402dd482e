//! Where a live show's threads meet: control inputs, the cluster and edits write, and the engine reads.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use flume::Receiver;
use periphon_show::SoundCommand;
use priority_inheriting_lock::PriorityInheritingLock;

use crate::console::Event;
use crate::director::{Batch, Director};
use crate::planner::{Casting, Planner, Probe, Props};
use crate::rigger::Rigger;
use crate::scene::Scene;
use crate::source::input::Inputs;
use crate::{Array, Rig, lock};

/// The one-shots that are kept for the console.
const MOST_EVENTS: usize = 64;

/// An edit of the show, with all that the engine needs for it already open.
pub(crate) struct Edit {
    pub array: Arc<Array>,
    pub props: Props,
    /// For each source, the index of the one that it continues.
    pub forebears: Vec<Option<usize>>,
    pub inputs: Option<Inputs>,
}

struct State {
    director: Director,
    rig: Rig,
    /// Which nodes are playing.
    playing: Vec<bool>,
    /// The nodes are ready for the show to begin.
    ready: bool,
    /// What the planner has not seen yet.
    edits: Vec<Edit>,
    probe: Option<Option<Probe>>,
    /// The last one-shots, which the console has not seen yet.
    events: VecDeque<Event>,
    /// Counts the changes that may need another rig, and the last that `rig` allows for.
    wanted: u64,
    rigged: u64,
}

/// The show, its scene, and the rig that suits them and the nodes that are up.
pub(crate) struct Desk {
    /// Held while a rig is built, and taken before `state`.
    rigger: Mutex<Rigger>,
    /// The engine needs it for every block, and lends its priority to whichever thread has it then.
    state: PriorityInheritingLock<State>,
    wake_rigger: flume::Sender<()>,
    rig_wanted: Receiver<()>,
}

impl Desk {
    pub fn new(director: Director) -> Self {
        let mut rigger = Rigger::new(&director.scene.array);
        let rig = rigger.rig(&director.scene, &[]);
        let state = State {
            director,
            rig,
            playing: Vec::new(),
            ready: false,
            edits: Vec::new(),
            probe: None,
            events: VecDeque::new(),
            wanted: 0,
            rigged: 0,
        };
        let (wake_rigger, rig_wanted) = flume::bounded(1);
        Self { rigger: rigger.into(), state: state.into(), wake_rigger, rig_wanted }
    }

    /// Takes all of the batches, or none and says why.
    pub fn submit(&self, batches: Vec<Batch>) -> Result<(), String> {
        self.direct(|director| director.submit(batches))
    }

    /// Lends out the director, briefly.
    pub fn direct<T>(&self, act: impl FnOnce(&mut Director) -> T) -> T {
        let mut state = self.state.lock();
        let outcome = act(&mut state.director);
        self.note_needs(&mut state);
        outcome
    }

    /// Has a probe played next, or with none brings the show back.
    pub fn sound(&self, probe: Option<Probe>) {
        self.state.lock().probe = Some(probe);
    }

    /// Changes over to an edited show, between one block and the next.
    pub fn commit(&self, edit: Edit) {
        let mut rigger = lock(&self.rigger);
        let kept = edit.props.cast.iter().map(|casting| matches!(casting, Casting::Same(_)));
        let lineage: Vec<_> = edit.forebears.iter().copied().zip(kept).collect();
        let (preview, playing) =
            (self.snapshot().after_edit(&edit.array, &lineage), self.state.lock().playing.clone());
        *rigger = Rigger::new(&edit.array);
        let rig = rigger.rig(&preview, &playing);

        // Commands have gone on arriving meanwhile.
        let mut state = self.state.lock();
        (state.director.scene, state.rig) = (state.director.scene.after_edit(&edit.array, &lineage), rig);
        state.edits.push(edit);
        self.want_rig(&mut state);
    }

    /// Says which nodes are playing, and whether the show may begin.
    pub fn set_nodes(&self, playing: Vec<bool>, ready: bool) {
        let mut state = self.state.lock();
        state.ready |= ready;
        if state.playing != playing {
            state.playing = playing;
            self.want_rig(&mut state);
        }
    }

    fn note_needs(&self, state: &mut State) {
        if std::mem::take(&mut state.director.scene.needs_rig) {
            self.want_rig(state);
        }
    }

    fn want_rig(&self, state: &mut State) {
        state.wanted += 1;
        _ = self.wake_rigger.try_send(());
    }

    /// The show as it stands.
    pub fn array(&self) -> Arc<Array> {
        self.look(|scene| Arc::clone(&scene.array))
    }

    /// Reads a little of the scene.
    pub fn look<T>(&self, read: impl FnOnce(&Scene) -> T) -> T {
        read(&self.state.lock().director.scene)
    }

    /// A copy of it, for reading more.
    pub fn snapshot(&self) -> Scene {
        self.look(Scene::clone)
    }

    /// A copy of it, with the rig that plays it.
    pub fn scene_and_rig(&self) -> (Scene, Rig) {
        let state = self.state.lock();
        (state.director.scene.clone(), state.rig.clone())
    }

    /// The last one-shots to have gone off since it was last asked.
    pub fn take_events(&self) -> VecDeque<Event> {
        std::mem::take(&mut self.state.lock().events)
    }

    /// Brings the planner and its inputs up to the block at `frame`, and says whether the show has begun.
    pub fn brief(&self, frame: i64, planner: &mut Planner, inputs: &mut Vec<Inputs>) -> bool {
        let state = &mut *self.state.lock();
        planner.go_to(frame);
        for edit in state.edits.drain(..) {
            planner.adopt(edit.array, edit.props);
            inputs.extend(edit.inputs);
        }
        let begun = state.director.scene.began.is_some() || (state.ready && state.wanted == state.rigged);
        if begun {
            planner.note_endings(&mut state.director.scene);
            state.probe.take().into_iter().for_each(|probe| planner.sound(probe));
            state.director.advance(frame, |scene| {
                note_events(scene, &mut state.events);
                planner.follow(scene, &state.rig);
            });
        } else {
            state.director.wait(frame + periphon_dsp::BLOCK as i64);
        }
        self.note_needs(state);
        begun
    }

    /// Builds rigs as they are wanted. It has a thread of its own.
    pub fn keep_rigged(&self, running: &dyn Fn() -> bool) {
        while running() {
            if self.rig_wanted.recv_timeout(Duration::from_millis(100)).is_err() {
                continue;
            }
            let (mut rigger, state) = (lock(&self.rigger), self.state.lock());
            let (wanted, scene, playing) =
                (state.wanted, state.director.scene.clone(), state.playing.clone());
            drop(state);
            self.install(rigger.rig(&scene, &playing), wanted);
            // What will be needed later must not hold up what is needed now.
            let upcoming = self.direct(|director| director.upcoming());
            for count in (1..=upcoming.len()).take_while(|_| self.state.lock().wanted == wanted) {
                self.install(rigger.with_spares(&scene, &playing, &upcoming, count), wanted);
            }
        }
    }

    fn install(&self, rig: Rig, wanted: u64) {
        let mut state = self.state.lock();
        let old = std::mem::replace(&mut state.rig, rig);
        (state.rigged, state.director.scene.news.every_source) = (wanted, true);
        drop(state);
        drop(old);
    }
}

fn note_events(scene: &Scene, events: &mut VecDeque<Event>) {
    for &(sound, command, frame) in &scene.news.sounds[scene.news.sounds.len().saturating_sub(MOST_EVENTS)..]
    {
        if let SoundCommand::Play { position, attached, .. } = command {
            let periphon_show::Sound { name, source, .. } = &scene.array.show.world.sounds[sound];
            let (position, attached) = (position.unwrap_or(source.position), attached || source.attached);
            events.push_back(Event { sound: name.clone(), position, attached, frame });
        }
    }
    events.drain(..events.len().saturating_sub(MOST_EVENTS));
}
