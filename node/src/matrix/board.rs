//! The routes as they were last set, and their way to the audio thread.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::{Duration, SystemTime};

use periphon_proto::osc;
use rtrb::Producer;

use super::crosspoint::Setting;
use super::orders::{Order, parse};
use crate::Setup;
use crate::setup::LONGEST_ROUTE_DELAY_S;

/// A timetag further ahead than this shows a wrong clock.
const FURTHEST_AHEAD: Duration = Duration::from_secs(10);
const MOST_WAITING: usize = 1 << 20;

/// What was amiss in a packet that was taken all the same.
#[derive(Debug, Default, PartialEq)]
pub struct Remarks {
    /// The first route that would have sounded, but whose input or output this node lacks.
    pub stray: Option<(u32, u32)>,
    /// The first limit at which a value was held.
    pub excess: Option<String>,
}

/// Takes packets, and keeps the routes while cards come and go. It is pure: the time is given to it.
pub struct Board {
    /// The place of each input and each channel, by its number.
    rows: HashMap<u32, usize>,
    columns: HashMap<u32, usize>,
    /// Each route's gain, and its delay in milliseconds.
    routes: Vec<(f32, f32)>,
    /// The routes that the audio thread has yet to be told of. However fast they change, each is here once.
    unsent: BTreeSet<usize>,
    link: Option<(Producer<(usize, Setting)>, u32)>,
    /// By their time, and then in the order that they came.
    waiting: BTreeMap<(SystemTime, u64), Order>,
    taken: u64,
}

impl Board {
    /// A silent board between a setup's inputs and speakers.
    pub fn new(setup: &Setup) -> Self {
        Self {
            rows: setup.local_inputs.iter().copied().zip(0..).collect(),
            columns: setup.channels().into_iter().zip(0..).collect(),
            routes: vec![(0.0, 0.0); setup.local_inputs.len() * setup.speakers.len()],
            unsent: BTreeSet::new(),
            link: None,
            waiting: BTreeMap::new(),
            taken: 0,
        }
    }

    /// Goes on with a fresh audio thread at this sample rate.
    pub(super) fn attach(&mut self, changes: Producer<(usize, Setting)>, sample_rate: u32) {
        self.link = Some((changes, sample_rate));
        self.unsent.extend(0..self.routes.len());
    }

    /// Takes all of a packet or, saying why, none of it.
    ///
    /// A route that this node does not have may be meant for another, so it is only passed over.
    pub fn take(&mut self, packet: &[u8], now: SystemTime) -> Result<Remarks, String> {
        let (mut orders, mut times, mut excess) = (Vec::new(), Vec::new(), None);
        for part in osc::parts(packet)? {
            for message in &part.messages {
                parse(message, &mut orders, &mut excess)
                    .map_err(|cause| format!("{}: {cause}", message.addr))?;
            }
            times.resize(orders.len(), part.time().filter(|&time| time > now));
        }
        if times.iter().flatten().any(|&time| time > now + FURTHEST_AHEAD) {
            let most = FURTHEST_AHEAD.as_secs();
            return Err(format!("its timetag is over {most} s ahead: set both computers' clocks"));
        }
        if self.waiting.len() + times.iter().flatten().count() > MOST_WAITING {
            return Err("too many routes are waiting for their timetags".to_owned());
        }
        self.release(now);
        let mut stray = None;
        for (order, time) in orders.into_iter().zip(times) {
            match (order, time) {
                (Order::Route { input, output, gain, .. }, _) if self.index(input, output).is_none() => {
                    stray = stray.or((gain != 0.0).then_some((input, output)));
                }
                (_, Some(time)) => {
                    self.taken += 1;
                    self.waiting.insert((time, self.taken), order);
                }
                (Order::Clear, None) => self.clear(),
                (_, None) => self.obey(order),
            }
        }
        Ok(Remarks { stray, excess })
    }

    /// Closes every route, and forgets those that were still to come.
    pub fn clear(&mut self) {
        self.waiting.clear();
        self.obey(Order::Clear);
    }

    /// Hands the audio thread all that is due, in one piece. If it has no room, that waits for the next call.
    pub fn flush(&mut self, now: SystemTime) {
        self.release(now);
        let Some((changes, rate)) = &mut self.link else { return };
        let Ok(chunk) = changes.write_chunk_uninit(self.unsent.len()) else { return };
        let (rate, routes) = (f64::from(*rate), &self.routes);
        chunk.fill_from_iter(std::mem::take(&mut self.unsent).into_iter().map(|index| {
            let (gain, delay_ms) = routes[index];
            let delay = (f64::from(delay_ms) * rate / 1e3).min((LONGEST_ROUTE_DELAY_S * rate).floor());
            (index, Setting { gain, delay: delay as f32 })
        }));
    }

    /// When the next route that is waiting is due.
    pub fn next_due(&self) -> Option<SystemTime> {
        self.waiting.first_key_value().map(|(&(time, _), _)| time)
    }

    fn release(&mut self, now: SystemTime) {
        while let Some(entry) = self.waiting.first_entry().filter(|entry| entry.key().0 <= now) {
            let order = entry.remove();
            self.obey(order);
        }
    }

    fn index(&self, input: u32, output: u32) -> Option<usize> {
        Some(self.rows.get(&input)? * self.columns.len() + self.columns.get(&output)?)
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Route { input, output, gain, delay_ms } => {
                self.index(input, output).into_iter().for_each(|index| self.set(index, gain, delay_ms));
            }
            Order::Clear => (0..self.routes.len()).for_each(|index| self.set(index, 0.0, Some(0.0))),
        }
    }

    fn set(&mut self, index: usize, gain: f32, delay_ms: Option<f32>) {
        let route = (gain, delay_ms.unwrap_or(self.routes[index].1));
        // A refresh must not start a ramp afresh.
        if std::mem::replace(&mut self.routes[index], route) != route {
            self.unsent.insert(index);
        }
    }
}
