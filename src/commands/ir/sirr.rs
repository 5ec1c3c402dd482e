//! `periphon ir sirr`

use std::path::PathBuf;

use periphon_media::WavWriter;
use periphon_show::{Role, limits};
use tracing::info;

use super::response::Response;
use crate::failure::{Failure, Outcome};
use crate::flags::spare;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    response: Response,
    /// The show whose speakers and sample rate it is for
    #[arg(long, value_name = "SHOW")]
    show: PathBuf,
    /// Make each response from a dipole that faces its speaker, in place of the pressure
    #[arg(long)]
    microphones: bool,
    /// The file to write, with a channel for each speaker in the show's order
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Outcome {
    let show = periphon_show::load(&args.show)?;
    spare(&args.output, "-o", args.response.files.iter().chain(&show.files).chain([&args.show]))?;
    let (response, layout) = (args.response.load(Some(show.sample_rate))?, show.layout());
    if response.frames() * layout.positions().len() > limits::MAX_ROOM_TAPS {
        let most = limits::MAX_ROOM_TAPS;
        return Err(Failure::Input(format!(
            "the responses would have over {most} taps in all\n  help: shorten the response"
        )));
    }
    let responses = response.sirr(&layout, args.microphones);
    let (frames, mut mains) = (responses[0].len(), responses.iter());
    let columns: Vec<Option<&Vec<f32>>> = show
        .speakers
        .iter()
        .map(|speaker| (speaker.role == Role::Main).then(|| mains.next()).flatten())
        .collect();
    let mut wav = WavWriter::replace(&args.output, columns.len(), show.sample_rate, frames as u64)
        .map_err(Failure::unwritten)?;
    for frame in 0..frames {
        let row: Vec<f32> = columns.iter().map(|taps| taps.map_or(0.0, |taps| taps[frame])).collect();
        wav.write(&row).map_err(Failure::unwritten)?;
    }
    wav.finish().map_err(Failure::unwritten)?;
    info!("wrote {}: {} channels of {frames} taps", args.output.display(), columns.len());
    Ok(())
}
