//! Shots and detonations: each once, at its place, and bursts round by round.

use std::collections::{HashMap, VecDeque};

use periphon_show::Voicing;
use periphon_spatial::Vec3;

use super::field::{Field, Orders, TICK_S, message};
use super::pdu::{Bang, Event, Id};
use super::tracker::Passed;

const EXPENDABLE: u16 = 8;
/// How long the same bytes are taken for a copy. Without a number, they may soon be meant again.
const COPY_S: f64 = 1.0;
const UNNUMBERED_COPY_S: f64 = 0.05;
const MOST_REMEMBERED: usize = 16_384;
/// More than can be told apart, or sound at once.
const MOST_IN_TICK: usize = 256;
const MOST_BURSTS: usize = 256;
const LONGEST_BURST_S: f64 = 10.0;
const QUICKEST_ROUNDS_S: f64 = 0.01;

struct Burst {
    event: Event,
    /// On the Earth.
    position: Vec3,
    /// The entity that each round starts from, and where it is in that body.
    mount: Option<(Id, Vec3)>,
    next: f64,
    every: f64,
    left: u16,
}

#[derive(Default)]
pub(super) struct Events {
    /// When each recent one came, by its digest; and those digests in order.
    seen: HashMap<u64, f64>,
    order: VecDeque<u64>,
    bursts: Vec<Burst>,
    in_tick: usize,
}

fn voicing<'a>(field: &Field<'a>, event: &Event) -> Option<&'a Voicing> {
    let repertoire = match event.bang {
        Bang::Fire => &field.dis.fire,
        Bang::Detonation => &field.dis.detonation,
        Bang::Dud => &field.dis.dud,
    };
    repertoire.of(event.munition, !event.expendable && event.munition[0] != EXPENDABLE)
}

impl Events {
    /// Plays an event that `came` then, which may be a little before the field's time.
    pub fn take(
        &mut self,
        field: &Field<'_>,
        event: Event,
        came: f64,
        orders: &mut Orders,
    ) -> Result<(), Passed> {
        let sound = voicing(field, &event).ok_or(Passed::Silent)?.sound;
        // What goes with an entity is put where that is heard, which is not quite where its sender has it.
        let mount = event.entity.and_then(|id| {
            let entity = field.entities.get(&id)?;
            let inward = entity.attitude(came).inverse();
            let from_world = event.position.map(|position| inward * (position - entity.reckoned(came)));
            Some((id, event.offset.or(from_world).unwrap_or_default()))
        });
        let position = mounted(field, mount, field.now).or(event.position).ok_or(Passed::Unplaced)?;
        field.earshot(sound, position).ok_or(Passed::OutOfRange)?;
        if self.in_tick >= MOST_IN_TICK {
            return Err(Passed::TooMany);
        }
        self.note(&event, field.now)?;
        let every = (60.0 / f64::from(event.rounds_a_minute)).max(QUICKEST_ROUNDS_S);
        let left = event.rounds.clamp(1, 1 + (LONGEST_BURST_S / every) as u16);
        let mut burst = Burst { event, position, mount, next: field.now, every, left };
        burst.play(field, &mut self.in_tick, orders);
        if burst.left > 0 && self.bursts.len() < MOST_BURSTS {
            self.bursts.push(burst);
        }
        Ok(())
    }

    fn note(&mut self, event: &Event, now: f64) -> Result<(), Passed> {
        let window = if event.numbered { COPY_S } else { UNNUMBERED_COPY_S };
        if self.seen.get(&event.digest).is_some_and(|at| now - at < window) {
            return Err(Passed::Repeated);
        }
        if self.seen.insert(event.digest, now).is_none() {
            self.order.push_back(event.digest);
        }
        if self.order.len() > MOST_REMEMBERED {
            self.order.pop_front().map(|digest| self.seen.remove(&digest));
        }
        Ok(())
    }

    /// Plays the rounds that fall in this tick.
    pub fn play(&mut self, field: &Field<'_>, orders: &mut Orders) {
        // Bursts have an allowance of their own, so that they cannot shut out new events.
        let mut rounds = 0;
        self.bursts.iter_mut().for_each(|burst| burst.play(field, &mut rounds, orders));
        self.bursts.retain(|burst| burst.left > 0);
        self.in_tick = 0;
    }

    pub fn cease(&mut self) {
        self.bursts.clear();
    }
}

fn mounted(field: &Field<'_>, mount: Option<(Id, Vec3)>, time: f64) -> Option<Vec3> {
    let (id, offset) = mount?;
    field.entities.get(&id).map(|entity| entity.position(time) + entity.attitude(time) * offset)
}

impl Burst {
    /// How a round is played, and where. The host would leave behind one that stayed in the world.
    fn placing(&self, field: &Field<'_>) -> Option<(&'static str, Vec3)> {
        match self.mount {
            // A body's axes are forward, right and down.
            Some((id, at)) if field.dis.host == Some(id) => {
                Some(("play_attached", Vec3::new(at.y, at.x, -at.z)))
            }
            _ => Some(("play", field.chart.place(self.position)?)),
        }
    }

    fn play(&mut self, field: &Field<'_>, played: &mut usize, orders: &mut Orders) {
        while self.left > 0 && self.next < field.now + TICK_S {
            self.position = mounted(field, self.mount, self.next).unwrap_or(self.position);
            // Rounds that a stall has passed over would otherwise all come at once.
            let timely = self.next > field.now - TICK_S && *played < MOST_IN_TICK;
            if let (true, Some(voicing), Some((verb, at))) =
                (timely, voicing(field, &self.event), self.placing(field))
            {
                let address = format!("/sound/{}/{verb}", field.sound(voicing.sound).name);
                orders.push((self.next, message(address, [at.x, at.y, at.z, voicing.gain_db])));
                *played += 1;
            }
            (self.next, self.left) = (self.next + self.every, self.left - 1);
        }
    }
}
