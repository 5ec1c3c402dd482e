//! How the controller is reached, by whom, and how its nodes are kept in step.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use ipnet::IpNet;

/// Where the controller listens. Port 0 stands for any free port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listen {
    /// For nodes and gRPC clients. The clock uses the same number on UDP.
    pub grpc: SocketAddr,
    /// For OSC, on UDP: at least one.
    pub osc: Vec<SocketAddr>,
    /// For HTTP.
    pub http: SocketAddr,
}

impl Default for Listen {
    fn default() -> Self {
        let [grpc, osc, http] = [7400, 4001, 7401].map(|port| (Ipv4Addr::LOCALHOST, port).into());
        Self { grpc, osc: vec![osc], http }
    }
}

/// What keeps the nodes in step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClockMode {
    /// Pings between each node and the controller.
    #[default]
    Network,
    /// The hosts' clocks, which PTP holds together.
    Ptp,
    /// A word clock that all sound cards share.
    WordClock,
}

impl ClockMode {
    /// Every mode, the default first.
    pub const ALL: [Self; 3] = [Self::Network, Self::Ptp, Self::WordClock];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Network => "network",
            Self::Ptp => "ptp",
            Self::WordClock => "word-clock",
        }
    }
}

/// Who may control the show. Its files have not been opened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Security {
    /// The file with the token that clients must present.
    pub token_file: Option<PathBuf>,
    /// The controller's TLS identity.
    pub tls: Option<Tls>,
    /// The networks from which OSC is taken; never an empty list.
    pub osc_allow: Option<Vec<IpNet>>,
    /// The same for DIS.
    pub dis_allow: Option<Vec<IpNet>>,
    /// Further names by which browsers may reach the console.
    pub hosts: Vec<String>,
}

/// A TLS identity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tls {
    /// The certificate's file.
    pub cert: PathBuf,
    /// The private key's file.
    pub key: PathBuf,
}

/// Reads `IP:PORT`, or a port of this machine alone. Names are not looked up.
pub fn parse_address(text: &str) -> Option<SocketAddr> {
    let text = text.trim().to_ascii_lowercase();
    let local = text.strip_prefix("localhost:").unwrap_or(&text).parse::<u16>();
    local.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| text.parse()).ok()
}

/// Reads a network, or one address. The error says how to write it.
pub fn parse_network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    let network = text.parse::<IpNet>().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    network
        .map(|network| network.trunc())
        .map_err(|_| "write it like 10.0.0.7 or 192.168.1.0/24; names are not looked up")
}
