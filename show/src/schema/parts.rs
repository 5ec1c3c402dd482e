//! The pieces that the schema is made of. `what` is always the description that an editor shows.

use std::ops::RangeInclusive;

use serde::Serialize;
use serde_json::{Value, json};

use crate::limits::{MAX_DISTANCE_M, MIN_FILTER_HZ, SAMPLE_RATE};

pub trait Keywords: Sized {
    fn with(self, keyword: &str, value: impl Serialize) -> Self;

    /// Adds a default.
    fn or(self, default: impl Serialize) -> Self {
        self.with("default", default)
    }
}

impl Keywords for Value {
    fn with(mut self, keyword: &str, value: impl Serialize) -> Self {
        self[keyword] = json!(value);
        self
    }
}

/// Any scalar, since the reader keeps `01` and `no` as they are written.
pub fn text(what: &str) -> Value {
    json!({"description": what, "type": ["string", "number", "boolean"]})
}

pub fn flag(what: &str, default: bool) -> Value {
    json!({"description": what, "type": "boolean", "default": default})
}

pub fn number(what: &str, range: RangeInclusive<f64>) -> Value {
    json!({"description": what, "type": "number", "minimum": range.start(), "maximum": range.end()})
}

pub fn whole(what: &str, range: RangeInclusive<u32>) -> Value {
    json!({"description": what, "type": "integer", "minimum": range.start(), "maximum": range.end()})
}

pub fn frequency(what: &str) -> Value {
    number(&format!("{what} Below half the sample rate."), MIN_FILTER_HZ..=f64::from(SAMPLE_RATE.end() / 2))
}

pub fn file_channel(what: &str) -> Value {
    whole(what, 1..=periphon_media::MAX_CHANNELS as u32)
}

/// One of these words, of which the first is the default.
pub fn choice(what: &str, words: &[&str]) -> Value {
    json!({"description": what, "enum": words, "default": words.first()})
}

pub fn list(what: &str, item: Value) -> Value {
    json!({"description": what, "type": ["array", "null"], "items": item})
}

pub fn three(what: &str, items: [Value; 3]) -> Value {
    json!({"description": what, "type": "array", "items": items, "minItems": 3, "maxItems": 3})
}

pub fn xyz(what: &str) -> Value {
    three(what, ["Right.", "Front.", "Up."].map(|axis| number(axis, -MAX_DISTANCE_M..=MAX_DISTANCE_M)))
}

pub fn aed() -> Value {
    let azimuth = json!({"description": "Degrees leftward from the front.", "type": "number"});
    let (elevation, distance) =
        (number("Degrees upward.", -90.0..=90.0), number("Metres.", 0.0..=MAX_DISTANCE_M));
    three("Azimuth, elevation and distance.", [azimuth, elevation, distance])
}

/// A map whose keys are the user's names.
pub fn map(what: &str, value: Value) -> Value {
    json!({"description": what, "type": ["object", "null"], "additionalProperties": value})
}

/// A map with these keys and no others.
pub fn object(what: &str, required: &[&str], keys: Value) -> Value {
    let kind = if required.is_empty() { json!(["object", "null"]) } else { json!("object") };
    json!({"description": what, "type": kind, "properties": keys, "required": required, "additionalProperties": false})
}

/// A map whose `type` is `name`.
pub fn typed(name: &str, what: &str, required: &[&str], keys: Value) -> Value {
    object(
        what,
        &[&["type"], required].concat(),
        keys.with("type", json!({"description": what, "const": name})),
    )
}

/// The alternatives for a map that has exactly one of these keys.
pub fn one_of(keys: &[&str]) -> Value {
    keys.iter().map(|key| json!({"required": [key]})).collect()
}

pub fn link(definition: &str, what: &str) -> Value {
    json!({"description": what, "allOf": [{"$ref": format!("#/definitions/{definition}")}]})
}

pub fn one_or_list(what: &str, item: Value) -> Value {
    json!({"description": what, "anyOf": [item, list(what, item.clone())]})
}

/// Both maps' keys.
pub fn joined(mut keys: Value, more: Value) -> Value {
    if let (Some(keys), Value::Object(more)) = (keys.as_object_mut(), more) {
        keys.extend(more);
    }
    keys
}
