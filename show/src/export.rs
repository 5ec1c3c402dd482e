//! A show's speakers, written for other tools.

use periphon_spatial::{round, to_aed};
use serde_json::{Value, json};

use crate::error::quoted;
use crate::import::Converted;
use crate::text::decimal;
use crate::{Role, Show, Slope, Speaker, Stage};

/// Most hosts give IEM's plug-ins no more channels than this.
const IEM_CHANNELS: u32 = 64;
/// With no speaker this many degrees above or below the ears, IEM's designer needs an imaginary one.
const OPEN_ELEVATION: f64 = 10.0;

/// The main speakers as a layout for the IEM Plug-in Suite. Each node's channels follow the last one's.
pub fn iem(show: &Show, name: &str) -> Converted {
    let highest =
        |node| show.speakers.iter().filter(|s| s.node == node).map(|s| s.channel).max().unwrap_or(0);
    let widths: Vec<u32> = (0..show.nodes.len()).map(highest).collect();
    let channel = |speaker: &Speaker| widths[..speaker.node].iter().sum::<u32>() + speaker.channel;
    let placed = |speaker: &Speaker| speaker.role == Role::Main && speaker.position.length() > 1e-6;
    let main: Vec<_> = show.speakers.iter().filter(|speaker| placed(speaker)).collect();

    let entry = |aed: [f64; 3], channel: u32, gain: f64, imaginary: bool| {
        let [azimuth, elevation, radius] = aed.map(|number| round(number, 6));
        json!({
            "Azimuth": azimuth, "Elevation": elevation, "Radius": radius,
            "IsImaginary": imaginary, "Channel": channel, "Gain": gain,
        })
    };
    let gain = |s: &Speaker| {
        if s.mute { 0.0 } else { 10_f64.powf(s.gain_db / 20.0) * if s.invert { -1.0 } else { 1.0 } }
    };
    let mut entries: Vec<Value> =
        main.iter().map(|s| entry(to_aed(s.position), channel(s), gain(s), false)).collect();
    let last = main.iter().map(|speaker| channel(speaker)).max().unwrap_or(0);
    for (side, spare) in [-1.0, 1.0].into_iter().zip(last + 1..) {
        if main.iter().all(|speaker| side * to_aed(speaker.position)[1] < OPEN_ELEVATION) {
            entries.push(entry([0.0, side * 90.0, 1.0], spare, 0.0, true));
        }
    }

    let mut warnings = Vec::new();
    warnings.extend(some(
        show,
        "subs, direct outputs and speakers at the listening point are left out",
        |s| !placed(s),
    ));
    warnings
        .extend(some(show, "delays and filters are left out", |s| s.delay_ms != 0.0 || !s.dsp.is_empty()));
    if show.speakers.iter().any(|speaker| speaker.node > 0) {
        warnings
            .push("IEM's layouts have no nodes, so each node's channels follow the last one's".to_owned());
    }
    if last > IEM_CHANNELS {
        warnings.push(format!("the channels run to {last}, and IEM's plug-ins usually have {IEM_CHANNELS}"));
    }
    let layout = json!({"Name": name, "Loudspeakers": entries});
    let file =
        json!({"Name": name, "Description": "Exported from a Periphon show.", "LoudspeakerLayout": layout});
    Converted { text: format!("{file:#}\n"), warnings }
}

/// The speakers as a sheet that [`import`](crate::import) reads back, measured from the listening point.
pub fn csv(show: &Show) -> Converted {
    // Without the byte-order mark, Excel takes UTF-8 for the local code page.
    let mut text = "\u{FEFF}name,node,channel,role,x (m),y (m),z (m),gain (dB),delay (ms),mute,invert,high-pass (Hz)\r\n".to_owned();
    for speaker in &show.speakers {
        let [x, y, z] = speaker.position.to_array();
        let mut cells = vec![text_cell(&speaker.name), text_cell(&show.nodes[speaker.node].name)];
        cells.extend([speaker.channel.to_string(), speaker.role.name().to_owned()]);
        cells.extend([x, y, z, speaker.gain_db, speaker.delay_ms].map(|number| decimal(number, 6)));
        cells.extend([speaker.mute, speaker.invert].map(|flag| if flag { "yes" } else { "no" }.to_owned()));
        cells.push(high_pass_hz(speaker).map(|hz| decimal(hz, 6)).unwrap_or_default());
        text += &(cells.join(",") + "\r\n");
    }
    let filtered = |speaker: &Speaker| !speaker.dsp.is_empty() && high_pass_hz(speaker).is_none();
    Converted { text, warnings: some(show, "chains are left out", filtered).into_iter().collect() }
}

/// The frequency of the one kind of chain that a sheet can hold.
fn high_pass_hz(speaker: &Speaker) -> Option<f64> {
    match speaker.dsp[..] {
        [Stage::HighPass { hz, slope: Slope::LinkwitzRiley(4) }] => Some(hz),
        _ => None,
    }
}

/// Whether a spreadsheet could find a formula, a number or a date in a name. Quotes do not stop that; an
/// apostrophe does.
pub(crate) fn needs_apostrophe(text: &str) -> bool {
    const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";
    let lower = text.to_lowercase();
    let date = MONTHS.split(' ').any(|month| lower.starts_with(month))
        && lower.contains(|c: char| c.is_ascii_digit());
    !text.starts_with(char::is_alphabetic) || date || ["true", "false"].contains(&lower.trim())
}

fn text_cell(text: &str) -> String {
    format!("\"{}{}\"", if needs_apostrophe(text) { "'" } else { "" }, text.replace('"', "\"\""))
}

/// A warning that names the first few speakers that it is about, if there are any.
fn some(show: &Show, what: &str, concerns: impl Fn(&Speaker) -> bool) -> Option<String> {
    let names: Vec<_> = show.speakers.iter().filter(|s| concerns(s)).map(|s| quoted(&s.name)).collect();
    match names.len() {
        0 => None,
        1..=5 => Some(format!("{what}: {}", names.join(", "))),
        count => Some(format!("{what}: {} and {} more", names[..4].join(", "), count - 4)),
    }
}
