//! `periphon ir analyze`

use std::io::{self, Write};
use std::path::PathBuf;

use periphon_acoustics::{BFormat, Decay, OCTAVES_HZ, Reflection};
use periphon_spatial::{round, to_aed};
use serde_json::{Value, json};

use super::plot::plot;
use super::response::Response;
use crate::drawing;
use crate::failure::Outcome;
use crate::flags::spare;
use crate::screen::fixed;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    response: Response,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw the decay and the reflections in this file
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

/// All that is found in a response.
pub struct Findings {
    pub whole: Decay,
    pub octaves: Vec<(f64, Decay)>,
    pub mixing_ms: Option<f64>,
    pub direct: Reflection,
    pub reflections: Vec<Reflection>,
}

pub fn run(args: &Args) -> Outcome {
    args.plot.iter().try_for_each(|path| spare(path, "--plot", args.response.files.iter()))?;
    let response = args.response.load(None)?;
    let (direct, reflections) = response.arrivals();
    let findings = Findings {
        whole: response.decay(None).unwrap_or_default(),
        octaves: OCTAVES_HZ.into_iter().filter_map(|hz| Some((hz, response.decay(Some(hz))?))).collect(),
        mixing_ms: response.mixing_ms(),
        direct,
        reflections,
    };
    if let Some(path) = &args.plot {
        let title = args.response.files[0].file_name().unwrap_or_default().to_string_lossy();
        drawing::save(path, &plot(&title, &findings))?;
    }
    let report = if args.json {
        format!("{}\n", as_json(&response, &findings))
    } else {
        as_text(&response, &findings)
    };
    Ok(io::stdout().write_all(report.as_bytes())?)
}

fn direct_ms(response: &BFormat) -> f64 {
    1e3 * response.direct() as f64 / f64::from(response.sample_rate)
}

fn as_json(response: &BFormat, findings: &Findings) -> Value {
    let round = |value: f64| round(value, 3);
    let decay = |decay: &Decay| {
        let [edt_s, rt20_s, rt30_s, c50_db, c80_db] =
            [decay.edt_s, decay.rt20_s, decay.rt30_s, decay.c50_db, decay.c80_db]
                .map(|value| value.map(round));
        json!({"edt_s": edt_s, "rt20_s": rt20_s, "rt30_s": rt30_s, "c50_db": c50_db, "c80_db": c80_db})
    };
    let arrival = |arrival: &Reflection, ms: f64| {
        let [azimuth, elevation, _] = to_aed(arrival.direction).map(round);
        json!({
            "ms": round(ms), "level_db": round(arrival.level_db), "azimuth": azimuth, "elevation": elevation,
            "diffuseness": round(arrival.diffuseness),
        })
    };
    let octave = |(hz, own): &(f64, Decay)| {
        let mut octave = decay(own);
        octave["hz"] = json!(hz);
        octave
    };
    let mut report = decay(&findings.whole);
    report["sample_rate"] = response.sample_rate.into();
    report["octaves"] = findings.octaves.iter().map(octave).collect();
    report["mixing_ms"] = json!(findings.mixing_ms.map(round));
    report["direct"] = arrival(&findings.direct, direct_ms(response));
    report["reflections"] = findings.reflections.iter().map(|found| arrival(found, found.ms)).collect();
    report
}

fn as_text(response: &BFormat, findings: &Findings) -> String {
    let row = |cells: &[String]| cells.iter().map(|cell| format!("{cell:>11}")).collect::<String>() + "\n";
    let cell = |value: Option<f64>, places: usize| value.map_or("-".to_owned(), |value| fixed(value, places));
    let mut text = row(&["Hz", "EDT s", "T20 s", "T30 s", "C50 dB", "C80 dB"].map(str::to_owned));
    let bands = findings.octaves.iter().map(|(hz, decay)| (hz.to_string(), decay));
    for (band, decay) in bands.chain([("all".to_owned(), &findings.whole)]) {
        let Decay { edt_s, rt20_s, rt30_s, c50_db, c80_db, .. } = *decay;
        text +=
            &row(&[band, cell(edt_s, 2), cell(rt20_s, 2), cell(rt30_s, 2), cell(c50_db, 1), cell(c80_db, 1)]);
    }
    text += &format!("\nThe direct sound is at {} ms.", fixed(direct_ms(response), 2));
    text.extend(findings.mixing_ms.map(|ms| format!(" The sound is mixed {} ms after it.", fixed(ms, 0))));
    text += &format!("\n\n{}", row(&["ms", "dB", "azimuth", "elevation"].map(str::to_owned)));
    for arrival in [&findings.direct].into_iter().chain(&findings.reflections) {
        let [azimuth, elevation, _] = to_aed(arrival.direction);
        text +=
            &row(&[fixed(arrival.ms, 2), fixed(arrival.level_db, 1), fixed(azimuth, 0), fixed(elevation, 0)]);
    }
    text
}
