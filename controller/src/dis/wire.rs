//! From a datagram to checked PDUs.
//!
//! `dis-rs` takes no notice of a PDU's length, and trusts the counts in some types. So the datagram is cut up
//! here, and it is given only the four types that are heard, one at a time and at the length that they should be.

use std::hash::{DefaultHasher, Hasher};
use std::ops::RangeInclusive;

use dis_rs::detonation::model::{Detonation, DetonationDescriptor};
use dis_rs::fire::model::{Fire, FireDescriptor};
use dis_rs::model::{EntityId, EntityType, Location, Orientation, PduBody, VectorF32};
use periphon_spatial::{Rotation, Vec3};

use super::pdu::{Appearance, Bang, Event, Id, Pdu, Report};
use super::reckoning::{Fix, Model};

const HEADER: usize = 12;
/// The bytes of each articulated part or the like.
const RECORD: usize = 16;
/// From below the deepest sea to beyond the geostationary orbit.
const FROM_CENTRE_M: RangeInclusive<f64> = 6.3e6..=5e7;
/// No velocity, acceleration, angle or offset that is meant is larger.
const LARGEST: f64 = 1e5;

/// Each PDU of a datagram, or what is wrong with it. Nothing follows one whose end cannot be found.
pub(super) fn pdus(datagram: &[u8], exercise: u8) -> impl Iterator<Item = Result<Pdu, String>> {
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next.take()?;
        let rest = &datagram[start..];
        let length = match length(rest) {
            Ok(length) => length,
            Err(cause) => return Some(Err(cause)),
        };
        // Version 7 pads each PDU to eight bytes. No PDU starts with a zero.
        let padding = rest[length..].iter().take_while(|&&byte| byte == 0).count();
        next = Some(start + length + padding).filter(|&end| end < datagram.len());
        Some(if rest[1] == exercise { read(&rest[..length]) } else { Ok(Pdu::Foreign(rest[1])) })
    })
}

/// The length that the type and the count of records call for, if it is a type that is heard.
fn proper_length(pdu: &[u8]) -> Option<usize> {
    let records = |at: usize| RECORD * usize::from(pdu.get(at).copied().unwrap_or(0));
    match pdu[2] {
        1 => Some(144 + records(19)),
        2 => Some(96),
        3 => Some(104 + records(101)),
        67 => Some(72 + records(19)),
        _ => None,
    }
}

fn length(rest: &[u8]) -> Result<usize, String> {
    let header = rest.first_chunk::<HEADER>().ok_or_else(|| format!("{} bytes are no PDU", rest.len()))?;
    if !(6..=7).contains(&header[0]) {
        return Err(format!("its version is {}; have the sender use DIS 6 or 7", header[0]));
    }
    let length = match u16::from_be_bytes([header[8], header[9]]) {
        // Open-DIS for Python leaves both so, unless it is told.
        0 if header[2] == 0 => {
            return Err("its type and length are 0; with opendis, set `pduType`".to_owned());
        }
        0 => proper_length(rest).unwrap_or(rest.len()),
        length => length.into(),
    };
    let fits = (HEADER..=rest.len()).contains(&length);
    fits.then_some(length).ok_or_else(|| format!("its length is {length}, and {} bytes came", rest.len()))
}

fn read(bytes: &[u8]) -> Result<Pdu, String> {
    let Some(proper) = proper_length(bytes) else { return Ok(Pdu::Other(bytes[2])) };
    let short = || format!("a PDU of type {} needs {proper} bytes, and has {}", bytes[2], bytes.len());
    let bytes = bytes.get(..proper).ok_or_else(short)?;
    let pdu = dis_rs::parse(bytes).ok().and_then(|mut pdus| pdus.pop()).ok_or("it cannot be read")?;
    let (stamp, mut hasher) = (pdu.header.time_stamp, DefaultHasher::new());
    hasher.write(bytes);
    let digest = hasher.finish();
    // `dis-rs` reads these bits by the entity's type, which an update lacks.
    let appearance =
        |at: usize| Appearance(u32::from_be_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]));
    Ok(match pdu.body {
        PduBody::EntityState(state) => {
            let (rates, appearance) = (state.dead_reckoning_parameters, appearance(84));
            let model = Model {
                algorithm: rates.algorithm.into(),
                acceleration: vector(rates.linear_acceleration, "acceleration")?,
                spin: vector(rates.angular_velocity, "angular velocity")?,
            };
            let fix = fix(
                state.entity_location,
                state.entity_linear_velocity,
                state.entity_orientation,
                appearance,
            )?;
            let nature = Some((kind(state.entity_type), model));
            Pdu::Report(Report { id: id(state.entity_id), nature, fix, appearance, stamp, digest })
        }
        PduBody::EntityStateUpdate(state) => {
            let appearance = appearance(68);
            let fix = fix(
                state.entity_location,
                state.entity_linear_velocity,
                state.entity_orientation,
                appearance,
            )?;
            Pdu::Report(Report { id: id(state.entity_id), nature: None, fix, appearance, stamp, digest })
        }
        PduBody::Fire(body) => Pdu::Event(fire(&body, stamp, digest)?),
        PduBody::Detonation(body) => Pdu::Event(detonation(&body, stamp, digest)?),
        _ => Pdu::Other(bytes[2]),
    })
}

fn fire(body: &Fire, stamp: u32, digest: u64) -> Result<Event, String> {
    let (munition, rounds, rounds_a_minute) = match &body.descriptor {
        FireDescriptor::Munition(burst) => (burst.entity_type, burst.quantity, burst.rate),
        FireDescriptor::Expendable(decoy) => (decoy.entity_type, 1, 0),
    };
    Ok(Event {
        bang: Bang::Fire,
        munition: kind(munition),
        expendable: matches!(body.descriptor, FireDescriptor::Expendable(_)),
        position: location(body.location_in_world)?,
        entity: Some(id(body.firing_entity_id)).filter(|id| *id != Id::default()),
        offset: None,
        rounds,
        rounds_a_minute,
        numbered: stamp != 0 || body.event_id.event_id != 0,
        digest,
    })
}

fn detonation(body: &Detonation, stamp: u32, digest: u64) -> Result<Event, String> {
    const ENTITY_IMPACT: u8 = 1;
    const DUD: u8 = 6;
    let (munition, rounds, rounds_a_minute) = match &body.descriptor {
        DetonationDescriptor::Munition(burst) => (burst.entity_type, burst.quantity, burst.rate),
        DetonationDescriptor::Explosion(explosion) => (explosion.entity_type, 1, 0),
        DetonationDescriptor::Expendable(decoy) => (decoy.entity_type, 1, 0),
    };
    let (result, position) =
        (u8::from(body.detonation_result), location(body.location_in_world_coordinates)?);
    let offset = vector(body.location_in_entity_coordinates, "location on its target")?;
    // A miss may name its target too.
    let hits = result == ENTITY_IMPACT || offset != Vec3::ZERO || position.is_none();
    let entity = Some(id(body.target_entity_id)).filter(|id| hits && *id != Id::default());
    Ok(Event {
        bang: if result == DUD { Bang::Dud } else { Bang::Detonation },
        munition: kind(munition),
        expendable: matches!(body.descriptor, DetonationDescriptor::Expendable(_)),
        position,
        entity,
        offset: entity.map(|_| offset),
        rounds,
        rounds_a_minute,
        numbered: stamp != 0 || body.event_id.event_id != 0,
        digest,
    })
}

fn id(id: EntityId) -> Id {
    [id.simulation_address.site_id, id.simulation_address.application_id, id.entity_id]
}

fn kind(kind: EntityType) -> periphon_show::EntityType {
    let EntityType { kind, domain, country, category, subcategory, specific, extra } = kind;
    let mut parts =
        [kind.into(), domain.into(), 0, category, subcategory, specific, extra].map(<u16 as From<u8>>::from);
    parts[2] = country.into();
    parts
}

fn checked(parts: [f32; 3], what: &str) -> Result<Vec3, String> {
    let vector = Vec3::from(parts.map(f64::from));
    (vector.length() <= LARGEST).then_some(vector).ok_or_else(|| format!("its {what} is {parts:?}"))
}

fn vector(v: VectorF32, what: &str) -> Result<Vec3, String> {
    checked([v.first_vector_component, v.second_vector_component, v.third_vector_component], what)
}

/// None if it was left at zero.
fn location(location: Location) -> Result<Option<Vec3>, String> {
    match Vec3::new(location.x_coordinate, location.y_coordinate, location.z_coordinate) {
        position if position == Vec3::ZERO => Ok(None),
        position if FROM_CENTRE_M.contains(&position.length()) => Ok(Some(position)),
        position => Err(off_the_earth(position)),
    }
}

fn off_the_earth(position: Vec3) -> String {
    format!(
        "its location, {:?}, is not near the Earth; DIS counts metres from its centre",
        position.to_array()
    )
}

fn fix(
    at: Location,
    velocity: VectorF32,
    angles: Orientation,
    appearance: Appearance,
) -> Result<Fix, String> {
    let angles = checked([angles.psi, angles.theta, angles.phi], "orientation")?;
    // An entity that is leaving need not say where from.
    let position = location(at)?.or(appearance.is_deactivated().then_some(Vec3::ZERO));
    Ok(Fix {
        position: position.ok_or_else(|| off_the_earth(Vec3::ZERO))?,
        velocity: vector(velocity, "velocity")?,
        attitude: Rotation::from_rotation_z(angles.x)
            * Rotation::from_rotation_y(angles.y)
            * Rotation::from_rotation_x(angles.z),
    })
}
