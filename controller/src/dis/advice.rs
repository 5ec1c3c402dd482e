//! Telling people why a simulation is not heard.

use periphon_spatial::Vec3;

use super::earth::Chart;
use super::tracker::{FAR_M, MOST_ENTITIES, Passed, Tracker};

impl Passed {
    pub fn cause(self) -> &'static str {
        match self {
            Self::Foreign => "it is not of `dis.exercise`",
            Self::Silent => "the show has no sound for it",
            Self::Unplaced => "it cannot be placed until the host, or its own entity, is heard of",
            Self::OutOfRange => "it is out of range",
            Self::Repeated => "it is a copy, or a later one has come",
            Self::Unknown => "no Entity State PDU has come for it",
            Self::TooMany => "there are too many at once",
        }
    }
}

impl Tracker {
    /// What is amiss. `foreign` is another exercise that has been heard, if any has.
    pub fn advice(&self, foreign: Option<u8>) -> Vec<String> {
        let (dis, mut advice) = (&self.dis, Vec::new());
        match (dis.host, self.host(), self.chart) {
            (Some(id), None, _) if self.host_heard.is_some() => advice.push(format!(
                "the host {id:?} has timed out or left the exercise, so the listener stays where it was"
            )),
            (Some(id), None, _) => {
                let help = match (self.entities.keys().next(), foreign) {
                    (Some(other), _) => format!("others have, such as {other:?}, so check `dis.host`"),
                    (None, Some(other)) => format!("exercise {other} has, so check `dis.exercise`"),
                    (None, None) => "`--monitor` shows what arrives".to_owned(),
                };
                advice.push(format!(
                    "the host {id:?} has not been heard of in exercise {}; {help}",
                    dis.exercise
                ));
            }
            (Some(id), Some(host), Some(chart @ Chart::Projected(_))) => {
                // In hundreds, so that it is not logged anew as the host moves.
                let hundreds =
                    (host.reckoned(host.heard).distance(chart.on_earth(Vec3::ZERO)) / FAR_M).floor();
                advice.extend((hundreds >= 5.0).then(|| {
                    format!(
                        "the host {id:?} is over {hundreds}00 km from `geo_origin`; move that, or remove it"
                    )
                }));
            }
            _ => {}
        }
        if self.entities.len() >= MOST_ENTITIES {
            advice.push(format!("{MOST_ENTITIES} entities are followed, and any more are not heard"));
        }
        advice
    }
}
