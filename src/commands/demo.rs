//! `periphon demo`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use flume::Sender;
use periphon_card::Worker;
use periphon_controller::{Array, Controller, Error, Furnishings, Handle, Killer, Options};
use periphon_show::{Listen, Show};
use tokio::time::{Instant, sleep};

use super::controller::console;
use crate::failure::{Failure, Outcome};
use crate::flags::within;
use crate::local::Local;
use crate::process::Stop;
use crate::screen;

const SHOW: &str = include_str!("demo.yaml");
/// The cards' crystals disagree as real ones do.
const DRIFTS_PPM: [i32; 2] = [60, -45];
const USUAL_S: f64 = 30.0;
const START_PATIENCE: Duration = Duration::from_secs(15);

#[derive(clap::Args)]
pub struct Args {
    /// How long to play [default: 30, and for as long as the console is open]
    #[arg(long, value_parser = within(0.0..=1e9), allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// Write what each node plays to NODE.wav in this folder
    #[arg(long, value_name = "FOLDER")]
    record: Option<PathBuf>,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    let show = periphon_show::parse(SHOW, Path::new("demo.yaml"))?;
    let flags = |_: &Array, node: usize| {
        vec!["--backend=sim".to_owned(), format!("--sim-drift-ppm={}", DRIFTS_PPM[node])]
    };
    let (mut local, (doom, doomed)) = (Local::new(None, flags, args.record)?, flume::unbounded());
    local.doomed = Some(doomed);
    let controller = start(show, &doom)?;
    let (handle, Listen { osc, http, .. }) = (controller.handle(), controller.listening());
    let osc = osc[0];
    let hint = format!(
        "See and hear it at http://{http}/\nMove a source: oscsend {} {} /source/1/aed fff 90 0 2",
        osc.ip(),
        osc.port()
    );

    let mut meters = Worker::spawn("meters", {
        let handle = handle.clone();
        move |running| show_meters(&handle, &hint, running)
    })?;
    let began = Instant::now();
    let played = async {
        let mut watched = None;
        while handle.status().seconds.map_or(began.elapsed() < START_PATIENCE, |seconds| {
            watched = Some(seconds).filter(|_| handle.consoles() > 0).or(watched);
            // A page that is reloaded is away for a moment.
            seconds < args.seconds.unwrap_or(USUAL_S.max(watched.unwrap_or(0.0) + 5.0))
        }) {
            sleep(Duration::from_millis(50)).await;
        }
    };
    let ending = async {
        tokio::select! { () = played => {}, () = stop.clone().asked() => {} }
        // Only told to end: waiting here for a slow terminal would hold up the audio.
        meters.tell_to_stop();
    };
    local.play(controller, ending).await?;
    meters.stop().unwrap_or(Ok(()))?;
    match handle.status().seconds {
        None if !stop.is_asked() => {
            Err(Failure::Other("the nodes did not start to play; `--log debug` tells more".to_owned()))
        }
        _ => Ok(writeln!(
            io::stdout(),
            "\nNext: `periphon example quad > quad.yaml`, then `periphon run quad.yaml` to play through JACK."
        )?),
    }
}

/// The usual ports if they are free, and any others if not.
fn start(mut show: Show, doom: &Sender<String>) -> Result<Controller, Error> {
    let options = || {
        let doom = doom.clone();
        let killer: Killer = Box::new(move |name| _ = doom.send(name.to_owned()));
        Options { console: Furnishings { killer: Some(killer), ..console() }, ..Options::default() }
    };
    match Controller::start(show.clone(), options()) {
        Err(Error::Listen { .. }) => {
            for address in show.listen.osc.iter_mut().chain([&mut show.listen.grpc, &mut show.listen.http]) {
                address.set_port(0);
            }
            Controller::start(show, options())
        }
        started => started,
    }
}

fn show_meters(handle: &Handle, hint: &str, running: &dyn Fn() -> bool) -> io::Result<()> {
    let pause = Duration::from_millis(if io::stdout().is_terminal() { 50 } else { 2000 });
    let draw = || screen::redraw(&format!("{}\n{hint}\n", screen::describe(&handle.status())));
    loop {
        std::thread::park_timeout(pause);
        draw()?;
        if !running() {
            return Ok(());
        }
    }
}
