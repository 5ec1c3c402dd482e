//! `periphon ir sweep`

use std::path::PathBuf;

use periphon_acoustics::Sweep;
use periphon_media::WavWriter;
use periphon_show::limits::SAMPLE_RATE;
use tracing::info;

use crate::failure::{Failure, Outcome};
use crate::flags::within;

#[derive(clap::Args)]
pub struct Args {
    /// How long it takes to rise. Twice as long gives 3 dB less noise
    #[arg(long, default_value = "10", value_parser = within(1.0..=60.0), allow_negative_numbers = true)]
    seconds: f64,
    /// The seconds of silence after it, in which the room rings on
    #[arg(long, value_name = "SECONDS", default_value = "4", value_parser = within(0.0..=30.0))]
    silence: f64,
    /// Where it starts
    #[arg(long, value_name = "HZ", default_value = "20", value_parser = within(5.0..=10_000.0))]
    from_hz: f64,
    /// Where it ends [default: 20000, or less at a low rate]
    #[arg(long, value_name = "HZ", value_parser = within(20.0..=96_000.0))]
    to_hz: Option<f64>,
    /// Its peak level in dBFS
    #[arg(long, value_name = "DB", default_value = "-20", value_parser = within(-80.0..=0.0), allow_negative_numbers = true)]
    level_db: f64,
    /// Its sample rate
    #[arg(long, value_name = "HZ", default_value = "48000", value_parser = clap::value_parser!(u32).range(i64::from(*SAMPLE_RATE.start())..=i64::from(*SAMPLE_RATE.end())))]
    rate: u32,
    /// The file to write
    #[arg(short, long, value_name = "SWEEP.wav")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Outcome {
    let (rate, from_hz) = (f64::from(args.rate), args.from_hz);
    let to_hz = args.to_hz.unwrap_or((0.46 * rate).min(20_000.0));
    if to_hz >= rate / 2.0 || to_hz < 2.0 * from_hz {
        return Err(Failure::Input(format!(
            "a sweep cannot go from {from_hz} to {to_hz} Hz\n  \
             help: `--to-hz` must be at least twice `--from-hz`, and below half of `--rate`"
        )));
    }
    let sweep = Sweep { from_hz, to_hz, seconds: args.seconds, peak: 10f64.powf(args.level_db / 20.0) };
    let mut samples = sweep.samples(rate);
    samples.resize(samples.len() + (args.silence * rate) as usize, 0.0);
    let mut wav =
        WavWriter::replace(&args.output, 1, args.rate, samples.len() as u64).map_err(Failure::unwritten)?;
    wav.write(&samples).and_then(|()| wav.finish()).map_err(Failure::unwritten)?;
    info!("wrote {}: {from_hz} to {to_hz} Hz in {} s", args.output.display(), args.seconds);
    Ok(())
}
