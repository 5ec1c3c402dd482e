//! `periphon render`

use std::io::Write;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use periphon_controller::{Array, Replay, Script, schedule};
use periphon_dsp::FlushDenormals;
use periphon_media::WavWriter;
use periphon_show::{Audio, Show};
use tracing::{info, warn};

use crate::binaural::Binaural;
use crate::failure::{Failure, Outcome};
use crate::flags::{spare, within};
use crate::offline::Offline;
use crate::process::Stop;
use crate::timing::Timing;

/// A week.
const LONGEST_S: f64 = 604_800.0;
/// What is still rendered after an interruption, to hold the fade.
const FADE_OUT_S: f64 = 0.1;

#[derive(clap::Args)]
pub struct Args {
    /// The show file
    show: PathBuf,
    /// How much of the show to render
    #[arg(long, value_parser = within(0.001..=LONGEST_S), allow_negative_numbers = true)]
    seconds: f64,
    /// The file to write: 32-bit float WAV, or RF64 past 4 GB
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    /// Play control that `--record-control` recorded
    #[arg(long, value_name = "FILE")]
    control: Option<PathBuf>,
    /// Start at this time of day, so that cues fire by the clock: 17:59:50, or "2027-03-28 17:59:50"
    #[arg(long, value_name = "TIME", conflicts_with = "control")]
    at: Option<String>,
    /// Fire this cue at the start. It can be given more than once
    #[arg(long, value_name = "NAME")]
    cue: Vec<String>,
    /// Say how much processor time a block takes the controller and each node: the mean and the slowest
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    binaural: Binaural,
}

pub async fn run(args: Args, stop: Stop) -> Outcome {
    tokio::task::spawn_blocking(move || render(&args, &stop))
        .await
        .map_err(|error| Failure::Other(error.to_string()))?
}

fn render(args: &Args, stop: &Stop) -> Outcome {
    let mut show = periphon_show::load(&args.show)?;
    args.binaural.apply(&mut show).map_err(Failure::Input)?;
    if !args.binaural.is_asked() {
        show.drop_headphones();
    }
    vet_output(args, &show)?;
    crate::check::review(&show);
    for source in
        show.sources.iter().filter(|source| matches!(source.audio, Audio::Input { .. } | Audio::Local { .. }))
    {
        warn!("source {} is a live input, so it is silent in a render", source.id);
    }
    let rate = f64::from(show.sample_rate);
    let frames = (args.seconds * rate).round() as u64;
    let array = Array::new(show);
    let script = script(args, &array)?;
    let timing = args.timing.then(|| Timing::new(&array));
    let mut offline = Offline::new(array, script)?;
    offline.timing = timing;
    let channels = offline.channels();
    let mut wav =
        WavWriter::replace(&args.output, channels, rate as u32, frames).map_err(Failure::unwritten)?;

    let style = ProgressStyle::with_template("rendering {wide_bar} {percent:>3}%  {eta} left");
    let bar = ProgressBar::new(frames).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let _flush = FlushDenormals::begin();
    let (mut done, mut end) = (0, frames);
    while done < end {
        if end == frames && stop.is_asked() {
            offline.fade_out();
            end = frames.min(done + (FADE_OUT_S * rate) as u64);
        }
        let samples = offline.next()?;
        let count = (samples.len() / channels).min((end - done) as usize);
        wav.write(&samples[..count * channels]).map_err(Failure::unwritten)?;
        done += count as u64;
        bar.set_position(done);
    }
    bar.finish_and_clear();

    // What was cut short is finished properly, but never in place of a file that may be whole.
    let path = if done < frames { wav.step_aside() } else { args.output.clone() };
    wav.finish().map_err(Failure::unwritten)?;
    let ending = if done < frames { ", until interrupted" } else { "" };
    info!("wrote {}: {channels} channels, {:.3} s{ending}", path.display(), done as f64 / rate);
    // Standard output may be carrying the sound.
    offline.timing.iter().try_for_each(|timing| write!(std::io::stderr(), "{timing}"))?;
    Ok(())
}

fn vet_output(args: &Args, show: &Show) -> Outcome {
    let ending = args.output.extension().unwrap_or_default().to_ascii_lowercase();
    if args.output == Path::new("-")
        || ["flac", "mp3", "ogg", "opus", "aif", "aiff", "m4a", "caf"].iter().any(|other| ending == *other)
    {
        return Err(Failure::Input(format!(
            "cannot render to `{}`: a render is a WAV file\n  help: give `-o` a name that ends in .wav, or /dev/stdout for a pipe",
            args.output.display()
        )));
    }
    spare(&args.output, "-o", show.files.iter().chain([&args.show]).chain(&args.control))
}

fn script(args: &Args, array: &Array) -> Outcome<Script> {
    for name in &args.cue {
        array.cue(name).map_err(|cause| Failure::Input(format!("`--cue`: {cause}")))?;
    }
    if args.at.is_none() && args.control.is_none() && array.show.cues.iter().any(|cue| !cue.times.is_empty())
    {
        info!("no cue fires at its time of day, unless `--at` says when the render starts");
    }
    Ok(Script {
        start: args.at.as_deref().map(|text| start(text, &array.show)).transpose()?,
        cues: args.cue.clone(),
        replay: args.control.as_deref().map(Replay::open).transpose()?,
    })
}

fn start(text: &str, show: &Show) -> Outcome<Timestamp> {
    let (zone, text) = (schedule::zone(show), text.trim());
    let padded = if text.find(':') == Some(1) { format!("0{text}") } else { text.to_owned() };
    let today = |time: Time| zone.to_datetime(Timestamp::now()).date().to_datetime(time);
    let local = text.parse::<DateTime>().ok().or_else(|| padded.parse().ok().map(today));
    text.parse().ok().or_else(|| schedule::instant(local?, &zone)).ok_or_else(|| {
        Failure::Input(format!(
            "`--at {text}` is not a time\n  help: write it like 17:59:50, or \"2027-03-28 17:59:50\""
        ))
    })
}
