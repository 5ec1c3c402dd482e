//! What the parts of the tracker share: the show, the entities, and where the world lies.

use std::collections::BTreeMap;

use periphon_show::{Dis, Show, Sound};
use periphon_spatial::Vec3;
use rosc::{OscMessage, OscType};

use super::earth::Chart;
use super::entity::Entity;
use super::pdu::Id;

/// How often moving things are sent.
pub(super) const TICK_S: f64 = 0.02;
/// How often still ones are, in case an edit or a command has disturbed them.
const REFRESH_S: f64 = 0.5;
/// A change of less than this, in metres, degrees or pitch, waits for the refresh.
const SLIGHT: f64 = 1e-4;

/// Messages, each with its time.
pub(super) type Orders = Vec<(f64, OscMessage)>;

/// The battlefield at one time.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub show: &'a Show,
    pub dis: &'a Dis,
    pub entities: &'a BTreeMap<Id, Entity>,
    pub chart: &'a Chart,
    /// On the Earth.
    pub listener: Vec3,
    pub now: f64,
}

impl Field<'_> {
    pub fn sound(&self, index: usize) -> &Sound {
        &self.show.world.sounds[index]
    }

    /// How far away a sound at this place is, if it is in range.
    pub fn earshot(&self, sound: usize, earth: Vec3) -> Option<f64> {
        let range_m = self.sound(sound).source.propagation.distance.range_m;
        Some(earth.distance(self.listener)).filter(|&metres| metres < range_m)
    }
}

/// How far ahead moving things are reckoned, so that they are on time after their glide.
pub(super) fn lead_s(show: &Show) -> f64 {
    (show.glide_ms / 1e3).min(0.1)
}

pub(super) fn message(addr: String, values: impl IntoIterator<Item = f64>) -> OscMessage {
    OscMessage { addr, args: values.into_iter().map(OscType::Double).collect() }
}

/// The values that were last sent of something, and when.
#[derive(Default)]
pub(super) struct Sent(Option<(f64, [f64; 6])>);

impl Sent {
    /// Whether these should be sent now. If so, they are taken to be.
    pub fn is_due(&mut self, now: f64, values: [f64; 6]) -> bool {
        let same = |old: [f64; 6]| old.iter().zip(values).all(|(old, new)| (old - new).abs() < SLIGHT);
        let due = self.0.is_none_or(|(at, old)| now - at >= REFRESH_S || !same(old));
        if due {
            self.0 = Some((now, values));
        }
        due
    }
}
