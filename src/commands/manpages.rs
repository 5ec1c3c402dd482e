//! `periphon manpages`

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Command;
use clap_mangen::Man;

use crate::failure::{Failure, Outcome};

/// The sections of the first page that the flags cannot give.
const OVERVIEW: &str = include_str!("manpages.roff");
const SEE_ALSO: &str = ".SH \"SEE ALSO\"\n.BR periphon (1)\n";

#[derive(clap::Args)]
pub struct Args {
    /// Where to write them, such as ~/.cargo/share/man/man1
    #[arg(value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
}

pub fn run(args: &Args, program: Command) -> Outcome {
    let mut program = program.disable_help_subcommand(true).after_help(None);
    program.build();
    fs::create_dir_all(&args.folder).and_then(|()| write(&program, OVERVIEW, &args.folder)).map_err(|error| {
        Failure::Input(format!(
            "cannot write the pages in {}: {error}\n  help: give a folder of your own, such as ~/.cargo/share/man/man1",
            args.folder.display()
        ))
    })
}

/// Writes a command's page, and those of the commands under it.
fn write(command: &Command, ending: &str, folder: &Path) -> io::Result<()> {
    let title = command.get_display_name().unwrap_or(command.get_name()).to_uppercase();
    // The generator's own synopsis shows flags without their values.
    let usage = command.clone().render_usage().to_string().replacen("Usage: ", "", 1);
    // An empty date would shift the fields after it, and a true one would make builds differ.
    let man = Man::new(command.clone().override_usage(usage))
        .title(title)
        .date("\"\"")
        .source(concat!("Periphon ", env!("CARGO_PKG_VERSION")))
        .manual("Periphon Manual");
    let mut page = Vec::new();
    man.render(&mut page)?;
    page.extend(ending.as_bytes());
    fs::write(folder.join(man.get_filename()), page)?;
    command.get_subcommands().try_for_each(|command| write(command, SEE_ALSO, folder))
}
