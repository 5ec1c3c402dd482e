//! One node's place in the show, and the session that holds it.

use std::net::SocketAddr;

use periphon_proto::{self as proto, NodeState, NodeStatus, Report, Throttle, printable};
use tonic::Status;
use tracing::{info, warn};

use super::elder;
use super::feed::{Feed, Feeder, Terms, feed};
use super::health::{Health, Meter};
use super::probation::Probation;

/// After 300 ms with no report, a node is lost. Its session stays open for 5 s, in case it was only frozen.
const LOST_AFTER_TICKS: u32 = 12;
const CLOSE_AFTER_TICKS: u32 = 200;
/// A block that is sent this much after its time shows the controller to be behind.
const LATE_MS: f64 = 15.0;

struct Session {
    key: u64,
    instance: u64,
    address: Option<SocketAddr>,
    software: String,
    /// It lists the capability to play its own inputs.
    has_inputs: bool,
    /// And the one to run buses.
    has_buses: bool,
    feeder: Feeder,
    silent_ticks: u32,
    health: Health,
    /// The highest latency that the log has advised.
    advised_ms: f64,
    probation: Probation,
    /// Its count of underruns when it last began to play.
    underruns_before: u64,
}

pub(super) struct Seat {
    name: String,
    terms: Terms,
    session: Option<Session>,
    /// Why it is lost, when it is.
    absence: String,
    /// The totals of past sessions.
    underruns: u64,
    xruns: u64,
    resyncs: u64,
    losses: u64,
    news: Throttle,
}

impl Seat {
    pub fn new(name: &str, terms: Terms) -> Self {
        let absence = format!(
            "it has not connected: run `periphon node --name {name} --controller HOST:PORT` on its computer"
        );
        Self {
            name: name.to_owned(),
            terms,
            session: None,
            absence,
            underruns: 0,
            xruns: 0,
            resyncs: 0,
            losses: 0,
            news: Throttle::default(),
        }
    }

    fn answering(&self) -> Option<&Session> {
        self.session.as_ref().filter(|session| session.silent_ticks < LOST_AFTER_TICKS)
    }

    pub fn state(&self) -> NodeState {
        match self.answering() {
            None => NodeState::Lost,
            Some(session) if session.health.last.playing => NodeState::Playing,
            Some(_) => NodeState::Syncing,
        }
    }

    /// Whether the show should be panned onto it.
    pub fn is_dependable(&self) -> bool {
        self.answering().is_some_and(|session| session.health.last.playing && session.probation.is_over())
    }

    pub fn holds(&self, key: u64) -> bool {
        self.session.as_ref().is_some_and(|session| session.key == key)
    }

    /// Seats a node, unless another that still answers has the name.
    pub fn admit(
        &mut self,
        hello: &proto::Hello,
        address: Option<SocketAddr>,
        key: u64,
    ) -> Result<(Terms, Feed), Status> {
        let place = |address: Option<SocketAddr>| {
            address.map_or("elsewhere".to_owned(), |address| address.to_string())
        };
        // Just after admission a node may be busy opening its card, but its name is taken all the same.
        let holder = self
            .answering()
            .or(self.session.as_ref().filter(|session| session.health.last.device.is_empty()));
        if let Some(holder) = holder.filter(|holder| holder.instance != hello.instance) {
            return Err(Status::already_exists(format!(
                "the name `{}` is in use by a node at {}; stop that one, or give this one another `--name`",
                self.name,
                place(holder.address)
            )));
        }
        let can = |capability: &str| hello.capabilities.iter().any(|name| name == capability);
        self.vacate("it dialled again");
        info!("node {} joined from {}", self.name, place(address));
        let (instance, software, health) = (hello.instance, printable(&hello.software), Health::default());
        let (feeder, feed) = feed();
        self.session = Some(Session {
            key,
            instance,
            address,
            software,
            has_inputs: can(proto::LOCAL_INPUTS),
            has_buses: can(proto::BUSES),
            feeder,
            silent_ticks: 0,
            health,
            advised_ms: 0.0,
            probation: Probation::default(),
            underruns_before: 0,
        });
        Ok((self.terms.for_node(can(proto::BUSES)), feed))
    }

    pub fn hear(&mut self, mut report: proto::Report) {
        let before = self.state();
        let Some(session) = &mut self.session else { return };
        let told = std::mem::take(&mut session.health.last.problems);
        session.silent_ticks = 0;
        if !session.has_buses {
            elder::widen(&mut report, &self.terms.setup);
        }
        session.health.take(report, session.feeder.offered_mbit);
        for problem in session.health.last.problems.iter().filter(|problem| !told.contains(problem)) {
            warn!("node {}: {problem}", self.name);
        }
        if let Some((ms, advice)) = session
            .health
            .lateness(self.terms.timing.latency_ms)
            .filter(|(ms, _)| *ms > 1.2 * session.advised_ms)
        {
            warn!("node {}: {advice}", self.name);
            session.advised_ms = ms;
        }
        let Report { playing, underruns, .. } = session.health.last;
        if playing == (before == NodeState::Playing) {
            return;
        }
        if std::mem::replace(&mut session.underruns_before, underruns) < underruns && !playing {
            session.probation.relapse();
        }
        match self.news.pass() {
            Some(note) if playing => info!("node {} is playing{note}", self.name),
            Some(note) => warn!("node {} has fallen silent{note}", self.name),
            None => {}
        }
    }

    /// Counts silence. False if there is no session now.
    pub fn tick(&mut self) -> bool {
        let Some(session) = &mut self.session else { return false };
        session.silent_ticks += 1;
        session.probation.tick(session.health.last.playing);
        match session.silent_ticks {
            LOST_AFTER_TICKS => {
                self.lose("it has stopped answering: check its power, its cable and its load")
            }
            CLOSE_AFTER_TICKS => self.dismiss(),
            _ => {}
        }
        self.session.is_some()
    }

    pub fn vacate(&mut self, reason: &str) {
        if self.answering().is_some() {
            self.lose(reason);
        }
        self.dismiss();
    }

    fn lose(&mut self, reason: &str) {
        let Some(session) = &mut self.session else { return };
        // One that has not reported yet is still opening its card.
        if !session.health.last.device.is_empty() {
            warn!("node {} is lost: {reason}", self.name);
            self.losses += 1;
        }
        session.health.forget();
        self.absence = reason.to_owned();
    }

    pub fn dismiss(&mut self) {
        if let Some(session) = self.session.take() {
            self.underruns = self.underruns.saturating_add(session.health.last.underruns);
            self.resyncs = self.resyncs.saturating_add(session.health.last.resyncs);
            self.xruns = self.xruns.saturating_add(session.health.last.xruns);
        }
    }

    /// A lost node is still sent its blocks: after a hiccup shorter than the latency, they are in time.
    /// `ahead_ms` is how long it is until the block is due.
    pub fn send(&mut self, mut block: proto::Block, ahead_ms: f64) {
        if let Some(session) = &mut self.session {
            if ahead_ms < self.terms.timing.latency_ms - LATE_MS {
                session.health.excuse();
            }
            if !session.has_inputs {
                block.inputs.retain(|input| !matches!(input.origin, Some(proto::input::Origin::Local(_))));
            }
            if !session.has_buses && !self.terms.setup.speakers.iter().all(proto::Speaker::is_output) {
                elder::strip(&mut block, &self.terms.setup);
            }
            session.feeder.send(block, &self.terms);
        }
    }

    pub fn revise(&mut self, terms: Terms) {
        if let Some(session) = &mut self.session {
            session.feeder.revise(&terms.for_node(session.has_buses));
            if terms.timing.latency_ms != self.terms.timing.latency_ms {
                session.health.forget();
                (session.advised_ms, session.probation) = (0.0, Probation::default());
            }
        }
        self.terms = terms;
    }

    /// Whether an edit need not wait for it.
    pub fn is_up_to_date(&self) -> bool {
        self.answering().is_none_or(|session| session.health.last.revision >= self.terms.setup.revision)
    }

    pub fn status(&self) -> (NodeStatus, Vec<Meter>) {
        let last = self.session.as_ref().map(|session| &session.health.last);
        let (measured, meters) = match self.answering() {
            Some(session) => {
                let mut status = NodeStatus {
                    address: session.address.map(|address| address.to_string()),
                    software: Some(session.software.clone()),
                    ..session.health.status(self.terms.timing.latency_ms)
                };
                if !session.has_inputs && !self.terms.setup.local_inputs.is_empty() {
                    status.advice.push(
                        "it is too old to play `local` sources, so it leaves them out: upgrade it".to_owned(),
                    );
                }
                if !session.has_buses && !self.terms.setup.buses.is_empty() {
                    status.advice.push(
                        "it is too old to play a room or headphones, so it leaves them out: upgrade it"
                            .to_owned(),
                    );
                }
                if !session.probation.is_over() {
                    let wait_s = session.probation.wait_s();
                    status.advice.push(format!(
                        "it keeps running out of audio, so it is covered for until it has held for {wait_s} s"
                    ));
                }
                (status, session.health.meters.clone())
            }
            None => (NodeStatus { advice: vec![self.absence.clone()], ..NodeStatus::default() }, Vec::new()),
        };
        let status = NodeStatus {
            name: self.name.clone(),
            state: self.state().into(),
            underruns: self.underruns.saturating_add(last.map_or(0, |last| last.underruns)),
            xruns: self.xruns.saturating_add(last.map_or(0, |last| last.xruns)),
            resyncs: self.resyncs.saturating_add(last.map_or(0, |last| last.resyncs)),
            losses: self.losses,
            ..measured
        };
        (status, meters)
    }
}
