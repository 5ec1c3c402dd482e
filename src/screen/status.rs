//! A show's status, for people.

use console::style;
use periphon_proto::{NodeState, NodeStatus, SourceStatus, SpeakerStatus, Status, printable};
use periphon_spatial::{Vec3, to_aed};

use super::{fixed, table};

const METER_WIDTH: usize = 30;
const METER_FLOOR_DB: f64 = -60.0;

/// The whole status: nodes, advice, speakers and sources.
pub fn describe(status: &Status) -> String {
    let playing = match status.seconds.map(|seconds| seconds as u64) {
        Some(s) => format!("playing for {}:{:02}:{:02}", s / 3600, s / 60 % 60, s % 60),
        None => "waiting for nodes".to_owned(),
    };
    let master = if status.master_mute {
        "muted".to_owned()
    } else {
        format!("{} dB", fixed(status.master_gain_db, 1))
    };
    let headings = [
        "NODE",
        "STATE",
        ">SYNC µs",
        ">DRIFT ppm",
        ">RTT µs",
        ">MARGIN ms",
        ">UNDERRUNS",
        ">XRUNS",
        ">LOAD %",
    ];
    let cue = |word: &str, name: &Option<String>| {
        name.as_ref().map_or(String::new(), |name| format!(", {word} {}", printable(name)))
    };
    let cues = cue("cue", &status.cue) + &cue("next cue", &status.next_cue);
    let mut text = format!(
        "{playing}, {} Hz, latency {} ms, master {master}{cues}\n\n",
        status.sample_rate, status.latency_ms
    );
    text += &table(headings, status.nodes.iter().map(node));
    for node in &status.nodes {
        text.extend(
            node.advice.iter().map(|advice| format!("  {}: {}\n", printable(&node.name), printable(advice))),
        );
    }
    text.extend(status.advice.iter().map(|advice| format!("  {}\n", printable(advice))));
    text += "\n";
    text += &table(["SPEAKER", "NODE", ">CH", ">PEAK dB", "", ""], status.speakers.iter().map(speaker));
    if !status.sources.is_empty() {
        text += "\n";
        let headings = [">SOURCE", "NAME", "STATE", ">AZIMUTH", ">ELEV", ">DIST m", ">GAIN dB", "PANNER"];
        text += &table(headings, status.sources.iter().map(source));
    }
    text
}

fn node(node: &NodeStatus) -> [String; 9] {
    let measured =
        |value: Option<f64>, decimals: usize| value.map_or("-".to_owned(), |value| fixed(value, decimals));
    let state = style(node.state().name());
    let state = match node.state() {
        NodeState::Playing => state.green(),
        NodeState::Syncing => state.yellow(),
        NodeState::Lost => state.red().bold(),
    };
    [
        printable(&node.name),
        state.to_string(),
        measured(node.sync_error_us, 1),
        measured(node.drift_ppm, 1),
        measured(node.round_trip_us, 0),
        measured(node.margin_ms, 0),
        node.underruns.to_string(),
        node.xruns.to_string(),
        measured(node.dsp_load.map(|load| 100.0 * load), 1),
    ]
}

fn speaker(speaker: &SpeakerStatus) -> [String; 6] {
    let lit =
        ((1.0 - speaker.peak_db / METER_FLOOR_DB).clamp(0.0, 1.0) * METER_WIDTH as f64).round() as usize;
    let bar = style("█".repeat(lit));
    let bar = if speaker.peak_db > -6.0 { bar.yellow() } else { bar.green() };
    let note = match speaker.limiting_db {
        _ if !speaker.enabled => "taken out".to_owned(),
        _ if speaker.mute => "muted".to_owned(),
        _ if speaker.solo => "solo".to_owned(),
        db if db >= 0.05 => format!("limiting {} dB", fixed(db, 1)),
        _ => String::new(),
    };
    [
        printable(&speaker.name),
        printable(&speaker.node),
        speaker.channel.to_string(),
        if speaker.peak_db > -100.0 { fixed(speaker.peak_db, 1) } else { "-".to_owned() },
        format!("{bar}{}", style("·".repeat(METER_WIDTH - lit)).dim()),
        style(note).red().to_string(),
    ]
}

fn source(source: &SourceStatus) -> [String; 8] {
    let position = <[f64; 3]>::try_from(&source.xyz[..]).map_or(Vec3::ZERO, Vec3::from_array);
    let [azimuth, elevation, distance] = to_aed(position);
    let place = match source.ypr[..] {
        [yaw, pitch, _] => [fixed(yaw, 0), fixed(pitch, 0), "bed".to_owned()],
        _ if source.panner == "direct" => ["-"; 3].map(str::to_owned),
        _ => [fixed(azimuth, 0), fixed(elevation, 0), fixed(distance, 2)],
    };
    let [azimuth, elevation, distance] = place;
    let state = match (source.playing, source.mute) {
        (false, _) => "stopped",
        (true, true) => "muted",
        (true, false) => "playing",
    };
    [
        source.id.to_string(),
        printable(source.name()),
        state.to_owned(),
        azimuth,
        elevation,
        distance,
        fixed(source.gain_db, 1),
        printable(&source.panner),
    ]
}
