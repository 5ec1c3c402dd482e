//! Reaching a controller.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;
use std::time::Duration;

use tokio_rustls::rustls::RootCertStore;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::{Token, printable};

const DEFAULT_PORT: u16 = 7400;
const PATIENCE: Duration = Duration::from_secs(2);
/// Flow control should never be what makes audio wait.
const WINDOW_BYTES: u32 = 4 << 20;

/// Why a controller cannot be reached.
#[derive(Debug, thiserror::Error)]
pub enum DialError {
    /// The address is not one.
    #[error(
        "`{0}` is not a controller's address\n  help: write HOST:PORT, such as 127.0.0.1:7400 or [::1]:7400"
    )]
    Address(String),
    /// The file of trusted certificates is of no use.
    #[error(
        "cannot use {0} as the certificate to trust: {1}\n  help: give the PEM file that signed the controller's certificate"
    )]
    Authority(String, String),
    /// The controller's certificate is not the one to trust.
    #[error(
        "the controller at {0} has a certificate that cannot be trusted ({1})\n  \
         help: `--tls-ca` must be the certificate that signed it, and it must name the host as `--controller` does"
    )]
    Untrusted(String, String),
    /// Nothing answered.
    #[error("no controller answers at {0} ({1})")]
    Unreachable(String, String),
}

/// Where a controller is, and what to show it.
#[derive(Clone, Debug)]
pub struct Dial {
    host: String,
    port: u16,
    token: Option<Token>,
    tls: Option<ClientTlsConfig>,
}

/// An open connection to a controller.
#[derive(Debug)]
pub struct Connection {
    /// Carries the calls.
    pub channel: Channel,
    /// The one of the host's addresses that answered.
    pub address: SocketAddr,
}

impl Dial {
    /// `address` is `HOST:PORT`, or `HOST` for the usual port. With `authority`, a PEM file, it speaks TLS.
    pub fn new(address: &str, token: Option<Token>, authority: Option<&Path>) -> Result<Self, DialError> {
        let (host, port) = split(address.trim()).ok_or_else(|| DialError::Address(printable(address)))?;
        let tls = authority.map(|path| trusting(path, host)).transpose()?;
        Ok(Self { host: host.to_owned(), port, token, tls })
    }

    /// Looks the host up afresh, and tries each of its addresses.
    pub async fn connect(&self) -> Result<Connection, DialError> {
        let unreachable = |cause: String| DialError::Unreachable(self.to_string(), cause);
        let addresses = tokio::net::lookup_host((self.host.as_str(), self.port)).await;
        let mut cause = "the name has no address".to_owned();
        for address in addresses.map_err(|error| unreachable(error.to_string()))? {
            match tokio::time::timeout(PATIENCE, self.connect_to(address)).await {
                Ok(Ok(channel)) => return Ok(Connection { channel, address }),
                Ok(Err(error)) => cause = explain(&error),
                Err(_) => cause = "timed out".to_owned(),
            }
        }
        Err(if cause.contains("certificate") {
            DialError::Untrusted(self.to_string(), cause)
        } else {
            unreachable(cause)
        })
    }

    async fn connect_to(&self, address: SocketAddr) -> Result<Channel, tonic::transport::Error> {
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        let mut endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))?
            .initial_stream_window_size(WINDOW_BYTES)
            .initial_connection_window_size(2 * WINDOW_BYTES)
            .max_frame_size(1 << 20);
        if let Some(tls) = &self.tls {
            endpoint = endpoint.tls_config(tls.clone())?;
        }
        endpoint.connect().await
    }

    /// What to say when something accepted the connection, but the first call failed.
    pub fn puzzled_by(&self, status: &tonic::Status) -> String {
        format!(
            "{self} did not answer as a controller does ({})\n  \
             help: give `--controller` the show's `listen.grpc`, and `--tls-ca` if the show has `security.tls`",
            describe(status)
        )
    }

    /// A request that presents the token.
    pub fn request<T>(&self, message: T) -> tonic::Request<T> {
        let mut request = tonic::Request::new(message);
        let header = self.token.as_ref().map(|token| format!("Bearer {}", token.expose()));
        if let Some(mut value) = header.and_then(|header| AsciiMetadataValue::try_from(header).ok()) {
            value.set_sensitive(true);
            request.metadata_mut().insert("authorization", value);
        }
        request
    }
}

impl std::fmt::Display for Dial {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { host, port, .. } = self;
        if host.contains(':') {
            write!(formatter, "[{host}]:{port}")
        } else {
            write!(formatter, "{host}:{port}")
        }
    }
}

/// Where this computer reaches a port of its own, which may listen on every address.
pub fn reachable(listening: SocketAddr) -> SocketAddr {
    match listening {
        _ if !listening.ip().is_unspecified() => listening,
        SocketAddr::V4(_) => (Ipv4Addr::LOCALHOST, listening.port()).into(),
        SocketAddr::V6(_) => (Ipv6Addr::LOCALHOST, listening.port()).into(),
    }
}

/// Why a call failed, for people to read.
pub fn describe(status: &tonic::Status) -> String {
    std::error::Error::source(status).map_or_else(|| printable(status.message()), explain)
}

/// The innermost cause of an error, which is the one that means something to people.
fn explain(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| printable(&error.to_string()), explain)
}

fn trusting(path: &Path, host: &str) -> Result<ClientTlsConfig, DialError> {
    let refuse = |cause: String| DialError::Authority(path.display().to_string(), cause);
    if !std::fs::metadata(path).map_err(|error| refuse(error.to_string()))?.is_file() {
        return Err(refuse("it is not a file".to_owned()));
    }
    let pem = std::fs::read_to_string(path).map_err(|error| refuse(error.to_string()))?;
    let certificates = CertificateDer::pem_slice_iter(pem.as_bytes()).map_while(Result::ok);
    if RootCertStore::empty().add_parsable_certificates(certificates).0 == 0 {
        return Err(refuse("it holds no whole certificate".to_owned()));
    }
    Ok(ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)).domain_name(host))
}

fn split(address: &str) -> Option<(&str, u16)> {
    let (host, port) = match address.strip_prefix('[') {
        Some(rest) => rest.split_once(']').filter(|(host, _)| host.contains(':'))?,
        None => address.split_at(address.find(':').unwrap_or(address.len())),
    };
    let port = if port.is_empty() { DEFAULT_PORT } else { port.strip_prefix(':')?.parse().ok()? };
    let named = host.chars().all(|c| c.is_alphanumeric() || ".-_:%".contains(c));
    // A bare number is a port with the host forgotten, though a resolver would take it for an address.
    (named && port != 0 && !host.chars().all(|c| c.is_ascii_digit())).then_some((host, port))
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn addresses_are_read_as_people_write_them() {
        assert_eq!(split("stage-left.local:7500"), Some(("stage-left.local", 7500)));
        assert_eq!(split("localhost"), Some(("localhost", 7400)));
        assert_eq!(split("[::1]:9"), Some(("::1", 9)));
        for wrong in ["", ":7400", "7400", "a:b", "a:0", "a:70000", "http://a:1", "::1", "[::1", "a b:1"] {
            assert_eq!(split(wrong), None, "{wrong}");
        }
    }
}
