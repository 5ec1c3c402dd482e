//! `periphon ir deconvolve`

use std::path::{Path, PathBuf};

use periphon_acoustics::{Deconvolver, energy, peak};
use periphon_media::{Options, WavWriter, load, probe};
use periphon_show::limits::MAX_FIR_SECONDS;
use tracing::{info, warn};

use crate::failure::{Failure, Outcome};
use crate::flags::{spare, within};

/// What is kept before the direct sound. The harmonics come earlier still.
const LEAD_S: f64 = 0.01;
/// The direct sound is the first sample with this share of its channel's peak, no earlier than so long before
/// the highest of all.
const ONSET: (f32, f64) = (0.1, 0.05);
/// A whole sweep later, this share of the peak is no echo but the sweep played again.
const REPEAT: f32 = 0.25;
/// A peak that is not this many times the RMS is noise.
const LEAST_CREST: f64 = 15.0;
const FADE_S: f64 = 0.005;
const MOST_FRAMES: usize = 1 << 24;
const MOST_SAMPLES: usize = 1 << 28;

#[derive(clap::Args)]
pub struct Args {
    /// What the microphones heard, on any number of channels. It may start before the sweep
    recording: PathBuf,
    /// The sweep that was played
    #[arg(long, value_name = "SWEEP.wav")]
    sweep: PathBuf,
    /// The longest that the response may be
    #[arg(long, default_value = "10", value_parser = within(0.05..=MAX_FIR_SECONDS as f64), allow_negative_numbers = true)]
    seconds: f64,
    /// The file to write, with the recording's channels and rate
    #[arg(short, long, value_name = "IR.wav")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Outcome {
    spare(&args.output, "-o", [&args.recording, &args.sweep].into_iter())?;
    let info = probe(&args.recording).map_err(unreadable)?;
    let (rate, most) = (f64::from(info.sample_rate), MOST_FRAMES.min(MOST_SAMPLES / info.channels));
    let frames_in = |seconds: f64| (seconds * rate) as usize;
    let mut sweep = Vec::new();
    for number in 1..=probe(&args.sweep).map_err(unreadable)?.channels {
        let other = channel(&args.sweep, number, info.sample_rate, MOST_FRAMES)?;
        sweep = if peak(&other) > peak(&sweep) { other } else { sweep };
    }
    let floor = 1e-4 * peak(&sweep);
    sweep.truncate(sweep.iter().rposition(|sample| sample.abs() > floor).map_or(0, |last| last + 1));
    let channels = (1..=info.channels).map(|number| channel(&args.recording, number, info.sample_rate, most));
    let mut channels = channels.collect::<Outcome<Vec<_>>>()?;
    review(&args.recording, &channels)?;

    // Looking back by the sweep's length finds one that began before the recording did.
    let (frames, early) = (channels[0].len(), sweep.len() + frames_in(LEAD_S));
    let deconvolver = Deconvolver::new(&sweep, frames, early)
        .ok_or_else(|| fault(&args.sweep, "is silent", "give `--sweep` the file that was played"))?;
    channels.iter_mut().for_each(|samples| *samples = deconvolver.response(samples));
    let direct = onset(&channels, frames_in(ONSET.1)).ok_or_else(|| {
        let help =
            "give the recording first, and `--sweep` the very file that was played; if so, play it louder";
        fault(&args.recording, &format!("does not hold the sweep {}", args.sweep.display()), help)
    })?;
    // A wire's own ringing starts a few frames early, and a sweep's fades are faint.
    let slack = frames_in(FADE_S);
    if direct + slack < early {
        let cause = format!("starts {:.2} s into the sweep", (early - direct) as f64 / rate);
        return Err(fault(
            &args.recording,
            &cause,
            "check `--sweep`; if it is the one that was played, record again from before it starts",
        ));
    }
    let (ends, has) = (direct + sweep.len(), early + frames);
    if ends > has + slack {
        let cause = format!("stops {:.2} s before the sweep does", (ends - has) as f64 / rate);
        return Err(fault(
            &args.recording,
            &cause,
            "check `--sweep`; if it is the one that was played, record again until the room is quiet",
        ));
    }
    let loud = REPEAT * channels.iter().map(|taps| peak(taps)).fold(0.0, f32::max);
    let repeat =
        (ends.saturating_sub(slack)..has).find(|&frame| channels.iter().any(|taps| taps[frame].abs() > loud));
    if repeat.is_some() {
        warn!("the recording has the sweep more than once, and only one is used");
    }
    let has = repeat.unwrap_or(has).max(direct + 1);
    let (start, tail) = (direct.saturating_sub(frames_in(LEAD_S)), has.saturating_sub(ends));
    let length = (direct - start + tail.max(frames_in(0.05))).min(frames_in(args.seconds)).min(has - start);
    if tail < frames_in(args.seconds.min(0.5)) {
        warn!(
            "the recording stops {:.2} s after the sweep, so the response is cut short",
            tail as f64 / rate
        );
    }

    let mut wav = WavWriter::replace(&args.output, info.channels, info.sample_rate, length as u64)
        .map_err(Failure::unwritten)?;
    for frame in 0..length {
        let fade = (frame.min(length - 1 - frame) as f32 / slack as f32).min(1.0);
        let row: Vec<f32> = channels.iter().map(|taps| fade * taps[start + frame]).collect();
        wav.write(&row).map_err(Failure::unwritten)?;
    }
    wav.finish().map_err(Failure::unwritten)?;
    let (seconds, late_ms) = (length as f64 / rate, (direct as f64 - early as f64) / rate * 1e3);
    info!(
        "wrote {}: {seconds:.2} s; the sweep came {late_ms:.1} ms into the recording",
        args.output.display()
    );
    Ok(())
}

fn fault(path: &Path, cause: &str, help: &str) -> Failure {
    Failure::Input(format!("{} {cause}\n  help: {help}", path.display()))
}

fn unreadable(error: periphon_media::Error) -> Failure {
    Failure::Input(error.to_string())
}

fn channel(path: &Path, number: usize, sample_rate: u32, most: usize) -> Outcome<Vec<f32>> {
    let options = Options { sample_rate, channel: Some(number), looped: false };
    load(path, &options, most).map_err(unreadable)?.ok_or_else(|| {
        let cause = format!("is longer than {} s", most / sample_rate as usize);
        fault(path, &cause, "cut it down to one sweep and its decay")
    })
}

/// Refuses a recording of nothing, and warns of channels that are silent or clipped.
fn review(path: &Path, channels: &[Vec<f32>]) -> Outcome {
    if channels.iter().all(|samples| peak(samples) == 0.0) {
        return Err(fault(path, "is silent", "check the microphone, and that it is the right file"));
    }
    for (samples, number) in channels.iter().zip(1..) {
        let top = peak(samples);
        if top == 0.0 {
            warn!("channel {number} is silent");
        } else if top > 0.99 && samples.windows(3).any(|run| run.iter().all(|sample| sample.abs() == top)) {
            warn!("channel {number} is clipped: turn the microphone down, and record again");
        }
    }
    Ok(())
}

/// The direct sound's frame on whichever channel has it first, unless nothing stands out.
fn onset(responses: &[Vec<f32>], reach: usize) -> Option<usize> {
    let stands_out =
        |taps: &&Vec<f32>| f64::from(peak(taps)) > LEAST_CREST * (energy(taps) / taps.len() as f64).sqrt();
    let clear: Vec<(&Vec<f32>, f32)> =
        responses.iter().filter(stands_out).map(|taps| (taps, peak(taps))).collect();
    let &(loudest, top) = clear.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let at = loudest.iter().position(|tap| tap.abs() == top)?;
    (at.saturating_sub(reach)..=at)
        .find(|&frame| clear.iter().any(|(taps, top)| taps[frame].abs() >= ONSET.0 * top))
}
