//! A show played with no clock and no network: the director and the planner alone.

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use periphon_dsp::BLOCK;
use periphon_proto as proto;
use periphon_show::{Command, CueCommand};

use crate::director::{Batch, Director};
use crate::planner::{Planner, Premixer, Props};
use crate::rigger::Rigger;
use crate::schedule::Schedule;
use crate::source::Supply;
use crate::{Array, Error, Replay, Rig};

/// What steers a rehearsal, besides the show's own motions and timed cues.
#[derive(Default)]
pub struct Script {
    /// The time at which it starts. With none, no cue fires by the clock.
    pub start: Option<Timestamp>,
    /// The names of cues to fire as it starts.
    pub cues: Vec<String>,
    /// Control to play again.
    pub replay: Option<Replay>,
}

/// Makes each block as it is asked for.
pub struct Rehearsal {
    director: Director,
    planner: Planner,
    premixer: Premixer,
    blocks: Vec<proto::Block>,
    rigger: Rigger,
    rig: Rig,
    schedule: Option<(Schedule, Timestamp)>,
    replay: Option<Replay>,
    frame: i64,
}

impl Rehearsal {
    /// Opens the sources.
    pub fn new(array: &Arc<Array>, script: Script) -> Result<Self, Error> {
        let (mut director, mut rigger) = (Director::new(Arc::clone(array)), Rigger::new(array));
        let commands = script.cues.into_iter().map(|name| Command::Cue(CueCommand::Fire(name))).collect();
        director.plan(Batch { frame: Some(0), commands, ..Batch::default() });
        Ok(Self {
            planner: Planner::new(Arc::clone(array), Props::open(&array.show, &Supply::default())?),
            rig: rigger.rig(&director.scene, &vec![true; array.nodes.len()]),
            director,
            premixer: Premixer::default(),
            blocks: Vec::new(),
            rigger,
            schedule: script.start.map(|start| (Schedule::default(), start)),
            replay: script.replay,
            frame: 0,
        })
    }

    /// Starts a fade to silence.
    pub fn fade_out(&mut self) {
        self.director.scene.end();
    }

    /// Every node's next block.
    pub fn next_blocks(&mut self) -> Result<&[proto::Block], Error> {
        self.read_script()?;
        let Self { director, planner, rigger, rig, frame, .. } = self;
        planner.go_to(*frame);
        planner.note_endings(&mut director.scene);
        director.advance(*frame, |scene| {
            if std::mem::take(&mut scene.needs_rig) {
                (*rig, scene.news.every_source) =
                    (rigger.rig(scene, &vec![true; scene.array.nodes.len()]), true);
            }
            planner.follow(scene, rig);
        });
        *frame += BLOCK as i64;
        self.blocks = planner.plan(&[], std::mem::take(&mut self.blocks))?;
        self.premixer.apply(planner.array(), &mut self.blocks);
        Ok(&self.blocks)
    }

    /// Gives the director what the next block needs.
    fn read_script(&mut self) -> Result<(), Error> {
        let (array, horizon) = (Arc::clone(&self.director.scene.array), Director::horizon(self.frame));
        let rate = f64::from(array.show.sample_rate);
        if let Some((schedule, start)) = &mut self.schedule {
            let frame =
                |instant: Timestamp| (instant.duration_since(*start).as_secs_f64() * rate).round() as i64;
            let until = start
                .checked_add(SignedDuration::from_secs_f64(horizon as f64 / rate))
                .unwrap_or(Timestamp::MAX);
            schedule
                .batches(&array.show, until, frame)
                .into_iter()
                .for_each(|batch| self.director.plan(batch));
        }
        while let Some(batch) =
            self.replay.as_mut().map(|replay| replay.next_before(horizon, &array)).transpose()?.flatten()
        {
            self.director.plan(batch);
        }
        Ok(())
    }
}
