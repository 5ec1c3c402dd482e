//! A running show, summed up.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use periphon_clock::host;
use periphon_dsp::BLOCK;
use periphon_proto::{ListenerStatus, NodeStatus, SOFTWARE, SourceStatus, SpeakerStatus, Status};

use crate::scene::Scene;
use crate::{Array, Handle, Headset};

const STALLED_NS: i64 = 1_000_000_000;

impl Handle {
    /// The state of the show now.
    pub fn status(&self) -> Status {
        self.status_of(&self.desk.snapshot())
    }

    pub(crate) fn status_of(&self, scene: &Scene) -> Status {
        let (array, show) = (&scene.array, &scene.array.show);
        let (nodes, meters): (Vec<_>, Vec<_>) = self.cluster.status().into_iter().unzip();
        let speakers =
            show.speakers.iter().zip(&array.places).zip(&scene.speakers).map(|((speaker, place), state)| {
                let meter = meters[place.node].get(place.target).copied().unwrap_or_default();
                SpeakerStatus {
                    name: speaker.name.clone(),
                    node: array.nodes[place.node].name.clone(),
                    channel: speaker.channel,
                    enabled: state.enabled,
                    gain_db: state.strip.gain_db,
                    mute: state.strip.mute,
                    solo: state.solo,
                    peak_db: meter.peak_db,
                    limiting_db: meter.limiting_db,
                }
            });
        let sources = show.sources.iter().zip(&scene.sources).map(|(source, state)| SourceStatus {
            id: source.id,
            name: state.name.as_deref().map(str::to_owned),
            xyz: state.position().to_array().into(),
            gain_db: state.strip.gain_db,
            mute: state.strip.mute,
            playing: state.transport.is_playing(scene.now),
            ypr: state.ypr.map(Vec::from).unwrap_or_default(),
            panner: state.panner_text(),
            spread: state.spread.to,
            now_xyz: state.track.at(scene.now).position().unwrap_or(state.position()).to_array().into(),
            position_s: scene.seconds(state.transport.position(scene.now)),
        });
        let cue = |cue: Option<usize>| cue.map(|index| show.cues[index].name.clone());
        let mut advice = self.problems.all();
        if array.headset.as_ref().is_some_and(|headset| headset.turning.is_none())
            && scene.head.ypr != [0.0; 3]
        {
            advice.push(Headset::CANNOT_TURN.to_owned());
        }
        let blocks = self.progress.blocks.load(Relaxed);
        Status {
            software: SOFTWARE.to_owned(),
            sample_rate: show.sample_rate,
            latency_ms: show.latency_ms,
            seconds: (blocks > 0).then(|| blocks as f64 * BLOCK as f64 / f64::from(show.sample_rate)),
            master_gain_db: scene.master.gain_db,
            master_mute: scene.master.mute || scene.ending,
            speakers: speakers.collect(),
            sources: sources.collect(),
            nodes: in_show(nodes, array),
            advice,
            revision: array.revision,
            listener: Some(ListenerStatus { xyz: scene.listener.xyz.into(), ypr: scene.listener.ypr.into() }),
            cue: cue(scene.sequence.current),
            next_cue: cue(scene.next_cue()),
        }
    }

    /// The nodes' part of that.
    pub(crate) fn nodes(&self) -> Vec<NodeStatus> {
        in_show(self.cluster.status().into_iter().map(|(node, _)| node).collect(), &self.array())
    }

    /// The show as it stands, after any edits.
    pub fn array(&self) -> Arc<Array> {
        self.desk.array()
    }

    /// How many browsers have the console open.
    pub fn consoles(&self) -> usize {
        self.console.pages()
    }

    /// Whether the engine is making blocks.
    pub fn is_planning(&self) -> bool {
        host::now_ns() - self.progress.alive_ns.load(Relaxed) < STALLED_NS
    }
}

fn in_show(nodes: Vec<NodeStatus>, array: &Array) -> Vec<NodeStatus> {
    nodes
        .into_iter()
        .zip(&array.nodes)
        .filter(|(_, node)| node.in_show && !node.external)
        .map(|(status, _)| status)
        .collect()
}
