//! `panner`.

use periphon_spatial::{CubeLaw, DEFAULT_ORDER, DEFAULT_ROLLOFF_DB, Decoder, MAX_ORDER, Weights};
use serde_json::{Value, json};

use super::parts::*;
use crate::limits::*;

pub fn panner() -> Value {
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
