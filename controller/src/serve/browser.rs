//! Keeping other sites' pages out, and letting a browser show the token once.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use periphon_proto::Token;
use ring::hmac;

/// Where the form posts the token.
pub(super) const LOGIN: &str = "/login";
const FORM: &str = include_str!("login.html");
const FORM_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'";
const REMEMBERED_S: u32 = 90 * 24 * 3600;

/// The names by which a browser may reach this computer.
pub(super) struct Hosts(Vec<String>);

impl Hosts {
    pub fn new(listed: &[String]) -> Self {
        let own = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let short = own.trim().split('.').next().unwrap_or_default();
        let usual = ["localhost", own.trim(), short, &format!("{short}.local")].map(str::to_owned);
        Self(listed.iter().cloned().chain(usual).collect())
    }

    /// Why a request may be another site's, if it may. A site can give its own name this computer's address, but
    /// cannot have a bare address for its name.
    pub fn doubt<B>(&self, request: &Request<B>) -> Option<&'static str> {
        let written = request.headers().get(header::HOST).and_then(|host| host.to_str().ok()?.parse().ok());
        let Some(authority): Option<Authority> = request.uri().authority().cloned().or(written) else {
            return Some("it names no host");
        };
        let name = authority.host().trim_end_matches('.');
        let is_address = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
        if !is_address && !self.0.iter().any(|own| own.eq_ignore_ascii_case(name)) {
            return Some(
                "its Host is not a name of this computer; use the address, or list the name in `security.hosts`",
            );
        }
        let is_own = |origin: &str| {
            origin.split_once("://").is_some_and(|(_, host)| host.eq_ignore_ascii_case(authority.as_str()))
        };
        let origin = request.headers().get(header::ORIGIN);
        origin
            .is_some_and(|origin| !origin.to_str().is_ok_and(is_own))
            .then_some("it comes from another site's page")
    }
}

/// A cookie that stands for the token. Browsers send it to every port of a host, so it is not the token itself.
pub(super) struct Pass {
    key: hmac::Key,
    name: String,
}

impl Pass {
    pub fn new(token: &Token) -> Self {
        let key = hmac::Key::new(hmac::HMAC_SHA256, token.expose().as_bytes());
        // Controllers on one host with different tokens must not replace each other's.
        let name = format!("periphon-{}", hex(&hmac::sign(&key, b"name").as_ref()[..2]));
        Self { key, name }
    }

    pub fn is_in(&self, headers: &HeaderMap) -> bool {
        let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
        let cookies =
            lines.flat_map(|line| line.split(';')).filter_map(|cookie| cookie.trim().split_once('='));
        cookies.filter(|(name, _)| *name == self.name).any(|(_, value)| {
            let byte = |at: usize| u8::from_str_radix(value.get(at..at + 2)?, 16).ok();
            let bytes: Option<Vec<u8>> = (0..value.len()).step_by(2).map(byte).collect();
            bytes.is_some_and(|bytes| hmac::verify(&self.key, b"console", &bytes).is_ok())
        })
    }

    /// Sends a browser on to the console with it.
    pub fn grant(&self, encrypted: bool) -> Response {
        let (value, secure) =
            (hex(hmac::sign(&self.key, b"console").as_ref()), if encrypted { "; Secure" } else { "" });
        let cookie =
            format!("{}={value}; Path=/; Max-Age={REMEMBERED_S}; HttpOnly; SameSite=Lax{secure}", self.name);
        (StatusCode::SEE_OTHER, [(header::LOCATION, "/"), (header::SET_COOKIE, &cookie)]).into_response()
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The page that asks for the token.
pub(super) fn form(was_wrong: bool) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "text/html; charset=utf-8"),
        (header::CONTENT_SECURITY_POLICY, FORM_POLICY),
        (header::WWW_AUTHENTICATE, "Bearer"),
    ];
    let page = if was_wrong { FORM.replace(" hidden>", ">") } else { FORM.to_owned() };
    (StatusCode::UNAUTHORIZED, headers, page).into_response()
}

/// Whether the form's answer has the token.
pub(super) fn has_token(body: &[u8], token: &Token) -> bool {
    let offered = form_urlencoded::parse(body).find(|(name, _)| name == "token");
    offered.is_some_and(|(_, offered)| token.admits(format!("Bearer {}", offered.trim()).as_bytes()))
}
