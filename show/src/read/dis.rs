//! `dis`.

use std::cmp::Reverse;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use super::{network, position, sounds};
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{DIS_TIMEOUT_S, ENGINE_SPEED, GAIN_DB, MAX_ENGINES, PITCH};
use crate::table::{Entry, Table};
use crate::{Dis, Repertoire, Show, Voicing};

pub const KEYS: &[&str] = &[
    "listen",
    "interface",
    "exercise",
    "host",
    "timeout_s",
    "max_engines",
    "power_plant",
    "fire",
    "detonation",
    "dud",
    "engine",
    "host_engine",
];
pub const EVENT_KEYS: &[&str] = &["sound", "gain_db"];
pub const ENGINE_KEYS: &[&str] = &["sound", "gain_db", "pitch", "speed_mps"];
const USUAL_PORT: u16 = 3000;
/// The standard's heartbeat of 5 s, times its multiplier of 2.4.
const USUAL_TIMEOUT_S: f64 = 12.0;
const MOST_TYPES: usize = 1024;
/// The longest name that Linux gives an interface.
const INTERFACE_BYTES: usize = 15;

pub fn read(field: Field, show: &Show) -> Result<Dis> {
    let table = Table::of(field, KEYS)?;
    let listen = table.or("listen", (Ipv4Addr::LOCALHOST, USUAL_PORT).into(), network::address)?;
    let mut taken = show.listen.osc.iter().chain([&show.listen.grpc]);
    if listen.port() != 0 && taken.any(|other| other.port() == listen.port()) {
        let cause = format!("`dis` and `listen` both use port {}", listen.port());
        return Err(Mistake::new(table.spot("listen"), cause, "give each a port of its own"));
    }
    let sounds =
        |key, keys| table.or(key, Repertoire::default(), |f| placed(f, repertoire(f, keys, show)?, show));
    let (host, engine) = (table.maybe("host", host)?, sounds("engine", ENGINE_KEYS)?);
    if let Some(field) = table.get("host_engine").filter(|_| host.is_none()) {
        return Err(field.mistake("`host_engine` needs a `host`", "add `host: [site, application, entity]`"));
    }
    Ok(Dis {
        listen,
        interface: table.maybe("interface", |f| interface(f, listen))?,
        exercise: table.or("exercise", 1, |f| f.whole(0..=255))? as u8,
        host,
        timeout_s: table.or("timeout_s", USUAL_TIMEOUT_S, |f| f.number(DIS_TIMEOUT_S))?,
        max_engines: table.or("max_engines", 16, |f| f.whole(0..=MAX_ENGINES))? as usize,
        power_plant: table.or("power_plant", false, Field::flag)?,
        fire: sounds("fire", EVENT_KEYS)?,
        detonation: sounds("detonation", EVENT_KEYS)?,
        dud: sounds("dud", EVENT_KEYS)?,
        host_engine: table.or("host_engine", engine.clone(), |f| repertoire(f, ENGINE_KEYS, show))?,
        engine,
    })
}

fn host(field: Field) -> Result<[u16; 3]> {
    let parts = position::three(field, ["site", "application", "entity"])?;
    let [site, application, entity] = parts.map(|part| part.whole(0..=u16::MAX.into()).map(|n| n as u16));
    Ok([site?, application?, entity?])
}

fn interface(field: Field, listen: SocketAddr) -> Result<String> {
    if !listen.ip().is_multicast() {
        let cause = format!("`interface` is for a multicast group, and {} is not one", listen.ip());
        return Err(field.mistake(cause, "remove it, or write a group, like `listen: \"239.1.2.3:3000\"`"));
    }
    let text = field.text()?.trim();
    let fits = match text.parse::<IpAddr>() {
        Ok(address) => address.is_ipv4() && listen.is_ipv4(),
        Err(_) => text.len() <= INTERFACE_BYTES && !text.contains(['/', ':', ' ']),
    };
    let wanted = "an interface's name, or for an IPv4 group its address";
    fits.then(|| text.to_owned()).ok_or_else(|| field.must_be(wanted, "`ip address` lists them"))
}

/// DIS gives places in the world, which an attached sound would take for the listener's own.
fn placed(field: Field, repertoire: Repertoire, show: &Show) -> Result<Repertoire> {
    let attached = repertoire
        .voicings()
        .map(|voicing| &show.world.sounds[voicing.sound])
        .find(|sound| sound.source.attached);
    let Some(sound) = attached else { return Ok(repertoire) };
    let cause =
        format!("{field} places the sound {} in the world, but it is `attached`", quoted(&sound.name));
    Err(field.mistake(cause, "remove `attached`; DIS itself attaches what belongs to the host"))
}

fn repertoire(field: Field, keys: &[&str], show: &Show) -> Result<Repertoire> {
    let entries = match field.value.text() {
        Some(_) => Vec::new(),
        None => Table::open(field, "{default: blast, 2.9: shell}")?.entries,
    };
    if entries.is_empty() || entries.iter().any(|entry| keys.contains(&entry.key)) {
        return Ok(Repertoire { types: Vec::new(), default: voicing(field, keys, show)? });
    }
    if let Some(extra) = entries.get(MOST_TYPES) {
        let cause = format!("{field} has more than {MOST_TYPES} types");
        return Err(Mistake::new(extra.key_at, cause, "leave off a type's last numbers to cover many"));
    }
    let mut repertoire = Repertoire::default();
    for entry in &entries {
        if entry.key == "default" {
            repertoire.default = voicing(entry.field, keys, show)?;
            continue;
        }
        let parts = pattern(entry)?;
        if repertoire.types.iter().any(|(other, _)| *other == parts) {
            let cause = format!("the type {} is listed twice", quoted(entry.key));
            return Err(Mistake::new(entry.key_at, cause, "remove one"));
        }
        repertoire.types.push((parts, voicing(entry.field, keys, show)?));
    }
    repertoire.types.sort_by_key(|(parts, _)| Reverse(parts.iter().flatten().count()));
    Ok(repertoire)
}

fn pattern(entry: &Entry) -> Result<[Option<u16>; 7]> {
    const COUNTRY: usize = 2;
    let wrong = || {
        let help = "write `default`, or up to seven numbers like 1.1.225.1, with * for any: kind, domain, \
                    country, category, subcategory, specific and extra";
        Mistake::new(entry.key_at, format!("{} is not a DIS type", quoted(entry.key)), help)
    };
    let mut parts = [None; 7];
    for (index, word) in entry.key.split(['.', ':']).map(str::trim).enumerate() {
        let number = word.parse::<u16>().ok().filter(|&number| number <= 255 || index == COUNTRY);
        *parts.get_mut(index).filter(|_| number.is_some() || word == "*").ok_or_else(wrong)? = number;
    }
    Ok(parts)
}

fn voicing(field: Field, keys: &[&str], show: &Show) -> Result<Option<Voicing>> {
    let (name, table) = match field.value.text() {
        Some(_) => (field, Table::empty(field)),
        None => {
            let table = Table::of(field, keys)?;
            (table.require("sound", "{sound: blast, gain_db: -6}")?, table)
        }
    };
    let sound = match sounds::find(name, show) {
        Err(_) if name.value.text() == Some("none") => return Ok(None),
        found => found?,
    };
    Ok(Some(Voicing {
        sound,
        gain_db: table.or("gain_db", 0.0, |f| f.number(GAIN_DB))?,
        pitch: table.or("pitch", [1.0, 2.0], |f| f.pair(PITCH, "[at rest, at speed]"))?,
        speed_mps: table.or("speed_mps", 20.0, |f| f.number(ENGINE_SPEED))?,
    }))
}
