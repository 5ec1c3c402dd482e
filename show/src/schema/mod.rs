//! The show file as a JSON Schema, for editors.
//!
//! It gives each word's usual spelling, where the reader takes others too, and it leaves to the
//! reader whatever depends on other keys or on files.

mod dis;
mod gains_out;
mod headphones;
mod panner;
mod parts;
mod programme;
mod room;
mod sources;
mod stage;
#[cfg(test)]
mod tests;
mod world;

use serde_json::{Value, json};

use self::parts::*;
use crate::limits::*;
use crate::{ClockMode, Feed, Role, VERSION};

/// The schema, in draft 7, which editors support best.
pub fn schema() -> Value {
    let address = |what, default| text(what).or(default);
    let listen = json!({
        "grpc": address("For nodes and gRPC clients, and the clock.", "127.0.0.1:7400"),
        "osc": {
            "description": "For OSC, on UDP.",
            "default": "127.0.0.1:4001",
            "anyOf": [text("An address."), list("Several addresses.", text("An address."))],
        },
        "http": address("For HTTP.", "127.0.0.1:7401"),
    });
    let tls = json!({"cert": text("The certificate's file."), "key": text("The private key's file.")});
    let security = json!({
        "token_file": text("The file with the token that clients must present."),
        "tls": object("The controller's TLS identity.", &["cert", "key"], tls),
        "hosts": one_or_list("Further names by which browsers may reach the console.", text("A host's name.")),
        "dis_allow": list("Who may send DIS.", text("An address, or a network like 10.0.0.0/24.")).with("minItems", 1),
        "osc_allow": list("Who may send OSC.", text("An address, or a network like 10.0.0.0/24.")).with("minItems", 1),
    });
    let trim = number("Positive makes the whole node play later.", -MAX_TRIM_MS..=MAX_TRIM_MS).or(0);
    let node = json!({
        "trim_ms": trim,
        "external": flag("Its speakers are driven through `gains_out`.", false),
        "feed": choice("Whether it mixes its sources, or the controller does.", &Feed::ALL.map(Feed::name)),
    });
    let keys = json!({
        "version": {"description": "The format's version.", "const": VERSION},
        "sample_rate": whole("In Hz. Files at other rates are converted.", SAMPLE_RATE).or(48_000),
        "latency_ms": number("How long a command takes to be heard.", LATENCY_MS).or(100),
        "speed_of_sound": number("In metres per second.", SPEED_OF_SOUND).or(343),
        "align": flag("Delays and turns down nearer main speakers to match the farthest.", true),
        "limit_db": number("The level that no output passes, in dBFS.", LIMIT_DB).or(-1),
        "origin": xyz("The listening point, if speakers were measured from elsewhere.").or([0, 0, 0]),
        "crossover_hz": number("Sends the main speakers' bass to the subs.", CROSSOVER_HZ),
        "heal": flag("Pans around the speakers of a lost node.", true),
        "clock": choice("What keeps the nodes in step.", &ClockMode::ALL.map(ClockMode::name)),
        "listen": object("The controller's addresses.", &[], listen),
        "security": object("Who may connect.", &[], security),
        "nodes": map("Options for nodes, by name.", object("A node.", &[], node)),
        "gains_out": gains_out::targets(),
        "headphones": headphones::headphones(),
        "room": room::room(),
        "chains": map("Chains that speakers can share, by name.", link("chain", "A chain.")),
        "speakers": list("The loudspeakers.", speaker()).with("minItems", 1).with("maxItems", MAX_SPEAKERS),
        "decoders": map("Ambisonic decoders, by name.", sources::decoder()),
        "sources": list("What plays.", sources::source()).with("maxItems", MAX_SOURCES),
        "osc_reply_port": whole("The port on a sender's computer at which OSC queries are answered.", 1..=65_535).or(4002),
        "glide_ms": number("How long a source or the listener takes to reach each new position.", GLIDE_MS).or(USUAL_GLIDE_MS),
        "master": programme::master(),
        "listener": programme::listener(),
        "paths": map("Paths that sources and cues can share, by name.", link("path", "A path.")),
        "cues": list("Changes that are fired by name, in sequence or by the clock.", programme::cue()).with("maxItems", MAX_CUES),
        "time_zone": text("The zone of the cues' times, like Europe/Berlin. By default, the computer's."),
    });
    let item = json!({"anyOf": [text("A chain's name."), {"$ref": "#/definitions/stage"}]});
    let chain =
        json!({"anyOf": [text("A chain's name."), list("Stages and chains' names, in order.", item)]});
    object(
        "Where the speakers are, which node drives each, and what plays.",
        &["version", "speakers"],
        joined(keys, world::keys()),
    )
    .with("$schema", "http://json-schema.org/draft-07/schema#")
    .with("title", "Periphon show")
    .with(
        "definitions",
        json!({"chain": chain, "stage": stage::stage(), "panner": panner::panner(), "path": programme::path()}),
    )
}

fn speaker() -> Value {
    let keys = json!({
        "name": text("Unique. By default, its number in the list."),
        "xyz": xyz("Metres to the right, front and up."),
        "aed": aed(),
        "role": choice("Only main speakers are panned to.", &Role::ALL.map(Role::name)),
        "node": text("The node that drives it.").or("main"),
        "channel": whole("The node's output. By default, the one after its last speaker's.", 1..=MAX_CHANNEL),
        "gain_db": number("A level trim.", GAIN_DB).or(0),
        "delay_ms": number("A delay, added to alignment's.", 0.0..=MAX_DELAY_MS).or(0),
        "mute": flag("Silences it.", false),
        "invert": flag("Reverses its polarity.", false),
        "dsp": link("chain", "Its filters."),
    });
    object("A loudspeaker.", &[], keys).with("oneOf", one_of(&["xyz", "aed"]))
}
