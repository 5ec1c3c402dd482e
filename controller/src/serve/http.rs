//! The HTTP routes.

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::get;
use periphon_proto::NodeState;
use serde_json::json;

use super::metrics;
use crate::Handle;

pub(crate) fn router(handle: &Handle) -> Router {
    Router::new().route("/healthz", get(health)).route("/metrics", get(metrics)).with_state(handle.clone())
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
    // A large array's page takes milliseconds, which the thread that carries the audio cannot spare.
    match tokio::task::spawn_blocking(move || metrics::render(&handle)).await {
        Ok(page) => Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page)),
        Err(_) => Err(StatusCode::INTERNAL_SERVER_ERROR),
    }
}
