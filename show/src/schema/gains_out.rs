//! `gains_out`.

use serde_json::{Value, json};

use super::parts::*;
use crate::limits::{FLOOR_DB, GAINS_RATE_HZ, MAX_GAINS_OUT, REFRESH_S};
use crate::read::UNITS;

pub fn targets() -> Value {
    let keys = json!({
        "address": text("Its IP address and UDP port."),
        "node": text("Sends just this node's speakers, numbered by their channels."),
        "rate_hz": number("How often changes are sent.", GAINS_RATE_HZ).or(50),
        "refresh_s": number("The time in which every route is sent again.", REFRESH_S).or(2),
        "trims": flag("Includes each speaker's own gain and delay, and its alignment.", false),
        "timetags": flag("Sends ahead, with the time at which each change is due.", false),
        "bundles": flag("Lets messages share a datagram.", true),
        "unit": choice("What gains are sent in.", &UNITS),
        "floor_db": number("With `unit: db`, the level that stands for silence.", FLOOR_DB).or(-120),
        "gain_path": text("The OSC address of a gain, with {input} and {output}."),
        "delay_path": text("The OSC address of a delay, with {input} and {output}."),
    });
    let target = object("A patch, a matrix mixer or a node.", &["address"], keys);
    list("Where gains and delays are sent by OSC.", target).with("maxItems", MAX_GAINS_OUT)
}
