//! Sounding one speaker alone, to find out which it is.

use std::sync::Arc;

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
        let scene = self.desk.snapshot();
        let array = &scene.array;
        let index = array.speaker(&printable(&request.speaker)).map_err(Status::not_found)?;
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
        let source = Source { gain_db: request.gain_db, ..Source::new(0, Audio::Signal(Signal::Pink)) };
        let player = Player::new(&source, &array.show, &Supply::default());
        let player = player.map_err(|error| Status::internal(error.to_string()))?;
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
        self.desk.sound(Some(Probe {
            player,
            state: SourceState::new(
                &source,
                array.radius,
                Moment { origin: WAITING, ..scene.moment(scene.now, false) },
            ),
            placer,
            seconds: request.seconds,
        }));
        Ok(())
    }
}
