//! One page's WebSocket.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::ws::{Message, WebSocket};
use bytes::Bytes;
use periphon_proto::osc::Part;
use periphon_proto::{IdentifyRequest, printable};
use rosc::{OscMessage, OscType};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::broadcast;
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::timeout;

use super::{Latest, charts, room, text};
use crate::stored::message_from_json;
use crate::{Handle, lock};

/// A page that takes nothing for this long is dropped. It dials again when it wakes.
const PATIENCE: Duration = Duration::from_secs(10);
const IDENTIFY_S: f64 = 1.0;
/// Charts that one page can be waiting for.
const MOST_CHARTS: usize = 2;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Request {
    Send { messages: Vec<Vec<Value>> },
    Move { id: u32, xyz: [f64; 3] },
    Identify { speaker: String },
    Curve { speaker: String },
    Coverage { panner: String },
    Listen { on: bool },
    Kill { node: String },
}

type Answer = Result<Option<Value>, String>;

/// Serves a page until it goes.
pub(crate) async fn converse(mut socket: WebSocket, handle: Handle) {
    let console = Arc::clone(&handle.console);
    let (mut latest, mut sent, mut second) = (console.latest.subscribe(), Latest::default(), 0);
    let (mut audio, mut charts) = (None, JoinSet::new());
    loop {
        let messages: Vec<Message> = tokio::select! {
            Ok(()) = latest.changed() => {
                let now = latest.borrow_and_update().clone();
                let old = std::mem::replace(&mut sent, now.clone());
                let new = now.into_iter().zip(old).filter_map(|(new, old)| new.filter(|new| old.is_none_or(|old| !Arc::ptr_eq(&old, new))));
                let history = sent[0].as_ref().and_then(|_| lock(&console.history).since(&mut second));
                new.map(|view| Message::Text((*view).clone())).chain(history.map(Message::text)).collect()
            }
            Some(samples) = next_audio(&mut audio) => vec![Message::Binary(samples)],
            Some(Ok(answer)) = charts.join_next() => reply(answer),
            incoming = socket.recv() => match incoming {
                Some(Ok(Message::Text(request))) => {
                    let handle = handle.clone();
                    match serde_json::from_str(&request) {
                        Err(error) => reply(Err(error.to_string())),
                        Ok(Request::Listen { on }) => {
                            audio = on.then(|| console.audio.subscribe());
                            continue;
                        }
                        // They take a while, and must not hold up a mute.
                        Ok(request @ (Request::Curve { .. } | Request::Coverage { .. })) => {
                            let earlier = if charts.len() < MOST_CHARTS { None } else { charts.join_next().await };
                            charts.spawn_blocking(move || handle.oblige(request));
                            earlier.and_then(Result::ok).map_or(Vec::new(), reply)
                        }
                        Ok(request) => spawn_blocking(move || handle.oblige(request)).await.map_or(Vec::new(), reply),
                    }
                }
                Some(Ok(Message::Close(_)) | Err(_)) | None => return,
                Some(Ok(_)) => continue,
            },
        };
        for message in messages {
            if !timeout(PATIENCE, socket.send(message)).await.is_ok_and(|sent| sent.is_ok()) {
                return;
            }
        }
    }
}

/// What the page has fallen behind on is passed over.
async fn next_audio(audio: &mut Option<broadcast::Receiver<Bytes>>) -> Option<Bytes> {
    let audio = audio.as_mut()?;
    loop {
        match audio.recv().await {
            Err(broadcast::error::RecvError::Lagged(_)) => {}
            samples => return samples.ok(),
        }
    }
}

fn reply(answer: Answer) -> Vec<Message> {
    let view = answer.unwrap_or_else(|cause| Some(json!({"type": "refusal", "cause": printable(&cause)})));
    view.iter().map(|view| Message::Text(text(view))).collect()
}

impl Handle {
    fn oblige(&self, request: Request) -> Answer {
        let steer = |messages: Vec<OscMessage>| {
            self.steer(vec![Part { at_ns: None, messages }])?.unused.map_or(Ok(None), Err)
        };
        match request {
            Request::Send { messages } => {
                steer(messages.iter().map(|words| message_from_json(words)).collect::<Result<_, _>>()?)
            }
            Request::Move { id, xyz } => {
                let place = self.desk.look(|scene| {
                    let (at, turned) = room::listener(scene);
                    let attached = scene.array.source(id).is_some_and(|index| scene.sources[index].attached);
                    if attached { xyz } else { (at + turned * periphon_spatial::Vec3::from(xyz)).to_array() }
                });
                steer(vec![OscMessage {
                    addr: format!("/source/{id}/xyz"),
                    args: place.map(OscType::Double).into(),
                }])
            }
            Request::Identify { speaker } => {
                let request = IdentifyRequest { speaker, gain_db: 0.0, seconds: IDENTIFY_S };
                let unheard = |status: tonic::Status| {
                    format!("{} cannot be heard: {}", request.speaker, status.message())
                };
                self.identify(&request).map(|()| None).map_err(unheard)
            }
            Request::Curve { speaker } => charts::curve(&self.array(), &speaker).map(Some),
            Request::Coverage { panner } => {
                let (scene, rig) = self.desk.scene_and_rig();
                charts::coverage(&scene.array, &rig, &panner).map(Some)
            }
            Request::Kill { node } => {
                let kill = self.console.furnishings.killer.as_ref().ok_or("only the demo kills its nodes")?;
                kill(&node);
                Ok(None)
            }
            Request::Listen { .. } => Ok(None),
        }
    }
}
