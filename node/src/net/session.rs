//! One session: blocks in, reports out.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use periphon_proto::{ClockMode, Goodbye, NodeMessage, Report, controller_message, describe, node_message};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use tracing::{info, warn};

use super::filters::Store;
use super::greeting::Admission;
use super::{Break, blocking, pinger};
use crate::device::Device;
use crate::{Fix, Library, Malformed, Parts, Pulse, Revision, Setup, Terms, Tracker, playout};

const REPORT_EVERY: Duration = Duration::from_millis(50);
/// So many reports with no word from the controller end the session. Counting them, not the time, lets a
/// node that was frozen carry on.
const SILENT_REPORTS: u32 = 30;
/// So many with no new fix mean that pings are not getting through.
const UNFIXED_REPORTS: u32 = 40;

/// Sends empty reports, so that the controller waits for a node that has many filters to fetch.
pub(super) async fn keep_alive(outbound: &mpsc::Sender<NodeMessage>) -> Infallible {
    loop {
        tokio::time::sleep(REPORT_EVERY).await;
        _ = outbound.try_send(NodeMessage { kind: Some(node_message::Kind::Report(Report::default())) });
    }
}

/// Plays until something breaks. What is in the buffer then plays on, and fades out at its end.
pub(super) async fn play(
    mut admission: Admission,
    library: Library,
    device: &mut Device,
    pulse: &Pulse,
) -> Result<Infallible, Break> {
    let Admission { setup, timing, address, store, .. } = &admission;
    let (terms, filters) = (Terms::new(setup.clone(), *timing, device.sample_rate)?, library.clone());
    let Parts { playout, mut inlet, fixes, mut monitor } =
        blocking(move || playout(&terms, &filters)).await?;
    let mut reviser = Reviser { store: store.clone(), library, work: JoinSet::new(), next: None };
    let (mut ready, mut warm_at) = (setup.revision, Instant::now());
    let (_pinger, mut fix) =
        pinger::start(*address, timing.ping_key, Tracker::new(setup.sample_rate, timing.mode()), fixes)
            .map_err(|error| Break::Link(format!("cannot open a UDP socket for the clock: {error}")))?;
    if !device.deck.change(Some(playout)) {
        return Err(Break::CardFailed("the card has stopped asking for audio".to_owned()));
    }
    info!("joined the controller at {address} with {} outputs", setup.channels().len());
    let _in_use = pulse.expect_cycles();
    pulse.say("syncing");
    if !setup.local_inputs.is_empty() && device.sample_rate < setup.sample_rate {
        let rate = device.sample_rate;
        warn!(
            "the card is slower than the show, which makes `local` sources later; give the show `sample_rate: {rate}`"
        );
    }

    let mut ticks = tokio::time::interval(REPORT_EVERY);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (mut silent, mut unfixed, mut newest_frame, mut log) = (0, 0u32, 0, Log::default());
    loop {
        tokio::select! {
            message = admission.inbound.message() => {
                silent = 0;
                match message.map_err(|status| Break::Link(format!("lost the controller ({})", describe(&status))))? {
                    None => return Err(Break::Link("the controller ended the session".to_owned())),
                    Some(message) => match message.kind {
                        Some(controller_message::Kind::Block(block)) => {
                            inlet.accept(&block)?;
                            newest_frame = block.frame;
                        }
                        Some(controller_message::Kind::Revision(revision)) => reviser.next = Some(revision),
                        _ => {}
                    },
                }
                reviser.start(inlet.terms())?;
            }
            Some(done) = reviser.work.join_next() => {
                let revision;
                (revision, reviser.library) = done.map_err(|error| Break::Link(error.to_string()))??;
                warm_at = Instant::now() + revision.warm_up();
                if !inlet.revise(revision) || !device.extend_for(&inlet.terms().setup) {
                    return Err(Break::Link("starting afresh, to take up the edited show".to_owned()));
                }
            }
            _ = ticks.tick() => {
                silent += 1;
                device.deck.settle();
                if let Some(reason) = device.card.failure() {
                    admission.send(node_message::Kind::Goodbye(Goodbye { reason: reason.clone() }));
                    // The goodbye leaves on another task.
                    tokio::time::sleep(Duration::from_millis(10)).await;
                    return Err(Break::CardFailed(reason));
                }
                if silent > SILENT_REPORTS {
                    return Err(Break::Link("lost the controller (it has gone silent)".to_owned()));
                }
                unfixed = if fix.has_changed().unwrap_or(false) { 0 } else { unfixed.saturating_add(1) };
                let fix = *fix.borrow_and_update();
                let setup = &inlet.terms().setup;
                ready = if device.card.is_ready() && Instant::now() >= warm_at { setup.revision } else { ready };
                let measured = monitor.report(setup.speakers.len());
                let report = Report {
                    playing: measured.playing && device.card.is_heard(),
                    device: device.card.description(),
                    card_latency_ms: Some(device.card.latency_ms()),
                    problems: [admission.problems(device, fix, unfixed), measured.problems].concat(),
                    round_trip_us: fix.map(|fix| (fix.offset.round_trip_ns + 2.0 * fix.offset.jitter_ns) / 1e3),
                    newest_frame,
                    revision: ready,
                    ..measured
                };
                log.changes(&report, pulse);
                admission.send(node_message::Kind::Report(report));
            }
        }
    }
}

/// Makes revisions ready one at a time, while the show plays on. Of those that wait, only the last matters.
struct Reviser {
    store: Store,
    library: Library,
    work: JoinSet<Result<(Revision, Library), Break>>,
    next: Option<periphon_proto::Revision>,
}

impl Reviser {
    fn start(&mut self, terms: &Terms) -> Result<(), Malformed> {
        let Some(revision) = self.next.take_if(|_| self.work.is_empty()) else { return Ok(()) };
        let setup = Setup::new(revision.setup.ok_or(Malformed("no setup"))?)?;
        let next = Terms::new(setup, revision.timing.ok_or(Malformed("no timing"))?, terms.card_rate)?;
        let (mut store, mut library, terms) = (self.store.clone(), self.library.clone(), terms.clone());
        self.work.spawn(async move {
            store.stock(&mut library, &next.setup).await?;
            blocking(move || Ok((terms.revise(next, &library)?, library))).await?
        });
        Ok(())
    }
}

impl Admission {
    /// A message that cannot go now is dropped: the next report says more.
    fn send(&self, kind: node_message::Kind) {
        _ = self.outbound.try_send(NodeMessage { kind: Some(kind) });
    }

    fn problems(&self, device: &Device, fix: Option<Fix>, unfixed: u32) -> Vec<String> {
        let mut problems = device.card.problems();
        if unfixed > UNFIXED_REPORTS {
            problems.push(format!(
                "no answer to clock pings: let UDP port {} through to the controller",
                self.address.port()
            ));
        }
        if fix.is_some_and(|fix| fix.ptp_off_ns.is_some()) {
            problems.push(
                "the show says `clock: ptp`, but this host's wall clock disagrees with the controller's, so pings are \
                 used: check ptp4l and phc2sys on both"
                    .to_owned(),
            );
        }
        if self.timing.mode() == ClockMode::WordClock && device.sample_rate != self.setup.sample_rate {
            problems.push(format!(
                "the show says `clock: word-clock`, but the card runs at {} Hz, so it is resampled: set it to {} Hz",
                device.sample_rate, self.setup.sample_rate
            ));
        }
        problems
    }
}

/// What the node has last said of itself in its own log.
#[derive(Default)]
struct Log {
    playing: bool,
    problems: Vec<String>,
}

impl Log {
    fn changes(&mut self, report: &Report, pulse: &Pulse) {
        match (self.playing, report.playing) {
            (false, true) => info!("playing through {}", report.device),
            (true, false) => warn!("silent: no audio in time, or no clock"),
            _ => {}
        }
        for problem in report.problems.iter().filter(|problem| !self.problems.contains(problem)) {
            warn!("{problem}");
        }
        if self.playing != report.playing || self.problems != report.problems {
            let state = if report.playing {
                format!("playing through {}", report.device)
            } else {
                "syncing".to_owned()
            };
            pulse.say(report.problems.iter().fold(state, |line, problem| format!("{line}; {problem}")));
        }
        self.playing = report.playing;
        self.problems.clone_from(&report.problems);
    }
}
