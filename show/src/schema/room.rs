//! `room`.

use serde_json::{Value, json};

use super::parts::*;
use crate::limits::{GAIN_DB, MAX_GRID, MIXING_MS, TRIM_MS};
use crate::read::FORMATS;

pub fn room() -> Value {
    let ir =
        || one_or_list("A B-format impulse response: one file, or one for each channel.", text("A file."));
    let trim = json!({
        "from_ms": number("From the direct sound to the first reflection that is kept. By default it is found.", TRIM_MS),
        "card_ms": number("The sound card's round trip.", TRIM_MS).or(0),
    });
    let method = |name: &str, what: &str, needed: &str, mut keys: Value| {
        keys["format"] = choice("The order and the scaling of the channels.", &FORMATS);
        keys["gain_db"] = number("Its level.", GAIN_DB).or(0);
        keys["trim"] = json!({
            "description": "Leaves out the direct sound and the floor, and takes the system's latency out of the rest.",
            "anyOf": [flag("With every default.", false), object("Its settings.", &[], trim.clone())],
        });
        typed(name, what, &[needed], keys)
    };
    let panner = || link("panner", "The Ambisonic panner that decodes it.");
    let point = object(
        "A measurement.",
        &["xyz", "ir"],
        json!({"xyz": xyz("Where in the world it was made."), "ir": ir()}),
    );
    let hybrid = json!({
        "grid": list("The measurements.", point).with("minItems", 1).with("maxItems", MAX_GRID),
        "mixing_ms": number("When the shared tail takes over. By default it is estimated.", MIXING_MS),
        "panner": panner(),
    });
    let microphones = flag("Makes each speaker's response from a dipole that faces it.", false);
    json!({"description": "A measured room, to which sources send by `room_db`.", "anyOf": [
        method("foa", "Four convolutions and a decoder.", "ir", json!({"ir": ir(), "panner": panner()})),
        method("sirr", "A response for each speaker.", "ir", json!({"ir": ir(), "microphones": microphones})),
        method("hybrid", "A room that the listener can walk through.", "grid", hybrid),
    ]})
}
