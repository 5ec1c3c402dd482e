//! The nodes: who is connected, who is playing, and getting each one its blocks.

mod elder;
mod feed;
mod health;
mod probation;
mod seat;
mod service;
mod timeline;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use periphon_clock::host;
use periphon_proto::{
    self as proto, NodeState, NodeStatus, PROTOCOL_MAJOR, PROTOCOL_MINOR, SOFTWARE, printable,
};
use periphon_show::{ClockMode, limits, suggest};
use priority_inheriting_lock::PriorityInheritingLock;
use tonic::Status;

pub(crate) use self::feed::LONGEST_QUEUE;
use self::feed::{Feed, Terms};
pub(crate) use self::health::Meter;
use self::seat::Seat;
pub(crate) use self::service::ClusterService;
pub(crate) use self::timeline::Timeline;
use crate::Array;
use crate::desk::Desk;

/// How often [`Cluster::tick`] is called. Silence is counted in ticks, so the controller's own stalls lose nobody.
pub(crate) const TICK: Duration = Duration::from_millis(25);
/// A show's nodes, and the one that `--binaural` adds.
pub(crate) const MOST_SEATS: usize = limits::MAX_NODES + 1;
/// A node whose audio ran out this long ago is not playing, whatever it says.
const STALE_NS: i64 = 250_000_000;
/// Once one node plays, the show waits this many ticks for those that are still syncing. With `gains_out`,
/// which needs no node, it waits no longer for the first.
const START_PATIENCE: u32 = 120;

/// Names one session of one node.
#[derive(Clone, Copy, Debug)]
struct Ticket {
    node: usize,
    key: u64,
}

struct Seats {
    /// The latest revision, which the nodes are told of before the engine plays it.
    array: Arc<Array>,
    seats: Vec<Seat>,
    /// The node whose card the timeline follows, on a word clock.
    leader: Option<usize>,
    /// Ticks since a node first played.
    waited: u32,
    /// Ticks that the show has had `gains_out`.
    served: u32,
}

pub(crate) struct Cluster {
    desk: Arc<Desk>,
    timeline: Arc<Timeline>,
    /// Every block passes through it, so whoever holds it then is lent the network thread's priority.
    state: PriorityInheritingLock<Seats>,
}

impl Cluster {
    pub fn new(desk: Arc<Desk>, timeline: Arc<Timeline>) -> Self {
        let state = PriorityInheritingLock::new(Seats {
            array: desk.array(),
            seats: Vec::new(),
            leader: None,
            waited: 0,
            served: 0,
        });
        let cluster = Self { desk, timeline, state };
        cluster.stage(cluster.desk.array());
        cluster
    }

    /// Tells every node of a revision, so that it can make ready.
    pub fn stage(&self, array: Arc<Array>) {
        let mut state = self.state.lock();
        for index in 0..array.nodes.len() {
            match state.seats.get_mut(index) {
                Some(seat) => seat.revise(terms(&array, index)),
                None => state.seats.push(Seat::new(&array.nodes[index].name, terms(&array, index))),
            }
        }
        state.array = array;
    }

    /// Whether every node that answers has the latest revision ready.
    pub fn is_staged(&self) -> bool {
        self.state.lock().seats.iter().all(Seat::is_up_to_date)
    }

    fn filter(&self, id: u64) -> Option<Arc<[f32]>> {
        self.state.lock().array.filters.get(&id).cloned()
    }

    /// Opens a session, or says why not.
    fn admit(
        &self,
        hello: &proto::Hello,
        address: Option<SocketAddr>,
    ) -> Result<(Ticket, proto::Welcome, Feed), Status> {
        if hello.protocol_major != PROTOCOL_MAJOR {
            return Err(Status::failed_precondition(format!(
                "the node speaks protocol version {} (Periphon {}), and the controller version {PROTOCOL_MAJOR} \
                 (Periphon {SOFTWARE}); install the same major version on both",
                hello.protocol_major,
                printable(&hello.software)
            )));
        }
        let mut state = self.state.lock();
        let node = find(&state.array, &printable(&hello.name))?;
        if state.array.nodes[node].external {
            return Err(Status::not_found(format!(
                "the show marks node `{}` as external; remove `external`, or start the node with `--routes-osc`",
                state.array.nodes[node].name
            )));
        }
        let key = getrandom::u64().map_err(|error| Status::internal(error.to_string()))? | 1;
        let (terms, feed) = state.seats[node].admit(hello, address, key)?;
        self.timeline.set_key(node, key);
        let welcome = proto::Welcome {
            protocol_major: PROTOCOL_MAJOR,
            protocol_minor: PROTOCOL_MINOR,
            software: SOFTWARE.to_owned(),
            capabilities: Vec::new(),
            setup: Some(terms.setup),
            timing: Some(proto::Timing { ping_key: key, ..terms.timing }),
        };
        Ok((Ticket { node, key }, welcome, feed))
    }

    /// Takes a report. False if the session is over.
    fn hear(&self, ticket: Ticket, mut report: proto::Report) -> bool {
        // When a cut link is mended, old reports arrive first. They must not pan the show back onto a silent node.
        report.playing &=
            self.timeline.line().time_of(report.newest_frame.into()) > host::now_ns() - STALE_NS;
        let mut state = self.state.lock();
        if !state.seats[ticket.node].holds(ticket.key) {
            return false;
        }
        let carried =
            report.word_clock.filter(|_| report.playing && state.array.show.clock == ClockMode::WordClock);
        let leaderless = state.leader.is_none_or(|leader| state.seats[leader].state() != NodeState::Playing);
        if let Some(carried) = carried.filter(|_| leaderless || state.leader == Some(ticket.node)) {
            state.leader = Some(ticket.node);
            self.timeline.follow(&carried);
        }
        state.seats[ticket.node].hear(report);
        true
    }

    /// Ends a session, unless another has taken its place.
    fn part(&self, ticket: Ticket, reason: &str) {
        let mut state = self.state.lock();
        if state.seats[ticket.node].holds(ticket.key) {
            state.seats[ticket.node].vacate(reason);
            self.timeline.set_key(ticket.node, 0);
        }
    }

    /// Queues each node's block. It never waits: what a slow node has no room for is dropped.
    pub fn dispatch(&self, blocks: Vec<proto::Block>) {
        let (line, now_ns) = (self.timeline.line(), host::now_ns());
        for (seat, block) in self.state.lock().seats.iter_mut().zip(blocks) {
            let ahead_ms = (line.time_of(block.frame.into()) - now_ns) as f64 / 1e6;
            seat.send(block, ahead_ms);
        }
    }

    /// Notices silent nodes, and tells the desk who is playing.
    pub fn tick(&self) {
        let mut state = self.state.lock();
        for (node, seat) in state.seats.iter_mut().enumerate() {
            if !seat.tick() {
                self.timeline.set_key(node, 0);
            }
        }
        let mut playing: Vec<bool> = state.seats.iter().map(Seat::is_dependable).collect();
        let syncing = state.seats.iter().any(|seat| seat.state() == NodeState::Syncing);
        state.waited = state.waited.saturating_add(playing.contains(&true).into());
        state.served = state.served.saturating_add((!state.array.show.gains_out.is_empty()).into());
        let ready = state.waited > if syncing { START_PATIENCE } else { 0 }
            || state.served > START_PATIENCE
            || state.array.show.nodes.iter().all(|node| node.external);
        playing.iter_mut().zip(&state.array.nodes).for_each(|(playing, node)| *playing |= node.external);
        drop(state);
        self.desk.set_nodes(playing, ready);
    }

    /// Ends every session, once the blocks already queued have gone.
    pub fn dismiss(&self) {
        self.state.lock().seats.iter_mut().for_each(Seat::dismiss);
    }

    /// Each node's status, and its speakers' meters while it has them.
    pub fn status(&self) -> Vec<(NodeStatus, Vec<Meter>)> {
        self.state.lock().seats.iter().map(Seat::status).collect()
    }
}

fn terms(array: &Array, node: usize) -> Terms {
    let mode = match array.show.clock {
        ClockMode::Network => proto::ClockMode::Network,
        ClockMode::Ptp => proto::ClockMode::Ptp,
        ClockMode::WordClock => proto::ClockMode::WordClock,
    };
    let (node, latency_ms) = (&array.nodes[node], array.show.latency_ms);
    let timing = proto::Timing { ping_key: 0, mode: mode.into(), trim_ms: node.trim_ms, latency_ms };
    Terms { setup: node.setup.clone(), timing }
}

fn find(array: &Array, name: &str) -> Result<usize, Status> {
    array.nodes.iter().position(|node| node.name == name).ok_or_else(|| {
        let names = || array.show.nodes.iter().map(|node| node.name.as_str());
        let hint = suggest(name, names()).map(|near| format!("did you mean `{near}`? Give")).unwrap_or("give".to_owned());
        let more = if names().count() > 8 { ", …" } else { "" };
        let known = names().take(8).collect::<Vec<_>>().join(", ");
        Status::not_found(format!(
            "the show has no node named `{name}`; {hint} `--name` one of its nodes ({known}{more}), or give some \
             of the show's speakers `node: {name}`"
        ))
    })
}

#[cfg(test)]
mod tests {
    use periphon_show::{EarDecoder, Ears, Hears};

    use super::*;
    use crate::director::Director;

    #[test]
    fn the_largest_show_has_a_seat_for_headphones_too() {
        let speaker = |number: usize| format!("{{aed: [{}, 0, 2], node: n{number}}}", number as f64 - 128.0);
        let speakers: Vec<String> = (0..limits::MAX_NODES).map(speaker).collect();
        let text = format!("{{version: 1, speakers: [{}]}}", speakers.join(", "));
        let mut show = periphon_show::parse(&text, "show.yaml".as_ref()).unwrap();
        show.play_on_headphones(Ears::usual(show.sample_rate), Hears::Array, EarDecoder::Direct);
        let timeline = Arc::new(Timeline::new(show.sample_rate));
        let desk = Arc::new(Desk::new(Director::new(Arc::new(Array::new(show)))));
        let cluster = Cluster::new(desk, timeline);
        cluster.tick();
        assert_eq!(cluster.status().len(), MOST_SEATS);
    }
}
