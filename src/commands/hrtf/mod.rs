//! `periphon hrtf`

mod fit;
mod osc;
mod output;
mod player;
mod sitting;
mod typed;

use crate::failure::Outcome;
use crate::flags::Jack;
use crate::process::Stop;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Fit an HRTF to your ears by saying where sounds come from (experimental)
    ///
    /// Put on headphones, and after each probe type the direction that you heard. The profile is saved after every
    /// answer; run the same command again to go on after a pause. The method is weak, and may make things worse.
    Fit(fit::Args),
}

impl Command {
    pub fn jack(&self) -> &Jack {
        let Self::Fit(args) = self;
        &args.output.jack
    }
}

pub async fn run(Command::Fit(args): Command, stop: Stop) -> Outcome {
    fit::run(args, stop).await
}
