//! The show, its settings and its health, as the page has them.

use periphon_proto::Status;
use periphon_show::{Audio, Routing, Source, SourceCommand, panner_names, parse_panner};
use periphon_spatial::Region;
use serde_json::{Value, json};

use crate::Array;
use crate::scene::Scene;

pub(super) fn show(array: &Array, can_kill: bool) -> Value {
    let show = &array.show;
    let external = |name: &str| array.nodes.iter().any(|node| node.name == name && node.external);
    let nodes = show.nodes.iter().map(|node| json!({"name": node.name, "external": external(&node.name)}));
    let speakers = show.speakers.iter().map(|speaker| {
        json!({
            "name": speaker.name, "node": speaker.node, "channel": speaker.channel, "role": speaker.role.name(),
            "xyz": speaker.position.to_array(), "locked": speaker.mute,
        })
    });
    let panners: Vec<_> = panner_names()
        .filter_map(|name| Some((name, SourceCommand::Panner(parse_panner(name).ok()?))))
        .collect();
    let sources = show.sources.iter().map(|source| {
        let kind = match source.routing {
            Routing::Point => "point",
            Routing::Bed(_) => "bed",
            Routing::Direct(_) => "direct",
        };
        let taken = panners.iter().filter(|(_, command)| source.refuses(command).is_none());
        json!({"id": source.id, "kind": kind, "plays": plays(source), "panners": taken.map(|(name, _)| *name).collect::<Value>()})
    });
    let zones = show.world.reverb.iter().flat_map(|reverb| &reverb.zones).map(|zone| match zone.region {
        Region::Sphere { centre, radius } => {
            json!({"name": zone.name, "centre": centre.to_array(), "radius": radius})
        }
        Region::Box { centre, size } => {
            json!({"name": zone.name, "centre": centre.to_array(), "size": size.to_array()})
        }
    });
    json!({
        "type": "show",
        "revision": array.revision,
        "latency_ms": show.latency_ms,
        "speed_of_sound": show.speed_of_sound,
        "radius": array.radius,
        "nodes": nodes.collect::<Value>(),
        "speakers": speakers.collect::<Value>(),
        "sources": sources.collect::<Value>(),
        "zones": zones.collect::<Value>(),
        "cues": show.cues.iter().map(|cue| cue.name.as_str()).collect::<Value>(),
        "sounds": show.world.sounds.iter().map(|sound| sound.name.as_str()).collect::<Value>(),
        "can_kill": can_kill,
    })
}

fn plays(source: &Source) -> String {
    match &source.audio {
        Audio::File { path, .. } => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        Audio::Synth { synth, .. } => synth.name().to_owned(),
        Audio::Signal(signal) => signal.name().to_owned(),
        Audio::Input { port } => port.clone(),
        Audio::Local { port } => format!("local input {port}"),
    }
}

/// JSON has no infinity.
fn level(gain_db: f64) -> f64 {
    gain_db.max(crate::scene::SILENT_DB)
}

pub(super) fn settings(scene: &Scene, status: &Status) -> Value {
    let sources = status.sources.iter().zip(&scene.sources).map(|(source, state)| {
        json!({
            "name": source.name, "colour": state.colour, "gain_db": level(source.gain_db), "mute": source.mute,
            "playing": source.playing, "panner": source.panner, "spread": source.spread,
        })
    });
    let speakers = status.speakers.iter().map(|speaker| {
        json!({"gain_db": level(speaker.gain_db), "mute": speaker.mute, "solo": speaker.solo, "enabled": speaker.enabled})
    });
    json!({
        "type": "settings",
        "revision": status.revision,
        "master": {"gain_db": level(status.master_gain_db), "mute": status.master_mute},
        "room": scene.array.show.room.as_ref().map(|_| json!({"gain_db": level(scene.room.gain_db), "mute": scene.room.mute})),
        "sources": sources.collect::<Value>(),
        "speakers": speakers.collect::<Value>(),
        "cue": status.cue,
        "next_cue": status.next_cue,
    })
}

pub(super) fn health(status: &Status) -> Value {
    json!({"type": "health", "nodes": status.nodes, "advice": status.advice})
}
