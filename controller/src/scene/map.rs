//! What has been commanded of the sound map.

use periphon_show::{Map, MapCommand};

use super::{Aspect, Marks, Moment, Strip};

#[derive(Clone, Copy, Debug)]
pub(crate) struct MapState {
    /// The aura's radius, as a multiple of the show's.
    pub zoom: f64,
    pub focus: f64,
    pub sectors: usize,
    pub solo: bool,
    pub strip: Strip,
    pub marks: Marks,
}

impl MapState {
    pub fn new(map: Option<&Map>) -> Self {
        let (focus, sectors, gain_db) =
            map.map_or((0.0, 0, 0.0), |map| (map.focus, map.sectors, map.source.gain_db));
        Self {
            zoom: 1.0,
            focus,
            sectors,
            solo: false,
            strip: Strip::new(gain_db, false),
            marks: Marks::default(),
        }
    }

    pub fn apply(&mut self, command: MapCommand, when: Moment) {
        let ((), aspect) = match command {
            MapCommand::Zoom(zoom) => (self.zoom = zoom, Aspect::Zoom),
            MapCommand::Focus(focus) => (self.focus = focus, Aspect::Focus),
            MapCommand::Sectors(sectors) => (self.sectors = sectors, Aspect::Sectors),
            MapCommand::Solo(solo) => (self.solo = solo, Aspect::Solo),
            MapCommand::Gain(db) => (self.strip.set_gain(db, when), Aspect::Gain),
            MapCommand::Mute(mute) => (self.strip.set_mute(mute, when), Aspect::Mute),
        };
        self.marks.set(aspect, when.by_hand);
    }

    /// Takes what an edit has changed, given how the map starts in the show before it and after.
    pub fn edit(&mut self, was: Self, is: Self, when: Moment) {
        let changes = [
            (was.focus != is.focus).then_some(MapCommand::Focus(is.focus)),
            (was.sectors != is.sectors).then_some(MapCommand::Sectors(is.sectors)),
            (was.strip != is.strip).then_some(MapCommand::Gain(is.strip.gain_db)),
        ];
        changes.into_iter().flatten().for_each(|change| self.apply(change, when));
    }
}
