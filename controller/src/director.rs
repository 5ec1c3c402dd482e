//! Moves a scene along the timeline, making each change at its frame. It knows no clock, so a live show, a
//! render and the catching up after a restart all go through it.

use std::collections::BTreeMap;
use std::sync::Arc;

use periphon_dsp::{BLOCK, REACH};
use periphon_show::Command;
use rosc::OscMessage;

use crate::recording::Journal;
use crate::scene::Scene;
use crate::{Array, Recipe};

/// The most commands that may wait for their time.
const MOST_WAITING: usize = 100_000;
/// The most changes that a ring of cues makes to catch up. After that it goes on from where it has got to.
const MOST_CATCHING_UP: usize = 2_000_000;
const MOST_SPARES: usize = 16;

/// Commands that take effect together.
#[derive(Debug, Default)]
pub(crate) struct Batch {
    /// Their frame. With none, as soon as possible.
    pub frame: Option<i64>,
    pub commands: Vec<Command>,
    /// What they were parsed from, for a recording.
    pub messages: Vec<OscMessage>,
    /// They come from the show's schedule or a simulation, and so are not saved.
    pub automatic: bool,
}

impl Batch {
    fn weight(&self) -> usize {
        self.commands.len().max(self.messages.len()) + 1
    }
}

pub(crate) struct Director {
    pub scene: Scene,
    /// By frame, and then in order of arrival.
    agenda: BTreeMap<(i64, u64), Batch>,
    arrivals: u64,
    waiting: usize,
    pub journal: Option<Journal>,
}

impl Director {
    pub fn new(array: Arc<Array>) -> Self {
        Self { scene: Scene::new(array), agenda: BTreeMap::new(), arrivals: 0, waiting: 0, journal: None }
    }

    /// Takes all of the batches, or none and says why. One whose frame has gone is carried out at once.
    pub fn submit(&mut self, batches: Vec<Batch>) -> Result<(), String> {
        let now = self.scene.now;
        let waits = |batch: &Batch| batch.frame.is_some_and(|frame| frame > now);
        let weight: usize = batches.iter().filter(|batch| waits(batch)).map(Batch::weight).sum();
        if self.scene.ending {
            return Err("the show is ending".to_owned());
        }
        if weight > 0 && self.waiting + weight > MOST_WAITING {
            return Err(format!(
                "{MOST_WAITING} commands are waiting for their timetags; send them nearer the time"
            ));
        }
        for batch in batches {
            if waits(&batch) { self.plan(batch) } else { self.carry_out(now, batch) }
        }
        Ok(())
    }

    /// Whether so many commands are waiting that more may be refused.
    pub fn is_crowded(&self) -> bool {
        self.waiting > MOST_WAITING / 10 * 9
    }

    /// Has a batch carried out for its very frame, even if that has gone.
    pub fn plan(&mut self, batch: Batch) {
        self.scene.needs_rig |= batch.commands.iter().any(|command| self.recipe_after(command).is_some());
        (self.arrivals, self.waiting) = (self.arrivals + 1, self.waiting + batch.weight());
        self.agenda.insert((batch.frame.unwrap_or(self.scene.now), self.arrivals), batch);
    }

    fn carry_out(&mut self, frame: i64, batch: Batch) {
        self.scene.apply(&batch.commands, self.scene.moment(frame, !batch.automatic));
        if let Some(journal) = self.journal.as_ref().filter(|_| !batch.messages.is_empty()) {
            journal.note(frame, batch);
        }
    }

    /// Lets time pass until just before `frame`, for a show that has not begun.
    pub fn wait(&mut self, frame: i64) {
        self.run(frame, |_| {});
        self.scene.now = frame - 1;
    }

    /// Makes the changes that the block at `frame` needs, and shows `follow` the scene after each frame's.
    pub fn advance(&mut self, frame: i64, follow: impl FnMut(&mut Scene)) {
        if self.scene.began.is_none() {
            self.wait(frame);
            self.scene.begin(frame);
            self.journal.iter().for_each(|journal| journal.begin(frame));
        }
        self.run(Self::horizon(frame), follow);
    }

    /// The first frame that the block at `frame` does not need. Sources run a little ahead of it.
    pub fn horizon(frame: i64) -> i64 {
        frame + (BLOCK + REACH) as i64
    }

    fn run(&mut self, until: i64, mut follow: impl FnMut(&mut Scene)) {
        let mut work = 0;
        loop {
            let planned = self.agenda.first_key_value().map(|((frame, _), _)| *frame);
            let next = planned.into_iter().chain(self.scene.cue_due()).min().unwrap_or(until).min(until);
            if next > self.scene.now {
                follow(&mut self.scene);
                self.scene.now = next;
            }
            if next == until {
                return;
            }
            if let Some((_, batch)) = (planned == Some(next)).then(|| self.agenda.pop_first()).flatten() {
                self.waiting -= batch.weight();
                self.carry_out(next, batch);
                continue;
            }
            work += self.scene.fire_due() + 1;
            if work > MOST_CATCHING_UP {
                self.scene.sequence.since = planned.unwrap_or(until).min(until);
            }
        }
    }

    fn recipe_after(&self, command: &Command) -> Option<Recipe> {
        let Command::Source(id, change) = command else { return None };
        self.scene.sources[self.scene.array.source(*id)?].recipe.after(change)
    }

    /// Some of the placers that timetags and cues will ask for, the most pressing first.
    pub fn upcoming(&self) -> Vec<Recipe> {
        let cues = self.scene.array.show.cues.iter().flat_map(|cue| &cue.commands);
        let commands = self.agenda.values().flat_map(|batch| &batch.commands).take(MOST_WAITING / 20);
        let mut distinct = Vec::new();
        for recipe in
            commands.chain(cues.take(MOST_WAITING / 20)).filter_map(|command| self.recipe_after(command))
        {
            if distinct.len() < MOST_SPARES && !distinct.contains(&recipe) {
                distinct.push(recipe);
            }
        }
        distinct
    }
}
