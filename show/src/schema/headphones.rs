//! `headphones`.

use periphon_acoustics::Structural;
use periphon_spatial::MAX_ORDER;
use serde_json::{Value, json};

use super::parts::*;
use crate::limits::{GAIN_DB, MAX_CHANNEL, MAX_STEWART_ORDER};
use crate::{EarDecoder, Headphones, Hears};

pub fn headphones() -> Value {
    let model = json!({
        "head_radius_m": number("The radius of the head.", Structural::HEAD_RADII_M).or(Structural::default().head_radius_m),
        "room": flag("Adds a quiet room.", false),
    });
    let order = |most: u8| whole("The order of the Ambisonic bus.", 1..=most.into());
    let stewart = json!({
        "order": order(MAX_STEWART_ORDER).or(1),
        "on_axis": flag("Puts a virtual speaker straight ahead.", false),
        "symmetric": flag("Takes the right ear to mirror the left, which halves the filters.", true),
    });
    let magls = json!({"order": order(MAX_ORDER).or(EarDecoder::USUAL_ORDER)});
    let channels =
        list("The node's outputs for the left ear and the right.", whole("A channel.", 1..=MAX_CHANNEL));
    let keys = json!({
        "hrtf": {"description": "The listener's ears.", "default": "structural", "anyOf": [
            text("`structural`, a SOFA file, or a profile from `periphon hrtf fit`."),
            typed("structural", "A model of a head, which needs no data.", &[], model),
        ]},
        "node": text("The node that plays them.").or(Headphones::NODE),
        "channels": channels.with("minItems", 2).with("maxItems", 2),
        "hears": choice("Each speaker from where it stands, or each source from where it is.", &Hears::ALL.map(Hears::name)),
        "decoder": {"description": "How directions reach the ears.", "anyOf": [
            choice("A decoder, with its defaults.", &["direct", "magls", "stewart"]),
            typed("direct", "A pair of filters for each speaker.", &[], json!({})),
            typed("magls", "Ambisonics over the whole sphere.", &[], magls),
            typed("stewart", "Ambisonics on a horizontal ring.", &[], stewart),
        ]},
        "gain_db": number("Their level.", GAIN_DB).or(0),
    });
    json!({"description": "A headphone monitor.", "anyOf": [flag("With every default.", false), object("Its settings.", &[], keys)]})
}
