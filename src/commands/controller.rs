//! `periphon controller`

use std::path::PathBuf;

use periphon_controller::{Controller, Editing, Furnishings, Memory, Options};
use periphon_proto::Token;
use periphon_show::{Audio, Show};

use crate::binaural::Binaural;
use crate::check::review;
use crate::failure::{Failure, Outcome};
use crate::flags::{Jack, spare};
use crate::process::Stop;
use crate::service;

#[derive(clap::Args)]
pub struct Args {
    /// The show file
    show: PathBuf,
    /// The file that holds the shared token [default: the show's `security.token_file`, or PERIPHON_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Start as the show file says, without the scene that was saved
    #[arg(long)]
    fresh: bool,
    /// The file in which the scene is kept [default: SHOW.state.json]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Write every command to this file, for `render --control`
    #[arg(long, value_name = "FILE")]
    record_control: Option<PathBuf>,
    /// Print each OSC message and DIS PDU that arrives, and what is wrong with it
    #[arg(long)]
    monitor: bool,
    #[command(flatten)]
    binaural: Binaural,
    #[command(flatten)]
    pub jack: Jack,
}

impl Args {
    /// The show, and how it is to be played. It will follow its file, and SIGHUP.
    pub fn load(&self, stop: &Stop, shared_card: bool) -> Outcome<(Show, Options)> {
        let (binaural, asked) = (self.binaural.clone(), stop.divert_hangups());
        let adapt = Box::new(move |show: &mut Show| binaural.apply(show));
        let editing = Editing { path: self.show.clone(), asked, shared_card, adapt, review };
        let mut show = periphon_show::load(&self.show)?;
        self.binaural.apply(&mut show).map_err(Failure::Input)?;
        let token = Token::find(self.token_file.as_deref().or(show.security.token_file.as_deref()))?;
        review(&show);
        for (flag, path) in [("--state", &self.state), ("--record-control", &self.record_control)] {
            path.iter().try_for_each(|path| spare(path, flag, show.files.iter().chain([&self.show])))?;
        }
        // A show that comes through a pipe has no place beside it.
        let beside =
            (self.show.is_file() && !self.show.starts_with("/dev")).then(|| Memory::beside(&self.show));
        let memory = self.state.clone().or(beside).map(|path| Memory { path, fresh: self.fresh });
        let record_control = self.record_control.clone();
        Ok((
            show,
            Options {
                token,
                editing: Some(editing),
                memory,
                record_control,
                monitor: self.monitor,
                console: console(),
            },
        ))
    }
}

/// The console's page.
pub fn console() -> Furnishings {
    Furnishings { files: include!(concat!(env!("OUT_DIR"), "/console.rs")), killer: None }
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    let (show, options) = args.load(&stop, false)?;
    let has_inputs = show.sources.iter().any(|source| matches!(source.audio, Audio::Input { .. }));
    if (has_inputs || show.world.takes_midi()) && !args.jack.wait(&stop).await? {
        return Ok(());
    }
    let controller = Controller::start(show, options)?;
    let look = service::controller(controller.handle());
    service::attend(stop.clone(), look, async { Ok(controller.run(stop.asked()).await?) }).await
}
