//! `periphon send`

use std::io::{self, Write};

use jiff::{SignedDuration, Timestamp};
use periphon_proto::value::Kind;
use periphon_proto::{Message, SendRequest, Value, printable};
use serde_json::json;

use crate::client::Client;
use crate::failure::{Failure, Outcome};
use crate::flags::{Remote, within};
use crate::process::Stop;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  periphon send /source/1/aed 90 0 2\n  periphon send /cue/go\n  periphon send '/source/*/gain_db'"
)]
pub struct Args {
    /// Any OSC address or pattern of the controller's. With no values it is a query, and the answers are printed
    address: String,
    /// Numbers or text. Write -- before text that starts with a hyphen
    #[arg(allow_negative_numbers = true)]
    values: Vec<String>,
    /// Have it heard so many seconds from now
    #[arg(long = "in", value_name = "SECONDS", value_parser = within(0.0..=86_000.0))]
    delay: Option<f64>,
    /// Print the answers as one JSON object, by address
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    if !args.address.starts_with('/') {
        let cause = format!("`{}` is not an address", printable(&args.address));
        return Err(Failure::Input(format!(
            "{cause}\n  help: write it like `periphon send /source/1/gain_db -6`"
        )));
    }
    let at = args.delay.map(|seconds| Timestamp::now() + SignedDuration::from_secs_f64(seconds));
    let values = args.values.iter().map(|word| value(word, &args.address)).collect();
    let request = SendRequest {
        messages: vec![Message { address: args.address, values }],
        at_unix_ns: at.map(|at| at.as_nanosecond() as i64),
    };
    let mut client = Client::new(args.remote.dial()?);
    let answers =
        tokio::select! { reply = client.send(request) => reply?.answers, () = stop.asked() => return Ok(()) };
    let written = |answer: &Message| answer.values.iter().map(to_json).collect::<Vec<_>>();
    let mut out = io::stdout().lock();
    if args.json {
        let all: serde_json::Map<_, _> =
            answers.iter().map(|answer| (answer.address.clone(), written(answer).into())).collect();
        return Ok(writeln!(out, "{}", serde_json::Value::Object(all))?);
    }
    for answer in &answers {
        let values: Vec<String> = written(answer).iter().map(ToString::to_string).collect();
        writeln!(out, "{} {}", printable(&answer.address), values.join(" "))?;
    }
    Ok(())
}

fn value(word: &str, address: &str) -> Value {
    // A name such as 007 or 1.10 must arrive as it is spelt.
    let named = ["/name", "/path", "/cue/current", "/env/change"].iter().any(|leaf| address.ends_with(leaf));
    let number = match word {
        _ if named => None,
        "true" => Some(1.0),
        "false" => Some(0.0),
        _ => word.parse().ok(),
    };
    Value { kind: Some(number.map_or_else(|| Kind::Text(word.to_owned()), Kind::Number)) }
}

fn to_json(value: &Value) -> serde_json::Value {
    match &value.kind {
        Some(Kind::Number(number)) if number.abs() < 1e15 => {
            // Past the ninth place there is only the rounding of conversions.
            let number: f64 = format!("{number:.9}").parse().unwrap_or(*number);
            if number.fract() == 0.0 { json!(number as i64) } else { json!(number) }
        }
        Some(Kind::Number(number)) => json!(number),
        Some(Kind::Text(text)) => json!(text),
        None => serde_json::Value::Null,
    }
}
