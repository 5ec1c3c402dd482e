//! Telling clients what has changed, at the rate that each asks for.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rosc::{OscMessage, OscType};

use super::reply::Recipient;
use crate::control::{self, Place, number};
use crate::scene::Scene;
use crate::{Array, Handle, lock};

const SUBSCRIBE: &str = "/subscribe";
const UNSUBSCRIBE: &str = "/unsubscribe";
/// Past this many, the one that was asked for longest ago is dropped. Nothing else tells that a client has gone.
const MOST: usize = 64;
const USUAL_HZ: f64 = 20.0;
const SLOWEST_HZ: f64 = 0.01;
const FASTEST_HZ: f64 = 60.0;
/// The thread rests this many times as long as it has worked, however large the show.
const REST: u32 = 4;

/// A message that begins or ends a subscription.
pub(super) struct Wish {
    /// With none, every one of the sender's ends.
    pub pattern: Option<String>,
    /// None ends it.
    period: Option<Duration>,
    pub port: Option<u16>,
}

impl Wish {
    pub fn is_at(address: &str) -> bool {
        address == SUBSCRIBE || address == UNSUBSCRIBE
    }

    pub fn read_all(messages: Vec<OscMessage>, handle: &Handle) -> Result<Vec<Self>, String> {
        if messages.len() > MOST {
            return Err(format!("there can be at most {MOST} subscriptions"));
        }
        let read = |message: &OscMessage| {
            Self::read(message, &handle.array()).map_err(|cause| format!("{}: {cause}", message.addr))
        };
        messages.iter().map(read).collect()
    }

    fn read(message: &OscMessage, array: &Array) -> Result<Self, String> {
        let (pattern, rest) = match &message.args[..] {
            [OscType::String(pattern), rest @ ..] => (Some(pattern.clone()), rest),
            rest => (None, rest),
        };
        let numbers: Option<Vec<f64>> = rest.iter().map(number).collect();
        let (hz, port) = match (message.addr == SUBSCRIBE, numbers.as_deref()) {
            (true, Some([])) => (Some(USUAL_HZ), None),
            (true, Some(&[hz])) if hz > 0.0 => (Some(hz), None),
            (true, Some(&[hz, port])) if hz > 0.0 => (Some(hz), Some(port)),
            (true, _) => {
                return Err("it takes an address or a pattern, a rate above 0, and a port; all are optional"
                    .to_owned());
            }
            (false, Some([])) => (None, None),
            (false, Some(&[port])) => (None, Some(port)),
            (false, _) => {
                return Err("it takes an address or a pattern, and a port; both are optional".to_owned());
            }
        };
        if port.is_some_and(|port| port.fract() != 0.0 || !(1.0..=65_535.0).contains(&port)) {
            return Err("a port is a whole number from 1 to 65535".to_owned());
        }
        let pattern = pattern.or(hz.map(|_| "/".to_owned()));
        pattern
            .iter()
            .filter(|_| hz.is_some())
            .try_for_each(|pattern| control::select(pattern, array).map(drop))?;
        let period = hz.map(|hz| Duration::from_secs_f64(hz.clamp(SLOWEST_HZ, FASTEST_HZ).recip()));
        Ok(Self { pattern, period, port: port.map(|port| port as u16) })
    }
}

struct Subscription {
    to: Recipient,
    pattern: String,
    period: Duration,
    due: Instant,
    /// The show that `sent` is for.
    array: Option<Arc<Array>>,
    sent: Vec<(Place, Vec<OscType>)>,
}

impl Subscription {
    fn update(&mut self, scene: &Scene) {
        if self.array.as_ref().is_none_or(|array| !Arc::ptr_eq(array, &scene.array)) {
            let places = control::select(&self.pattern, &scene.array).unwrap_or_default();
            self.sent = places.into_iter().map(|place| (place, Vec::new())).collect();
            self.array = Some(Arc::clone(&scene.array));
        }
        let changed = |(place, sent): &mut (Place, Vec<OscType>)| {
            let args = Some(place.value(scene)).filter(|value| value != sent && !value.is_empty())?;
            sent.clone_from(&args);
            Some(OscMessage { addr: place.address(&scene.array), args })
        };
        self.to.send(self.sent.iter_mut().filter_map(changed).collect());
    }
}

#[derive(Default)]
pub(super) struct Subscriptions {
    /// Those that the thread has yet to take up.
    wishes: Mutex<Vec<(Recipient, Wish)>>,
}

impl Subscriptions {
    pub fn grant(&self, to: Recipient, wish: Wish) {
        let mut wishes = lock(&self.wishes);
        if wishes.len() < 4 * MOST {
            wishes.push((to, wish));
        }
    }

    /// Keeps every subscriber up to date. It has a thread of its own.
    pub fn run(&self, handle: &Handle, running: &dyn Fn() -> bool) {
        let mut all: Vec<Subscription> = Vec::new();
        while running() {
            let now = Instant::now();
            for (to, wish) in std::mem::take(&mut *lock(&self.wishes)) {
                // Clients that write from a new port each time are known by the reply port, which comes first.
                let theirs = |old: &Subscription| old.to.addresses.first() == to.addresses.first();
                let same = |old: &Subscription| old.to.addresses == to.addresses;
                let about =
                    |old: &Subscription| wish.pattern.as_ref().is_none_or(|pattern| *pattern == old.pattern);
                let known = all.iter().any(|old| same(old) && about(old));
                all.retain(|old| {
                    !(about(old) && if known || wish.period.is_some() { same(old) } else { theirs(old) })
                });
                if let Some((pattern, period)) = wish.pattern.zip(wish.period) {
                    all.push(Subscription { to, pattern, period, due: now, array: None, sent: Vec::new() });
                }
            }
            all.drain(..all.len().saturating_sub(MOST));
            let mut scene = None;
            for subscription in all.iter_mut().filter(|subscription| subscription.due <= now) {
                subscription.update(scene.get_or_insert_with(|| handle.desk.snapshot()));
                subscription.due = now + subscription.period;
            }
            let next = all
                .iter()
                .map(|subscription| subscription.due)
                .fold(now + Duration::from_millis(25), Instant::min);
            std::thread::park_timeout(
                next.saturating_duration_since(Instant::now()).max(REST * now.elapsed()),
            );
        }
    }
}
