//! `periphon check`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use console::style;
use periphon_show::{Node, Routing, Show, Source, Speaker};
use periphon_spatial::{PannerSpec, to_aed};
use serde_json::json;

use crate::check::{self, GIGABIT_MBIT, Traffic, Warning};
use crate::drawing;
use crate::failure::{Failure, Outcome};
use crate::screen::{fixed, table};

#[derive(clap::Args)]
pub struct Args {
    /// The show file
    show: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The speed of the network's links, in Mbit/s
    #[arg(long, value_name = "MBIT", default_value_t = GIGABIT_MBIT, value_parser = speed)]
    link_mbit: f64,
    /// Draw maps of a panner's loudness, direction error, bass and width
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// The panner to draw, as written in a show [default: the first panned source's, or vbap]
    #[arg(long, requires = "plot")]
    panner: Option<String>,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let mbit = text.parse().ok().filter(|mbit: &f64| mbit.is_finite() && *mbit > 0.0);
    mbit.ok_or("write a number above 0, such as 100 or 2500")
}

pub fn run(args: &Args) -> Outcome {
    let show = periphon_show::load(&args.show)?;
    if let Some(path) = &args.plot {
        plot(&show, args, path)?;
    }
    let traffic = check::traffic(&show, args.link_mbit);
    let mut warnings = check::warnings(&show, &traffic, args.link_mbit);
    warnings.extend(check::missing_files(&show));
    let text = if args.json {
        format!("{:#}\n", as_json(&show, &traffic, &warnings))
    } else {
        describe(&show, &traffic, &warnings, args)
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

fn plot(show: &Show, args: &Args, path: &Path) -> Outcome {
    // This also keeps a slip of the hand from overwriting the show or a sound.
    let is_stream = path.metadata().is_ok_and(|target| !target.is_file());
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) && !is_stream {
        return Err(Failure::Input(format!(
            "cannot plot to {}: give a name that ends in `.svg`",
            path.display()
        )));
    }
    let spec = match &args.panner {
        Some(text) => periphon_show::parse_panner(text)?,
        None => {
            let uses_panner = |source: &&Source| match &source.routing {
                Routing::Point => true,
                Routing::Bed(bed) => bed.decoder.is_none(),
                Routing::Direct(_) => false,
            };
            show.sources.iter().find(uses_panner).map_or(PannerSpec::VBAP, |source| source.panner.clone())
        }
    };
    let title = args.show.file_name().unwrap_or_default().to_string_lossy();
    drawing::save(path, &check::plot(show, &title, &spec))
}

fn as_json(show: &Show, traffic: &[Traffic], warnings: &[Warning]) -> serde_json::Value {
    let speaker = |speaker: &Speaker| {
        json!({
            "name": speaker.name,
            "node": show.nodes[speaker.node].name,
            "channel": speaker.channel,
            "role": speaker.role.name(),
            "xyz": speaker.position.to_array(),
        })
    };
    let sources = show.sources.iter().map(|source| {
        json!({"id": source.id, "name": source.name, "xyz": source.position.to_array(), "panner": source.panner.to_string()})
    });
    let node = |(node, traffic): (&Node, &Traffic)| {
        json!({
            "name": node.name,
            "feed": node.feed.name(),
            "advised_feed": traffic.advised.name(),
            "worst_mbit": {"sources": traffic.sources_mbit, "premixed": traffic.premixed_mbit},
        })
    };
    json!({
        "nodes": show.nodes.iter().zip(traffic).map(node).collect::<Vec<_>>(),
        "speakers": show.speakers.iter().map(speaker).collect::<Vec<_>>(),
        "sources": sources.collect::<Vec<_>>(),
        "warnings": warnings.iter().map(|warning| json!({"kind": warning.kind.name(), "message": warning.message})).collect::<Vec<_>>(),
    })
}

fn describe(show: &Show, traffic: &[Traffic], warnings: &[Warning], args: &Args) -> String {
    let rows = show.speakers.iter().map(|speaker| {
        let [azimuth, elevation, distance] = to_aed(speaker.position);
        [
            speaker.name.clone(),
            show.nodes[speaker.node].name.clone(),
            speaker.channel.to_string(),
            speaker.role.name().to_owned(),
            fixed(azimuth, 1),
            fixed(elevation, 1),
            fixed(distance, 2),
        ]
    });
    let links = show.nodes.iter().zip(traffic).filter(|(node, _)| !node.external).map(|(node, traffic)| {
        let advice = if traffic.advised == node.feed {
            "keep it".to_owned()
        } else {
            format!("use `feed: {}`", traffic.advised.name())
        };
        [
            node.name.clone(),
            fixed(traffic.sources_mbit, 1),
            fixed(traffic.premixed_mbit, 1),
            node.feed.name().to_owned(),
            advice,
        ]
    });
    let count = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let warned =
        warnings.iter().map(|warning| format!("{} {warning}\n\n", style("warning:").yellow().bold()));
    format!(
        "{}\nThe most that each node can be sent, in Mbit/s, by each feed:\n{}\n{}{} is valid: {} on {}, and {}.\n",
        table(["SPEAKER", "NODE", ">CH", "ROLE", ">AZIMUTH", ">ELEV", ">DIST m"], rows),
        table(["NODE", ">SOURCES", ">PREMIXED", "FEED", "ADVICE"], links),
        warned.collect::<String>(),
        args.show.display(),
        count(show.speakers.len(), "speaker"),
        count(show.nodes.len(), "node"),
        count(show.sources.len(), "source"),
    )
}
