//! From messages, however they came, to changes of a live show and answers about it.

use std::time::Duration;

use periphon_clock::host;
use periphon_dsp::{BLOCK, REACH};
use periphon_proto::osc::Part;
use rosc::OscMessage;

use crate::control::{self, Request};
use crate::director::Batch;
use crate::{Array, Handle};

/// A sender whose clock is further ahead than this has it wrong.
const FARTHEST_AHEAD: Duration = Duration::from_secs(24 * 3600);

/// What came of messages that were taken.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    pub queries: Vec<String>,
    /// Why a message was passed over, if any was.
    pub unused: Option<String>,
    /// Something else was done or asked.
    pub used: bool,
}

impl Handle {
    /// Takes all of the parts, or none and says why.
    pub(crate) fn steer(&self, parts: Vec<Part>) -> Result<Outcome, String> {
        let (array, mut outcome, mut batches, mut weight) =
            (self.desk.array(), Outcome::default(), Vec::new(), 0);
        for Part { at_ns, messages } in parts {
            let mut request = Request { weight, ..Request::default() };
            messages.into_iter().try_for_each(|message| request.add(message, &array))?;
            outcome.used |= !request.commands.is_empty() || !request.queries.is_empty();
            outcome.queries.append(&mut request.queries);
            (outcome.unused, weight) = (outcome.unused.or(request.unused), request.weight);
            if !request.commands.is_empty() {
                let frame = at_ns.map(|at_ns| self.frame_ahead(at_ns)).transpose()?;
                batches.push(Batch {
                    frame,
                    commands: request.commands,
                    messages: request.orders,
                    automatic: false,
                });
            }
        }
        if !batches.is_empty() {
            self.desk.submit(batches)?;
        }
        Ok(outcome)
    }

    /// Has a control input's own messages heard a constant time after theirs, which are on the host's clock.
    ///
    /// One that does not suit the show is left out, since an edit may just have taken its sound away.
    pub(crate) fn automate(&self, array: &Array, orders: impl Iterator<Item = (i64, OscMessage)>) {
        let mut orders = orders.peekable();
        let Some(line) = orders.peek().map(|_| self.timeline.line()) else { return };
        let (latency_ns, mut batches) = ((array.show.latency_ms * 1e6) as i64, Vec::new());
        while let Some(&(time_ns, _)) = orders.peek() {
            let mut request = Request::default();
            while let Some((_, message)) = orders.next_if(|(next_ns, _)| *next_ns == time_ns) {
                _ = request.add(message, array);
            }
            // The engine may already have planned a block, and its reach, past the latency.
            let frame = (line.position_at(time_ns + latency_ns) + 0.5).frame + (BLOCK + REACH) as i64;
            let Request { commands, orders: messages, .. } = request;
            batches.push(Batch { frame: Some(frame), commands, messages, automatic: true });
        }
        // An agenda that others have filled with timetags must not silence these, so they then go untimed.
        self.desk.direct(|director| {
            batches.iter_mut().filter(|_| director.is_crowded()).for_each(|batch| batch.frame = None);
            _ = director.submit(batches);
        });
    }

    fn frame_ahead(&self, wall_ns: i64) -> Result<i64, String> {
        let ahead_ns = wall_ns.saturating_sub(host::now_ns() + host::wall_offset_ns());
        if ahead_ns > FARTHEST_AHEAD.as_nanos() as i64 {
            let hours = ahead_ns as f64 / 3.6e12;
            return Err(format!(
                "its time is {hours:.1} hours ahead, and the limit is 24; check both computers' clocks"
            ));
        }
        Ok(if ahead_ns < 0 { i64::MIN } else { self.timeline.frame_at(wall_ns) })
    }

    /// The values at an address, or at all that match a pattern.
    pub(crate) fn answer(&self, query: &str) -> Vec<OscMessage> {
        match control::is_single(query) {
            true => self.desk.look(|scene| control::answer(scene, query)),
            false => control::answer(&self.desk.snapshot(), query),
        }
    }
}
