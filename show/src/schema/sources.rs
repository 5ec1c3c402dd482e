//! `sources`, and the `decoders` of their beds.

use serde_json::{Value, json};

use super::parts::*;
use super::{programme, world};
use crate::limits::*;
use crate::read::BEDS;

pub fn source() -> Value {
    let signals = ["pink", "white", "sine", "click"];
    let hz = json!({"description": "A sine's pitch, or clicks per second.", "type": "number", "exclusiveMinimum": 0});
    let name = json!({"description": "A test signal at -20 dBFS RMS.", "enum": signals});
    let signal = object("A test signal.", &["type"], json!({"type": name, "hz": hz}));
    // Unquoted, `5.1` is a number to YAML.
    let beds: Vec<Value> = BEDS.into_iter().map(Value::from).chain([json!(5.1)]).collect();
    let keys = json!({
        "id": whole("What commands call it. By default, its number in the list.", 1..=MAX_SOURCE_ID),
        "name": text("A label."),
        "loop": flag("Repeats the file.", false),
        "signal": {"description": "A test signal.", "anyOf": [name, signal]},
        "hz": hz,
        "input": text("A JACK port, like system:capture_1."),
        "local": whole("The input that each node takes it from, so that only routes are sent.", 1..=MAX_CHANNEL),
        "mute": flag("Starts muted.", false),
        "play": flag("Starts with the show.", true),
        "orbit": programme::orbit(),
        "path": programme::path_or_name(),
        "wander": programme::wander(),
        "speakers": {
            "description": "Plays on these speakers, with no panning.",
            "anyOf": [text("A speaker's name."), list("Speakers' names.", text("A speaker's name."))],
        },
        "bed": {"description": "Plays all the file's channels around the listener.", "enum": beds},
        "ypr": programme::ypr("How a bed is turned.").or([0, 0, 0]),
        "decoder": text("The decoder for an Ambisonic bed."),
    });
    object("A sound.", &[], joined(keys, world::placing()))
        .with("oneOf", one_of(&["file", "synth", "signal", "input", "local"]))
}

pub fn decoder() -> Value {
    let row = list("A gain for each ACN/SN3D harmonic.", number("A gain.", COEFFICIENT));
    let rows = |what| map(what, row.clone().with("minItems", 4).with("maxItems", 64));
    let keys = json!({
        "rows": rows("A row for each speaker, by name."),
        "crossover_hz": frequency("Where the second band starts."),
        "high_rows": rows("The rows of the second band."),
    });
    let together = json!({"crossover_hz": ["high_rows"], "high_rows": ["crossover_hz"]});
    object("A decoder with its weights applied.", &["rows"], keys).with("dependencies", together)
}
