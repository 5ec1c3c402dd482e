//! What is heard of a PDU.

use std::fmt;

use periphon_show::EntityType;
use periphon_spatial::Vec3;

use super::earth::to_geo;
use super::reckoning::{Fix, Model};

/// Site, application and entity.
pub(super) type Id = [u16; 3];

/// The bits that all platforms share, counted from the least significant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Appearance(pub u32);

impl Appearance {
    pub const DESTROYED: u32 = 3 << 3;
    pub const FROZEN: u32 = 1 << 21;
    pub const POWERED: u32 = 1 << 22;
    pub const DEACTIVATED: u32 = 1 << 23;

    fn has(self, bits: u32) -> bool {
        self.0 & bits == bits
    }

    pub fn is_destroyed(self) -> bool {
        self.has(Self::DESTROYED)
    }

    pub fn is_frozen(self) -> bool {
        self.has(Self::FROZEN)
    }

    pub fn is_powered(self) -> bool {
        self.has(Self::POWERED)
    }

    pub fn is_deactivated(self) -> bool {
        self.has(Self::DEACTIVATED)
    }
}

/// An Entity State PDU, or an update.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Report {
    pub id: Id,
    /// An update has none.
    pub nature: Option<(EntityType, Model)>,
    pub fix: Fix,
    pub appearance: Appearance,
    pub stamp: u32,
    /// A hash of its bytes.
    pub digest: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bang {
    Fire,
    Detonation,
    Dud,
}

/// A Fire or a Detonation PDU.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Event {
    pub bang: Bang,
    pub munition: EntityType,
    /// Chaff, a flare or the like.
    pub expendable: bool,
    /// None if it was left at zero.
    pub position: Option<Vec3>,
    /// The entity that it goes with: the one that fires, or the one that is hit.
    pub entity: Option<Id>,
    /// Where on that entity a hit is.
    pub offset: Option<Vec3>,
    pub rounds: u16,
    pub rounds_a_minute: u16,
    /// It has a timestamp or an event number, so no other event has the same bytes.
    pub numbered: bool,
    pub digest: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pdu {
    Report(Report),
    Event(Event),
    /// One of this type, which makes no sound.
    Other(u8),
    /// One of this exercise, which is not the show's.
    Foreign(u8),
}

/// Numbers as DIS users write them.
pub(super) fn dotted(parts: &[u16]) -> String {
    parts.iter().map(u16::to_string).collect::<Vec<_>>().join(".")
}

fn located(position: Vec3) -> String {
    let place = to_geo(position);
    format!("at {:.6} {:.6} {:.1} m", place.latitude, place.longitude, place.height_m)
}

impl fmt::Display for Pdu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Report(Report { id, nature, fix, appearance, .. }) => {
                match nature {
                    Some((kind, _)) => write!(f, "entity {id:?} of type {}", dotted(kind))?,
                    None => write!(f, "update of {id:?}")?,
                }
                write!(f, " {}, {:.1} m/s", located(fix.position), fix.velocity.length())?;
                let states = [
                    (Appearance::POWERED, "power on"),
                    (Appearance::DESTROYED, "destroyed"),
                    (Appearance::FROZEN, "frozen"),
                    (Appearance::DEACTIVATED, "deactivated"),
                ];
                let mut states = states.iter().filter(|(bits, _)| appearance.has(*bits));
                states.try_for_each(|(_, word)| write!(f, ", {word}"))
            }
            Self::Event(event) => {
                let (name, link) = match event.bang {
                    Bang::Fire => ("fire", "by"),
                    Bang::Detonation => ("detonation", "on"),
                    Bang::Dud => ("dud", "on"),
                };
                write!(f, "{name} of type {}", dotted(&event.munition))?;
                event.entity.iter().try_for_each(|id| write!(f, " {link} {id:?}"))?;
                event.position.iter().try_for_each(|&position| write!(f, " {}", located(position)))?;
                match event.rounds {
                    0 | 1 => Ok(()),
                    rounds => write!(f, ", {rounds} rounds at {} a minute", event.rounds_a_minute),
                }
            }
            Self::Other(kind) => write!(f, "PDU of type {kind}"),
            Self::Foreign(exercise) => write!(f, "PDU of exercise {exercise}"),
        }
    }
}
