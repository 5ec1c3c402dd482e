//! One stage of a chain.

use serde_json::{Value, json};

use super::parts::*;
use crate::limits::*;
use crate::read::FAMILIES;

pub fn stage() -> Value {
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
