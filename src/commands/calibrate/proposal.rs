//! From what was heard to the trims that would make every main speaker alike.

use periphon_acoustics::Arrival;
use periphon_show::limits::{MAX_DELAY_MS, MIN_GAIN_DB};
use periphon_show::{Role, Speaker};
use periphon_spatial::{median, round};

use super::bench::{Fault, Reading};

/// A speaker this far below the usual level is broken, and the rest are not turned down to meet it.
const WEAK_DB: f64 = 12.0;
/// A phase within 60° of the others', or of its opposite, tells the polarity.
const SURE_COSINE: f64 = 0.5;

pub struct Proposal {
    /// The show's, with their new trims.
    pub speakers: Vec<Speaker>,
    /// Whether each is the other way up from most main speakers, if that is plain.
    pub inverted: Vec<Option<bool>>,
    /// The median arrival and level of the main speakers.
    pub usual_ms: f64,
    pub usual_db: f64,
}

fn mains<'a>(speakers: &'a [Speaker], readings: &[Reading]) -> Vec<(&'a Speaker, Arrival)> {
    let pairs = speakers.iter().zip(readings).filter(|(speaker, _)| speaker.role == Role::Main);
    pairs.filter_map(|(speaker, reading)| Some((speaker, reading.clone().ok()?))).collect()
}

/// Marks the main speakers that are far quieter than the rest, unless their own `gain_db` explains it.
pub fn mark_weak(speakers: &[Speaker], readings: &mut [Reading]) {
    let heard = mains(speakers, readings);
    let usual = median(heard.iter().map(|(_, arrival)| arrival.level_db));
    let untrimmed = median(heard.iter().map(|(speaker, arrival)| arrival.level_db - speaker.gain_db));
    let Some((usual, untrimmed)) = usual.zip(untrimmed) else { return };
    for (speaker, reading) in speakers.iter().zip(readings).filter(|(speaker, _)| speaker.role == Role::Main)
    {
        let lack_db = |level_db: f64| (usual - level_db).min(untrimmed - level_db + speaker.gain_db);
        if reading.as_ref().is_ok_and(|arrival| lack_db(arrival.level_db) > WEAK_DB) {
            *reading = Err(Fault::Weak);
        }
    }
}

/// The readings were made through the show's trims and alignment, so what is left over adds to the trims.
/// None if no main speaker was measured.
pub fn propose(speakers: &[Speaker], readings: &[Reading]) -> Option<Proposal> {
    let heard = mains(speakers, readings);
    let each =
        |of: fn(&Speaker, &Arrival) -> f64| heard.iter().map(move |(speaker, arrival)| of(speaker, arrival));
    let usual_ms = median(each(|_, arrival| arrival.seconds * 1e3))?;
    let usual_db = median(each(|_, arrival| arrival.level_db))?;
    // As early as it can be with no delay below zero, whether on a main speaker or on one that moves along.
    let others = speakers
        .iter()
        .zip(readings)
        .filter(|(speaker, reading)| speaker.role != Role::Main || reading.is_err());
    let target_ms = each(|speaker, arrival| arrival.seconds * 1e3 - speaker.delay_ms)
        .chain(others.map(|(speaker, _)| usual_ms - speaker.delay_ms))
        .fold(f64::MIN, f64::max);
    // No trim ends above the highest that the show has, and the array gets no louder.
    let highest_db = each(|speaker, _| speaker.gain_db).fold(f64::MIN, f64::max);
    let target_db = each(|speaker, arrival| arrival.level_db - speaker.gain_db)
        .map(|untrimmed_db| untrimmed_db + highest_db)
        .fold(usual_db, f64::min);
    let upright = upright_phase(&each(|_, arrival| arrival.phase).collect::<Vec<_>>());

    let trim = |(speaker, reading): (&Speaker, &Reading)| {
        let (ms, db, inverted) = match reading.as_ref().ok().filter(|_| speaker.role == Role::Main) {
            Some(arrival) => {
                let cosine = (arrival.phase - upright).cos();
                let inverted = (cosine.abs() >= SURE_COSINE).then_some(cosine < 0.0);
                (arrival.seconds * 1e3, arrival.level_db, inverted)
            }
            // Subs, direct speakers and those that were not measured keep their place against the rest.
            None => (usual_ms, usual_db, None),
        };
        let trimmed = Speaker {
            delay_ms: nudge(speaker.delay_ms, target_ms - ms, 3).clamp(0.0, MAX_DELAY_MS),
            gain_db: nudge(speaker.gain_db, target_db - db, 2).max(MIN_GAIN_DB),
            invert: speaker.invert != (inverted == Some(true)),
            ..speaker.clone()
        };
        (trimmed, inverted)
    };
    let (speakers, inverted) = speakers.iter().zip(readings).map(trim).unzip();
    Some(Proposal { speakers, inverted, usual_ms, usual_db })
}

/// Rounds to so many decimal places. A change of under 5 in the last is noise, and is not made.
fn nudge(value: f64, change: f64, places: i32) -> f64 {
    if (change * 10f64.powi(places)).abs() < 5.0 { value } else { round(value + change, places) }
}

/// The phase that most speakers share. The microphone's own polarity is unknown, so it only breaks a tie.
fn upright_phase(phases: &[f64]) -> f64 {
    // Doubled, opposite phases agree.
    let sum = |part: fn(f64) -> f64| phases.iter().map(|phase| part(2.0 * phase)).sum::<f64>();
    let axis = sum(f64::sin).atan2(sum(f64::cos)) / 2.0;
    let votes = |way: f64| phases.iter().filter(|&phase| way * (phase - axis).cos() >= SURE_COSINE).count();
    if votes(1.0) >= votes(-1.0) { axis } else { axis + std::f64::consts::PI }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn a_weak_speaker_does_not_drag_the_rest_down_and_the_sub_keeps_its_place() {
        let text = "{version: 1, speakers: [{aed: [0, 0, 2]}, {aed: [90, 0, 2]}, {aed: [180, 0, 2]},
            {aed: [45, 0, 2]}, {aed: [-90, 0, 2]}, {aed: [0, 0, 2], role: sub, delay_ms: 1}]}";
        let speakers = periphon_show::parse(text, Path::new("")).unwrap().speakers;
        // The microphone inverts, the third speaker is crossed, and the fourth is a quarter turn out.
        let heard = [(5, -6, 3.1), (5, -6, -3.1), (7, -8, 0.1), (5, -6, 1.6), (5, -40, 3.1), (20, 0, 0.0)];
        let mut readings = heard.map(|(ms, db, phase): (i32, i32, f64)| {
            Ok(Arrival { seconds: f64::from(ms) / 1e3, level_db: db.into(), phase, clearance_db: 60.0 })
        });
        mark_weak(&speakers, &mut readings);
        assert_eq!(readings[4].clone().err(), Some(Fault::Weak));
        let proposal = propose(&speakers, &readings).unwrap();
        let trims: Vec<_> = proposal.speakers.iter().map(|s| (s.delay_ms, s.gain_db, s.invert)).collect();
        let usual = (2.0, -2.0, false);
        assert_eq!(trims, [usual, usual, (0.0, 0.0, true), usual, usual, (3.0, -2.0, false)]);
        assert_eq!(proposal.inverted[2..4], [Some(true), None]);
    }
}
