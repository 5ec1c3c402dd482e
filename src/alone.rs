//! `periphon node --routes-osc`: the flags of a node with no controller, and what they come to.

use std::collections::HashMap;
use std::net::{SocketAddr, UdpSocket};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use periphon_controller::Array;
use periphon_dsp::{BLOCK, gain_from_db};
use periphon_node::{Backend, Library, Pulse, Setup, Standalone};
use periphon_proto::{self as proto, bounds};
use periphon_show::{IpNet, limits, parse_network, suggest};
use tracing::warn;

use crate::failure::{Failure, Outcome};
use crate::flags::{address, within};

/// The audio thread looks at each route in each block.
const MOST_ROUTES: usize = 1 << 16;

/// Each FIR filter's, by its id.
type Taps = HashMap<u64, Arc<[f32]>>;

#[derive(clap::Args)]
#[group(id = "alone")]
pub struct Args {
    /// Have no controller: play the node's own inputs by routes that come to this port, or IP:PORT
    #[arg(long, value_name = "ADDRESS", value_parser = address, conflicts_with_all = ["controller", "token_file", "tls_ca"])]
    routes_osc: Option<SocketAddr>,
    /// How many inputs it has [default: the show's `local` ones]
    #[arg(long, value_name = "COUNT", requires = "routes_osc", value_parser = count())]
    inputs: Option<u32>,
    /// How many outputs it has
    #[arg(long, value_name = "COUNT", requires = "routes_osc", value_parser = count())]
    outputs: Option<u32>,
    /// Take its speakers, trims, chains and ceiling from this show
    #[arg(long, value_name = "FILE", requires = "routes_osc", conflicts_with_all = ["outputs", "limit_db"])]
    show: Option<PathBuf>,
    /// Every output's ceiling [default: -1]
    #[arg(long, value_name = "DB", requires = "routes_osc", value_parser = within(limits::LIMIT_DB), allow_negative_numbers = true)]
    limit_db: Option<f64>,
    /// How long each change takes [default: 25]
    #[arg(long, value_name = "MS", requires = "routes_osc", value_parser = within(5.0..=10_000.0))]
    ramp_ms: Option<f64>,
    /// Take routes only from these addresses or networks, with commas between [default: anyone]
    #[arg(long, value_name = "NETWORKS", requires = "routes_osc", value_parser = parse_network, value_delimiter = ',')]
    routes_allow: Vec<IpNet>,
    /// Fade out when no routes have come for so long [default: keep them]
    #[arg(long, value_name = "SECONDS", requires = "routes_osc", value_parser = within(0.1..=1e6))]
    routes_timeout: Option<f64>,
}

fn count() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=bounds::CHANNELS as i64)
}

fn mistake(cause: impl std::fmt::Display, help: impl std::fmt::Display) -> Failure {
    Failure::Input(format!("{cause}\n  help: {help}"))
}

impl Args {
    /// Reads the show and opens the port. None if the node is to have a controller.
    pub fn prepare(self, name: &str, backend: &Backend, pulse: &Pulse) -> Outcome<Option<Standalone>> {
        let Some(address) = self.routes_osc else { return Ok(None) };
        let (mut setup, taps) = match (&self.show, self.outputs) {
            (Some(path), _) => from_show(path, name)?,
            (None, Some(outputs)) => (bare(outputs, self.limit_db.unwrap_or(-1.0)), Taps::new()),
            (None, None) => {
                return Err(mistake("the node has no outputs", "add `--outputs COUNT` or `--show FILE`"));
            }
        };
        setup.local_inputs = self.inputs.map_or(setup.local_inputs, |inputs| (1..=inputs).collect());
        let (inputs, outputs) = (setup.local_inputs.len(), setup.speakers.len());
        if inputs == 0 {
            let help = "add `--inputs COUNT`, or give `--show` a show whose sources have `local`";
            return Err(mistake("the node has no inputs", help));
        } else if inputs * outputs > MOST_ROUTES {
            let cause = format!("{inputs} inputs to {outputs} outputs are more than {MOST_ROUTES} routes");
            return Err(mistake(cause, "share the outputs between several nodes"));
        }
        let setup = Setup::new(setup)
            .map_err(|error| mistake(format!("the node would have {}", error.0), "check the show"))?;
        let mut library = Library::default();
        library.stock(&setup, &taps);
        let socket = UdpSocket::bind(address).map_err(|error| {
            Failure::Other(format!(
                "cannot listen on {address}: {error}\n  help: give `--routes-osc` a free port, on an address of this machine"
            ))
        })?;
        if self.routes_allow.is_empty() && !address.ip().is_loopback() {
            warn!(
                "anyone who can reach {address} can set the routes: name the senders with `--routes-allow`"
            );
        }
        Ok(Some(Standalone {
            name: name.to_owned(),
            backend: backend.clone(),
            setup,
            any_rate: self.show.is_none(),
            library,
            socket,
            allowed: self.routes_allow,
            ramp_ms: self.ramp_ms.unwrap_or(25.0),
            timeout: self.routes_timeout.map(Duration::from_secs_f64),
            pulse: pulse.clone(),
        }))
    }
}

fn bare(outputs: u32, limit_db: f64) -> proto::Setup {
    let speaker = |channel| proto::Speaker { channel, gain: 1.0, ..proto::Speaker::default() };
    proto::Setup {
        sample_rate: 48_000,
        block_frames: BLOCK as u32,
        ceiling: gain_from_db(limit_db),
        speakers: (1..=outputs).map(speaker).collect(),
        ..proto::Setup::default()
    }
}

/// The node's speakers, just as a controller would send them.
fn from_show(path: &Path, name: &str) -> Outcome<(proto::Setup, Taps)> {
    let array = Array::new(periphon_show::load(path)?);
    let names = || array.nodes.iter().map(|node| node.name.as_str());
    let node = array.nodes.iter().find(|node| node.name == name).ok_or_else(|| {
        let near = suggest(name, names()).or(names().next()).unwrap_or_default();
        let cause = format!("{} has no node named `{name}`", path.display());
        mistake(cause, format!("give `--name` one of its nodes, such as `{near}`"))
    })?;
    Ok((node.setup.without_buses(), array.filters.clone()))
}
