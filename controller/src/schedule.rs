//! Cues at times of day: which are due, through restarts, summer time and a clock that is set.

use std::time::Duration;

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use periphon_show::{Command, Cue, CueCommand, Show};
use rosc::OscMessage;
use tracing::info;

use crate::Handle;
use crate::director::Batch;

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Cues are planned this long before the engine needs them.
const AHEAD: SignedDuration = SignedDuration::from_millis(800);
/// A clock that goes back further than this was wrong, and so is what it has fired. A smaller step repeats nothing.
const LARGEST_NUDGE: SignedDuration = SignedDuration::from_mins(5);

/// Remembers how far it has looked.
#[derive(Debug, Default)]
pub(crate) struct Schedule {
    reached: Option<Timestamp>,
}

impl Schedule {
    /// The cues that have fallen due up to `horizon`, in order, each with the latest of its times.
    ///
    /// At first that is all of the past week's, which leaves the show as it would be had it run all along.
    pub fn due(&mut self, show: &Show, horizon: Timestamp) -> Vec<(Timestamp, usize)> {
        let after = self.reached.filter(|reached| reached.duration_since(horizon) <= LARGEST_NUDGE);
        self.reached = after.max(Some(horizon));
        let zone = zone(show);
        let latest = |(index, cue): (usize, &Cue)| latest(cue, &zone, horizon).map(|time| (time, index));
        let mut due: Vec<_> = show.cues.iter().enumerate().filter_map(latest).collect();
        due.retain(|((instant, _), _)| Some(*instant) > after);
        due.sort_unstable();
        due.into_iter().map(|((instant, _), index)| (instant, index)).collect()
    }

    /// The same, for the director. `frame` maps wall time to the timeline.
    pub fn batches(
        &mut self,
        show: &Show,
        horizon: Timestamp,
        frame: impl Fn(Timestamp) -> i64,
    ) -> Vec<Batch> {
        let batch = |(instant, index): (Timestamp, usize)| {
            let name = &show.cues[index].name;
            Batch {
                frame: Some(frame(instant)),
                commands: vec![Command::Cue(CueCommand::Fire(name.clone()))],
                messages: vec![OscMessage { addr: "/cue/go".to_owned(), args: vec![name.as_str().into()] }],
                automatic: true,
            }
        };
        self.due(show, horizon).into_iter().map(batch).collect()
    }

    /// Plans cues as they near, and logs those that fire. It has a thread of its own.
    pub fn run(mut self, handle: &Handle, running: &dyn Fn() -> bool) {
        let mut logged = 0;
        while running() {
            let show = &handle.array().show;
            let horizon = Timestamp::now() + AHEAD + SignedDuration::from_secs_f64(show.latency_ms / 1e3);
            let batches = self.batches(show, horizon, |instant| handle.timeline.frame_of(instant));
            let current = handle.desk.direct(|director| {
                batches.into_iter().for_each(|batch| director.plan(batch));
                let scene = &director.scene;
                let fired = std::mem::replace(&mut logged, scene.fired) != scene.fired;
                scene.sequence.current.filter(|_| fired).map(|cue| scene.array.show.cues[cue].name.clone())
            });
            current.into_iter().for_each(|name| info!("cue {name}"));
            std::thread::park_timeout(LOOK_EVERY);
        }
    }
}

/// The zone of a show's times of day.
pub fn zone(show: &Show) -> TimeZone {
    let timed = || show.cues.iter().any(|cue| !cue.times.is_empty());
    show.time_zone.clone().unwrap_or_else(|| if timed() { TimeZone::system() } else { TimeZone::UTC })
}

/// The last time at or before `horizon` at which a cue fires, and what the clock would show.
fn latest(cue: &Cue, zone: &TimeZone, horizon: Timestamp) -> Option<(Timestamp, DateTime)> {
    let today = zone.to_datetime(horizon).date();
    let days = std::iter::successors(Some(today), |day| day.yesterday().ok()).take(if cue.times.is_empty() {
        0
    } else {
        9
    });
    days.filter(|day| cue.days.contains(&day.weekday())).find_map(|day| {
        let times = cue.times.iter().map(|&time| day.to_datetime(time));
        times
            .filter_map(|time| Some((instant(time, zone)?, time)))
            .filter(|(instant, _)| *instant <= horizon)
            .max()
    })
}

/// A time that the clocks skip comes as they jump, and one that they repeat comes only the first time.
pub fn instant(time: DateTime, zone: &TimeZone) -> Option<Timestamp> {
    let ambiguous = zone.to_ambiguous_timestamp(time);
    let earlier = ambiguous.earlier().ok()?;
    match ambiguous.offset() {
        AmbiguousOffset::Gap { .. } => zone.following(earlier).next().map(|jump| jump.timestamp()),
        _ => Some(earlier),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Berlin's rule, spelt out so that the test needs no zone files.
    fn show(cues: &str) -> Show {
        let text = format!("{{version: 1, speakers: [{{aed: [0, 0, 1]}}], cues: [{cues}]}}");
        let time_zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").ok();
        Show { time_zone, ..periphon_show::parse(&text, "show.yaml".as_ref()).unwrap() }
    }

    fn due(schedule: &mut Schedule, show: &Show, at: Timestamp) -> Vec<String> {
        let line = |(instant, cue): (Timestamp, usize)| {
            format!("{} {}", show.cues[cue].name, instant.strftime("%d %H:%M"))
        };
        schedule.due(show, at).into_iter().map(line).collect()
    }

    /// What fires, by UTC, in the two days after a start.
    fn two_days(show: &Show, start: &str) -> Vec<String> {
        let (mut schedule, start) = (Schedule::default(), start.parse::<Timestamp>().unwrap());
        schedule.due(show, start);
        (1..48 * 60)
            .flat_map(|minute| due(&mut schedule, show, start + SignedDuration::from_mins(minute)))
            .collect()
    }

    #[test]
    fn a_day_keeps_to_the_clock_on_the_wall_when_summer_time_starts_and_ends() {
        let show = show("{name: open, at: '10:00'}, {name: later, at: '03:00'}, {name: night, at: '02:30'}");
        let spring = [
            "night 28 01:30",
            "later 28 02:00",
            "open 28 09:00",
            "night 29 01:00",
            "later 29 01:00",
            "open 29 08:00",
        ];
        assert_eq!(two_days(&show, "2026-03-28T00:00Z"), spring);
        let autumn = [
            "night 24 00:30",
            "later 24 01:00",
            "open 24 08:00",
            "night 25 00:30",
            "later 25 02:00",
            "open 25 09:00",
        ];
        assert_eq!(two_days(&show, "2026-10-24T00:00Z"), autumn);
    }

    #[test]
    fn a_start_catches_up_with_the_week_and_a_set_clock_with_what_it_missed() {
        let show = show("{name: open, at: '10:00', days: [tue, Saturday]}, {name: close, at: '18:00'}");
        let mut schedule = Schedule::default();
        let mut at = |time: &str| due(&mut schedule, &show, time.parse().unwrap());
        // A Monday, when it stays shut.
        assert_eq!(at("2026-12-21T11:00Z"), ["open 19 09:00", "close 20 17:00"]);
        assert_eq!(at("2026-12-22T09:01Z"), ["close 21 17:00", "open 22 09:00"]);
        assert!(at("2026-12-22T08:59Z").is_empty() && at("2026-12-22T09:02Z").is_empty());
        assert_eq!(at("2026-12-22T07:00Z"), ["open 19 09:00", "close 21 17:00"]);
    }
}
