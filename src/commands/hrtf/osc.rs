//! Answers by OSC, from a pointer or a tablet.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;

use periphon_proto::{osc, printable};
use rosc::{OscMessage, OscType};
use tokio::net::UdpSocket;
use tracing::{info, warn};

use super::sitting::Reply;
use crate::failure::{Failure, Outcome};

/// Without a socket it says nothing and hears nothing.
#[derive(Default)]
pub struct Port {
    socket: Option<UdpSocket>,
    /// Whoever spoke last is told how things stand.
    peer: Option<SocketAddr>,
    waiting: VecDeque<(OscMessage, SocketAddr)>,
}

impl Port {
    pub async fn open(address: Option<SocketAddr>) -> Outcome<Self> {
        let Some(address) = address else { return Ok(Self::default()) };
        let socket = UdpSocket::bind(address).await.map_err(|error| {
            Failure::Other(format!(
                "cannot listen on {address}: {error}\n  help: give `--osc` a free port, on an address of this machine"
            ))
        })?;
        info!("taking answers by OSC on {}", socket.local_addr()?);
        if !address.ip().is_loopback() {
            warn!("anyone who can reach {address} can answer for the listener");
        }
        Ok(Self { socket: Some(socket), ..Self::default() })
    }

    pub fn is_open(&self) -> bool {
        self.socket.is_some()
    }

    /// Waits for a reply to the probe with this number. Nothing is lost if the wait is given up.
    pub async fn reply(&mut self, probe: usize) -> io::Result<Reply> {
        let Some(socket) = &self.socket else { return std::future::pending().await };
        let mut packet = vec![0; 1 << 16];
        loop {
            while let Some((message, from)) = self.waiting.pop_front() {
                match parse(&message, probe) {
                    Ok(Some(reply)) => {
                        self.peer = Some(from);
                        return Ok(reply);
                    }
                    Ok(None) => {}
                    Err(problem) => warn!("ignored {} from {from}: {problem}", printable(&message.addr)),
                }
            }
            let (length, from) = socket.recv_from(&mut packet).await?;
            match osc::parts(&packet[..length]) {
                Ok(parts) => {
                    self.waiting
                        .extend(parts.into_iter().flat_map(|part| part.messages).map(|one| (one, from)));
                }
                Err(problem) => warn!("ignored a packet from {from}: {problem}"),
            }
        }
    }

    pub async fn tell(&self, address: &str, numbers: &[usize]) {
        let args = numbers.iter().map(|&number| OscType::Int(number as i32)).collect();
        let packet = osc::datagram(OscMessage { addr: address.to_owned(), args });
        if let (Some(socket), Some(peer), Some(packet)) = (&self.socket, self.peer, packet) {
            // A sender need not listen.
            _ = socket.send_to(&packet, peer).await;
        }
    }
}

/// None for the release of a button.
fn parse(message: &OscMessage, probe: usize) -> Result<Option<Reply>, String> {
    let number = |arg: &OscType| match *arg {
        OscType::Bool(pressed) => Some(f64::from(pressed)),
        _ => osc::number(arg),
    };
    let numbers: Option<Vec<f64>> = message.args.iter().map(number).collect();
    match (message.addr.as_str(), numbers.as_deref()) {
        ("/fit/answer", Some(&[_, _, meant])) if meant != probe as f64 => {
            Err(format!("it answers probe {meant}, and this is probe {probe}"))
        }
        ("/fit/answer", Some(&[azimuth, elevation] | &[azimuth, elevation, _])) => {
            Reply::heard(azimuth, elevation).map(Some)
        }
        ("/fit/answer", _) => {
            Err("give it an azimuth, an elevation and perhaps the probe's number".to_owned())
        }
        ("/fit/replay" | "/fit/undo" | "/fit/pause", Some([0.0])) => Ok(None),
        ("/fit/replay", _) => Ok(Some(Reply::Replay)),
        ("/fit/undo", _) => Ok(Some(Reply::Undo)),
        ("/fit/pause", _) => Ok(Some(Reply::Pause)),
        _ => Err("send /fit/answer, /fit/replay, /fit/undo or /fit/pause".to_owned()),
    }
}
