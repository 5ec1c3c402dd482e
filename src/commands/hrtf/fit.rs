//! `periphon hrtf fit`: its flags, and whether they start a fitting or resume one.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use periphon_acoustics::fit::{Fitting, ProfileFile, ROUNDS, SAMPLE_RATE};
use periphon_acoustics::{Hrtf, HrtfError, Structural};
use periphon_proto::printable;
use tracing::info;

use super::osc::Port;
use super::output;
use super::sitting::Sitting;
use crate::failure::{Failure, Outcome};
use crate::flags::address;
use crate::process::Stop;

const STRUCTURAL: &str = "structural";

#[derive(clap::Args)]
pub struct Args {
    /// The profile to make, or a paused one to go on with
    #[arg(value_name = "PROFILE.json")]
    profile: PathBuf,
    /// What to start from: a SOFA file, another profile, or `structural` [default: structural]
    #[arg(long, value_name = "HRTF")]
    set: Option<PathBuf>,
    /// How often each of the 11 directions is probed [default: 12]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(i64::from(*ROUNDS.start())..=i64::from(*ROUNDS.end())))]
    rounds: Option<u32>,
    /// The same seed and the same answers give the same profile [default: 1]
    #[arg(long, value_name = "NUMBER")]
    seed: Option<u32>,
    /// Also take answers by OSC on this port of this machine, or on IP:PORT
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    osc: Option<SocketAddr>,
    #[command(flatten)]
    pub output: output::Args,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    let (file, fitting) =
        if args.profile.symlink_metadata().is_ok() { resume(&args)? } else { start(&args)? };
    let port = Port::open(args.osc).await?;
    let Some(output) = args.output.open(&args.profile, &stop).await? else { return Ok(()) };
    info!(
        "the model of {} holds {:.0}% of its variance",
        printable(fitting.name()),
        100.0 * fitting.explained()
    );
    Sitting { path: args.profile, file, fitting, output, port }.run(stop).await
}

fn start(args: &Args) -> Outcome<(ProfileFile, Fitting)> {
    if args.profile.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sofa")) {
        return Err(Failure::Input(format!(
            "{}: a profile is not a SOFA file\n  help: name it like `me.json`, and give the SOFA file to `--set`",
            args.profile.display()
        )));
    }
    let set = args.set.as_deref().unwrap_or(Path::new(STRUCTURAL));
    let hrtf = if set == Path::new(STRUCTURAL) {
        Hrtf::structural(Structural::default(), SAMPLE_RATE)
    } else {
        Hrtf::open(set, SAMPLE_RATE).map_err(unusable)?
    };
    let name = set.to_string_lossy();
    let fitting = Fitting::new(&name, &hrtf, args.seed.unwrap_or(1), args.rounds.unwrap_or(12))
        .map_err(|error| Failure::Input(format!("{name}: {error}")))?;
    Ok((ProfileFile::new(&args.profile), fitting))
}

fn resume(args: &Args) -> Outcome<(ProfileFile, Fitting)> {
    let (file, fitting) = ProfileFile::open(&args.profile).map_err(unusable)?;
    let path = args.profile.display();
    if fitting.trial().is_none() {
        return Err(Failure::Input(format!(
            "{path} is finished, and stays as it is\n  help: name another file; add `--set {path}` to refine this one"
        )));
    }
    for (flag, given, stored) in [
        ("--set", args.set.as_ref().map(|set| set.to_string_lossy().into_owned()), fitting.name().to_owned()),
        ("--seed", args.seed.map(|seed| seed.to_string()), fitting.seed().to_string()),
        ("--rounds", args.rounds.map(|rounds| rounds.to_string()), fitting.rounds().to_string()),
    ] {
        if given.is_some_and(|given| given != stored) {
            return Err(Failure::Input(format!(
                "{path} was begun with `{flag} {}`\n  help: leave out `{flag}` to go on with it, or name another file",
                printable(&stored)
            )));
        }
    }
    Ok((file, fitting))
}

pub fn unusable(error: HrtfError) -> Failure {
    Failure::Input(error.to_string())
}
