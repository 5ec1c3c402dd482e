//! The schema of motion and cues.

use periphon_spatial::{Curve, Repeat};
use serde_json::{Value, json};

use super::parts::*;
use super::world::geo;
use crate::limits::*;
use crate::read::DAYS;

pub fn ypr(what: &str) -> Value {
    three(
        what,
        ["Yaw, leftward.", "Pitch, upward.", "Roll, to the right."]
            .map(|angle| number(angle, -360.0..=360.0)),
    )
}

pub fn orbit() -> Value {
    let seconds = json!({"description": "The time for one turn: leftward, or rightward if negative.", "type": "number"});
    object("Circles the vertical axis.", &["seconds"], json!({"seconds": seconds}))
}

pub fn path() -> Value {
    let seconds = number("When it is there, counted from the start of the path.", 0.0..=MAX_SECONDS);
    let point = object(
        "A keyframe.",
        &["seconds"],
        json!({"seconds": seconds, "xyz": xyz("Where it is."), "aed": aed()}),
    );
    let keys = json!({
        "points": list("The keyframes, in order of time.", point.with("oneOf", one_of(&["xyz", "aed"]))).with("minItems", 1),
        "curve": choice("How the points are joined.", &Curve::ALL.map(Curve::name)),
        "repeat": choice("What happens at the last point.", &Repeat::ALL.map(Repeat::name)),
    });
    object("A way through keyframes.", &["points"], keys)
}

pub fn path_or_name() -> Value {
    json!({"description": "Moves through keyframes.", "anyOf": [text("A path's name."), link("path", "A path.")]})
}

pub fn wander() -> Value {
    let metres = || number("In metres.", WANDER_EXTENT_M);
    let keys = json!({
        "extent_m": {
            "description": "How far it strays. One number keeps it level. By default, half the array's radius.",
            "anyOf": [metres(), three("Along x, y and z.", [metres(), metres(), metres()])],
        },
        "speed_mps": number("Its mean speed.", WANDER_SPEED).or(0.5),
        "seed": whole("The same seed takes the same way. By default, the source's id.", 0..=i32::MAX as u32),
    });
    object("Roams about its position.", &[], keys)
}

pub fn master() -> Value {
    let keys = json!({"gain_db": number("Adds to every source's gain.", GAIN_DB), "mute": switch("Mutes every source.")});
    object("The level of the whole show.", &[], keys)
}

pub fn listener() -> Value {
    let keys = json!({"xyz": xyz("Where it stands in the world."), "ypr": ypr("Which way it faces.")});
    object("The place in the world that the array plays.", &[], keys)
}

fn switch(what: &str) -> Value {
    json!({"description": what, "type": "boolean"})
}

pub fn cue() -> Value {
    let source = json!({
        "id": one_or_list("Which sources.", text("A source's id or name, or `all`.")),
        "xyz": xyz("Goes there in a straight line."),
        "aed": aed(),
        "geo": geo("Goes to this latitude and longitude."),
        "reverb_db": number("How much of it goes to the reverberation.", GAIN_DB),
        "room_db": number("How much of it goes to the measured room.", GAIN_DB),
        "ypr": ypr("Turns a bed."),
        "gain_db": number("Its level.", GAIN_DB),
        "mute": switch("Fades it out or in. It plays on."),
        "play": switch("Starts it and fades it in, or fades it out and stops it."),
        "seek_s": number("Goes to this time in its file.", 0.0..=MAX_SECONDS),
        "panner": link("panner", "How it is spread over the speakers."),
        "spread": number("Its full width in degrees.", SPREAD),
        "orbit": orbit(),
        "path": path_or_name(),
        "wander": wander(),
        "still": {"description": "Ends its motion where it is.", "const": true},
    });
    let speaker = json!({
        "name": one_or_list("Which speakers.", text("A speaker's name.")),
        "gain_db": number("Its level trim.", GAIN_DB),
        "mute": switch("Fades it out or in."),
        "enable": switch("Puts it into the array, or takes it out."),
    });
    let sound = json!({
        "name": text("A sound of the bank."),
        "xyz": xyz("Where it goes off. By default, where the bank has it."),
        "aed": aed(),
        "geo": geo("Its latitude and longitude."),
        "gain_db": number("Adds to its gain.", GAIN_DB),
    });
    let days: Vec<&str> = DAYS.iter().flat_map(|day| [&day[..3], day]).collect();
    let keys = json!({
        "name": text("Unique. By default, its number in the list."),
        "fade_s": number("How long its changes take.", FADE_S).or(0),
        "at": one_or_list("When it fires each day.", text("A time of day, like \"18:00\".")),
        "days": one_or_list("The days on which `at` holds.", json!({"enum": days})),
        "at_s": number("Fires it so long after the show starts.", 0.0..=MAX_SECONDS),
        "follow_s": number("Fires the next cue so long after this one.", FOLLOW_S),
        "next": text("The next cue. By default, the one after it in the list."),
        "master": master(),
        "listener": listener(),
        "sources": list("Changes to sources.", object("A change.", &["id"], source)),
        "sounds": list("One-shots to set off.", object("A one-shot.", &["name"], sound)),
        "speakers": list("Changes to speakers.", object("A change.", &["name"], speaker)),
    });
    object("Changes that are made together.", &[], keys)
}
