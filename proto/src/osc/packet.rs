//! From a datagram to its messages.
//!
//! rosc decodes each message. Bundles are opened here, because it recurses without limit on nested ones
//! and passes over a broken element in silence.

use std::time::{Duration, SystemTime};

use rosc::{OscMessage, OscPacket};

use super::BUNDLE;

/// From 1900, where timetags count from, to 1970.
const UNIX_EPOCH_S: i64 = 2_208_988_800;
const DEEPEST: usize = 8;
/// Ample for any address, and it bounds how deeply arrays of arguments can nest.
const LONGEST_MESSAGE: usize = 1024;

/// Messages that take effect together.
#[derive(Debug, Default, PartialEq)]
pub struct Part {
    /// When they are to be heard, in nanoseconds of Unix time. With none, as soon as possible.
    pub at_ns: Option<i64>,
    /// In the order that they came.
    pub messages: Vec<OscMessage>,
}

impl Part {
    /// The same time by the system's clock. One before 1970 is as good as none.
    pub fn time(&self) -> Option<SystemTime> {
        Some(SystemTime::UNIX_EPOCH + Duration::from_nanos(self.at_ns?.try_into().ok()?))
    }
}

/// The messages in order, in a part for each run that shares a time. If anything is broken, there are none.
pub fn parts(packet: &[u8]) -> Result<Vec<Part>, String> {
    let mut parts = Vec::new();
    gather(packet, 0, None, &mut parts)?;
    Ok(parts)
}

fn gather(packet: &[u8], depth: usize, at_ns: Option<i64>, parts: &mut Vec<Part>) -> Result<(), String> {
    let Some(bundle) = packet.strip_prefix(BUNDLE) else {
        match parts.last_mut().filter(|part| part.at_ns == at_ns) {
            Some(part) => part.messages.push(message(packet)?),
            None => parts.push(Part { at_ns, messages: vec![message(packet)?] }),
        }
        return Ok(());
    };
    if depth == DEEPEST {
        return Err(format!("bundles are nested more than {DEEPEST} deep"));
    }
    let cut = || "a bundle is cut short".to_owned();
    let (timetag, mut rest) = bundle.split_first_chunk().ok_or_else(cut)?;
    // A bundle comes no sooner than the one that holds it.
    let at_ns = at_ns.max(unix_ns(u64::from_be_bytes(*timetag)));
    while !rest.is_empty() {
        let (size, after) = rest.split_first_chunk().ok_or_else(cut)?;
        let (element, after) = after.split_at_checked(u32::from_be_bytes(*size) as usize).ok_or_else(cut)?;
        gather(element, depth + 1, at_ns, parts)?;
        rest = after;
    }
    Ok(())
}

/// None for "immediately".
fn unix_ns(timetag: u64) -> Option<i64> {
    let (seconds, fraction) = ((timetag >> 32) as i64, timetag & 0xFFFF_FFFF);
    // The count starts over in 2036. Until that nears, a small one is a sender's way of saying "now".
    let now_s = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64) + UNIX_EPOCH_S;
    let seconds = if now_s > (1 << 32) - 86_400 && seconds < 1 << 31 { seconds + (1 << 32) } else { seconds };
    (timetag > 1)
        .then(|| (seconds - UNIX_EPOCH_S) * 1_000_000_000 + ((fraction * 1_000_000_000) >> 32) as i64)
}

fn message(bytes: &[u8]) -> Result<OscMessage, String> {
    if !bytes.starts_with(b"/") {
        return Err("it is not OSC, which starts with `/` or `#bundle`".to_owned());
    }
    if bytes.len() > LONGEST_MESSAGE {
        return Err(format!("a message is longer than {LONGEST_MESSAGE} bytes"));
    }
    match rosc::decoder::decode_udp(bytes) {
        // Some senders pad the datagram.
        Ok((rest, OscPacket::Message(message))) if rest.iter().all(|&byte| byte == 0) => Ok(message),
        _ => Err("a message is cut short, or its arguments do not match its type tags".to_owned()),
    }
}
