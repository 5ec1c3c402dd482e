//! `periphon identify`

use std::io::{self, Write};
use std::time::Duration;

use periphon_proto::{IdentifyRequest, SpeakerStatus, Status, printable};
use periphon_show::suggest;
use tokio::time::{Instant, sleep_until};

use crate::client::Client;
use crate::failure::{Failure, Outcome};
use crate::flags::{Remote, within};
use crate::process::Stop;

/// The share of each speaker's turn that its burst fills.
const BURST: f64 = 0.6;
/// The turn of a speaker that cannot be sounded.
const SKIP: Duration = Duration::from_millis(20);

#[derive(clap::Args)]
pub struct Args {
    /// The speakers to sound, by name [default: all, in the show's order]
    speakers: Vec<String>,
    /// Only this node's speakers
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// How long each speaker's turn lasts
    #[arg(long, default_value = "1", value_parser = within(0.1..=100.0))]
    seconds: f64,
    /// Added to the burst's level of -20 dBFS RMS
    #[arg(long, value_name = "DB", default_value = "-10", value_parser = within(-80.0..=10.0), allow_negative_numbers = true)]
    gain_db: f64,
    /// Go round and round until interrupted
    #[arg(long)]
    repeat: bool,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    let mut client = Client::new(args.remote.dial()?);
    let outcome = tokio::select! {
        outcome = go_round(&args, &mut client) => outcome,
        () = stop.asked() => Ok(()),
    };
    // If this fails, the show comes back by itself a little later.
    _ = client.identify(IdentifyRequest::default()).await;
    outcome
}

async fn go_round(args: &Args, client: &mut Client) -> Outcome {
    let status = client.status().await?;
    let speakers = choose(args, &status)?;
    let (turn, latency) =
        (Duration::from_secs_f64(args.seconds), Duration::from_secs_f64(status.latency_ms / 1e3));
    let mut unheard = 0;
    for speaker in speakers.iter().cycle().take(if args.repeat { usize::MAX } else { speakers.len() }) {
        let request = IdentifyRequest {
            speaker: speaker.name.clone(),
            gain_db: args.gain_db,
            seconds: BURST * args.seconds,
        };
        let (began, started) = (Instant::now(), client.identify(request).await?);
        let SpeakerStatus { name, node, channel, .. } = speaker;
        let line = format!("{}\tnode {}\tchannel {channel}", printable(name), printable(node));
        if let Err(cause) = started {
            unheard += 1;
            writeln!(io::stdout(), "{line}\tsilent: {cause}")?;
            sleep_until(began + SKIP).await;
            continue;
        }
        // The line appears as the sound does.
        sleep_until(began + latency).await;
        writeln!(io::stdout(), "{line}")?;
        sleep_until(began + turn.max(latency + turn.mul_f64(BURST))).await;
    }
    if unheard > 0 {
        return Err(Failure::Other(format!(
            "{unheard} of the speakers could not be sounded; `periphon status` tells more"
        )));
    }
    Ok(())
}

fn choose<'a>(args: &Args, status: &'a Status) -> Outcome<Vec<&'a SpeakerStatus>> {
    let unknown = |kind: &str, name: &str, known: Vec<&str>| {
        let help = suggest(name, known)
            .map_or("`periphon status` lists them".to_owned(), |near| format!("did you mean `{near}`?"));
        Failure::Input(format!(
            "the running show has no {kind} `{}`\n  help: {}",
            printable(name),
            printable(&help)
        ))
    };
    if let Some(node) = args.node.as_ref().filter(|name| status.nodes.iter().all(|node| node.name != **name))
    {
        return Err(unknown("node", node, status.nodes.iter().map(|node| node.name.as_str()).collect()));
    }
    let all = || {
        status.speakers.iter().filter(|speaker| args.node.as_ref().is_none_or(|node| *node == speaker.node))
    };
    if let Some(node) = args.node.as_ref().filter(|_| all().next().is_none()) {
        return Err(Failure::Input(format!(
            "node `{}` has no speakers to sound\n  help: `periphon status` lists each speaker's node",
            printable(node)
        )));
    }
    let find = |name: &String| {
        all()
            .find(|speaker| speaker.name == *name)
            .ok_or_else(|| unknown("speaker", name, all().map(|speaker| speaker.name.as_str()).collect()))
    };
    if args.speakers.is_empty() { Ok(all().collect()) } else { args.speakers.iter().map(find).collect() }
}
