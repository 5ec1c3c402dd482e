//! What a page asks to have worked out: a chain's response, and a panner's coverage.

use std::f64::consts::TAU;

use periphon_show::parse_panner;
use periphon_spatial::{Pan, Panner, Placement, Verdict, from_aed};
use serde_json::{Value, json};

use super::round;
use crate::{Array, Rig};

const POINTS: usize = 240;
const LOWEST_HZ: f64 = 20.0;
const HIGHEST_HZ: f64 = 20_000.0;
const QUIETEST_DB: f64 = -120.0;
const STEP_DEG: f64 = 3.0;

/// The size of a polynomial in the delay, at a frequency in cycles a sample.
fn magnitude(terms: impl DoubleEndedIterator<Item = f64>, frequency: f64) -> f64 {
    let (sin, cos) = (TAU * frequency).sin_cos();
    let (re, im) =
        terms.rfold((0.0, 0.0), |(re, im), term| (re * cos + im * sin + term, im * cos - re * sin));
    f64::hypot(re, im)
}

/// From the very coefficients that the speaker's node runs.
pub(super) fn curve(array: &Array, name: &str) -> Result<Value, String> {
    let (place, rate) = (array.places[array.speaker(name)?], f64::from(array.show.sample_rate));
    let speaker = &array.nodes[place.node].setup.speakers[place.target];
    let span = HIGHEST_HZ.min(0.49 * rate) / LOWEST_HZ;
    let hz: Vec<f64> =
        (0..POINTS).map(|k| round(LOWEST_HZ * span.powf(k as f64 / (POINTS - 1) as f64), 2)).collect();
    let db = hz.iter().map(|hz| {
        let biquads = speaker.biquads.iter().map(|biquad| {
            let (zeros, poles) = biquad.terms.split_at(3);
            magnitude(zeros.iter().copied(), hz / rate)
                / magnitude([1.0].iter().chain(poles).copied(), hz / rate)
        });
        let taps = speaker.filters.iter().filter_map(|filter| array.filters.get(&filter.id));
        let filters = taps.map(|taps| magnitude(taps.iter().map(|&tap| tap.into()), hz / rate));
        let size = f64::from(speaker.gain.abs()) * biquads.chain(filters).product::<f64>();
        round((20.0 * size.log10()).max(QUIETEST_DB), 2)
    });
    let (db, delay_ms) = (db.collect::<Value>(), round(speaker.delay_frames / rate * 1e3, 3));
    Ok(json!({"type": "curve", "speaker": name, "hz": hz, "db": db, "delay_ms": delay_ms}))
}

pub(super) fn coverage(array: &Array, rig: &Rig, text: &str) -> Result<Value, String> {
    let spec = parse_panner(text).map_err(|error| error.summary())?;
    let (layout, [rows, columns]) =
        (rig.layout(&spec), [180.0, 360.0].map(|span| (span / STEP_DEG) as usize + 1));
    let (panner, mut pan) = (Panner::new(layout, &spec), Pan::default());
    let verdicts = (0..rows * columns).map(|index| {
        let [row, column] = [index / columns, index % columns].map(|steps| STEP_DEG * steps as f64);
        let direction = from_aed(180.0 - column, 90.0 - row, 1.0);
        panner.pan(Placement::at(direction * array.radius), &mut pan);
        layout.judge(&pan, direction)
    });
    let verdicts: Vec<Verdict> = verdicts.collect();
    let field = |value: fn(&Verdict) -> f64| {
        verdicts.iter().map(|verdict| round(value(verdict), 1)).collect::<Value>()
    };
    Ok(json!({
        "type": "coverage", "panner": text, "rows": rows, "columns": columns,
        "power_db": field(|verdict| verdict.power_db),
        "error_deg": field(|verdict| verdict.error_deg),
        "width_deg": field(|verdict| verdict.width_deg),
    }))
}
