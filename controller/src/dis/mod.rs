//! Control by a simulation, in DIS (IEEE 1278.1, versions 6 and 7).
//!
//! `wire` checks what arrives, and the [`Tracker`] turns it into the messages that OSC would send. This file
//! gives those a socket and a clock.

mod advice;
mod earth;
mod engines;
mod entity;
mod events;
mod field;
mod pdu;
mod reckoning;
mod socket;
#[cfg(test)]
mod tests;
mod tracker;
mod wire;

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use periphon_card::Worker;
use periphon_clock::host::{self, StampedSocket};
use periphon_proto::Throttle;
use tracing::{info, warn};

use self::pdu::Pdu;
pub(crate) use self::socket::bind;
use self::tracker::{Passed, Tracker};
use crate::Handle;
use crate::osc::Monitor;

/// How late this thread may be before its messages miss their frames.
const SLACK_NS: i64 = 20_000_000;
const REVIEW_S: f64 = 0.25;

/// How many PDUs have come to each end, and what is followed now.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub accepted: AtomicU64,
    pub unused: AtomicU64,
    pub repeated: AtomicU64,
    pub dropped: AtomicU64,
    pub refused: AtomicU64,
    pub entities: AtomicU64,
    pub engines: AtomicU64,
}

/// Starts the threads, if the show has `dis`.
pub(crate) fn serve(socket: Option<UdpSocket>, handle: &Handle, monitored: bool) -> io::Result<Vec<Worker>> {
    let array = handle.array();
    let Some((socket, dis)) = socket.zip(array.show.world.dis.clone()) else { return Ok(Vec::new()) };
    let address = socket.local_addr()?;
    if !address.ip().to_canonical().is_loopback() && array.show.security.dis_allow.is_none() {
        warn!("anyone who can reach {address} can play sounds by DIS; `security.dis_allow` limits that");
    }
    // What cannot be joined yet is tried again, and told of, at each review.
    _ = socket::join(&socket, &dis);
    info!("listening for DIS exercise {} on {address}", dis.exercise);
    let (monitor, printer) = monitored.then(Monitor::spawn).transpose()?.unzip();
    let server = Server {
        handle: handle.clone(),
        tracker: Tracker::new(array, dis, 0.0),
        membership: socket.try_clone()?,
        socket: StampedSocket::new(socket)?,
        began_ns: host::now_ns(),
        monitor,
        refusals: Throttle::default(),
        foreign: None,
    };
    [Worker::spawn("dis", move |running| server.run(running))].into_iter().chain(printer.map(Ok)).collect()
}

struct Server {
    handle: Handle,
    tracker: Tracker,
    socket: StampedSocket,
    /// The same socket, for joining its group.
    membership: UdpSocket,
    /// The tracker counts seconds from this.
    began_ns: i64,
    monitor: Option<Monitor>,
    refusals: Throttle,
    /// The first other exercise that was heard.
    foreign: Option<u8>,
}

impl Server {
    fn run(mut self, running: &dyn Fn() -> bool) {
        let (mut buffer, mut reviewed, mut looked) = (vec![0; 1 << 16], f64::MIN, f64::MIN);
        while running() {
            let wait = Duration::from_secs_f64((self.tracker.next - self.seconds(host::now_ns())).max(0.0));
            let datagram = self.socket.receive(&mut buffer, wait);
            let now = self.seconds(host::now_ns());
            if std::mem::replace(&mut looked, self.tracker.next) != looked {
                self.look();
            }
            // The kernel's time of arrival keeps this thread's own delays out of an entity's way.
            datagram
                .inspect(|came| self.take(&buffer[..came.length], came.from, self.seconds(came.arrived_ns)));
            self.tracker.advance(now);
            let began_ns = self.began_ns + SLACK_NS;
            let orders = self.tracker.orders.drain(..);
            let orders = orders.map(|(seconds, message)| (began_ns + (seconds * 1e9) as i64, message));
            self.handle.automate(&self.tracker.array, orders);
            if now - reviewed >= REVIEW_S {
                reviewed = now;
                self.review();
            }
        }
    }

    fn seconds(&self, time_ns: i64) -> f64 {
        (time_ns - self.began_ns) as f64 / 1e9
    }

    /// Takes up any edit, and where the listener has been put.
    fn look(&mut self) {
        let (array, listener) = self.handle.desk.look(|scene| (Arc::clone(&scene.array), scene.listener.xyz));
        self.tracker.listener = listener.into();
        if !Arc::ptr_eq(&array, &self.tracker.array) {
            self.foreign = None;
            self.tracker.adopt(array);
        }
    }

    fn take(&mut self, datagram: &[u8], from: SocketAddr, now: f64) {
        let allowed = self.tracker.array.show.security.dis_allow.as_ref();
        if allowed.is_some_and(|all| !all.iter().any(|network| network.contains(&from.ip().to_canonical()))) {
            return self.refuse(from, "it is not in `security.dis_allow`");
        }
        for pdu in wire::pdus(datagram, self.tracker.dis.exercise) {
            match pdu {
                Ok(pdu) => self.follow(pdu, from, now),
                Err(cause) => self.refuse(from, &cause),
            }
        }
    }

    fn follow(&mut self, pdu: Pdu, from: SocketAddr, now: f64) {
        let (passed, counts) = (self.tracker.take(pdu, now).err(), &self.handle.dis);
        let count = match passed {
            None => &counts.accepted,
            Some(Passed::Repeated) => &counts.repeated,
            Some(Passed::TooMany) => &counts.dropped,
            Some(_) => &counts.unused,
        };
        count.fetch_add(1, Relaxed);
        if let Pdu::Foreign(exercise) = pdu {
            self.foreign.get_or_insert(exercise);
        }
        self.monitor
            .iter()
            .for_each(|monitor| monitor.tell(from, format_args!("DIS {pdu}"), passed.map(Passed::cause)));
    }

    fn refuse(&mut self, from: SocketAddr, cause: &str) {
        self.handle.dis.refused.fetch_add(1, Relaxed);
        self.monitor.iter().for_each(|monitor| monitor.tell(from, format_args!("DIS"), Some(cause)));
        self.refusals.pass().into_iter().for_each(|note| warn!("ignored DIS from {from}: {cause}{note}"));
    }

    fn review(&mut self) {
        self.handle.dis.entities.store(self.tracker.entities.len() as u64, Relaxed);
        self.handle.dis.engines.store(self.tracker.engines.count() as u64, Relaxed);
        let unjoined = socket::join(&self.membership, &self.tracker.dis).err();
        let advice = unjoined.into_iter().chain(self.tracker.advice(self.foreign));
        let news = self.handle.problems.advise("DIS", advice);
        // A sender can make the advice come and go, so it is logged no faster than refusals are.
        for (line, note) in news.iter().filter_map(|line| Some((line, self.refusals.pass()?))) {
            warn!("{line}{note}");
        }
    }
}
