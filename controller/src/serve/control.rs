//! The gRPC control service. Its work is done off the thread that carries the audio.

use std::pin::Pin;
use std::time::Duration;

use periphon_proto::control_server::Control;
use periphon_proto::osc::Part;
use periphon_proto::value::Kind;
use periphon_proto::{
    IdentifyReply, IdentifyRequest, Message, SendReply, SendRequest, Status, StatusRequest, Value,
    WatchRequest, printable,
};
use rosc::{OscMessage, OscType};
use tokio::time::{MissedTickBehavior, interval};
use tokio_stream::wrappers::IntervalStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response};

use crate::Handle;
use crate::control::{self, number};

const USUAL_HZ: f64 = 10.0;
const RATES_HZ: std::ops::RangeInclusive<f64> = 0.01..=50.0;
/// They must fit in a reply of gRPC's usual 4 MiB.
const MOST_ANSWERS: usize = 50_000;

type Answer<T> = Result<T, tonic::Status>;

impl Handle {
    async fn aside<T: Send + 'static>(
        self,
        work: impl FnOnce(&Self) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        tokio::task::spawn_blocking(move || work(&self))
            .await
            .map_err(|error| tonic::Status::internal(error.to_string()))?
    }

    fn send(&self, request: SendRequest) -> Answer<SendReply> {
        let messages: Vec<_> = request.messages.into_iter().map(to_osc).collect();
        let refused = |cause: String| tonic::Status::invalid_argument(printable(&cause));
        // Here there is someone to tell, so what OSC would pass over is refused.
        let (array, mut trial) = (self.array(), control::Request::default());
        messages.iter().try_for_each(|message| trial.add(message.clone(), &array)).map_err(refused)?;
        trial.unused.map_or(Ok(()), Err).map_err(refused)?;
        let outcome = self.steer(vec![Part { at_ns: request.at_unix_ns, messages }]).map_err(refused)?;
        let answers = outcome.queries.iter().flat_map(|query| self.answer(query)).take(MOST_ANSWERS + 1);
        let answers: Vec<Message> = answers.map(from_osc).collect();
        if answers.len() > MOST_ANSWERS {
            return Err(tonic::Status::out_of_range(format!(
                "there are over {MOST_ANSWERS} answers; ask for fewer at once"
            )));
        }
        Ok(SendReply { answers })
    }
}

#[tonic::async_trait]
impl Control for Handle {
    type WatchStream = Pin<Box<dyn Stream<Item = Answer<Status>> + Send>>;

    async fn identify(&self, request: Request<IdentifyRequest>) -> Answer<Response<IdentifyReply>> {
        self.clone()
            .aside(move |handle| handle.identify(request.get_ref()))
            .await
            .map(|()| Response::new(IdentifyReply {}))
    }

    async fn get_status(&self, _: Request<StatusRequest>) -> Answer<Response<Status>> {
        self.clone().aside(|handle| Ok(Response::new(handle.status()))).await
    }

    async fn send(&self, request: Request<SendRequest>) -> Answer<Response<SendReply>> {
        self.clone().aside(|handle| Handle::send(handle, request.into_inner())).await.map(Response::new)
    }

    async fn watch(&self, request: Request<WatchRequest>) -> Answer<Response<Self::WatchStream>> {
        let hz = Some(request.get_ref().rate_hz).filter(|&hz| hz != 0.0).unwrap_or(USUAL_HZ);
        if !RATES_HZ.contains(&hz) {
            return Err(tonic::Status::invalid_argument(format!(
                "rate_hz is from {} to {}",
                RATES_HZ.start(),
                RATES_HZ.end()
            )));
        }
        // A status is made only when the client has room for it, so a slow one gets fewer.
        let (mut ticks, handle) = (interval(Duration::from_secs_f64(hz.recip())), self.clone());
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let statuses =
            IntervalStream::new(ticks).then(move |_| handle.clone().aside(|handle| Ok(handle.status())));
        Ok(Response::new(Box::pin(statuses)))
    }
}

fn to_osc(message: Message) -> OscMessage {
    let arg = |value: Value| match value.kind {
        Some(Kind::Number(number)) => OscType::Double(number),
        Some(Kind::Text(text)) => OscType::String(text),
        None => OscType::Nil,
    };
    OscMessage { addr: message.address, args: message.values.into_iter().map(arg).collect() }
}

fn from_osc(message: OscMessage) -> Message {
    let value =
        |arg: OscType| Value { kind: number(&arg).map(Kind::Number).or(arg.string().map(Kind::Text)) };
    Message { address: message.addr, values: message.args.into_iter().map(value).collect() }
}
