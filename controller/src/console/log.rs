//! The last OSC packets, kept at a cost that does not grow with how many come.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use periphon_clock::host;
use periphon_proto::{osc, printable};
use serde_json::{Value, json};

use crate::lock;
use crate::osc::{Counts, written};

/// Of sound packets, and as many again of those with trouble.
const KEPT: usize = 40;
/// Beyond a burst of as many as are kept, one of each kind is noted this often.
const EVERY_NS: i64 = 20_000_000;
const MOST_MESSAGES: usize = 8;

#[derive(Default)]
struct Ring {
    packets: VecDeque<(u64, Value)>,
    /// When the packets so far would have ended, had they come at the steady pace.
    paid_ns: i64,
}

#[derive(Default)]
pub(crate) struct Log(Mutex<([Ring; 2], u64)>);

impl Log {
    /// Notes a packet, unless they are coming too fast.
    pub fn note(&self, from: SocketAddr, packet: &[u8], trouble: Option<&str>) {
        let (now_ns, (rings, keys)) = (host::now_ns(), &mut *lock(&self.0));
        let ring = &mut rings[usize::from(trouble.is_some())];
        if ring.paid_ns > now_ns + KEPT as i64 * EVERY_NS {
            return;
        }
        (ring.paid_ns, *keys) = (ring.paid_ns.max(now_ns) + EVERY_NS, *keys + 1);
        let text = match osc::parts(packet) {
            Ok(parts) => {
                let messages = parts.iter().flat_map(|part| &part.messages).take(MOST_MESSAGES);
                messages.map(written).collect::<Vec<_>>().join("; ")
            }
            Err(_) => format!("({} bytes)", packet.len()),
        };
        let time = format!("{:.3}", TimeZone::system().to_datetime(Timestamp::now()).time());
        let entry = json!({
            "key": *keys, "time": time, "from": from, "text": printable(&text), "trouble": trouble.map(printable),
        });
        ring.packets.push_back((*keys, entry));
        ring.packets.drain(..ring.packets.len().saturating_sub(KEPT));
    }

    pub(super) fn view(&self, counts: &Counts) -> Value {
        let mut packets: Vec<(u64, Value)> =
            lock(&self.0).0.iter().flat_map(|ring| ring.packets.iter().cloned()).collect();
        packets.sort_by_key(|(key, _)| *key);
        json!({
            "type": "log",
            "packets": packets.into_iter().map(|(_, packet)| packet).collect::<Value>(),
            "accepted": counts.accepted.load(Relaxed),
            "refused": counts.refused.load(Relaxed) + counts.unused.load(Relaxed),
        })
    }
}
