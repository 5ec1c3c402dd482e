//! The gRPC face of the cluster.

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;
use periphon_clock::host;
use periphon_proto::controller_message::Kind;
use periphon_proto::{
    Block, ControllerMessage, Filter, NodeMessage, Taps, Throttle, cluster_server, node_message, printable,
};
use tokio::time::{sleep, timeout};
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status, Streaming};
use tracing::warn;

use super::{Cluster, Ticket};
use crate::lock;

/// Filters go at about 30 Mbit/s, which leaves even a slow link room for the audio.
const PIECE_TAPS: usize = 8192;
const PIECE_EVERY: Duration = Duration::from_millis(8);
const HELLO_PATIENCE: Duration = Duration::from_secs(2);
/// By then the seat has given the session up.
const REPORT_PATIENCE: Duration = Duration::from_secs(10);

pub(crate) struct ClusterService {
    cluster: Arc<Cluster>,
    refusals: Mutex<Throttle>,
}

impl ClusterService {
    pub fn new(cluster: Arc<Cluster>) -> Self {
        Self { cluster, refusals: Mutex::default() }
    }
}

#[tonic::async_trait]
impl cluster_server::Cluster for ClusterService {
    type JoinStream = Pin<Box<dyn Stream<Item = Result<ControllerMessage, Status>> + Send>>;

    type GetFilterStream = Pin<Box<dyn Stream<Item = Result<Taps, Status>> + Send>>;

    async fn get_filter(&self, request: Request<Filter>) -> Result<Response<Self::GetFilterStream>, Status> {
        let taps = self
            .cluster
            .filter(request.get_ref().id)
            .ok_or_else(|| Status::not_found("the show has no such filter"))?;
        let starts = (0..taps.len()).step_by(PIECE_TAPS);
        let piece = move |start: usize| {
            let piece = &taps[start..taps.len().min(start + PIECE_TAPS)];
            let pause = PIECE_EVERY.mul_f64(piece.len() as f64 / PIECE_TAPS as f64);
            let samples = Bytes::copy_from_slice(bytemuck::cast_slice(piece));
            async move {
                // Any sleep takes a millisecond or two, and a room can have thousands of short filters.
                if pause >= Duration::from_millis(2) {
                    sleep(pause).await;
                }
                Ok(Taps { samples })
            }
        };
        Ok(Response::new(Box::pin(tokio_stream::iter(starts).then(piece))))
    }

    async fn join(
        &self,
        request: Request<Streaming<NodeMessage>>,
    ) -> Result<Response<Self::JoinStream>, Status> {
        let address = request.extensions().get::<SocketAddr>().copied();
        let mut inbound = request.into_inner();
        let first = timeout(HELLO_PATIENCE, inbound.message()).await.unwrap_or(Ok(None))?;
        let Some(node_message::Kind::Hello(hello)) = first.and_then(|message| message.kind) else {
            return Err(Status::invalid_argument("a session starts with Hello"));
        };
        let (ticket, welcome, feed) = self.cluster.admit(&hello, address).inspect_err(|refusal| {
            if let Some(note) = lock(&self.refusals).pass() {
                let from = address.map(|address| format!(" from {}", address.ip())).unwrap_or_default();
                warn!("refused a node{from}: {}{note}", refusal.message());
            }
        })?;
        tokio::spawn(listen(Arc::clone(&self.cluster), ticket, inbound));

        // A block that has waited past its stamp would only hold up the ones behind it.
        let timeline = Arc::clone(&self.cluster.timeline);
        let timely = move |block: &Block| block.frame > timeline.line().position_at(host::now_ns()).frame;
        let kinds = tokio_stream::once(Kind::Welcome(welcome)).chain(feed.stream(timely));
        Ok(Response::new(Box::pin(kinds.map(|kind| Ok(ControllerMessage { kind: Some(kind) })))))
    }
}

async fn listen(cluster: Arc<Cluster>, ticket: Ticket, mut inbound: Streaming<NodeMessage>) {
    let reason = loop {
        let Ok(Ok(Some(message))) = timeout(REPORT_PATIENCE, inbound.message()).await else {
            break "its connection closed: is `periphon node` still running there?".to_owned();
        };
        match message.kind {
            Some(node_message::Kind::Report(report)) => {
                if !cluster.hear(ticket, report) {
                    return;
                }
            }
            Some(node_message::Kind::Goodbye(goodbye)) => break printable(&goodbye.reason),
            Some(node_message::Kind::Hello(_)) | None => {}
        }
    };
    cluster.part(ticket, &reason);
}
