//! `periphon calibrate`

mod bench;
mod diff;
mod microphone;
mod proposal;
mod report;
mod survey;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use periphon_controller::{Array, Controller, Options};
use periphon_proto::Token;
use periphon_show::{Master, Show, World};
use tokio::sync::oneshot;
use tracing::warn;

use self::bench::Bench;
use self::microphone::Microphone;
use self::report::Report;
use crate::failure::{Failure, Outcome};
use crate::flags::{Jack, Wiring, spare, within};
use crate::local::Local;
use crate::process::Stop;

#[derive(clap::Args)]
pub struct Args {
    /// The show file, which must not be playing. It is never changed
    show: PathBuf,
    /// The JACK port of a microphone at the listening point, such as system:capture_1
    #[arg(long, value_name = "PORT")]
    input: String,
    /// The sweep's peak level in dBFS, before each speaker's trims
    #[arg(long, value_name = "DB", default_value = "-30", value_parser = within(-80.0..=-6.0), allow_negative_numbers = true)]
    level_db: f64,
    /// How long each sweep lasts. Twice as long gives 3 dB less noise
    #[arg(long, default_value = "1.5", value_parser = within(0.25..=10.0), allow_negative_numbers = true)]
    seconds: f64,
    /// Wait for these nodes, or with no names for all, in place of starting them on this computer
    #[arg(long, value_name = "NODE", num_args = 0.., require_equals = true, value_delimiter = ',')]
    elsewhere: Option<Vec<String>>,
    /// Write the patch to this file, in place of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the measurements and the patch as JSON
    #[arg(long)]
    json: bool,
    /// The file that holds the shared token [default: the show's `security.token_file`, or PERIPHON_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten, next_help_heading = "JACK")]
    pub jack: Jack,
    #[command(flatten)]
    wiring: Wiring,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    let show = periphon_show::load(&args.show)?;
    let token = Token::find(args.token_file.as_deref().or(show.security.token_file.as_deref()))?;
    let elsewhere = elsewhere(&show, args.elsewhere.as_deref())?;
    if let Some(path) = &args.output {
        spare(path, "-o", show.files.iter().chain([&args.show]))?;
        can_write(path)?;
    }
    if !args.jack.wait(&stop).await? {
        return Ok(());
    }
    let microphone = Microphone::open(&args.input)?;
    let (wiring, away) = (args.wiring.clone(), elsewhere.clone());
    let flags = move |array: &Array, node: usize| {
        let offsets = array.port_offsets();
        let here = (0..node).filter(|&other| !away.contains(&array.nodes[other].name));
        wiring.flags(here.map(|other| offsets[other + 1] - offsets[other]).sum())
    };
    let mut local = Local::new(token.clone(), flags, None)?;
    local.elsewhere = elsewhere;
    let controller = Controller::start(bare(&show), Options { token, ..Options::default() })?;

    let (ending, (done, is_done)) = (Arc::new(AtomicBool::new(false)), oneshot::channel::<()>());
    let mut bench = Bench::new(controller.handle(), microphone, args.level_db, args.seconds, ending.clone());
    let survey = tokio::task::spawn_blocking(move || {
        let _done = done;
        survey::survey(&mut bench)
    });
    let until = async {
        tokio::select! { _ = is_done => {}, () = stop.clone().asked() => {} }
        ending.store(true, Relaxed);
    };
    let played = local.play(controller, until).await;
    ending.store(true, Relaxed);
    let survey = survey.await.map_err(io::Error::from)?;
    played?;
    match survey {
        Err(_) if stop.is_asked() => {
            warn!("stopped before every speaker was measured, so nothing is proposed");
            Ok(())
        }
        survey => Report::new(&args.show, &show, survey?).deliver(args.output.as_deref(), args.json),
    }
}

/// The speakers as the show has them, with nothing else that could make a sound.
fn bare(show: &Show) -> Show {
    Show {
        sources: Vec::new(),
        cues: Vec::new(),
        gains_out: Vec::new(),
        room: None,
        headphones: None,
        world: World::default(),
        // A master that is turned down may be what keeps the level safe.
        master: Master { gain_db: show.master.gain_db.min(0.0), mute: false },
        nodes: show.nodes[..=show.speakers.iter().map(|speaker| speaker.node).max().unwrap_or(0)].to_vec(),
        ..show.clone()
    }
}

fn elsewhere(show: &Show, asked: Option<&[String]>) -> Outcome<Vec<String>> {
    let all: Vec<String> = show.nodes.iter().map(|node| node.name.clone()).collect();
    let Some(asked) = asked else { return Ok(Vec::new()) };
    match asked.iter().find(|name| !all.contains(name)) {
        Some(name) => Err(Failure::Input(format!(
            "the show has no node `{name}`\n  help: give `--elsewhere` some of {}",
            all.join(", ")
        ))),
        None if asked.is_empty() => Ok(all),
        None => Ok(asked.to_vec()),
    }
}

/// A mistyped path should not come to light only after every speaker has been measured.
fn can_write(path: &Path) -> Outcome {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    if folder.is_dir() && !path.is_dir() {
        return Ok(());
    }
    let path = path.display();
    Err(Failure::Input(format!("cannot write {path}\n  help: give `-o` a file in a folder that exists")))
}
