//! Calling a running controller.

use std::time::Duration;

use periphon_proto::control_client::ControlClient;
use periphon_proto::{
    Dial, IdentifyRequest, SendReply, SendRequest, Status, StatusRequest, bounds, describe,
};
use tonic::transport::Channel;
use tonic::{Code, Response};

use crate::failure::{Failure, Outcome};

const PATIENCE: Duration = Duration::from_secs(3);

/// Connects when it needs to, and again after a failure.
pub struct Client {
    dial: Dial,
    connected: Option<ControlClient<Channel>>,
}

impl Client {
    /// A client that has not connected yet.
    pub fn new(dial: Dial) -> Self {
        Self { dial, connected: None }
    }

    /// The state of the show.
    pub async fn status(&mut self) -> Outcome<Status> {
        let request = self.dial.request(StatusRequest {});
        self.call(async |client| client.get_status(request).await).await?.map_err(Failure::Other)
    }

    /// Starts a burst on a speaker. The inner error says why it would not be heard.
    pub async fn identify(&mut self, request: IdentifyRequest) -> Outcome<Result<(), String>> {
        let request = self.dial.request(request);
        Ok(self.call(async |client| client.identify(request).await).await?.map(drop))
    }

    /// Has commands carried out, and queries answered.
    pub async fn send(&mut self, request: SendRequest) -> Outcome<SendReply> {
        let request = self.dial.request(request);
        self.call(async |client| client.send(request).await).await?.map_err(Failure::Other)
    }

    async fn call<T>(
        &mut self,
        call: impl AsyncFnOnce(&mut ControlClient<Channel>) -> Result<Response<T>, tonic::Status>,
    ) -> Outcome<Result<T, String>> {
        let mut client = match self.connected.take() {
            Some(client) => client,
            None => ControlClient::new(self.dial.connect().await?.channel)
                .max_decoding_message_size(bounds::OUTBOUND_BYTES),
        };
        let answer = tokio::time::timeout(PATIENCE, call(&mut client)).await;
        let answer = match answer.unwrap_or_else(|_| Err(tonic::Status::deadline_exceeded("timed out"))) {
            Ok(answer) => Ok(answer.into_inner()),
            Err(refusal) => match refusal.code() {
                Code::FailedPrecondition => Err(describe(&refusal)),
                Code::Unauthenticated | Code::NotFound | Code::InvalidArgument | Code::OutOfRange => {
                    return Err(Failure::Input(format!("the controller refused: {}", describe(&refusal))));
                }
                _ => return Err(Failure::Other(self.dial.puzzled_by(&refusal))),
            },
        };
        self.connected = Some(client);
        Ok(answer)
    }
}
