//! The show file as a JSON Schema, for editors.
//!
//! It gives each word's usual spelling, where the reader takes others too, and it leaves to the
//! reader whatever depends on other keys or on files.

mod dis;
mod gains_out;
mod headphones;
mod parts;
mod programme;
mod room;
#[cfg(test)]
mod tests;
mod world;

use periphon_spatial::{CubeLaw, DEFAULT_ORDER, DEFAULT_ROLLOFF_DB, Decoder, MAX_ORDER, Weights};
use serde_json::{Value, json};

use self::parts::*;
use crate::limits::*;
use crate::read::{BEDS, FAMILIES};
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
        "decoders": map("Ambisonic decoders, by name.", decoder()),
        "sources": list("What plays.", source()).with("maxItems", MAX_SOURCES),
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
        world::joined(keys, world::keys()),
    )
    .with("$schema", "http://json-schema.org/draft-07/schema#")
    .with("title", "Periphon show")
    .with(
        "definitions",
        json!({"chain": chain, "stage": stage(), "panner": panner(), "path": programme::path()}),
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

fn source() -> Value {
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
    object("A sound.", &[], world::joined(keys, world::placing()))
        .with("oneOf", one_of(&["file", "synth", "signal", "input", "local"]))
}

fn decoder() -> Value {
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

fn panner() -> Value {
    let spread = number("The source's full width in degrees.", SPREAD).or(0);
    let dbap = json!({
        "rolloff_db": number("The fall in level at twice the distance.", ROLLOFF_DB).or(DEFAULT_ROLLOFF_DB),
        "blur_m": number("Keeps a source from collapsing into one speaker.", BLUR_M),
    });
    let law = choice("How shares become gains.", &CubeLaw::ALL.map(CubeLaw::name));
    let ambisonic = json!({
        "order": whole("Higher is sharper. For a bed, the file's by default.", 1..=MAX_ORDER.into()).or(DEFAULT_ORDER),
        "decoder": choice("How the decoder is designed.", &Decoder::ALL.map(Decoder::name)),
        "weights": choice("The taper over the harmonics.", &Weights::ALL.map(Weights::name)),
    });
    let gains = json!({
        "description": "What sets the gains.",
        "default": "equal",
        "anyOf": [{"const": "equal"}, {"$ref": "#/definitions/panner"}],
    });
    let mut forms = vec![
        typed("vbap", "The speakers around the source.", &[], json!({"spread": spread})),
        typed("dbap", "Nearer speakers play louder.", &[], dbap),
        typed("cube", "Speakers share the source by their angles to it.", &[], json!({"law": law})),
        typed("ambisonic", "Encoded to harmonics and decoded.", &[], ambisonic),
        typed(
            "precedence",
            "Each speaker plays when the wavefront reaches it.",
            &[],
            json!({"gains": gains}),
        ),
    ];
    let names: Vec<_> = forms.iter().map(|form| form["properties"]["type"]["const"].clone()).collect();
    forms.push(json!({"enum": names}));
    json!({"anyOf": forms})
}

fn stage() -> Value {
    let (hz, q) = (frequency("The filter's frequency."), number("Higher is narrower.", Q));
    let gain = number("The boost, or the cut if negative.", FILTER_GAIN_DB);
    let (soft, order) =
        (q.clone().or(std::f64::consts::FRAC_1_SQRT_2), whole("Order 1 has no `q`.", 1..=2).or(2));
    let shelf = json!({"hz": hz, "gain_db": gain, "q": soft, "order": order});
    let pass = json!({
        "hz": hz,
        "order": whole("Each order falls 6 dB per octave.", 1..=MAX_FILTER_ORDER.into()).or(2),
        "family": choice("Linkwitz-Riley needs an even order.", &FAMILIES),
        "q": number("In place of `family`, for order 2.", Q),
    });
    let fir = json!({
        "file": text("An audio file, or text with one number on each line."),
        "channel": file_channel("The channel of a multichannel file."),
        "latency_ms": number("The time to its main peak. Other speakers wait for it.", 0.0..=MAX_DELAY_MS).or(0),
    });
    let delay = number("May be a fraction of a sample.", 0.0..=MAX_DELAY_MS);
    json!({"anyOf": [
        typed("gain", "A change of level.", &["gain_db"], json!({"gain_db": number("The change.", GAIN_DB)})),
        typed("delay", "A delay.", &["delay_ms"], json!({"delay_ms": delay})),
        typed("invert", "Reverses the polarity.", &[], json!({})),
        typed("peak", "A bell.", &["hz", "gain_db", "q"], json!({"hz": hz, "gain_db": gain, "q": q})),
        typed("low-shelf", "Changes the level below `hz`.", &["hz", "gain_db"], shelf.clone()),
        typed("high-shelf", "Changes the level above `hz`.", &["hz", "gain_db"], shelf),
        typed("notch", "Removes one frequency.", &["hz", "q"], json!({"hz": hz, "q": q})),
        typed("all-pass", "Turns the phase only.", &["hz"], json!({"hz": hz, "q": soft, "order": order})),
        typed("high-pass", "Removes what lies below `hz`.", &["hz"], pass.clone()),
        typed("low-pass", "Removes what lies above `hz`.", &["hz"], pass),
        typed("fir", "A convolution.", &["file"], fir),
        typed("rew", "Filters from Room EQ Wizard.", &["file"], json!({"file": text("Its exported text.")})),
    ]})
}
