//! Sharing out each signal's routes and samples among the nodes that they reach.

use periphon_dsp::{Block, Ramp};
use periphon_proto::{self as proto, input::Origin};
use periphon_spatial::Pan;

use super::bass::Bass;
use super::layer::delay;
use super::trims::Trims;
use super::{Pace, wire};
use crate::Place;
use crate::gains_out::Route;
use crate::source::Lane;

/// The routes that one layer gives one signal.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub pans: Ramp<&'a Pan>,
    pub weight: Ramp<f32>,
    /// Under bass management: the outputs whose bass does not go to the subs.
    pub keep_bass: Option<&'a [u32]>,
}

/// Gathers the nodes' blocks, one signal at a time.
pub(super) struct Outbox {
    pub blocks: Vec<proto::Block>,
    pub bass: Bass,
    pub trims: Trims,
    /// The subs' shares of the bass at both ends of the block, over the same speakers.
    pub shares: [Pan; 2],
    /// Every source's routes as the block ends, if they are wanted.
    pub tally: Option<Vec<Route>>,
    /// Every signal with delays brings its past, for a node that has only now begun to get them all.
    pub retell: bool,
    sample_rate: f32,
    /// For the signal in hand: the frames before its routes begin to change.
    pub hold_frames: u32,
    /// The nodes that have been given an input for the signal in hand.
    nodes: Vec<usize>,
    /// Empty inputs whose lists have room.
    spares: Vec<proto::Input>,
    /// Both ends of a block over the same speakers, when they differ.
    start: Pan,
    end: Pan,
}

impl Outbox {
    pub fn new(sample_rate: u32) -> Self {
        let (start, end) = Default::default();
        Self {
            blocks: Vec::new(),
            bass: Bass::default(),
            trims: Trims::default(),
            shares: Default::default(),
            tally: None,
            retell: false,
            sample_rate: sample_rate as f32,
            hold_frames: 0,
            nodes: Vec::new(),
            spares: Vec::new(),
            start,
            end,
        }
    }

    /// Empties blocks that have been played, and keeps the memory of their lists.
    pub fn recycle(&mut self, blocks: &mut [proto::Block]) {
        self.spares.clear();
        for block in blocks {
            block.steering.clear();
            self.spares.append(&mut block.inputs);
        }
        for input in &mut self.spares {
            let proto::Input { origin, targets, gain_start, gain_end, delay_start, delay_end, .. } = input;
            *origin = None;
            targets.clear();
            [gain_start, gain_end, delay_start, delay_end].into_iter().for_each(Vec::clear);
        }
    }

    /// Says at which frame the routes of the next signals began to change, if they are changing.
    pub fn hold(&mut self, onset: Option<i64>, pace: Pace) {
        let onset = onset.into_iter().chain(self.trims.onset()).min();
        let within = onset.filter(|onset| (pace.frame..pace.end()).contains(onset));
        self.hold_frames = within.map_or(0, |onset| (onset - pace.frame) as u32);
    }

    /// Posts a lane, unless it is silent. If it has delays, `lacks_history` is asked about each node that it reaches.
    pub fn post<'a>(
        &mut self,
        id: u32,
        lane: &Lane,
        parts: impl Iterator<Item = Part<'a>> + Clone,
        lacks_history: impl FnMut(usize) -> bool,
    ) {
        let delayed = parts.clone().any(|part| !part.pans.end.delays_s.is_empty());
        if !lane.is_silent(delayed) {
            parts.for_each(|part| self.route(id, part, delayed));
            self.bass.take(lane, self.hold_frames);
            self.deliver_lane(lane, delayed, lacks_history);
        }
    }

    /// Posts a block whose routes have no delays.
    pub fn post_block(&mut self, id: u32, block: &Block, part: Part<'_>) {
        self.route(id, part, false);
        self.bass.take_undelayed(block, self.hold_frames);
        self.deliver(&wire::audio(&block[..]));
    }

    /// Adds routes to the input `id` of each node that they reach.
    pub fn route(&mut self, id: u32, Part { pans, weight, keep_bass }: Part<'_>, delayed: bool) {
        let (start, end) = if same(&pans.start.speakers, &pans.end.speakers) {
            (pans.start, pans.end)
        } else {
            widen(pans.start, pans.end, &mut self.start);
            widen(pans.end, pans.start, &mut self.end);
            (&self.start, &self.end)
        };
        if let Some(keep_bass) = keep_bass {
            self.bass.route(Ramp { start, end }, weight, keep_bass, self.sample_rate);
        }
        let mut first = 0;
        while let Some(&output) = end.speakers.get(first) {
            let node = Place::of(output).node;
            let is_here = |output: &u32| Place::of(*output).node <= node;
            let is_last = end.speakers.last().is_some_and(is_here);
            let run = first..if is_last { end.speakers.len() } else { end.speakers.partition_point(is_here) };
            first = run.end;
            let inputs = &mut self.blocks[node].inputs;
            if inputs.last().is_none_or(|input| input.origin.is_some()) {
                inputs.push(self.spares.pop().unwrap_or_default());
                self.nodes.push(node);
            }
            let Some(input) = inputs.last_mut() else { continue };
            (input.id, input.hold_frames) = (id, self.hold_frames);
            input
                .targets
                .extend(end.speakers[run.clone()].iter().map(|&output| Place::of(output).target as u32));
            input.gain_start.extend(start.gains[run.clone()].iter().map(|gain| gain * weight.start));
            input.gain_end.extend(end.gains[run.clone()].iter().map(|gain| gain * weight.end));
            if self.trims.affect(node) {
                let gains = input.gain_start.iter_mut().zip(&mut input.gain_end).rev();
                for ((start, end), &output) in gains.zip(end.speakers[run.clone()].iter().rev()) {
                    let factor = self.trims.factor(Place::of(output));
                    (*start, *end) = (*start * factor.start, *end * factor.end);
                }
            }
            if delayed {
                input.delay_start.extend(run.clone().map(|index| delay(start, index) * self.sample_rate));
                input.delay_end.extend(run.map(|index| delay(end, index) * self.sample_rate));
            }
        }
    }

    /// Gives the inputs just routed their samples.
    pub fn deliver(&mut self, origin: &Origin) {
        self.seal(|_| origin.clone());
    }

    fn deliver_lane(&mut self, lane: &Lane, delayed: bool, mut lacks_history: impl FnMut(usize) -> bool) {
        if !delayed {
            return self
                .seal(|_| Origin::Audio(proto::Audio { samples: lane.block_bytes(), ..Default::default() }));
        }
        let (mut history, retell) = (None, self.retell);
        self.seal(|node| {
            let told = (lacks_history(node) || retell)
                .then(|| history.get_or_insert_with(|| wire::bytes(&lane.before())).clone());
            let (samples, after) = (lane.block_bytes(), lane.after_bytes());
            Origin::Audio(proto::Audio { samples, after, before: told.unwrap_or_default() })
        });
    }

    /// Finishes the inputs just routed, with each node's origin.
    pub fn seal(&mut self, mut origin: impl FnMut(usize) -> Origin) {
        for node in self.nodes.drain(..) {
            let Some(input) = self.blocks[node].inputs.last_mut() else { continue };
            input.origin = Some(origin(node));
            if input.gain_end == input.gain_start {
                input.gain_end.clear();
            }
            if input.delay_end == input.delay_start {
                input.delay_end.clear();
            }
        }
    }
}

/// Lists are mostly of two or three, for which a call to the C library would be the greater part.
fn same(a: &[u32], b: &[u32]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(0, |bits, (a, b)| bits | (a ^ b)) == 0
}

/// Writes `pan` over the speakers of both. One that only `other` has is silent, at the delay that it has there.
pub(super) fn widen(pan: &Pan, other: &Pan, out: &mut Pan) {
    out.speakers.clear();
    out.gains.clear();
    out.delays_s.clear();
    let (mut own, mut theirs) = (0, 0);
    loop {
        let (mine, foreign) = (pan.speakers.get(own), other.speakers.get(theirs));
        let Some(speaker) = mine.into_iter().chain(foreign).min() else { return };
        let (gain, delay) = if mine == Some(speaker) {
            (pan.gains[own], pan.delays_s.get(own))
        } else {
            (0.0, other.delays_s.get(theirs))
        };
        out.speakers.push(*speaker);
        out.gains.push(gain);
        out.delays_s.extend(delay);
        own += usize::from(mine == Some(speaker));
        theirs += usize::from(foreign == Some(speaker));
    }
}
