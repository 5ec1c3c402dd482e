//! Control by OSC over UDP.

mod monitor;
mod reply;
mod subscriptions;

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use periphon_card::Worker;
use periphon_proto::osc::Part;
use periphon_proto::{Throttle, osc, printable};
use periphon_show::IpNet;
use tracing::warn;

pub(crate) use self::monitor::{Monitor, written};
use self::reply::{Allowance, Recipient};
use self::subscriptions::{Subscriptions, Wish};
use crate::{Handle, lock};

/// Holds what comes at 50,000 packets a second while the thread is kept waiting, if the system allows so much.
const RECEIVE_BYTES: usize = 8 << 20;

/// How many packets have been carried out, how many were for objects that the show lacks, and how many refused.
#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub accepted: AtomicU64,
    pub unused: AtomicU64,
    pub refused: AtomicU64,
}

/// Starts a thread for each port, and those that they share.
pub(crate) fn serve(sockets: Vec<UdpSocket>, handle: &Handle, monitored: bool) -> io::Result<Vec<Worker>> {
    let (monitor, printer) = monitored.then(Monitor::spawn).transpose()?.unzip();
    let server = Arc::new(Server {
        handle: handle.clone(),
        allowed: handle.array().show.security.osc_allow.clone(),
        ports: sockets.iter().map(UdpSocket::local_addr).collect::<io::Result<_>>()?,
        subscriptions: Subscriptions::default(),
        monitor,
        refusals: Mutex::default(),
    });
    let shared = Arc::clone(&server);
    let subscriptions =
        Worker::spawn("subscriptions", move |running| shared.subscriptions.run(&shared.handle, running));
    let ports = sockets.into_iter().map(|socket| {
        let server = Arc::clone(&server);
        Worker::spawn("osc", move |running| server.run(socket, running))
    });
    ports.chain([subscriptions]).chain(printer.map(Ok)).collect()
}

/// What all the ports share.
struct Server {
    handle: Handle,
    /// Everyone, if None.
    allowed: Option<Vec<IpNet>>,
    /// Every port's address.
    ports: Vec<SocketAddr>,
    subscriptions: Subscriptions,
    monitor: Option<Monitor>,
    refusals: Mutex<Throttle>,
}

impl Server {
    /// Serves one port on this thread.
    fn run(&self, socket: UdpSocket, running: &dyn Fn() -> bool) {
        _ = socket.set_read_timeout(Some(Duration::from_millis(100)));
        _ = socket2::SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BYTES);
        let (socket, counts) = (Arc::new(socket), &self.handle.osc);
        let (mut buffer, mut allowance) = (vec![0; 1 << 16], Allowance::new());
        while running() {
            let Ok((length, from)) = socket.recv_from(&mut buffer) else { continue };
            if self.is_own(from) {
                continue;
            }
            let parts = self.vet(from.ip()).and_then(|()| osc::parts(&buffer[..length]));
            let shown = self
                .monitor
                .as_ref()
                .and_then(|monitor| monitor.prepare(from, parts.as_deref().unwrap_or(&[])));
            let outcome = parts.and_then(|parts| self.take(parts, from, &socket, &mut allowance));
            let (count, trouble) = match outcome {
                Ok((used, unused)) => {
                    (if used || unused.is_none() { &counts.accepted } else { &counts.unused }, unused)
                }
                Err(cause) => (&counts.refused, Some(cause)),
            };
            count.fetch_add(1, Relaxed);
            self.handle.console.log.note(from, &buffer[..length], trouble.as_deref());
            self.monitor
                .iter()
                .zip(shown)
                .for_each(|(monitor, lines)| monitor.show(lines, trouble.as_deref()));
            if let Some((cause, note)) = trouble.and_then(|cause| Some((cause, lock(&self.refusals).pass()?)))
            {
                warn!("ignored OSC from {from}: {}{note}", printable(&cause));
            }
        }
    }

    /// Says whether anything was done, and why a message was passed over if one was.
    fn take(
        &self,
        mut parts: Vec<Part>,
        from: SocketAddr,
        socket: &Arc<UdpSocket>,
        allowance: &mut Allowance,
    ) -> Result<(bool, Option<String>), String> {
        let messages = parts
            .iter_mut()
            .flat_map(|part| part.messages.extract_if(.., |message| Wish::is_at(&message.addr)));
        let wishes = Wish::read_all(messages.collect(), &self.handle)?;
        let outcome = self.handle.steer(parts)?;
        let (used, reply_port) =
            (outcome.used || !wishes.is_empty(), || self.handle.array().show.osc_reply_port);
        let recipient = |ports: &[u16]| Recipient::new(socket, from, ports);
        // ADM-OSC names the port. For our own, the sender may be listening on either.
        let ports = |address: &str| {
            [reply_port(), if address.starts_with("/adm") { reply_port() } else { from.port() }]
        };
        for query in &outcome.queries {
            if !allowance.is_open() {
                return Ok((used, Some("queries are coming faster than they are answered".to_owned())));
            }
            allowance.spend(recipient(&ports(query)).send(self.handle.answer(query)));
        }
        for wish in wishes {
            let ports = wish.port.map_or(ports(wish.pattern.as_deref().unwrap_or("")), |port| [port; 2]);
            self.subscriptions.grant(recipient(&ports), wish);
        }
        Ok((used, outcome.unused))
    }

    /// Where the reply port is one of the controller's own, its answers come back to it, and are no commands.
    fn is_own(&self, from: SocketAddr) -> bool {
        let here = |own: IpAddr| own == from.ip() || (own.is_unspecified() && is_local(from));
        self.ports.iter().any(|own| own.port() == from.port() && here(own.ip()))
    }

    fn vet(&self, sender: IpAddr) -> Result<(), String> {
        // A socket that takes both families reports IPv4 senders in IPv6 form.
        let allows =
            |networks: &Vec<IpNet>| networks.iter().any(|network| network.contains(&sender.to_canonical()));
        if self.allowed.as_ref().is_none_or(allows) {
            Ok(())
        } else {
            Err("it is not in `security.osc_allow`".to_owned())
        }
    }
}

/// Whether an address is one of this computer's, which it is if the way there starts from it. Nothing is sent.
fn is_local(address: SocketAddr) -> bool {
    let any: IpAddr =
        if address.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let start = || {
        let socket = UdpSocket::bind((any, 0))?;
        socket.connect(address)?;
        socket.local_addr()
    };
    address.ip().to_canonical().is_loopback() || start().is_ok_and(|start| start.ip() == address.ip())
}
