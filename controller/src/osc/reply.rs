//! Sending values to those who ask.

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Instant;

use periphon_proto::osc;
use rosc::{OscMessage, OscType};

/// More messages than this go in bundles, since so many datagrams at once would overrun the receiver.
const MOST_SINGLY: usize = 128;
/// A bundle fits in one Ethernet frame.
const LARGEST_BUNDLE: usize = 1400;
/// The values that one port gives to queries in a second.
const ANSWERS_PER_S: f64 = 50_000.0;

/// Some ports of one computer, and the socket that it wrote to.
#[derive(Clone, Debug)]
pub(super) struct Recipient {
    socket: Arc<UdpSocket>,
    pub addresses: Vec<SocketAddr>,
}

impl Recipient {
    pub fn new(socket: &Arc<UdpSocket>, sender: SocketAddr, ports: &[u16]) -> Self {
        let at = |&port: &u16| {
            let mut address = sender;
            address.set_port(port);
            address
        };
        let mut addresses: Vec<SocketAddr> = ports.iter().map(at).collect();
        addresses.dedup();
        Self { socket: Arc::clone(socket), addresses }
    }

    /// Says how many there were.
    pub fn send(&self, messages: Vec<OscMessage>) -> usize {
        let (count, messages) = (messages.len(), messages.into_iter().map(narrowed));
        if count <= MOST_SINGLY {
            messages.filter_map(osc::datagram).for_each(|datagram| self.post(&datagram));
        } else {
            osc::bundles(messages, None, LARGEST_BUNDLE).iter().for_each(|bundle| self.post(bundle));
        }
        count
    }

    /// What the network has no room for is dropped, as it might be anywhere on the way.
    fn post(&self, datagram: &[u8]) {
        for &address in &self.addresses {
            _ = socket2::SockRef::from(&*self.socket).send_to_with_flags(
                datagram,
                &address.into(),
                libc::MSG_DONTWAIT,
            );
        }
    }
}

/// With floats in place of doubles, which many receivers do not know.
fn narrowed(mut message: OscMessage) -> OscMessage {
    for arg in &mut message.args {
        if let OscType::Double(value) = *arg {
            *arg = OscType::Float(value as f32);
        }
    }
    message
}

/// Bounds what small queries can make the controller send.
pub(super) struct Allowance {
    left: f64,
    counted: Instant,
}

impl Allowance {
    pub fn new() -> Self {
        Self { left: ANSWERS_PER_S, counted: Instant::now() }
    }

    pub fn is_open(&mut self) -> bool {
        let passed = std::mem::replace(&mut self.counted, Instant::now()).elapsed();
        self.left = (self.left + passed.as_secs_f64() * ANSWERS_PER_S).min(ANSWERS_PER_S);
        self.left > 0.0
    }

    pub fn spend(&mut self, answers: usize) {
        self.left -= answers.max(1) as f64;
    }
}
