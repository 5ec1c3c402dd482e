//! `periphon run`

use std::path::PathBuf;

use periphon_controller::{Array, Controller};

use super::controller;
use crate::failure::Outcome;
use crate::flags::{Backend, Wiring, only_simulated};
use crate::local::Local;
use crate::process::Stop;
use crate::service;

#[derive(clap::Args)]
#[group(id = "run")]
pub struct Args {
    #[command(flatten)]
    pub controller: controller::Args,
    /// What the nodes play through
    #[arg(long, value_enum, default_value = "jack", ignore_case = true)]
    backend: Backend,
    #[command(flatten)]
    wiring: Wiring,
    /// With --backend sim: write what each node plays to NODE.wav in this folder
    #[arg(long, value_name = "FOLDER")]
    record: Option<PathBuf>,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    let Args { controller, backend, wiring, record } = args;
    let (show, options) = controller.load(&stop, backend == Backend::Jack && !wiring.no_connect)?;
    match backend {
        Backend::Jack if record.is_some() => return Err(only_simulated()),
        Backend::Jack if !controller.jack.wait(&stop).await? => return Ok(()),
        _ => {}
    }
    let flags = move |array: &Array, node: usize| match backend {
        Backend::Sim => vec!["--backend=sim".to_owned()],
        Backend::Jack => wiring.flags(array.port_offsets()[node]),
    };
    let local = Local::new(options.token.clone(), flags, record)?;
    let controller = Controller::start(show, options)?;
    let look = service::controller(controller.handle());
    service::attend(stop.clone(), look, local.play(controller, stop.asked())).await
}
