//! Why a controller cannot start, or go on.

use std::io;
use std::net::SocketAddr;

/// A failure of the controller. Each message says how to mend it.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// One of the `listen` addresses cannot be had.
    #[error("cannot listen on {address} for `listen.{key}`: {cause}\n  help: {}", listen_help(key, cause))]
    Listen {
        /// Its key in the show.
        key: &'static str,
        /// The address.
        address: SocketAddr,
        /// What the system said.
        cause: io::Error,
    },
    /// The show would be open to the network.
    #[error(
        "`listen.{0}` is {1}, which other computers can reach, so it needs a token\n  \
         help: run `openssl rand -hex 24 > show.token`, add `security: {{token_file: show.token}}` to the show, and give \
         each node `--token-file show.token`; or set PERIPHON_TOKEN on every host"
    )]
    NoToken(&'static str, SocketAddr),
    /// The token cannot be read.
    #[error(transparent)]
    Token(#[from] periphon_proto::TokenError),
    /// The certificate or its key is of no use.
    #[error(
        "cannot use `security.tls` ({0})\n  help: `cert` is a PEM certificate chain, and `key` its PEM private key; this user must be able to read both"
    )]
    Tls(String),
    /// A source's file cannot be read.
    #[error(transparent)]
    Media(#[from] periphon_media::Error),
    /// A recording of control cannot be made or played.
    #[error("{0}")]
    Recording(String),
    /// The show has live inputs, and JACK is not there.
    #[error("the show has live inputs, but {0}")]
    Inputs(periphon_card::Error),
    /// The show takes MIDI, and JACK is not there.
    #[error("the show has `midi`, or sounds with a `note`, but {0}")]
    Midi(periphon_card::Error),
    /// The port for DIS cannot be had.
    #[error("cannot listen on {0} for `dis.listen`: {1}\n  help: {help}", help = dis_help(.1))]
    Dis(SocketAddr, io::Error),
    /// The system refused a thread or the like.
    #[error("cannot start: {0}")]
    System(#[from] io::Error),
    /// One of its threads has ended, which is a fault in Periphon.
    #[error("the controller's {0} stopped")]
    Stopped(&'static str),
}

impl Error {
    /// Whether the show or one of its files is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self,
            Self::NoToken(..) | Self::Token(_) | Self::Tls(_) | Self::Media(_) | Self::Recording(_)
        )
    }
}

fn dis_help(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::AddrInUse => {
            "a program has the port and does not share it (`ss -ulpn` names it): have it set SO_REUSEADDR, or have \
             it send to another port"
                .to_owned()
        }
        _ => listen_help("dis", cause),
    }
}

fn listen_help(key: &str, cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::AddrInUse => format!(
            "the port is in use, perhaps by another Periphon: stop that program (`ss -tulpn` names it), or give \
             `listen.{key}` another port in the show"
        ),
        io::ErrorKind::PermissionDenied => "choose a port above 1023".to_owned(),
        _ => "use one of this computer's own addresses (`ip address` lists them), or 0.0.0.0 for all"
            .to_owned(),
    }
}
