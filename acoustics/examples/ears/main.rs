//! Prints how far each decoder's time and level differences are from those of direct rendering.
//!
//! `cargo run -p periphon-acoustics --example ears -- [FILE.sofa]`; with no file it uses the structural model.

mod cues;

use std::process::ExitCode;

use cues::{Cues, RATE, mean_errors};
use periphon_acoustics::{EarFilters, Hrtf, Structural};

fn main() -> ExitCode {
    let hrtf = match std::env::args_os().nth(1).map(|path| Hrtf::open(path.as_ref(), RATE)) {
        None => Hrtf::structural(Structural::default(), RATE),
        Some(Ok(hrtf)) => hrtf,
        Some(Err(error)) => {
            eprintln!("{error}");
            return ExitCode::from(2);
        }
    };
    let row = |name: String, decoder: EarFilters| {
        let Cues { itd_us, ild_db } = mean_errors(&hrtf, &decoder);
        println!("| {name} | {} | {itd_us:.0} | {ild_db:.1} |", decoder.paths.len());
    };
    println!("| Decoder | Convolutions | ITD error, µs | ILD error, dB |\n|---|---|---|---|");
    for order in 1..=3 {
        for (on_axis, name) in [(true, "on"), (false, "off")] {
            row(format!("Stewart {order}, {name} axis"), EarFilters::stewart(&hrtf, order, on_axis, true));
        }
    }
    for order in [1, 2, 3, 5, 7] {
        row(format!("MagLS {order}"), EarFilters::magls(&hrtf, order));
    }
    ExitCode::SUCCESS
}
