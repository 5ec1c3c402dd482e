//! The HTTP routes.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use periphon_card::Worker;
use periphon_proto::NodeState;
use serde_json::json;

use super::{Door, Port, metrics, page};
use crate::Handle;

/// The routes for programs, which are given no cookie and asked for no particular Host.
pub(super) const FOR_PROGRAMS: [&str; 2] = ["/healthz", "/metrics"];

/// Serves the port on a thread of its own, so that no client can hold up the one that carries the audio.
pub(crate) fn start(listener: TcpListener, door: Arc<Door>, handle: &Handle) -> io::Result<Worker> {
    let router = Router::new()
        .route(FOR_PROGRAMS[0], get(health))
        .route(FOR_PROGRAMS[1], get(metrics))
        .route("/socket", get(page::socket))
        .fallback(get(page::file))
        .with_state(handle.clone());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let listener = {
        let _within = runtime.enter();
        tokio::net::TcpListener::from_std(listener)?
    };
    Worker::spawn("http", move |running| {
        runtime.spawn(door.serve(listener, router, Port::Http));
        runtime.block_on(async {
            while running() {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        });
        runtime.shutdown_background();
    })
}

/// A lost node leaves this at 200, so that a supervisor does not restart a controller that is healing the show.
async fn health(State(handle): State<Handle>) -> impl IntoResponse {
    let nodes = handle.nodes();
    let (code, word) = if !handle.is_planning() {
        (StatusCode::SERVICE_UNAVAILABLE, "stalled")
    } else if nodes.iter().all(|node| node.state() == NodeState::Playing) {
        (StatusCode::OK, "ok")
    } else {
        (StatusCode::OK, "degraded")
    };
    let nodes: Vec<_> =
        nodes.iter().map(|node| json!({"name": node.name, "state": node.state().name()})).collect();
    (
        code,
        [(header::CONTENT_TYPE, "application/json")],
        format!("{}\n", json!({"status": word, "nodes": nodes})),
    )
}

async fn metrics(State(handle): State<Handle>) -> impl IntoResponse {
    // A large array's page takes milliseconds, which would hold up the consoles.
    match tokio::task::spawn_blocking(move || metrics::render(&handle)).await {
        Ok(page) => Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page)),
        Err(_) => Err(StatusCode::INTERNAL_SERVER_ERROR),
    }
}
