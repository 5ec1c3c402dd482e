//! An exercise, followed PDU by PDU and turned into timed messages. It has no clock and no socket.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use periphon_show::Dis;
use periphon_spatial::Vec3;

use super::earth::Chart;
use super::engines::Engines;
use super::entity::{Entity, Receipt};
use super::events::Events;
use super::field::{Field, Orders, Sent, TICK_S, lead_s, message};
use super::pdu::{Event, Id, Pdu, Report};
use crate::Array;

pub(super) const MOST_ENTITIES: usize = 65_536;
/// How many entities are looked at in each tick, so that its work does not grow with the exercise.
const SURVEYED: usize = 2048;
/// An exercise that starts again further than this from the origin takes the origin with it.
pub(super) const FAR_M: f64 = 100e3;
/// So does a host that gets this far by its own motion, since the world has an edge.
const FARTHEST_M: f64 = 5e6;
/// After a stall, ticks older than this are left out.
const LONGEST_BACKLOG_S: f64 = 0.1;

/// Why a sound PDU changed nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Passed {
    Foreign,
    Silent,
    Unplaced,
    OutOfRange,
    Repeated,
    Unknown,
    TooMany,
}

pub(super) struct Tracker {
    pub array: Arc<Array>,
    pub dis: Dis,
    pub entities: BTreeMap<Id, Entity>,
    /// Those just deactivated, which a straggler must not revive.
    departed: BTreeMap<Id, Receipt>,
    pub chart: Option<Chart>,
    pub engines: Engines,
    events: Events,
    /// Where the scene has the listener, which counts while there is no host.
    pub listener: Vec3,
    listener_sent: Sent,
    /// When the host was last heard of, and when anything near the origin was.
    pub host_heard: Option<f64>,
    origin_heard: f64,
    /// The time of the next tick.
    pub next: f64,
    /// The host has jumped, and the listener will not have until the next tick.
    jumping: bool,
    /// Where the survey goes on from.
    cursor: Id,
    pub orders: Orders,
}

impl Tracker {
    pub fn new(array: Arc<Array>, dis: Dis, now: f64) -> Self {
        Self {
            chart: array.show.world.geo_origin.map(Chart::Projected),
            listener: array.show.listener.position,
            array,
            dis,
            entities: BTreeMap::new(),
            departed: BTreeMap::new(),
            engines: Engines::default(),
            events: Events::default(),
            listener_sent: Sent::default(),
            host_heard: None,
            origin_heard: now,
            next: now,
            jumping: false,
            cursor: Id::default(),
            orders: Vec::new(),
        }
    }

    /// Goes on with an edited show.
    pub fn adopt(&mut self, array: Arc<Array>) {
        let Some(dis) = array.show.world.dis.clone() else { return };
        let moved = array.show.world.geo_origin != self.array.show.world.geo_origin;
        if moved || (dis.exercise, dis.host) != (self.dis.exercise, self.dis.host) {
            self.lay(array.show.world.geo_origin.map(Chart::Projected));
            self.host_heard = None;
        }
        if dis.exercise != self.dis.exercise {
            self.entities.clear();
            self.departed.clear();
        }
        (self.array, self.dis) = (array, dis);
        if let Some(host) = self.host().map(|host| (host.reckoned(self.next), host.heard)) {
            self.chart.get_or_insert_with(|| Chart::anchored(host.0));
            self.host_heard = Some(host.1);
        }
    }

    /// Lays the world somewhere else. What is still on its way belongs to the old place.
    fn lay(&mut self, chart: Option<Chart>) {
        if std::mem::replace(&mut self.chart, chart).is_some() {
            let (dis, sounds) = (&self.dis, &self.array.show.world.sounds);
            let voicings = [&dis.fire, &dis.detonation, &dis.dud].into_iter().flat_map(|all| all.voicings());
            for sound in voicings.map(|voicing| voicing.sound).collect::<BTreeSet<_>>() {
                self.orders.push((self.next, message(format!("/sound/{}/stop", sounds[sound].name), [])));
            }
            self.engines.end_all(self.next, &mut self.orders);
            self.events.cease();
            self.jumping = true;
        }
    }

    pub fn host(&self) -> Option<&Entity> {
        self.entities.get(&self.dis.host?)
    }

    /// Takes a PDU that came at `now`.
    pub fn take(&mut self, pdu: Pdu, now: f64) -> Result<(), Passed> {
        self.advance(now);
        match pdu {
            Pdu::Report(report) => self.report(&report, now),
            Pdu::Event(event) => self.event(event, now),
            Pdu::Other(_) => Err(Passed::Silent),
            Pdu::Foreign(_) => Err(Passed::Foreign),
        }
    }

    fn report(&mut self, report: &Report, now: f64) -> Result<(), Passed> {
        let (is_host, known) = (self.dis.host == Some(report.id), self.entities.get(&report.id));
        let last = known.map(|entity| &entity.receipt).or_else(|| self.departed.get(&report.id));
        if last.is_some_and(|last| last.covers(report, now)) {
            return Err(Passed::Repeated);
        }
        if report.appearance.is_deactivated() {
            if self.departed.len() < MOST_ENTITIES {
                self.departed.insert(report.id, Receipt::of(report, now));
            }
            return self.entities.remove(&report.id).map(drop).ok_or(Passed::Unknown);
        }
        if known.is_none() && !is_host && self.entities.len() >= MOST_ENTITIES {
            return Err(Passed::TooMany);
        }
        let nature =
            report.nature.or(known.map(|entity| (entity.kind, entity.model))).ok_or(Passed::Unknown)?;
        let (next, shown) = (Entity::new(report, nature, now), self.next - TICK_S + lead_s(&self.array.show));
        let glides = match self.entities.get_mut(&report.id) {
            Some(entity) => entity.follow(next, shown),
            None => self.entities.insert(report.id, next).is_some(),
        };
        if is_host {
            (self.host_heard, self.jumping) = (Some(now), self.jumping || !glides);
        }
        if is_host || self.dis.host.is_none() {
            self.anchor(report.fix.position, is_host.then_some(glides), now);
        }
        Ok(())
    }

    /// Takes the origin to an entity, if there is none or the exercise has left it. `glides` is for the host.
    fn anchor(&mut self, position: Vec3, glides: Option<bool>, now: f64) {
        let metres = match self.chart {
            Some(Chart::Projected(_)) => return,
            Some(Chart::Anchored(anchor, _)) => anchor.distance(position),
            None => f64::INFINITY,
        };
        let left =
            glides.map_or(now - self.origin_heard > self.dis.timeout_s, |on| !on || metres > FARTHEST_M);
        if metres > FAR_M && (left || self.chart.is_none()) {
            self.lay(Some(Chart::anchored(position)));
        } else if metres > FAR_M {
            return;
        }
        self.origin_heard = now;
    }

    fn event(&mut self, event: Event, now: f64) -> Result<(), Passed> {
        if self.dis.host.is_none() && self.chart.is_none() {
            (self.chart, self.origin_heard) = (event.position.map(Chart::anchored), now);
        }
        let played = if self.jumping { self.next } else { now };
        let taken =
            self.with_field(played, |field, _, events, orders| events.take(field, event, now, orders));
        taken.unwrap_or(Err(Passed::Unplaced))
    }

    fn with_field<T>(
        &mut self,
        now: f64,
        act: impl FnOnce(&Field<'_>, &mut Engines, &mut Events, &mut Orders) -> T,
    ) -> Option<T> {
        let chart = self.chart.as_ref()?;
        let listener = self.host().map_or_else(|| chart.on_earth(self.listener), |host| host.position(now));
        let field =
            Field { show: &self.array.show, dis: &self.dis, entities: &self.entities, chart, listener, now };
        Some(act(&field, &mut self.engines, &mut self.events, &mut self.orders))
    }

    /// Makes the ticks that are due by `now`.
    pub fn advance(&mut self, now: f64) {
        self.next += ((now - self.next - LONGEST_BACKLOG_S) / TICK_S).ceil().max(0.0) * TICK_S;
        while self.next <= now {
            let surveyed = self.survey();
            self.seat();
            self.with_field(self.next, |field, engines, events, orders| {
                engines.audition(field, &surveyed, orders);
                engines.play(field, orders);
                events.play(field, orders);
            });
            (self.next, self.jumping) = (self.next + TICK_S, false);
        }
    }

    /// Takes the next entities in turn, and forgets those that have timed out.
    fn survey(&mut self) -> Vec<Id> {
        self.departed.retain(|_, receipt| receipt.is_fresh(self.next));
        let oldest = self.next - self.dis.timeout_s;
        let mut ahead = self.entities.range(self.cursor..).map(|(&id, entity)| (id, entity.heard < oldest));
        let turn: Vec<_> = ahead.by_ref().take(SURVEYED).collect();
        self.cursor = ahead.next().map(|(id, _)| id).unwrap_or_default();
        turn.iter().filter(|(_, gone)| *gone).for_each(|(id, _)| _ = self.entities.remove(id));
        turn.into_iter().map(|(id, _)| id).collect()
    }

    /// Puts the listener where the host is.
    fn seat(&mut self) {
        let ahead = self.next + lead_s(&self.array.show);
        let Some((host, chart)) = self.host().zip(self.chart) else { return };
        let earth = host.position(ahead);
        let Some(at) = chart.place(earth) else { return };
        let [yaw, pitch, roll] = chart.ypr(earth, host.attitude(ahead));
        if self.listener_sent.is_due(self.next, [at.x, at.y, at.z, yaw, pitch, roll]) {
            self.orders.push((self.next, message("/listener/xyz".to_owned(), at.to_array())));
            self.orders.push((self.next, message("/listener/ypr".to_owned(), [yaw, pitch, roll])));
        }
    }
}
