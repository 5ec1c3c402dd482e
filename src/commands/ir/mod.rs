//! `periphon ir`

mod analyze;
mod plot;
mod response;
mod sirr;

use crate::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a B-format response's decay times, clarity, mixing time and reflections
    Analyze(analyze::Args),
    /// Write a response for each of a show's speakers, made from a B-format one
    Sirr(sirr::Args),
}

pub fn run(command: &Command) -> Outcome {
    match command {
        Command::Analyze(args) => analyze::run(args),
        Command::Sirr(args) => sirr::run(args),
    }
}
