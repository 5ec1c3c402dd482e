//! The schema of a show's world.

use periphon_spatial::Falloff;
use serde_json::{Value, json};

use super::parts::*;
use crate::Synth;
use crate::limits::*;

pub fn geo(what: &str) -> Value {
    let height = number("Metres up.", -MAX_DISTANCE_M..=MAX_DISTANCE_M);
    three(what, [number("Degrees north.", -90.0..=90.0), number("Degrees east.", -360.0..=360.0), height])
        .with("minItems", 2)
}

fn position() -> Value {
    json!({"xyz": xyz("Metres to the right, front and up."), "aed": aed(), "geo": geo("Latitude, longitude and height.")})
}

fn distances() -> Value {
    json!({
        "reference_m": number("The distance that sets the law's scale.", LAW_M),
        "range_m": number("The distance from which it is silent.", LAW_M),
    })
}

/// What a source, a sound and a map all have.
fn voicing() -> Value {
    json!({
        "gain_db": number("Its level.", GAIN_DB).or(0),
        "panner": link("panner", "How it is spread over the speakers.").or("vbap"),
        "spread": number("Its full width in degrees.", SPREAD).or(0),
        "reverb_db": number("How much of it goes to the reverberation.", GAIN_DB).or(0),
        "room_db": number("How much of it goes to the measured room. By default, nothing.", GAIN_DB),
        "dry": flag("False leaves only what it sends to the reverberation and the room.", true),
    })
}

/// What a source and a sound both have.
pub fn placing() -> Value {
    let falloff = choice("How it falls off with distance.", &Falloff::ALL.map(Falloff::name));
    let law = object("A law with its distances.", &["type"], distances().with("type", &falloff));
    let keys = json!({
        "file": text("An audio file."),
        "channel": file_channel("The file's channel to play. By default, the mean of all."),
        "synth": {"description": "A sound that Periphon makes itself.", "enum": Synth::ALL.map(Synth::name)},
        "glide_ms": number("How long it takes to reach each new position. By default, as the show says.", GLIDE_MS),
        "attached": flag("Goes with the listener, rather than stay in the world.", false),
        "distance": {"description": "How it falls off with distance.", "anyOf": [falloff, law]},
        "travel": flag("Delays it by its time of flight, which gives Doppler shift.", false),
        "air": flag("Dulls it with distance.", false),
    });
    joined(joined(keys, position()), voicing())
}

fn ambience() -> Value {
    let pair = |what, range| one_or_list(what, number("One for all distances, or two: near and far.", range));
    json!({
        "decay_s": pair("The time for 60 dB at middle frequencies.", DECAY_S),
        "damping": pair("The share by which that is shorter at 4 kHz.", DAMPING),
        "gain_db": number("The tail's energy against a near source's own.", GAIN_DB),
    })
}

/// The keys of the show itself.
pub fn keys() -> Value {
    let gps = json!({
        "smooth_s": number("Fixes are averaged over this time.", 0.0..=60.0).or(3),
        "jump_m": number("A fix this far from where it was expected is wild.", LAW_M).or(30),
        "declination": number("How far east of true north the compass points.", -180.0..=180.0).or(0),
    });
    let air = json!({
        "temperature_c": number("Its temperature.", CELSIUS).or(20),
        "humidity_percent": number("Its relative humidity.", HUMIDITY).or(50),
    });
    let reverb =
        ambience().with("range_m", number("Decay and damping grow up to this distance.", LAW_M).or(800));
    let side = || number("In metres.", LAW_M);
    let zone = json!({
        "name": text("A label."),
        "size_m": three("A box's lengths.", [side(), side(), side()]),
        "radius_m": number("A sphere's radius.", LAW_M),
        "edge_m": number("How far outside it begins to be heard.", 0.0..=*LAW_M.end()).or(1),
    });
    let zone = object("A box or a sphere.", &[], joined(joined(zone, position()), ambience()));
    let notes = json!({
        "note": one_or_list("The MIDI notes that play it.", whole("A note. Middle C is 60.", 0..=127)),
        "midi_channel": whole("The channel on which they do. By default, any.", 1..=16),
    });
    let sound =
        object("A one-shot.", &[], joined(notes, placing())).with("oneOf", one_of(&["file", "synth"]));
    let field = json!({
        "file": text("A CSV file with the columns file, and x and y or latitude and longitude."),
        "voices": whole("The most that sound at once.", 1..=MAX_SOUNDING).or(32),
        "loudness_lufs": {
            "description": "What each file's loudness is brought to.",
            "default": -23,
            "anyOf": [number("In LUFS.", LOUDNESS_LUFS), {"const": "none"}],
        },
        "focus": number("How much what lies ahead is favoured.", 0.0..=1.0).or(0),
        "sectors": whole("How many sectors take turns among their entries.", 0..=MAX_SECTORS).or(0),
    });
    json!({
        "geo_origin": geo("The place on Earth at the world's origin."),
        "gps": object("How GPS fixes and compass headings are taken.", &[], gps),
        "air": object("The air that dulls distant sounds.", &[], air),
        "reverb": object("Reverberation.", &[], reverb).with("type", ["object", "boolean", "null"]),
        "zones": list("Parts of the world with an ambience of their own.", zone.with("oneOf", one_of(&["size_m", "radius_m"]))),
        "sounds": map("Samples that events play, by name.", sound),
        "max_sounds": whole("How many of those can sound at once.", 1..=MAX_SOUNDING).or(USUAL_SOUNDING),
        "dis": super::dis::dis(),
        "midi": one_or_list("The JACK ports whose notes play sounds.", text("A port's full name.")),
        "map": object("A field of sounds to walk through.", &["file"], joined(joined(field, distances()), voicing())),
    })
}
