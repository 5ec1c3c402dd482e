//! Where the probes go: a card, or a WAV file for each.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use periphon_acoustics::fit::{Fitting, SAMPLE_RATE};
use periphon_card::{Card, jack, sim};
use periphon_media::WavWriter;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tracing::{info, warn};

use super::fit::unusable;
use super::player::{Queue, player};
use crate::failure::{Failure, Outcome};
use crate::flags::{Backend, Jack, only_simulated, within};
use crate::process::Stop;

const POLL: Duration = Duration::from_millis(5);
const FADE_PATIENCE: Duration = Duration::from_millis(500);
/// Long enough for a fade to pass through any usual card's buffers.
const DRAIN: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[group(id = "output")]
pub struct Args {
    /// Added to the probes' level of -30 dBFS RMS
    #[arg(long, value_name = "DB", default_value = "0", value_parser = within(-60.0..=10.0), allow_negative_numbers = true)]
    gain_db: f64,
    /// Play nothing: write each probe to a WAV file in this folder, for any player
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["backend", "record", "connect_to", "connect_offset", "no_connect", "jack_server"])]
    wav: Option<PathBuf>,
    /// What it plays through
    #[arg(long, value_enum, default_value = "jack", ignore_case = true)]
    backend: Backend,
    /// Write what the simulated card plays to this new file
    #[arg(long, value_name = "FILE.wav")]
    record: Option<PathBuf>,
    #[command(flatten, next_help_heading = "With JACK")]
    pub jack: Jack,
    /// Leave the ports unconnected, to be patched by hand
    #[arg(long, conflicts_with_all = ["connect_to", "connect_offset"])]
    no_connect: bool,
    /// Connect to the ports whose names start with this [default: the physical playback ports]
    #[arg(long, value_name = "PREFIX")]
    connect_to: Option<String>,
    /// Pass over this many of those ports, so that the left ear goes to the next
    #[arg(long, value_name = "PORTS", default_value_t = 0)]
    connect_offset: u32,
}

pub struct Output {
    gain_db: f64,
    place: Place,
}

enum Place {
    Card { card: Box<dyn Card>, queue: Queue, told: Vec<String> },
    Files { folder: PathBuf, stem: String },
}

impl Args {
    /// None if the program was told to stop while it waited for JACK.
    pub async fn open(&self, profile: &Path, stop: &Stop) -> Outcome<Option<Output>> {
        let place = if let Some(folder) = self.wav.clone() {
            std::fs::create_dir_all(&folder).map_err(|error| {
                Failure::Input(format!(
                    "cannot make {}: {error}\n  help: give `--wav` a folder that you can write to",
                    folder.display()
                ))
            })?;
            Place::Files {
                folder,
                stem: profile.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            }
        } else {
            self.check_record(profile)?;
            if self.backend == Backend::Jack && !self.jack.wait(stop).await? {
                return Ok(None);
            }
            self.card()?
        };
        Ok(Some(Output { gain_db: self.gain_db, place }))
    }

    fn check_record(&self, profile: &Path) -> Outcome {
        match &self.record {
            Some(_) if self.backend == Backend::Jack => Err(only_simulated()),
            // The card writes FILE.wav.json as well.
            Some(path)
                if [path.clone(), format!("{}.json", path.display()).into()]
                    .iter()
                    .any(|path| path.exists() || path == profile) =>
            {
                Err(Failure::Input(format!(
                    "{} is taken\n  help: give `--record` another name",
                    path.display()
                )))
            }
            _ => Ok(()),
        }
    }

    fn card(&self) -> Outcome<Place> {
        let mut made = None;
        let make = |sample_rate| {
            let (player, queue) = player(sample_rate);
            made = Some(queue);
            player
        };
        let card = match self.backend {
            Backend::Jack => {
                let (prefix, offset) = (self.connect_to.clone(), self.connect_offset as usize);
                let wiring = jack::Wiring { manual: self.no_connect, prefix, offset, capture_prefix: None };
                jack::play("periphon-fit", &[1, 2], &wiring, make)?
            }
            Backend::Sim => {
                let options = sim::Options { record: self.record.clone(), ..sim::Options::default() };
                sim::play(&options, &[1, 2], SAMPLE_RATE, make)?
            }
        };
        info!("playing through {}", card.description());
        Ok(Place::Card { card, queue: made.expect("an open card has made its player"), told: Vec::new() })
    }
}

impl Output {
    /// Starts or writes the pending probe, and gives what to add to its prompt. None if there are no more.
    pub async fn present(&mut self, fitting: &Fitting) -> Outcome<Option<String>> {
        let rate = if let Place::Card { queue, .. } = &self.place { queue.sample_rate } else { SAMPLE_RATE };
        let Some(probe) = fitting.probe(rate, self.gain_db).map_err(unusable)? else { return Ok(None) };
        loop {
            match &mut self.place {
                Place::Card { queue, .. } => {
                    queue.hush();
                    if queue.push(&probe) {
                        return Ok(Some(String::new()));
                    }
                }
                Place::Files { folder, stem } => {
                    let path = folder.join(format!("{stem}-probe-{:03}.wav", fitting.progress().0 + 1));
                    WavWriter::replace(&path, 2, rate, probe.len() as u64)
                        .and_then(|mut wav| wav.write(probe.as_flattened()).and_then(|()| wav.finish()))
                        .map_err(Failure::unwritten)?;
                    return Ok(Some(format!(": {}", path.display())));
                }
            }
            self.watch()?;
            sleep(POLL).await;
        }
    }

    /// Warns of the card's new problems, and fails if it has stopped.
    pub fn watch(&mut self) -> Outcome {
        let Place::Card { card, told, .. } = &mut self.place else { return Ok(()) };
        let problems = card.problems();
        problems.iter().filter(|problem| !told.contains(problem)).for_each(|problem| warn!("{problem}"));
        *told = problems;
        card.failure().map_or(Ok(()), |cause| {
            Err(Failure::Other(format!(
                "{cause}\n  help: your answers are saved; run the same command to go on"
            )))
        })
    }

    /// Fades out, and closes the card.
    pub async fn close(self) -> Outcome {
        let Place::Card { card, queue, .. } = self.place else { return Ok(()) };
        queue.hush();
        let faded = async {
            while !queue.is_empty() {
                sleep(POLL).await;
            }
        };
        _ = timeout(FADE_PATIENCE, faded).await;
        sleep(DRAIN).await;
        Ok(spawn_blocking(move || card.close()).await.map_err(io::Error::from)??)
    }
}
