//! Exercises in virtual time, from the bytes of their PDUs to the messages that come of them.

mod engines;
mod events;
mod motion;
mod packets;

use std::sync::Arc;

use periphon_spatial::{Geo, Rotation, Vec3};

use super::earth::{axes, from_geo};
use super::tracker::{Passed, Tracker};
use super::wire;
use crate::Array;
use crate::control::{Request, number};

const HOME: Geo = Geo { latitude: 36.6, longitude: -121.9, height_m: 0.0 };
const HOST: u16 = 1;

/// A vector of east, north and up at home, in the Earth's axes.
fn turned([x, y, z]: [f64; 3]) -> Vec3 {
    let [east, north, up] = axes(HOME);
    east * x + north * y + up * z
}

fn earth(place: [f64; 3]) -> Vec3 {
    from_geo(HOME) + turned(place)
}

/// DIS's angles for a body with these axes.
fn euler(forward: Vec3, right: Vec3) -> Vec3 {
    Vec3::new(forward.y.atan2(forward.x), -forward.z.asin(), right.z.atan2(forward.cross(right).z))
}

/// A PDU, whose fields are written at their offsets in the standard.
#[derive(Clone, Debug)]
struct Packet(Vec<u8>);

impl Packet {
    fn new(kind: u8, length: u16) -> Self {
        Self(vec![0; length.into()]).put(0, [7, 1, kind]).words(8, &[length])
    }

    fn put(mut self, at: usize, bytes: impl IntoIterator<Item = u8>) -> Self {
        bytes.into_iter().zip(at..).for_each(|(byte, at)| self.0[at] = byte);
        self
    }

    fn words(self, at: usize, words: &[u16]) -> Self {
        self.put(at, words.iter().flat_map(|word| word.to_be_bytes()))
    }

    fn floats(self, at: usize, vector: Vec3) -> Self {
        self.put(at, vector.as_vec3().to_array().map(f32::to_be_bytes).concat())
    }

    fn doubles(self, at: usize, vector: Vec3) -> Self {
        self.put(at, vector.to_array().map(f64::to_be_bytes).concat())
    }

    /// A land platform that faces north.
    fn state(id: u16, place: [f64; 3]) -> Self {
        let named = Self::new(1, 144).words(12, &[1, 1, id]).put(20, [1, 1]).put(88, [2]);
        named.doubles(48, earth(place)).facing([0.0, 1.0, 0.0], [1.0, 0.0, 0.0])
    }

    fn facing(self, forward: [f64; 3], right: [f64; 3]) -> Self {
        self.floats(72, euler(turned(forward), turned(right)))
    }

    fn moving(self, velocity: [f64; 3]) -> Self {
        self.floats(36, turned(velocity))
    }

    fn looking(self, appearance: u32) -> Self {
        self.put(84, appearance.to_be_bytes())
    }

    fn stamped(self, seconds: f64) -> Self {
        self.put(4, (((seconds / 3600.0).fract() * 2f64.powi(32)) as u32 & !1).to_be_bytes())
    }

    fn fire(by: u16, place: [f64; 3]) -> Self {
        Self::new(2, 96).words(12, &[1, 1, by]).words(34, &[1]).doubles(40, earth(place)).put(64, [2, 1])
    }

    fn detonation(event: u16, place: [f64; 3]) -> Self {
        Self::new(3, 104).words(34, &[event]).doubles(48, earth(place)).put(72, [2, 9]).put(100, [5])
    }
}

fn array(rest: &str) -> Arc<Array> {
    let sounds = "blast: {synth: shot, travel: true}, shot: {synth: shot}, thud: {synth: shot}, \
                  engine: {synth: engine}, jet: {synth: engine, travel: true}";
    let text = format!("{{version: 1, speakers: [{{aed: [0, 0, 1]}}], sounds: {{{sounds}}}, {rest}}}");
    Arc::new(Array::new(periphon_show::parse(&text, "show.yaml".as_ref()).unwrap()))
}

struct Exercise {
    tracker: Tracker,
    now: f64,
}

impl Exercise {
    fn of(rest: &str) -> Self {
        let array = array(rest);
        let dis = array.show.world.dis.clone().unwrap();
        Self { tracker: Tracker::new(array, dis, 0.0), now: 0.001 }
    }

    /// One whose host has stood at home for a moment.
    fn hosted(dis: &str) -> Self {
        let mut exercise = Self::of(&format!("dis: {{host: [1, 1, 1], {dis}}}"));
        exercise.send(Packet::state(HOST, [0.0; 3])).unwrap();
        exercise.wait(0.1);
        exercise
    }

    fn send(&mut self, packet: Packet) -> Result<(), Passed> {
        self.tracker.take(wire::pdus(&packet.0, 1).next().unwrap().unwrap(), self.now)
    }

    fn wait(&mut self, seconds: f64) {
        for _ in 0..(seconds * 100.0).round() as usize {
            self.now += 0.01;
            self.tracker.advance(self.now);
        }
    }

    /// The time and numbers of each message so far whose address ends so. The show must take them all.
    fn sent(&self, ending: &str) -> Vec<(f64, Vec<f64>)> {
        let orders = self.tracker.orders.iter().filter(|(_, message)| message.addr.ends_with(ending));
        let orders = orders
            .inspect(|(_, message)| Request::default().add(message.clone(), &self.tracker.array).unwrap());
        orders.map(|(time, message)| (*time, message.args.iter().filter_map(number).collect())).collect()
    }

    fn last(&self, ending: &str) -> Vec<f64> {
        self.sent(ending).pop().unwrap_or_else(|| panic!("nothing was sent to {ending}")).1
    }

    fn listener(&self) -> Rotation {
        periphon_spatial::from_ypr(self.last("ypr").try_into().unwrap())
    }
}

#[track_caller]
fn assert_near(found: &[f64], wanted: &[f64], within: f64) {
    let near = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < within);
    assert!(near, "{found:?} is not {wanted:?}");
}
