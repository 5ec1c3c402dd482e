//! `periphon example`

use std::io::{self, Write};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::failure::Outcome;

/// The name and text of each show in `configs`.
const SHOWS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
pub struct Args {
    /// Which show
    #[arg(value_name = "NAME", default_value = "stereo", value_parser = show())]
    text: &'static str,
}

fn show() -> impl TypedValueParser<Value = &'static str> {
    PossibleValuesParser::new(SHOWS.iter().map(|show| show.0))
        .try_map(|name| SHOWS.iter().find(|show| show.0 == name).map(|show| show.1).ok_or("no such show"))
}

pub fn run(args: &Args) -> Outcome {
    Ok(io::stdout().write_all(args.text.as_bytes())?)
}
