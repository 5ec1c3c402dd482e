//! `periphon node`

use std::path::PathBuf;
use std::pin::Pin;

use periphon_card::sim;
use periphon_node::{Options, Pulse};
use periphon_show::Node;
use tracing::{Instrument, error_span};

use crate::failure::{Failure, Outcome};
use crate::flags::{Backend, Jack, Remote, Wiring, only_simulated, spare, within};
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

#[derive(Default, PartialEq, clap::Args)]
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

impl Sim {
    fn options(self) -> Outcome<sim::Options> {
        self.record.iter().try_for_each(|path| spare(path, "--record", self.sim_input.iter()))?;
        if let Some(Err(error)) = self.sim_input.as_deref().map(periphon_media::probe) {
            return Err(Failure::Input(error.to_string()));
        }
        let usual = sim::Options::default();
        Ok(sim::Options {
            sample_rate: self.sim_rate,
            drift_ppm: self.sim_drift_ppm.unwrap_or(usual.drift_ppm),
            latency_ms: self.sim_latency_ms.unwrap_or(usual.latency_ms),
            record: self.record,
            input: self.sim_input,
        })
    }
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    if !Node::is_name(&args.name) {
        return Err(Failure::Input(format!(
            "{:?} cannot be a node's name\n  help: {}",
            args.name,
            Node::NAME_RULE
        )));
    }
    let backend = match args.backend {
        Backend::Sim => periphon_node::Backend::Sim(args.sim.options()?),
        Backend::Jack if args.sim != Sim::default() => return Err(only_simulated()),
        Backend::Jack => periphon_node::Backend::Jack(args.wiring.into()),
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
        let waiting = || pulse.say(periphon_card::jack::AWAITED);
        if args.backend == Backend::Jack && !args.jack.wait_and_tell(&stop, waiting).await? {
            return Ok(());
        }
        Ok(life.instrument(span).await?)
    };
    service::attend(stop.clone(), service::node(pulse.clone()), work).await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_simulated_card_does_not_record_over_its_input() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let path = Some(file.path().to_owned());
        let outcome = Sim { sim_input: path.clone(), record: path, ..Sim::default() }.options();
        assert!(matches!(outcome, Err(Failure::Input(message)) if message.contains("`--record`")));
    }
}
