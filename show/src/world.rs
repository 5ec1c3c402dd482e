//! A world around the listener: how sound carries in it, and what sounds there.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use periphon_spatial::{DistanceLaw, Geo, Region, Vec3};

use crate::{Dis, Source};

/// All that a show says of its world.
#[derive(Clone, Debug, PartialEq)]
pub struct World {
    /// The place on Earth at its origin. There x is east and y north.
    pub geo_origin: Option<Geo>,
    /// How GPS fixes and compass headings are taken.
    pub gps: Gps,
    /// The air's temperature in degrees Celsius, and its relative humidity in per cent.
    pub air: [f64; 2],
    /// None if there is no reverberation anywhere.
    pub reverb: Option<Reverb>,
    /// The sample bank.
    pub sounds: Vec<Sound>,
    /// How many of those can sound at once.
    pub max_sounds: usize,
    /// The JACK ports whose notes play them.
    pub midi_ports: Vec<String>,
    /// A field of sounds to walk through.
    pub map: Option<Map>,
    /// A simulation that plays the sounds and moves the listener.
    pub dis: Option<Dis>,
}

impl Default for World {
    /// One with nothing in it.
    fn default() -> Self {
        Self {
            geo_origin: None,
            gps: Gps { smooth_s: 3.0, jump_m: 30.0, declination: 0.0 },
            air: [20.0, 50.0],
            reverb: None,
            sounds: Vec::new(),
            max_sounds: crate::limits::USUAL_SOUNDING as usize,
            midi_ports: Vec::new(),
            map: None,
            dis: None,
        }
    }
}

impl World {
    /// Whether the controller needs a JACK MIDI input.
    pub fn takes_midi(&self) -> bool {
        !self.midi_ports.is_empty() || self.sounds.iter().any(|sound| !sound.notes.is_empty())
    }
}

/// What happens to a sound on its way to the listener.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Propagation {
    /// How it falls off.
    pub distance: DistanceLaw,
    /// Whether it takes its time of flight.
    pub travel: bool,
    /// Whether the air dulls it.
    pub air: bool,
    /// How much of it goes to the reverberation, if the show has any.
    pub reverb_db: f64,
    /// How much of it goes to the measured room.
    pub room_db: f64,
    /// Whether it is heard itself, besides what it sends to those.
    pub dry: bool,
}

impl Default for Propagation {
    fn default() -> Self {
        Self {
            distance: DistanceLaw::NONE,
            travel: false,
            air: false,
            reverb_db: 0.0,
            room_db: crate::limits::MIN_GAIN_DB,
            dry: true,
        }
    }
}

/// How GPS fixes and compass headings are taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gps {
    /// Fixes are averaged over this time.
    pub smooth_s: f64,
    /// A fix that is further than this from where it was expected is wild.
    pub jump_m: f64,
    /// How far east of true north the compass points, in degrees.
    pub declination: f64,
}

/// The sound of a place. Each pair is for a source at the listener, and for one at the reverberation's range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ambience {
    /// The time for 60 dB at middle frequencies.
    pub decay_s: [f64; 2],
    /// The share by which that is shorter at 4 kHz.
    pub damping: [f64; 2],
    /// The tail's energy against a near source's own.
    pub gain_db: f64,
}

/// Reverberation, and where it differs.
#[derive(Clone, Debug, PartialEq)]
pub struct Reverb {
    /// Outside every zone.
    pub ambience: Ambience,
    /// The distance beyond which decay and damping grow no more.
    pub range_m: f64,
    /// Where they overlap, the later one holds.
    pub zones: Vec<Zone>,
}

/// A part of the world with an ambience of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    /// A label for people.
    pub name: Option<String>,
    /// Where it is.
    pub region: Region,
    /// How far outside that it begins to be heard.
    pub edge_m: f64,
    /// What it sounds like.
    pub ambience: Ambience,
}

/// A sample that events play.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    /// Unique in the show.
    pub name: String,
    /// Its audio, how it is placed, and where when an event does not say. It is a point that stands still.
    pub source: Source,
    /// The MIDI notes that play it.
    pub notes: Vec<u8>,
    /// The channels on which they do, from 1.
    pub midi_channels: RangeInclusive<u8>,
}

/// A sound that Periphon makes itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Synth {
    /// An explosion.
    Blast,
    /// A gunshot.
    Shot,
    /// An idling engine, which loops.
    Engine,
    /// An aircraft at full speed, which loops.
    Aircraft,
    /// One stroke of a bell.
    Bell,
    /// A loop of birdsong.
    Birds,
    /// A loop of a hand drum and a shaker.
    Drums,
    /// A tune that loops.
    Marimba,
    /// A loop of two soft chords.
    Pad,
}

impl Synth {
    /// Every one.
    pub const ALL: [Self; 9] = [
        Self::Blast,
        Self::Shot,
        Self::Engine,
        Self::Aircraft,
        Self::Bell,
        Self::Birds,
        Self::Drums,
        Self::Marimba,
        Self::Pad,
    ];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Blast => "blast",
            Self::Shot => "shot",
            Self::Engine => "engine",
            Self::Aircraft => "aircraft",
            Self::Bell => "bell",
            Self::Birds => "birds",
            Self::Drums => "drums",
            Self::Marimba => "marimba",
            Self::Pad => "pad",
        }
    }
}

/// Files at places, of which those near the listener are heard.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    /// In the sheet's order. Their files have not been opened.
    pub entries: Arc<[MapEntry]>,
    /// How each is played. Its distance law is the aura's, before any zoom.
    pub source: Source,
    /// The most that sound at once.
    pub voices: usize,
    /// What each file's loudness is brought to, unless they are left as they are.
    pub loudness_lufs: Option<f64>,
    /// How much of the focus gain applies, from 0 to 1.
    pub focus: f64,
    /// How many sectors take turns among their entries. With 0, all entries play together.
    pub sectors: usize,
}

/// One row of a map.
#[derive(Clone, Debug, PartialEq)]
pub struct MapEntry {
    /// Its label, or else its file's name.
    pub name: String,
    /// Already joined to the sheet's folder.
    pub path: PathBuf,
    /// Where it is.
    pub position: Vec3,
    /// Its level, after normalising.
    pub gain_db: f64,
    /// Its line in the sheet.
    pub line: usize,
}
