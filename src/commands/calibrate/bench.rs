//! One sweep through one speaker, and what the microphone made of it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use periphon_acoustics::{Arrival, Deconvolver, Sweep};
use periphon_controller::{Array, Handle};
use periphon_proto::{NodeState, NodeStatus};
use periphon_show::Role;
use tracing::{debug, info};

use super::microphone::Microphone;
use crate::failure::{Failure, Outcome};

/// Above a room's modes, and below where a microphone's aim matters.
const BAND_HZ: [f64; 2] = [200.0, 10_000.0];
const SUB_BAND_HZ: [f64; 2] = [25.0, 200.0];
/// Silence before the sweep, in which the route to the speaker opens.
const LEAD_S: f64 = 0.05;
/// The part of a response from before the sweep was due, which shows the noise.
const EARLY_S: f64 = 0.05;
/// For the latency that JACK does not know of, and positions that are wrong.
const SLACK_S: f64 = 0.2;
/// Noise alone has peaks some 11 dB above its median.
const AUDIBLE_DB: f64 = 16.0;
const CLEAR_DB: f64 = 30.0;
/// After a start or an xrun, the clocks take this long to find their places.
const SETTLE: Duration = Duration::from_millis(1200);
const NODE_PATIENCE: Duration = Duration::from_secs(30);

/// Why a speaker has no measurement.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// The show mutes it, or sends it no audio.
    Skipped,
    Unplayed(String),
    Silent,
    Noisy,
    Clipped,
    Limited,
    Disturbed,
    /// Far quieter than the others.
    Weak,
}

/// The direct sound, timed from when the sweep was due to leave the card.
pub type Reading = Result<Arrival, Fault>;

pub struct Bench {
    handle: Handle,
    pub array: Arc<Array>,
    microphone: Microphone,
    sweep: Sweep,
    ending: Arc<AtomicBool>,
}

impl Bench {
    pub fn new(
        handle: Handle,
        microphone: Microphone,
        level_db: f64,
        seconds: f64,
        ending: Arc<AtomicBool>,
    ) -> Self {
        let array = handle.array();
        let to_hz = (0.45 * f64::from(array.show.sample_rate.min(microphone.sample_rate))).min(16_000.0);
        let sweep = Sweep { from_hz: 20.0, to_hz, seconds, peak: 10f64.powf(level_db / 20.0) };
        Self { handle, array, microphone, sweep, ending }
    }

    /// Waits until every node plays, or so long that the rest must be left out.
    pub fn await_nodes(&mut self) -> Outcome {
        let (began, mut told) = (Instant::now(), false);
        while began.elapsed() < NODE_PATIENCE {
            let nodes = self.handle.status().nodes;
            let absent = nodes.iter().filter(|node| node.state() != NodeState::Playing);
            let absent: Vec<&str> = absent.map(|node| node.name.as_str()).collect();
            if absent.is_empty() {
                break;
            }
            if began.elapsed().as_secs() >= 3 && !std::mem::replace(&mut told, true) {
                info!("waiting up to {} s for the nodes {}", NODE_PATIENCE.as_secs(), absent.join(", "));
            }
            self.microphone.tape.clear();
            self.pause()?;
        }
        self.settle()
    }

    pub fn settle(&mut self) -> Outcome {
        let began = Instant::now();
        while began.elapsed() < SETTLE {
            self.pause()?;
        }
        Ok(())
    }

    fn pause(&mut self) -> Outcome {
        if self.ending.load(Relaxed) {
            return Err(Failure::Other("the measurement was cut short".to_owned()));
        }
        std::thread::sleep(Duration::from_millis(10));
        self.microphone.listen()
    }

    /// How a speaker's node stands.
    pub fn node(&self, speaker: usize) -> NodeStatus {
        let name = &self.array.nodes[self.array.places[speaker].node].name;
        self.handle.status().nodes.into_iter().find(|node| node.name == *name).unwrap_or_default()
    }

    /// A count that grows whenever the microphone or this speaker's node breaks off.
    pub fn upsets(&self, speaker: usize) -> u64 {
        let node = self.node(speaker);
        self.microphone.upsets + node.xruns + node.underruns + node.losses + node.resyncs
    }

    /// How long a speaker's sound should take by the show: its delays, and its flight to the listening point.
    pub fn expected_s(&self, index: usize) -> f64 {
        let (show, place) = (&self.array.show, self.array.places[index]);
        let (speaker, node) = (&show.speakers[index], &self.array.nodes[place.node]);
        node.setup.speakers[place.target].delay_frames / f64::from(show.sample_rate)
            + (speaker.filter_latency_ms() + show.nodes[speaker.node].trim_ms) / 1e3
            + speaker.position.length() / show.speed_of_sound
    }

    pub fn take(&mut self, index: usize) -> Outcome<Reading> {
        let array = Arc::clone(&self.array);
        let (speaker, show_rate) = (&array.show.speakers[index], f64::from(array.show.sample_rate));
        let lead = (LEAD_S * show_rate) as usize;
        let samples = [vec![0.0; lead], self.sweep.samples(show_rate), vec![0.0; lead]].concat();
        self.microphone.listen()?;
        self.microphone.tape.clear();
        let upsets = self.upsets(index);
        let began = match self.handle.play_alone(&speaker.name, samples) {
            Ok(began) => began,
            Err(cause) => return Ok(Err(Fault::Unplayed(cause))),
        };

        // A node's trim may make it early.
        let (rate, early_s) = (self.microphone.sample_rate, self.expected_s(index).min(0.0));
        let listen_s = self.expected_s(index) + SLACK_S - early_s;
        let frames = ((self.sweep.seconds + listen_s) * f64::from(rate)) as usize;
        let patience_s = self.sweep.seconds + listen_s + array.show.latency_ms / 1e3 + 3.0;
        let (asked, mut is_limited) = (Instant::now(), false);
        let (due, true_rate) = loop {
            self.pause()?;
            is_limited |= self.handle.status().speakers[index].limiting_db.abs() > 0.05;
            if let Some((&frame, card)) = began.get().zip(self.microphone.line) {
                let timeline = self.handle.line();
                let due_ns = timeline.time_of((frame + lead as i64).into()) + (early_s * 1e9) as i64;
                let due = card.position_at(due_ns);
                if self.microphone.end >= due.frame + frames as i64 {
                    break (due, card.rate * show_rate / timeline.rate);
                }
            }
            if asked.elapsed().as_secs_f64() > patience_s {
                return Ok(Err(Fault::Disturbed));
            }
        };
        let NodeStatus { xruns, underruns, resyncs, .. } = self.node(index);
        debug!(microphone = self.microphone.upsets, xruns, underruns, resyncs, "swept {}", speaker.name);
        let heard = self.microphone.span(due.frame, frames).filter(|_| self.upsets(index) == upsets);
        Ok(match heard {
            None => Err(Fault::Disturbed),
            Some(_) if is_limited => Err(Fault::Limited),
            Some(heard) => self.judge(heard, true_rate, listen_s, speaker.role).map(|arrival| Arrival {
                seconds: arrival.seconds + early_s - due.fraction / true_rate,
                ..arrival
            }),
        })
    }

    fn judge(&self, heard: &[f32], rate: f64, listen_s: f64, role: Role) -> Reading {
        if heard.iter().any(|sample| !(-0.99..0.99).contains(sample)) {
            return Err(Fault::Clipped);
        }
        // The sweep as the microphone's own crystal would have sampled it.
        let early = (EARLY_S * rate) as usize;
        let deconvolver = Deconvolver::new(&self.sweep.samples(rate), heard.len(), early);
        let mut response = deconvolver.ok_or(Fault::Silent)?.response(heard);
        response.truncate(early + (listen_s * rate) as usize);
        let bands: &[[f64; 2]] = match role {
            Role::Main => &[BAND_HZ],
            Role::Sub => &[SUB_BAND_HZ],
            Role::Direct => &[BAND_HZ, SUB_BAND_HZ],
        };
        let find =
            |&[low, high]: &[f64; 2]| Arrival::find(&response, rate, [low, high.min(self.sweep.to_hz)]);
        let arrival = bands.iter().filter_map(find).find(|arrival| arrival.clearance_db >= AUDIBLE_DB);
        match arrival.ok_or(Fault::Silent)? {
            // Only main speakers are trimmed by what is heard.
            arrival if role == Role::Main && arrival.clearance_db < CLEAR_DB => Err(Fault::Noisy),
            arrival => Ok(Arrival { seconds: arrival.seconds - early as f64 / rate, ..arrival }),
        }
    }
}
