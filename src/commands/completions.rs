//! `periphon completions`

use std::io::{self, Write};

use clap_complete::Shell;

use crate::failure::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that is to complete Periphon's commands and flags
    shell: Shell,
}

pub fn run(args: &Args, mut program: clap::Command) -> Outcome {
    // The generator panics if it cannot write.
    let (mut script, name) = (Vec::new(), program.get_name().to_owned());
    clap_complete::generate(args.shell, &mut program, name, &mut script);
    Ok(io::stdout().write_all(&script)?)
}
