//! Opening the ports that a show listens on, and saying where they are.

use std::io;
use std::net::{SocketAddr, TcpListener, UdpSocket};

use periphon_proto::reachable;
use periphon_show::{Listen, Show};
use tracing::{info, warn};

use crate::{Error, dis};

pub(crate) struct Sockets {
    pub grpc: TcpListener,
    pub pings: UdpSocket,
    pub http: TcpListener,
    pub osc: Vec<UdpSocket>,
    pub dis: Option<UdpSocket>,
    /// The show's addresses, with any port 0 filled in.
    pub listening: Listen,
}

impl Sockets {
    pub fn bind(show: &Show) -> Result<Self, Error> {
        let (grpc, pings) = bind_with_pings(show.listen.grpc)?;
        let http = bind("http", show.listen.http, TcpListener::bind)?;
        let osc = show.listen.osc.iter().map(|&address| bind("osc", address, UdpSocket::bind));
        let osc = osc.collect::<Result<Vec<_>, _>>()?;
        let dis =
            show.world.dis.as_ref().map(|on| dis::bind(on).map_err(|cause| Error::Dis(on.listen, cause)));
        let listening = Listen {
            grpc: grpc.local_addr()?,
            osc: osc.iter().map(UdpSocket::local_addr).collect::<Result<_, _>>()?,
            http: http.local_addr()?,
        };
        Ok(Self { grpc, pings, http, osc, dis: dis.transpose()?, listening })
    }
}

fn bind<S>(
    key: &'static str,
    address: SocketAddr,
    open: fn(SocketAddr) -> io::Result<S>,
) -> Result<S, Error> {
    open(address).map_err(|cause| Error::Listen { key, address, cause })
}

/// The gRPC port, and the UDP port of the same number.
fn bind_with_pings(address: SocketAddr) -> Result<(TcpListener, UdpSocket), Error> {
    // A number that the system picks for TCP may be taken for UDP.
    let mut tries = if address.port() == 0 { 20 } else { 1 };
    loop {
        let grpc = bind("grpc", address, TcpListener::bind)?;
        tries -= 1;
        match bind("grpc", grpc.local_addr()?, UdpSocket::bind) {
            Err(_) if tries > 0 => {}
            pings => return Ok((grpc, pings?)),
        }
    }
}

/// Logs the addresses, and warns of those by which anyone can steer.
pub(crate) fn announce(listening: &Listen, show: &Show) {
    let ports: Vec<String> = listening.osc.iter().map(SocketAddr::to_string).collect();
    info!(
        "listening: nodes and status on {}, OSC on {}, and the console on {}",
        listening.grpc,
        ports.join(" and "),
        console_address(listening.http, show.security.tls.is_some())
    );
    let open = listening.osc.iter().filter(|address| !address.ip().to_canonical().is_loopback());
    for address in open.filter(|_| show.security.osc_allow.is_none()) {
        warn!("anyone who can reach {address} can steer the show; `security.osc_allow` limits that");
    }
}

/// One that a browser can open, which 0.0.0.0 is not.
fn console_address(listening: SocketAddr, encrypted: bool) -> String {
    let scheme = if encrypted { "https" } else { "http" };
    let others = if listening.ip().is_unspecified() { " and this computer's other addresses" } else { "" };
    format!("{scheme}://{}{others}", reachable(listening))
}

#[cfg(test)]
mod tests {
    use super::console_address;

    #[test]
    fn the_console_is_announced_at_an_address_that_can_be_opened() {
        let said = |address: &str, encrypted| console_address(address.parse().unwrap(), encrypted);
        assert_eq!(said("192.0.2.1:7401", true), "https://192.0.2.1:7401");
        assert_eq!(said("0.0.0.0:7401", false), "http://127.0.0.1:7401 and this computer's other addresses");
        assert!(said("[::]:7401", false).starts_with("http://[::1]:7401 and"));
    }
}
