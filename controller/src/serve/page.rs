//! The console's routes: its files, and its WebSocket.

use axum::extract::{State, WebSocketUpgrade};
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use crate::{Handle, console};

const MOST_PAGES: usize = 32;
const MOST_REQUEST_BYTES: usize = 64 << 10;
/// The page runs nothing but its own files, talks to nothing else, and cannot be put in another's frame.
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

/// One of the page's files, by its path, with no slash before it.
fn asset(handle: &Handle, path: &str) -> Option<Response> {
    let (_, bytes) = handle.console.furnishings.files.iter().find(|(known, _)| *known == path)?;
    let kind = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Some((headers, *bytes).into_response())
}

pub(super) async fn file(State(handle): State<Handle>, uri: Uri) -> Response {
    let path =
        Some(uri.path().trim_start_matches('/')).filter(|path| !path.is_empty()).unwrap_or("index.html");
    asset(&handle, path).unwrap_or_else(|| StatusCode::NOT_FOUND.into_response())
}

pub(super) async fn socket(State(handle): State<Handle>, upgrade: WebSocketUpgrade) -> Response {
    if handle.console.pages() >= MOST_PAGES {
        return (StatusCode::SERVICE_UNAVAILABLE, format!("{MOST_PAGES} consoles are open already\n"))
            .into_response();
    }
    let upgrade = upgrade.max_message_size(MOST_REQUEST_BYTES).max_frame_size(MOST_REQUEST_BYTES);
    upgrade.on_upgrade(move |socket| console::converse(socket, handle))
}
