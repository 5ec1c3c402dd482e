//! Accepting connections: TLS, the token, and bounds on how many and how long.

use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{Method, Request, StatusCode, Version, header};
use axum::response::{IntoResponse, Response};
use hyper::body::Incoming;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto;
use periphon_proto::{Throttle, Token};
use periphon_show::{Show, limits};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tower::ServiceExt;
use tracing::warn;

use super::browser::{self, Hosts, LOGIN, Pass};
use super::http::FOR_PROGRAMS;
use super::tls;
use crate::{Error, lock};

/// On each port: every node twice over, as when all reconnect, and some watchers.
const MOST_CONNECTIONS: usize = 2 * limits::MAX_NODES + 64;
const MOST_STREAMS: u32 = 16;
const MOST_HEADER_BYTES: usize = 16 << 10;
const TLS_HANDSHAKE: u8 = 22;
/// A connection that has made no admitted request by then is closed.
const PATIENCE: Duration = Duration::from_secs(5);

const MOST_FORM_BYTES: usize = 2048;

/// Which of the controller's ports is being served.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Port {
    Grpc,
    Http,
}

/// One connection's far end.
#[derive(Clone, Copy)]
struct Caller {
    peer: SocketAddr,
    port: Port,
    encrypted: bool,
}

/// What stands between the network and the services.
pub(crate) struct Door {
    token: Option<(Token, Pass)>,
    hosts: Hosts,
    tls: Option<TlsAcceptor>,
    refusals: Mutex<Throttle>,
}

impl Door {
    /// Refuses a show that other computers could reach without a token.
    pub fn new(show: &Show, token: Option<Token>) -> Result<Self, Error> {
        for (key, address) in [("grpc", show.listen.grpc), ("http", show.listen.http)] {
            if token.is_none() && !address.ip().to_canonical().is_loopback() {
                return Err(Error::NoToken(key, address));
            }
        }
        Ok(Self {
            token: token.map(|token| (token.clone(), Pass::new(&token))),
            hosts: Hosts::new(&show.security.hosts),
            tls: show.security.tls.as_ref().map(tls::acceptor).transpose()?,
            refusals: Mutex::default(),
        })
    }

    /// Serves a port until dropped.
    pub async fn serve(self: Arc<Self>, listener: TcpListener, router: Router, port: Port) {
        let mut connections = JoinSet::new();
        loop {
            let accepted = listener.accept().await;
            while connections.try_join_next().is_some() {}
            match accepted {
                Ok((stream, peer)) if connections.len() < MOST_CONNECTIONS => {
                    connections.spawn(Arc::clone(&self).greet(
                        stream,
                        Caller { peer, port, encrypted: false },
                        router.clone(),
                    ));
                }
                Ok((_, peer)) => self.log_refusal(peer, "there are too many connections"),
                // Out of file descriptors, most likely.
                Err(_) => sleep(Duration::from_millis(100)).await,
            }
        }
    }

    async fn greet(self: Arc<Self>, stream: TcpStream, caller: Caller, router: Router) {
        let peer = caller.peer;
        _ = stream.set_nodelay(true);
        let Some(tls) = self.tls.clone() else { return self.converse(stream, caller, router).await };
        // Nothing from this computer crosses a network, so it may do without. The nodes of `periphon run` do.
        let (local, mut first) = (stream.local_addr().is_ok_and(|own| own.ip() == peer.ip()), [0]);
        if local && timeout(PATIENCE, stream.peek(&mut first)).await.is_ok() && first != [TLS_HANDSHAKE] {
            return self.converse(stream, caller, router).await;
        }
        match timeout(PATIENCE, tls.accept(stream)).await {
            Ok(Ok(stream)) => self.converse(stream, Caller { encrypted: true, ..caller }, router).await,
            Ok(Err(error)) => {
                self.log_refusal(peer, &format!("the TLS handshake failed ({error}); check its `--tls-ca`"))
            }
            Err(_) => self.log_refusal(peer, "the TLS handshake timed out"),
        }
    }

    async fn converse(
        self: Arc<Self>,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        caller: Caller,
        router: Router,
    ) {
        let admitted = Arc::new(AtomicBool::new(false));
        let witness = Arc::clone(&admitted);
        let service = hyper::service::service_fn(move |mut request: Request<Incoming>| {
            let (door, router, refusal) = (Arc::clone(&self), router.clone(), self.vet(&request, caller));
            let logs_in = refusal.is_none() && caller.port == Port::Http && request.uri().path() == LOGIN;
            witness.fetch_or(refusal.is_none() && !logs_in, Relaxed);
            request.extensions_mut().insert(caller.peer);
            async move {
                match refusal {
                    Some(refusal) => Ok(refusal),
                    None if logs_in => Ok(door.log_in(request, caller).await),
                    None => router.oneshot(request).await,
                }
            }
        });
        let mut builder = auto::Builder::new(TokioExecutor::new());
        builder.http1().timer(TokioTimer::new()).max_buf_size(MOST_HEADER_BYTES);
        builder
            .http2()
            .timer(TokioTimer::new())
            .max_concurrent_streams(MOST_STREAMS)
            .max_header_list_size(MOST_HEADER_BYTES as u32)
            .keep_alive_interval(PATIENCE)
            .keep_alive_timeout(PATIENCE);
        let mut connection =
            std::pin::pin!(builder.serve_connection_with_upgrades(TokioIo::new(stream), service));
        if timeout(PATIENCE, &mut connection).await.is_err() && admitted.load(Relaxed) {
            _ = connection.await;
        }
    }

    /// The answer to a request that may be another site's, or lacks the token.
    fn vet(&self, request: &Request<Incoming>, Caller { peer, port, .. }: Caller) -> Option<Response> {
        let (headers, path) = (request.headers(), request.uri().path());
        let offered = headers.get(header::AUTHORIZATION);
        let has_token = self
            .token
            .as_ref()
            .zip(offered)
            .is_some_and(|((token, _), offered)| token.admits(offered.as_bytes()));
        let for_browsers = port == Port::Http && !FOR_PROGRAMS.contains(&path);
        // gRPC is HTTP/2, which a browser speaks only over TLS, and so only to a name that the certificate has.
        let doubtful = for_browsers || (port == Port::Grpc && request.version() < Version::HTTP_2);
        if let Some(cause) = doubtful.then(|| self.hosts.doubt(request)).flatten() {
            self.log_refusal(peer, cause);
            return Some((StatusCode::FORBIDDEN, format!("refused, since {cause}\n")).into_response());
        }
        let (_, pass) = self.token.as_ref().filter(|_| !has_token)?;
        if for_browsers && (pass.is_in(headers) || path == LOGIN) {
            return None;
        }
        if for_browsers && path == "/" && offered.is_none() {
            return Some(browser::form(false));
        }
        let cause = if offered.is_some() { "the token is wrong" } else { "a token is needed" };
        self.log_refusal(peer, cause);
        let kind = request.headers().get(header::CONTENT_TYPE);
        Some(if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc")) {
            let help = format!(
                "{cause}; give the controller's token with `--token-file FILE`, or in {}",
                Token::VARIABLE
            );
            tonic::Status::unauthenticated(help).into_http()
        } else {
            let help = format!("{cause}: send the header `Authorization: Bearer TOKEN`\n");
            (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], help).into_response()
        })
    }

    /// Takes the token from the form.
    async fn log_in(&self, request: Request<Incoming>, caller: Caller) -> Response {
        let Some((token, pass)) = self.token.as_ref().filter(|_| request.method() == Method::POST) else {
            return (StatusCode::SEE_OTHER, [(header::LOCATION, "/")]).into_response();
        };
        let body = to_bytes(Body::new(request.into_body()), MOST_FORM_BYTES).await.unwrap_or_default();
        if browser::has_token(&body, token) {
            return pass.grant(caller.encrypted);
        }
        self.log_refusal(caller.peer, "the token is wrong");
        browser::form(true)
    }

    fn log_refusal(&self, peer: SocketAddr, cause: &str) {
        if let Some(note) = lock(&self.refusals).pass() {
            warn!("refused {}: {cause}{note}", peer.ip());
        }
    }
}
