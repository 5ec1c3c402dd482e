//! Probe, answer and save, until the fitting is finished or paused.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::time::Duration;

use periphon_acoustics::fit::{Fitting, ProfileFile};
use periphon_spatial::from_aed;
use tokio::sync::mpsc::Receiver;
use tracing::warn;

use super::osc::Port;
use super::output::Output;
use super::typed;
use crate::failure::{Failure, Outcome};
use crate::process::Stop;

/// How often the card is looked at while the listener thinks.
const WATCH: Duration = Duration::from_millis(200);

/// What a listener can say.
#[derive(Debug, PartialEq)]
pub enum Reply {
    Heard { azimuth: f64, elevation: f64 },
    Replay,
    Undo,
    Pause,
}

impl Reply {
    pub fn heard(azimuth: f64, elevation: f64) -> Result<Self, String> {
        if !(-360.0..=360.0).contains(&azimuth) {
            Err(format!("the azimuth is {azimuth}, and must be from -360 to 360"))
        } else if !(-90.0..=90.0).contains(&elevation) {
            Err(format!("the elevation is {elevation}, and must be from -90 to 90"))
        } else {
            Ok(Self::Heard { azimuth, elevation })
        }
    }
}

pub struct Sitting {
    pub path: PathBuf,
    pub file: ProfileFile,
    pub fitting: Fitting,
    pub output: Output,
    pub port: Port,
}

impl Sitting {
    pub async fn run(mut self, stop: Stop) -> Outcome {
        let outcome = tokio::select! { outcome = self.converse() => outcome, () = stop.asked() => Ok(()) };
        let closed = self.output.close().await;
        outcome?;
        let ((answered, total), path) = (self.fitting.progress(), self.path.display());
        if answered == total {
            self.port.tell("/fit/finished", &[total]).await;
            writeln!(io::stdout(), "finished: listen with `--binaural {path}`")?;
        } else {
            self.port.tell("/fit/paused", &[answered, total]).await;
            writeln!(
                io::stdout(),
                "paused after {answered} of {total}: run the same command to go on with {path}"
            )?;
        }
        closed
    }

    async fn converse(&mut self) -> Outcome {
        // Now, so that nobody listens for a file that cannot be written.
        self.save()?;
        _ = writeln!(io::stderr(), "{}", typed::HELP);
        let mut lines = typed::lines()?;
        while let Some(place) = self.output.present(&self.fitting).await? {
            let (answered, total) = self.fitting.progress();
            writeln!(io::stdout(), "probe {} of {total}{place}", answered + 1)?;
            self.port.tell("/fit/probe", &[answered + 1, total]).await;
            match self.reply(&mut lines, answered + 1).await? {
                Reply::Heard { azimuth, elevation } => {
                    self.fitting.answer(from_aed(azimuth, elevation, 1.0));
                    self.save()?;
                    writeln!(io::stdout(), "  heard at azimuth {azimuth:.0}, elevation {elevation:.0}")?;
                }
                Reply::Undo if self.fitting.undo() => self.save()?,
                Reply::Undo => warn!("there is no answer from this sitting to take back"),
                Reply::Replay => {}
                Reply::Pause => break,
            }
        }
        Ok(())
    }

    async fn reply(&mut self, lines: &mut Receiver<String>, probe: usize) -> Outcome<Reply> {
        let (mut typing, mut watch) = (true, tokio::time::interval(WATCH));
        loop {
            tokio::select! {
                line = lines.recv(), if typing => match line.as_deref().map(typed::parse) {
                    Some(Ok(reply)) => return Ok(reply),
                    Some(Err(problem)) => _ = writeln!(io::stderr(), "{problem}\n{}", typed::HELP),
                    None if self.port.is_open() => typing = false,
                    None => return Ok(Reply::Pause),
                },
                reply = self.port.reply(probe) => return Ok(reply?),
                _ = watch.tick() => self.output.watch()?,
            }
        }
    }

    fn save(&mut self) -> Outcome {
        self.file.save(&self.fitting).map_err(|error| {
            let cause = format!("cannot save {}: {error}", self.path.display());
            match error.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::PermissionDenied => {
                    Failure::Input(format!("{cause}\n  help: name a file in a folder that you can write to"))
                }
                ErrorKind::AlreadyExists => {
                    Failure::Other(format!("{cause}\n  help: run only one fitting at a time on a profile"))
                }
                _ => Failure::Other(format!(
                    "{cause}\n  help: check the disk and run the same command again; earlier answers are kept"
                )),
            }
        })
    }
}
