//! `periphon node`

use std::path::PathBuf;
use std::pin::Pin;

use periphon_card::{jack, sim};
use periphon_node::{Options, Pulse, WAITING_FOR_JACK};
use periphon_show::Node;
use tracing::{Instrument, error_span};

use crate::failure::{Failure, Outcome};
use crate::flags::{Backend, Jack, Remote, within};
use crate::process::Stop;
use crate::{alone, service};

#[derive(clap::Args)]
pub struct Args {
    /// Its name, as the show's speakers give it in `node`
    #[arg(long, default_value = "main")]
    name: String,
    #[command(flatten)]
    remote: Remote,
    /// What it plays through
    #[arg(long, value_enum, default_value = "jack", ignore_case = true)]
    backend: Backend,
    #[command(flatten, next_help_heading = "With JACK")]
    pub jack: Jack,
    #[command(flatten)]
    wiring: Wiring,
    #[command(flatten, next_help_heading = "With --backend sim")]
    sim: Sim,
    #[command(flatten, next_help_heading = "With no controller")]
    alone: alone::Args,
}

/// Where the ports of JACK nodes go.
#[derive(Clone, clap::Args)]
pub struct Wiring {
    /// Leave the ports unconnected, to be patched by hand
    #[arg(long, conflicts_with_all = ["connect_to", "connect_offset", "connect_from"])]
    pub no_connect: bool,
    /// Connect to the ports whose names start with this [default: the physical playback ports]
    #[arg(long, value_name = "PREFIX")]
    pub connect_to: Option<String>,
    /// Pass over this many of those ports, so that channel 1 goes to the next
    #[arg(long, value_name = "PORTS", default_value_t = 0)]
    pub connect_offset: u32,
    /// Feed local inputs from the ports whose names start with this [default: the physical capture ports]
    #[arg(long, value_name = "PREFIX")]
    pub connect_from: Option<String>,
}

#[derive(clap::Args)]
struct Sim {
    /// How much faster than its nominal rate the card's crystal runs
    #[arg(long, value_name = "PPM", value_parser = within(-1000.0..=1000.0), allow_negative_numbers = true)]
    sim_drift_ppm: Option<f64>,
    /// The card's nominal rate [default: the show's]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(8000..=192_000))]
    sim_rate: Option<u32>,
    /// How long the card holds a frame before playing it [default: 35]
    #[arg(long, value_name = "MS", value_parser = within(1.0..=1000.0))]
    sim_latency_ms: Option<f64>,
    /// Feed the card's inputs from this file's channels, looped
    #[arg(long, value_name = "FILE.wav")]
    sim_input: Option<PathBuf>,
    /// Write what the card plays to this file, and the time of its first frame to FILE.wav.json
    #[arg(long, value_name = "FILE.wav")]
    record: Option<PathBuf>,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    if !Node::is_name(&args.name) {
        return Err(Failure::Input(format!(
            "{:?} cannot be a node's name\n  help: {}",
            args.name,
            Node::NAME_RULE
        )));
    }
    let Sim { sim_drift_ppm, sim_rate, sim_latency_ms, sim_input, record } = args.sim;
    let Wiring { no_connect, connect_to, connect_offset, connect_from } = args.wiring;
    if let Some(Err(error)) = sim_input.as_deref().map(periphon_media::probe) {
        return Err(Failure::Input(error.to_string()));
    }
    let backend = match args.backend {
        Backend::Sim => periphon_node::Backend::Sim(sim::Options {
            sample_rate: sim_rate,
            drift_ppm: sim_drift_ppm.unwrap_or(0.0),
            latency_ms: sim_latency_ms.unwrap_or(35.0),
            record,
            input: sim_input,
        }),
        Backend::Jack
            if sim_drift_ppm.or(sim_latency_ms).is_some()
                || sim_rate.is_some()
                || record.is_some()
                || sim_input.is_some() =>
        {
            return Err(only_simulated());
        }
        Backend::Jack => periphon_node::Backend::Jack(jack::Wiring {
            manual: no_connect,
            prefix: connect_to,
            offset: connect_offset as usize,
            capture_prefix: connect_from,
        }),
    };
    let (span, pulse) = (error_span!("node", name = %args.name), Pulse::default());
    let alone = args.alone.prepare(&args.name, &backend, &pulse)?;
    let life: Pin<Box<dyn Future<Output = _>>> = match alone {
        Some(alone) => Box::pin(periphon_node::run_alone(alone, stop.clone().asked())),
        None => {
            let options =
                Options { name: args.name, controller: args.remote.dial()?, backend, pulse: pulse.clone() };
            Box::pin(periphon_node::run(options, stop.clone().asked()))
        }
    };
    let work = async {
        let waiting = || pulse.say(WAITING_FOR_JACK);
        if args.backend == Backend::Jack && !args.jack.wait_and_tell(&stop, waiting).await? {
            return Ok(());
        }
        Ok(life.instrument(span).await?)
    };
    service::attend(stop.clone(), service::node(pulse.clone()), work).await
}

/// The complaint about a simulated card's flags under JACK.
pub fn only_simulated() -> Failure {
    Failure::Input(
        "`--record` and the `--sim-` flags are for the simulated card\n  \
         help: add `--backend sim`, or record JACK's ports with `jack_rec`"
            .to_owned(),
    )
}
