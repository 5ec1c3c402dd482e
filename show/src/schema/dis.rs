//! The schema of `dis`.

use serde_json::{Value, json};

use super::parts::*;
use crate::limits::*;

/// One sound for every type, or one for each.
fn repertoire(what: &str, more: Value) -> Value {
    let keys = json!({"sound": text("One of `sounds`."), "gain_db": number("Its level.", GAIN_DB).or(0)});
    let name = text("One of `sounds`, or none.");
    let voicing = object("A sound, and how it is played.", &["sound"], joined(keys, more));
    let by_type = map("By `default`, or by a type like 1.1.225.", json!({"anyOf": [name, voicing]}))
        .with("propertyNames", json!({"pattern": "^(default|[0-9*.: ]+)$"}));
    json!({"description": what, "anyOf": [name, voicing, by_type]})
}

pub fn dis() -> Value {
    let part = |what| whole(what, 0..=u16::MAX.into());
    let engine = json!({
        "pitch": one_or_list("A factor for its speed.", number("At rest, and at `speed_mps`.", PITCH)).or([1, 2]),
        "speed_mps": number("The speed at which it has its second pitch.", ENGINE_SPEED).or(20),
    });
    let keys = json!({
        "listen": text("An address, a broadcast address or a multicast group, and a port.").or("127.0.0.1:3000"),
        "interface": text("The name or address of the interface on which the group is joined."),
        "exercise": whole("The exercise that is heard.", 0..=255).or(1),
        "host": three("The entity that the listener rides.", ["Site.", "Application.", "Entity."].map(part)),
        "timeout_s": number("An entity that is silent for this long is gone.", DIS_TIMEOUT_S).or(12),
        "max_engines": whole("How many of the nearest engines sound.", 0..=MAX_ENGINES).or(16),
        "power_plant": flag("An engine is silent until its entity says that it is on.", false),
        "fire": repertoire("What a Fire PDU plays.", json!({})),
        "detonation": repertoire("What a Detonation PDU plays.", json!({})),
        "dud": repertoire("What one that fails to go off plays.", json!({})),
        "engine": repertoire("What entities loop.", engine.clone()),
        "host_engine": repertoire("What the host loops. By default, as `engine` says.", engine),
    });
    object("A simulation that is heard by DIS (IEEE 1278.1).", &[], keys)
}
