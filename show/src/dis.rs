//! A simulation that is heard by DIS (IEEE 1278.1).

use std::net::SocketAddr;

/// Kind, domain, country, category, subcategory, specific and extra.
pub type EntityType = [u16; 7];

/// Where a simulation is heard from, and what it sounds like.
#[derive(Clone, Debug, PartialEq)]
pub struct Dis {
    /// An address of this computer's, a broadcast address or a multicast group.
    pub listen: SocketAddr,
    /// The name or IPv4 address of the interface on which the group is joined.
    pub interface: Option<String>,
    /// PDUs of any other are passed over.
    pub exercise: u8,
    /// The site, application and entity that the listener rides.
    pub host: Option<[u16; 3]>,
    /// An entity that has said nothing for this long is gone.
    pub timeout_s: f64,
    /// How many engines sound at once, besides the host's.
    pub max_engines: usize,
    /// An engine is silent until its entity says that the power plant is on.
    pub power_plant: bool,
    /// By munition.
    pub fire: Repertoire,
    /// By munition.
    pub detonation: Repertoire,
    /// By munition, for those that fail to go off.
    pub dud: Repertoire,
    /// By entity.
    pub engine: Repertoire,
    /// The same for the host.
    pub host_engine: Repertoire,
}

/// Which sound each type of entity or munition makes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repertoire {
    /// The most specific first. A part that is None matches anything, and a type with no voicing is silent.
    pub types: Vec<([Option<u16>; 7], Option<Voicing>)>,
    /// For the rest.
    pub default: Option<Voicing>,
}

impl Repertoire {
    /// The voicing of a type. The default is only for one that is `ordinary`.
    pub fn of(&self, kind: EntityType, ordinary: bool) -> Option<&Voicing> {
        let fits =
            |parts: &[Option<u16>; 7]| parts.iter().zip(kind).all(|(part, is)| part.is_none_or(|p| p == is));
        match self.types.iter().find(|(parts, _)| fits(parts)) {
            Some((_, voicing)) => voicing.as_ref(),
            None => self.default.as_ref().filter(|_| ordinary),
        }
    }

    /// All that it has.
    pub fn voicings(&self) -> impl Iterator<Item = &Voicing> {
        self.types.iter().flat_map(|(_, voicing)| voicing).chain(&self.default)
    }
}

/// A sound, and how it is played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Voicing {
    /// Its index among the world's sounds.
    pub sound: usize,
    /// On top of the sound's own.
    pub gain_db: f64,
    /// An engine's, at rest and at `speed_mps` or more.
    pub pitch: [f64; 2],
    /// An engine's top speed.
    pub speed_mps: f64,
}

impl Voicing {
    /// An engine's pitch at a speed.
    pub fn pitch_at(&self, speed_mps: f64) -> f64 {
        self.pitch[0] + (self.pitch[1] - self.pitch[0]) * (speed_mps / self.speed_mps).min(1.0)
    }
}
