//! Sounding one speaker alone, to find out which it is or to measure it.

use std::sync::{Arc, OnceLock};

use periphon_clock::Line;
use periphon_proto::{IdentifyRequest, NodeState, printable};
use periphon_show::{Audio, Signal, Source};
use tonic::Status;

use crate::placer::{Law, even};
use crate::planner::Probe;
use crate::scene::{Moment, SourceState, WAITING};
use crate::source::{Player, Supply};
use crate::{Handle, Placer};

const LOUDEST_DB: f64 = 10.0;

impl Handle {
    /// Starts a burst, or says why it would not be heard.
    pub(crate) fn identify(&self, request: &IdentifyRequest) -> Result<(), Status> {
        if request.speaker.is_empty() {
            self.desk.sound(None);
            return Ok(());
        }
        if !(-200.0..=LOUDEST_DB).contains(&request.gain_db) || !(0.05..=60.0).contains(&request.seconds) {
            return Err(Status::invalid_argument(format!(
                "gain_db is at most {LOUDEST_DB}, and seconds from 0.05 to 60"
            )));
        }
        let source = Source { gain_db: request.gain_db, ..Source::new(0, Audio::Signal(Signal::Pink)) };
        let player = Player::new(&source, &self.array().show, &Supply::default());
        let player = player.map_err(|error| Status::internal(error.to_string()))?;
        self.probe(&printable(&request.speaker), &source, player, request.seconds).map(drop)
    }

    /// Plays samples through one speaker's chain and limiter, or says why they would not be heard.
    /// The result gets the timeline's frame for the first of them, once that is planned.
    pub fn play_alone(&self, speaker: &str, samples: Vec<f32>) -> Result<Arc<OnceLock<i64>>, String> {
        let rate = self.array().show.sample_rate;
        let (source, seconds) =
            (Source::new(0, Audio::Signal(Signal::Pink)), samples.len() as f64 / f64::from(rate));
        self.probe(speaker, &source, Player::of_memory(samples, rate), seconds)
            .map_err(|refusal| refusal.message().to_owned())
    }

    /// When the timeline's frames leave the speakers, on this computer's clock.
    pub fn line(&self) -> Line {
        self.timeline.line()
    }

    fn probe(
        &self,
        speaker: &str,
        source: &Source,
        player: Player,
        seconds: f64,
    ) -> Result<Arc<OnceLock<i64>>, Status> {
        let scene = self.desk.snapshot();
        let array = &scene.array;
        let index = array.speaker(speaker).map_err(Status::not_found)?;
        // Where only headphones play, that is where it is heard.
        let alone = array.show.headphones.as_ref().is_some_and(|headphones| headphones.alone);
        let place = array.places[index];
        let home = array.headset.as_ref().filter(|_| alone).map_or(place.node, |headset| headset.node());
        let node = self.cluster.status().get(home).map_or(NodeState::Lost, |(node, _)| node.state());
        let silence = [
            (scene.master.mute, "the master is muted".to_owned()),
            (array.show.speakers[index].mute, "the show mutes it".to_owned()),
            (scene.speakers[index].strip.mute, "it is muted".to_owned()),
            (
                !scene.speakers[index].solo && scene.speakers.iter().any(|speaker| speaker.solo),
                "another speaker is soloed".to_owned(),
            ),
            (array.nodes[home].external, "its node is external, and gets no audio".to_owned()),
            (node != NodeState::Playing, format!("its node is {}", node.name())),
        ];
        if let Some((_, cause)) = silence.into_iter().find(|(holds, _)| *holds) {
            return Err(Status::failed_precondition(cause));
        }
        // With no bass management, or the subs would sound along with it.
        let law = Law::Fixed(even([place.output()].into_iter(), |_| 1.0));
        let placer = Arc::new(Placer {
            law,
            lanes: 1,
            has_steps: false,
            pools: false,
            outputs: None,
            keep_bass: None,
        });
        let began = Arc::default();
        self.desk.sound(Some(Probe {
            player,
            state: SourceState::new(
                source,
                array.radius,
                Moment { origin: WAITING, ..scene.moment(scene.now, false) },
            ),
            placer,
            seconds,
            began: Arc::clone(&began),
        }));
        Ok(began)
    }
}
