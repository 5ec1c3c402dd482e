//! What `calibrate` prints.

use std::io::{self, Write};
use std::path::Path;

use periphon_show::{Role, Show};
use periphon_spatial::round;
use serde_json::{Value, json};
use tracing::{info, warn};

use super::bench::Fault;
use super::diff::diff;
use super::proposal::{Proposal, mark_weak, propose};
use super::survey::Survey;
use crate::failure::{Failure, Outcome};

/// A speaker may have been turned down to protect it, so a larger rise than this is pointed out.
const STEEP_DB: f64 = 6.0;

pub struct Report<'a> {
    path: &'a Path,
    show: &'a Show,
    survey: Survey,
    proposal: Option<Proposal>,
}

impl Fault {
    /// Its name, and what to do about it.
    fn words(&self) -> (&'static str, &str) {
        match self {
            Self::Skipped => ("skipped", "it is muted, or its node is external"),
            Self::Unplayed(cause) => ("unplayed", cause),
            Self::Silent => ("silent", "check its cable and amplifier, and the microphone"),
            Self::Weak => ("weak", "it is over 12 dB below the rest; check its amplifier and drivers"),
            Self::Noisy => ("noisy", "quieten the room, or raise `--level-db` or `--seconds`"),
            Self::Clipped => ("clipped", "turn the microphone down, or lower `--level-db`"),
            Self::Limited => ("limited", "its limiter acted; lower `--level-db`"),
            Self::Disturbed => {
                ("disturbed", "keep the room still; for xruns, raise JACK's period or `latency_ms`")
            }
        }
    }
}

impl<'a> Report<'a> {
    pub fn new(path: &'a Path, show: &'a Show, mut survey: Survey) -> Self {
        mark_weak(&show.speakers, &mut survey.readings);
        Self { path, show, proposal: propose(&show.speakers, &survey.readings), survey }
    }

    /// Gives all that was found, and then fails if any speaker could not be measured.
    pub fn deliver(&self, output: Option<&Path>, as_json: bool) -> Outcome {
        let patch = self.proposal.as_ref().and_then(|new| diff(self.path, self.show, &new.speakers));
        let rows: Vec<Value> = (0..self.show.speakers.len()).map(|index| self.row(index)).collect();
        let card_ms = self.survey.card_ms.map(|ms| round(ms, 2));
        let saved = output.zip(patch.as_ref()).map(|(path, patch)| (path, std::fs::write(path, patch)));
        let text = match as_json {
            true => format!(
                "{:#}\n",
                json!({"speakers": rows, "align": self.show.align, "card_ms": card_ms, "patch": patch})
            ),
            // A patch that could not be saved is printed, so that the measurement is not lost.
            false if matches!(saved, Some((_, Ok(())))) => table(&rows, card_ms),
            false => table(&rows, card_ms) + patch.as_deref().unwrap_or_default(),
        };
        io::stdout().write_all(text.as_bytes())?;
        for (old, new) in self.show.speakers.iter().zip(self.proposal.iter().flat_map(|new| &new.speakers)) {
            if new.gain_db > old.gain_db + STEEP_DB {
                warn!(
                    "the patch turns `{}` up by {:.0} dB: check that it was not kept low on purpose",
                    old.name,
                    new.gain_db - old.gain_db
                );
            }
        }
        match (saved, patch.as_deref()) {
            (Some((path, Err(error))), _) => {
                return Err(Failure::Other(format!(
                    "cannot write {}: {error}; the patch is above",
                    path.display()
                )));
            }
            (_, Some("")) => info!("the show needs no change"),
            (Some((path, _)), _) => info!("apply it with: patch {:?} {path:?}", self.path),
            (_, None) if self.proposal.is_some() => warn!(
                "{} cannot be patched, as when speakers share a trim by an alias: copy the trims in by hand",
                self.path.display()
            ),
            _ => {}
        }
        self.verdict()
    }

    fn row(&self, index: usize) -> Value {
        let (reading, old) = (&self.survey.readings[index], &self.show.speakers[index]);
        let new = self.proposal.as_ref().map_or(old, |proposal| &proposal.speakers[index]);
        let heard = reading.as_ref().ok().zip(self.proposal.as_ref());
        let polarity =
            heard.filter(|_| old.role == Role::Main).map(|(_, proposal)| match proposal.inverted[index] {
                Some(true) => "inverted",
                Some(false) => "normal",
                None => "unclear",
            });
        json!({
            "name": old.name,
            "state": reading.as_ref().err().map_or("measured", |fault| fault.words().0),
            "arrival_ms": heard.map(|(arrival, all)| round(arrival.seconds * 1e3 - all.usual_ms, 3)),
            "level_db": heard.map(|(arrival, all)| round(arrival.level_db - all.usual_db, 2)),
            "polarity": polarity,
            "delay_ms": new.delay_ms,
            "gain_db": new.gain_db,
            "invert": new.invert,
        })
    }

    fn verdict(&self) -> Outcome {
        let faults = self.show.speakers.iter().zip(&self.survey.readings).filter_map(|(speaker, reading)| {
            let (state, help) = reading.as_ref().err().filter(|fault| **fault != Fault::Skipped)?.words();
            Some(format!("\n  `{}` is {state}: {help}", speaker.name))
        });
        match faults.collect::<String>() {
            faults if !faults.is_empty() => {
                Err(Failure::Other(format!("not every speaker was measured{faults}")))
            }
            _ if self.proposal.is_none() => Err(Failure::Input(
                "no main speaker can play\n  help: take `mute` or `external` off some".to_owned(),
            )),
            _ => Ok(()),
        }
    }
}

/// As comments, which `patch` passes over.
fn table(rows: &[Value], card_ms: Option<f64>) -> String {
    const KEYS: [&str; 8] =
        ["name", "state", "arrival_ms", "level_db", "polarity", "delay_ms", "gain_db", "invert"];
    let cell = |value: &Value| match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut lines = vec![KEYS.map(str::to_owned)];
    lines.extend(rows.iter().map(|row| KEYS.map(|key| cell(&row[key]))));
    let width = lines.iter().map(|line| line[0].chars().count()).max().unwrap_or(0);
    let line = |[name, rest @ ..]: &[String; 8]| {
        format!("# {name:width$}{}\n", rest.each_ref().map(|cell| format!("{cell:>11}")).concat())
    };
    let trip = card_ms.map(|ms| format!("# card_ms: {ms}, if the show's distances are true\n"));
    lines.iter().map(line).chain(trip).collect()
}
