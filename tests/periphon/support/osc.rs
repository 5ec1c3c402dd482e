//! An OSC client that listens.

use std::net::UdpSocket;
use std::time::{Duration, SystemTime};

use rosc::{OscBundle, OscMessage, OscPacket, OscType};

/// Words as a message: floats where they are numbers, and text otherwise.
pub fn message(line: &str) -> OscPacket {
    let mut words = line.split_whitespace();
    let addr = words.next().unwrap().to_owned();
    OscPacket::Message(OscMessage {
        addr,
        args: words.map(|word| word.parse().map_or(word.into(), OscType::Float)).collect(),
    })
}

pub fn bundle(at: SystemTime, lines: &[&str]) -> OscPacket {
    OscPacket::Bundle(OscBundle {
        timetag: at.try_into().unwrap(),
        content: lines.iter().copied().map(message).collect(),
    })
}

pub struct Peer(pub UdpSocket);

impl Peer {
    pub fn new() -> Self {
        Self(UdpSocket::bind("127.0.0.1:0").unwrap())
    }

    pub fn port(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }

    pub fn send(&self, to: &str, packet: &OscPacket) {
        self.0.send_to(&rosc::encoder::encode(packet).unwrap(), to).unwrap();
    }

    /// The next message as words, with its numbers rounded, unless none comes in so many seconds.
    pub fn hear(&self, seconds: f64) -> Option<String> {
        let mut buffer = [0; 1500];
        self.0.set_read_timeout(Some(Duration::from_secs_f64(seconds))).unwrap();
        let length = self.0.recv(&mut buffer).ok()?;
        let OscPacket::Message(message) = rosc::decoder::decode_udp(&buffer[..length]).unwrap().1 else {
            panic!("a bundle")
        };
        let word = |arg: OscType| match arg {
            OscType::Float(value) => ((value * 1e4).round() / 1e4 + 0.0).to_string(),
            OscType::Int(value) => value.to_string(),
            other => other.string().unwrap(),
        };
        Some(
            [message.addr]
                .into_iter()
                .chain(message.args.into_iter().map(word))
                .collect::<Vec<_>>()
                .join(" "),
        )
    }
}
