//! The routes that take one signal to the headphones' slots.

use periphon_dsp::Ramp;
use periphon_proto::{self as proto, input::Origin};

/// Routes, with nothing left out for being steady. There are no delays, or one for each.
#[derive(Default)]
pub(super) struct Branch {
    targets: Vec<u32>,
    gains: [Vec<f32>; 2],
    delays: [Vec<f32>; 2],
}

fn ends<'a>(start: &'a [f32], end: &'a [f32]) -> [&'a [f32]; 2] {
    [start, if end.is_empty() { start } else { end }]
}

/// What the nodes' copies of an input share, with its past if any of them has it.
pub(super) fn signal<'a>(copies: impl Iterator<Item = &'a proto::Input>) -> proto::Input {
    let past = |input: &&proto::Input| match &input.origin {
        Some(Origin::Audio(audio)) => audio.before.len() + audio.after.len(),
        _ => 0,
    };
    let Some(proto::Input { id, origin, hold_frames, .. }) = copies.max_by_key(past) else {
        return Default::default();
    };
    proto::Input { id: *id, origin: origin.clone(), hold_frames: *hold_frames, ..Default::default() }
}

impl Branch {
    fn clear(&mut self) {
        self.targets.clear();
        self.gains.iter_mut().chain(&mut self.delays).for_each(Vec::clear);
    }

    /// Makes it the same routes as each node's copy has, but to the speakers' twins.
    pub fn copy<'a>(
        &mut self,
        copies: impl Iterator<Item = (usize, &'a proto::Input)>,
        twins: &[Vec<Option<u32>>],
    ) {
        self.clear();
        for (node, input) in copies {
            let (gains, delays) =
                (ends(&input.gain_start, &input.gain_end), ends(&input.delay_start, &input.delay_end));
            for (route, &target) in input.targets.iter().enumerate() {
                let Some(twin) = twins.get(node).and_then(|twins| *twins.get(target as usize)?) else {
                    continue;
                };
                self.targets.push(twin);
                for end in 0..2 {
                    self.gains[end].push(gains[end][route]);
                    self.delays[end].extend(delays[end].get(route));
                }
            }
        }
    }

    /// Makes it an input's one route, but to another slot.
    pub fn redirect(&mut self, input: &proto::Input, slot: usize) {
        self.clear();
        self.targets.push(slot as u32);
        self.gains
            .iter_mut()
            .zip(ends(&input.gain_start, &input.gain_end))
            .for_each(|(own, gains)| own.push(gains[0]));
    }

    /// Makes it a route to each Ambisonic slot, for what the speakers play, each from its direction.
    pub fn fold<'a>(
        &mut self,
        copies: impl Iterator<Item = (usize, &'a proto::Input)>,
        slots: &[u32],
        speakers: &[Vec<Vec<f32>>],
    ) {
        self.clear();
        self.targets.extend(slots);
        self.gains.iter_mut().for_each(|gains| gains.resize(slots.len(), 0.0));
        for (node, input) in copies {
            for (sums, gains) in self.gains.iter_mut().zip(ends(&input.gain_start, &input.gain_end)) {
                for (&target, gain) in input.targets.iter().zip(gains) {
                    let channels = speakers.get(node).and_then(|speakers| speakers.get(target as usize));
                    sums.iter_mut()
                        .zip(channels.into_iter().flatten())
                        .for_each(|(sum, channel)| *sum += gain * channel);
                }
            }
        }
    }

    /// Adds it to a node's inputs, among which the signal may be already, at the index `own`.
    pub fn graft(
        &self,
        signal: proto::Input,
        weight: Ramp<f32>,
        own: Option<usize>,
        inputs: &mut Vec<proto::Input>,
    ) {
        if self.targets.is_empty() {
            return;
        }
        let index = own.unwrap_or(inputs.len());
        match inputs.get_mut(index) {
            Some(input) => input.origin = signal.origin,
            None => inputs.push(signal),
        }
        let proto::Input { targets, gain_start, gain_end, delay_start, delay_end, .. } = &mut inputs[index];
        let before = targets.len();
        targets.extend(&self.targets);
        append([gain_start, gain_end], before, &self.gains, targets.len(), [weight.start, weight.end]);
        if !delay_start.is_empty() || !self.delays[0].is_empty() {
            append([delay_start, delay_end], before, &self.delays, targets.len(), [1.0; 2]);
        }
    }
}

/// Lengthens the two ends of a list from `before` values to `after`. Those that are missing are zero.
fn append(
    [start, end]: [&mut Vec<f32>; 2],
    before: usize,
    more: &[Vec<f32>; 2],
    after: usize,
    weights: [f32; 2],
) {
    if end.is_empty() {
        end.clone_from(start);
    }
    for ((list, more), weight) in [&mut *start, &mut *end].into_iter().zip(more).zip(weights) {
        list.resize(before, 0.0);
        list.extend(more.iter().map(|value| value * weight));
        list.resize(after, 0.0);
    }
    if start == end {
        end.clear();
    }
}
