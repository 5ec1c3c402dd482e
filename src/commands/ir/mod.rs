//! `periphon ir`

mod analyze;
mod deconvolve;
mod plot;
mod response;
mod sirr;
mod sweep;

use crate::failure::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a logarithmic sweep, to be played in a room and recorded
    Sweep(sweep::Args),
    /// Turn a recording of that sweep into an impulse response
    Deconvolve(deconvolve::Args),
    /// Print a B-format response's decay times, clarity, mixing time and reflections
    Analyze(analyze::Args),
    /// Write a response for each of a show's speakers, made from a B-format one
    Sirr(sirr::Args),
}

pub fn run(command: &Command) -> Outcome {
    match command {
        Command::Sweep(args) => sweep::run(args),
        Command::Deconvolve(args) => deconvolve::run(args),
        Command::Analyze(args) => analyze::run(args),
        Command::Sirr(args) => sirr::run(args),
    }
}
