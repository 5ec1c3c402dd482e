//! Measuring every speaker against one reference, which is heard again after each.
//!
//! If the reference has not moved in between, then neither has the microphone, the air nor any clock.

use periphon_acoustics::Arrival;
use periphon_show::Role;
use periphon_spatial::median;
use tracing::{debug, info};

use super::bench::{Bench, Fault, Reading};
use crate::failure::Outcome;

const TRIES: usize = 20;
/// How far the reference may move. Half of it can end up in a result.
const STEADY_S: f64 = 30e-6;
const STEADY_DB: f64 = 0.2;

pub struct Survey {
    /// In the show's order.
    pub readings: Vec<Reading>,
    /// The cards' round trip, if the show's distances are true.
    pub card_ms: Option<f64>,
}

struct Reference {
    speaker: usize,
    first: Arrival,
    /// Its last reading, if nothing has gone wrong since.
    latest: Option<Arrival>,
}

pub fn survey(bench: &mut Bench) -> Outcome<Survey> {
    bench.await_nodes()?;
    let (array, mut reference, mut readings) = (bench.array.clone(), None, Vec::new());
    let speakers = &array.show.speakers;
    for (index, speaker) in speakers.iter().enumerate() {
        if speaker.mute || array.show.nodes[speaker.node].external {
            readings.push(Err(Fault::Skipped));
            continue;
        }
        info!("measuring {}, {} of {}", speaker.name, index + 1, speakers.len());
        let is_main = speaker.role == Role::Main;
        let reading = persist(bench, |bench| match &mut reference {
            Some(reference) if is_main => compare(bench, index, reference),
            _ => bench.take(index),
        })?;
        if let (Ok(first), None, true) = (&reading, &reference, is_main) {
            reference = Some(Reference { speaker: index, first: *first, latest: Some(*first) });
        }
        readings.push(reading);
    }
    let trips = readings.iter().enumerate().filter(|(index, _)| speakers[*index].role == Role::Main);
    let trips = trips.filter_map(|(index, reading)| {
        let unforeseen_s = reading.as_ref().ok()?.seconds - bench.expected_s(index);
        // The node plays early by what its card declares, which hides that part of the trip.
        Some(1e3 * unforeseen_s + bench.node(index).card_latency_ms?)
    });
    Ok(Survey { card_ms: median(trips), readings })
}

/// Measures again after an xrun, and once more for a fault that a slammed door or a late node would explain.
fn persist(bench: &mut Bench, mut measure: impl FnMut(&mut Bench) -> Outcome<Reading>) -> Outcome<Reading> {
    let mut doubted = false;
    for _ in 0..TRIES {
        match measure(bench)? {
            Err(Fault::Disturbed) => {
                info!("that was disturbed; measuring it again");
                bench.settle()?;
            }
            Err(Fault::Unplayed(_)) if !std::mem::replace(&mut doubted, true) => bench.settle()?,
            Err(Fault::Silent | Fault::Noisy) if !std::mem::replace(&mut doubted, true) => {}
            reading => return Ok(reading),
        }
    }
    Ok(Err(Fault::Disturbed))
}

/// A speaker's reading, as it would have been when the reference was first heard.
fn compare(bench: &mut Bench, index: usize, reference: &mut Reference) -> Outcome<Reading> {
    let upsets = |bench: &Bench| bench.upsets(index) + bench.upsets(reference.speaker);
    let at_first = upsets(bench);
    let before = match reference.latest.take() {
        Some(latest) => Ok(latest),
        None => bench.take(reference.speaker)?,
    };
    let Ok(before) = before else { return Ok(Err(Fault::Disturbed)) };
    let arrival = match bench.take(index)? {
        Ok(arrival) => arrival,
        Err(fault) => {
            reference.latest = Some(before).filter(|_| fault != Fault::Disturbed);
            return Ok(Err(fault));
        }
    };
    let after = bench.take(reference.speaker)?.ok().filter(|after| {
        debug!("the reference moved by {:.1} µs", (after.seconds - before.seconds) * 1e6);
        (after.seconds - before.seconds).abs() <= STEADY_S
            && (after.level_db - before.level_db).abs() <= STEADY_DB
            && upsets(bench) == at_first
    });
    reference.latest = after;
    Ok(after.ok_or(Fault::Disturbed).map(|after| Arrival {
        seconds: arrival.seconds - (before.seconds + after.seconds) / 2.0 + reference.first.seconds,
        level_db: arrival.level_db - (before.level_db + after.level_db) / 2.0 + reference.first.level_db,
        ..arrival
    }))
}
