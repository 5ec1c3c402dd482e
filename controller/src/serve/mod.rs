//! The controller's TCP ports, and who may use them.

mod browser;
mod control;
mod door;
mod http;
mod metrics;
mod page;
mod tls;

use std::sync::Arc;

use periphon_proto::cluster_server::ClusterServer;
use periphon_proto::control_server::ControlServer;
use periphon_proto::{DESCRIPTORS, bounds};
use tonic::service::Routes;

pub(crate) use self::door::{Door, Port};
pub(crate) use self::http::start as http;
use crate::Handle;
use crate::cluster::ClusterService;

/// The gRPC services.
pub(crate) fn grpc(handle: &Handle) -> std::io::Result<axum::Router> {
    let cluster = ClusterServer::new(ClusterService::new(Arc::clone(&handle.cluster)));
    let control = ControlServer::new(handle.clone());
    let reflection =
        || tonic_reflection::server::Builder::configure().register_encoded_file_descriptor_set(DESCRIPTORS);
    let routes = Routes::new(cluster.max_decoding_message_size(bounds::INBOUND_BYTES))
        .add_service(control.max_decoding_message_size(bounds::INBOUND_BYTES))
        .add_service(reflection().build_v1().map_err(std::io::Error::other)?)
        // Python's client, among others, knows only the older name.
        .add_service(reflection().build_v1alpha().map_err(std::io::Error::other)?);
    Ok(routes.prepare().into_axum_router())
}
