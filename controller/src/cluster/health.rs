//! What one node's reports add up to.

use std::collections::VecDeque;

use periphon_dsp::gain_to_db;
use periphon_proto::{NodeStatus, Report, bounds, printable};
use periphon_show::limits;

const REPORTS_PER_S: usize = 20;
/// Advice on latency looks at the worst margin in each half second of the last ten.
const SPAN_REPORTS: usize = REPORTS_PER_S / 2;
const SPANS: usize = 20;
/// One stall can touch two spans. Three tight ones are a habit.
const TIGHT_SPANS: usize = 3;
const TIGHT_MS: f64 = 1.0;
/// The margin that the advised latency would leave.
const SAFE_MS: f64 = 20.0;
/// A link is too narrow if even the best margin sinks by this much in each quarter of one of these runs of reports.
const SINKING_MS: f64 = 6.0;
const SINKING_RUNS: [usize; 2] = [8, 60];
/// That is remembered for longer than a node is held out of the array.
const CHOKED_REPORTS: usize = 150 * REPORTS_PER_S;
const HEAVY_LOAD: f64 = 0.8;
/// Meters fall by this much with each report.
const FALL_DB: f64 = 20.0 / REPORTS_PER_S as f64;
pub(crate) const SILENCE_DB: f64 = -120.0;

/// One speaker's meters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meter {
    pub peak_db: f64,
    pub limiting_db: f64,
}

impl Default for Meter {
    fn default() -> Self {
        Self { peak_db: SILENCE_DB, limiting_db: 0.0 }
    }
}

#[derive(Clone, Copy, Debug)]
struct Moment {
    margin_ms: Option<f64>,
    newest_frame: i64,
    load: f64,
    load_peak: f64,
}

#[derive(Debug, Default)]
pub(super) struct Health {
    pub last: Report,
    pub meters: Vec<Meter>,
    /// Newest first.
    moments: VecDeque<Moment>,
    /// The worst margin in each of the last spans, newest first.
    spans: VecDeque<f64>,
    reports: usize,
    /// The most that was being sent when its link proved too narrow, and the report at which that is forgotten.
    choked: Option<(f64, usize)>,
    /// The report at which the controller last sent a block late.
    excused: usize,
}

impl Health {
    pub fn take(&mut self, mut report: Report, offered_mbit: f64) {
        self.meters.resize(report.peaks.len().min(bounds::SLOTS), Meter::default());
        for ((meter, &peak), &gain) in self.meters.iter_mut().zip(&report.peaks).zip(&report.limiter_gains) {
            meter.peak_db = gain_to_db(peak.min(1.0)).max(meter.peak_db - FALL_DB).max(SILENCE_DB);
            meter.limiting_db = (0.0 - gain_to_db(gain.min(1.0))).max(meter.limiting_db - FALL_DB);
        }
        let margin_ms = report.margin_ms.filter(|ms| ms.is_finite());
        self.moments.truncate(SINKING_RUNS[1] - 1);
        self.moments.push_front(Moment {
            margin_ms,
            newest_frame: report.newest_frame,
            load: report.dsp_load,
            load_peak: report.dsp_load_peak,
        });
        if self.reports.is_multiple_of(SPAN_REPORTS) {
            self.spans.truncate(SPANS - 1);
            self.spans.push_front(f64::MAX);
        }
        self.spans[0] = self.spans[0].min(margin_ms.unwrap_or(f64::MAX));
        self.reports += 1;
        self.choked.take_if(|(_, until)| *until < self.reports);
        if margin_ms.is_some_and(|ms| ms < TIGHT_MS)
            && SINKING_RUNS.into_iter().any(|run| self.reports >= self.excused + run && self.is_sinking(run))
        {
            // Less is sent once the show has been panned away from it.
            let mbit = self.choked.map_or(offered_mbit, |(mbit, _)| mbit.max(offered_mbit));
            self.choked = Some((mbit, self.reports + CHOKED_REPORTS));
        }

        report.device = printable(&report.device);
        report.problems =
            report.problems.iter().take(bounds::PROBLEMS).map(|problem| printable(problem)).collect();
        self.last = report;
    }

    /// Notes that the controller is late itself, so that a sinking margin is not put down to the link.
    pub fn excuse(&mut self) {
        self.excused = self.reports;
    }

    /// Blocks keep coming, but ever later. In a stall they stop, and on a slow path they are evenly late.
    fn is_sinking(&mut self, run: usize) -> bool {
        let Some(moments) = self.moments.make_contiguous().get(..run) else { return false };
        let best = |quarter: &[Moment]| {
            quarter.iter().filter_map(|moment| moment.margin_ms).fold(f64::NAN, f64::max)
        };
        let quarters = || moments.chunks(run / 4);
        quarters().zip(quarters().skip(1)).all(|(newer, older)| {
            best(newer) < best(older) - SINKING_MS && newer[0].newest_frame > older[0].newest_frame
        })
    }

    /// Forgets what a loss would distort.
    pub fn forget(&mut self) {
        self.moments.clear();
        self.spans.iter_mut().for_each(|margin| *margin = f64::MAX);
        self.meters.fill(Meter::default());
    }

    /// Why audio reaches it too late, if it does, and a figure by which to tell whether that has got worse.
    pub fn lateness(&self, latency_ms: f64) -> Option<(f64, String)> {
        if let Some((mbit, _)) = self.choked {
            let advice = format!(
                "its link cannot carry the {mbit:.0} Mbit/s sent to it: give it a faster one, or fewer sources"
            );
            return Some((f64::MAX, advice));
        }
        let needed = self.needs_latency_ms(latency_ms)?;
        let most = *limits::LATENCY_MS.end();
        let mend =
            if needed <= most { format!("{needed} would do") } else { format!("even {most} would be") };
        Some((
            needed,
            format!(
                "audio reaches it too late: `latency_ms: {latency_ms}` is too small for its card and link; {mend}"
            ),
        ))
    }

    /// A latency that would do, if this one does not.
    fn needs_latency_ms(&self, latency_ms: f64) -> Option<f64> {
        let mut tight: Vec<f64> = self.spans.iter().copied().filter(|&margin| margin < TIGHT_MS).collect();
        tight.sort_by(f64::total_cmp);
        tight
            .get(TIGHT_SPANS - 1)
            .filter(|_| self.choked.is_none())
            .map(|margin| ((latency_ms - margin + SAFE_MS) / 10.0).ceil() * 10.0)
    }

    /// The measurements and the advice.
    pub fn status(&self, latency_ms: f64) -> NodeStatus {
        let moments = || self.moments.iter().take(REPORTS_PER_S);
        let dsp_load = moments().map(|moment| moment.load / moments().len() as f64).reduce(|a, b| a + b);
        let needs_latency_ms = self.needs_latency_ms(latency_ms);
        let mut advice: Vec<String> =
            self.lateness(latency_ms).map(|(_, advice)| advice).into_iter().collect();
        if dsp_load.is_some_and(|load| load > HEAVY_LOAD) {
            advice.push(
                "its processor can barely keep up: give it fewer speakers, or use VBAP for more sources"
                    .to_owned(),
            );
        }
        advice.extend(self.last.problems.iter().cloned());
        NodeStatus {
            device: Some(self.last.device.clone()).filter(|device| !device.is_empty()),
            card_latency_ms: self.last.card_latency_ms,
            sync_error_us: self.last.sync_error_us,
            drift_ppm: self.last.drift_ppm,
            round_trip_us: self.last.round_trip_us,
            margin_ms: moments().filter_map(|moment| moment.margin_ms).reduce(f64::min),
            dsp_load,
            dsp_load_peak: moments().map(|moment| moment.load_peak).reduce(f64::max),
            needs_latency_ms,
            advice,
            ..NodeStatus::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(margins: impl Iterator<Item = f64>) -> Health {
        let mut health = Health::default();
        for (margin, newest_frame) in margins.zip(0..) {
            health.take(Report { margin_ms: Some(margin), newest_frame, ..Report::default() }, 1.0);
        }
        health
    }

    #[test]
    fn one_stall_is_no_reason_to_raise_the_latency_but_a_habit_is() {
        let stall = after((0..150).map(|n| if (58..63).contains(&n) { -200.0 } else { 30.0 }));
        assert_eq!(stall.needs_latency_ms(100.0), None);
        let habit = after((0..150).map(|n| if n % 40 == 0 { -33.0 } else { 30.0 }));
        assert_eq!(habit.needs_latency_ms(100.0), Some(160.0));
        let mended = after((0..400).map(|n| if n < 150 { -33.0 } else { 30.0 }));
        assert_eq!(mended.needs_latency_ms(100.0), None);
    }

    #[test]
    fn a_speaker_that_comes_after_many_twins_has_a_meter() {
        let (mut health, slots) = (Health::default(), bounds::CHANNELS + 3);
        health.take(
            Report { peaks: vec![1.0; slots], limiter_gains: vec![1.0; slots], ..Report::default() },
            1.0,
        );
        assert!(health.meters[slots - 1].peak_db > -1.0);
    }

    #[test]
    fn jitter_and_a_stall_are_not_put_down_to_the_link() {
        let margins = [-110.0, -110.0, -110.0, -117.0, -110.0, -124.0, -110.0, -160.0];
        assert!(after(margins.into_iter().cycle().take(80)).needs_latency_ms(60.0).is_some());
    }

    #[test]
    fn a_controller_that_falls_behind_does_not_blame_the_link() {
        let mut health = Health::default();
        for newest_frame in 0..200 {
            health.excuse();
            let margin_ms = Some(60.0 - 7.0 * newest_frame as f64);
            health.take(Report { margin_ms, newest_frame, ..Report::default() }, 1.0);
        }
        assert!(!health.lateness(100.0).unwrap().1.contains("Mbit/s"));
    }

    #[test]
    fn a_margin_that_keeps_sinking_is_put_down_to_the_link() {
        for per_report in [0.5, 17.0] {
            let narrow = after((0..200).map(|n| 60.0 - per_report * f64::from(n)));
            assert!(
                narrow.needs_latency_ms(100.0).is_none()
                    && narrow.lateness(100.0).unwrap().1.contains("Mbit/s")
            );
        }
    }
}
