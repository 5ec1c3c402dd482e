//! Asking a controller to be admitted.

use std::net::SocketAddr;
use std::time::Duration;

use periphon_proto::cluster_client::ClusterClient;
use periphon_proto::{
    BUSES, ControllerMessage, Dial, Hello, LOCAL_INPUTS, NodeMessage, PROTOCOL_MAJOR, PROTOCOL_MINOR,
    SOFTWARE, Timing, bounds, controller_message, node_message,
};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status, Streaming};

use super::Break;
use super::filters::Store;
use crate::{Malformed, Setup};

const PATIENCE: Duration = Duration::from_secs(2);

/// An open session, and its terms.
pub(super) struct Admission {
    pub setup: Setup,
    pub timing: Timing,
    pub store: Store,
    pub address: SocketAddr,
    pub inbound: Streaming<ControllerMessage>,
    pub outbound: mpsc::Sender<NodeMessage>,
}

pub(super) async fn greet(dial: &Dial, name: &str, instance: u64) -> Result<Admission, Break> {
    let connection = dial.connect().await?;
    let hello = Hello {
        name: name.to_owned(),
        protocol_major: PROTOCOL_MAJOR,
        protocol_minor: PROTOCOL_MINOR,
        software: SOFTWARE.to_owned(),
        capabilities: [LOCAL_INPUTS, BUSES].map(str::to_owned).into(),
        instance,
    };
    let (outbound, queue) = mpsc::channel(8);
    _ = outbound.try_send(NodeMessage { kind: Some(node_message::Kind::Hello(hello)) });
    let mut client = ClusterClient::new(connection.channel).max_decoding_message_size(bounds::OUTBOUND_BYTES);
    let exchange = async {
        let mut inbound = client.join(dial.request(ReceiverStream::new(queue))).await?.into_inner();
        Ok((inbound.message().await?, inbound))
    };
    let silent = |_| Break::Link(format!("{dial} accepts connections but does not answer"));
    let (first, inbound) = tokio::time::timeout(PATIENCE, exchange).await.map_err(silent)?.map_err(
        |status: Status| match status.code() {
            Code::NotFound | Code::AlreadyExists | Code::FailedPrecondition | Code::Unauthenticated => {
                Break::Refused(status)
            }
            _ => Break::Link(dial.puzzled_by(&status)),
        },
    )?;

    let Some(controller_message::Kind::Welcome(welcome)) = first.and_then(|message| message.kind) else {
        return Err(Malformed("no welcome").into());
    };
    if welcome.protocol_major != PROTOCOL_MAJOR {
        return Err(Break::Refused(Status::failed_precondition(format!(
            "it speaks protocol version {}, and this node version {PROTOCOL_MAJOR}; install the same major version on both",
            welcome.protocol_major
        ))));
    }
    let setup = Setup::new(welcome.setup.ok_or(Malformed("no setup"))?)?;
    let timing = welcome.timing.ok_or(Malformed("no timing"))?;
    let store = Store { client, dial: dial.clone() };
    Ok(Admission { setup, timing, store, address: connection.address, inbound, outbound })
}
