//! The points of a block, encoded to one Ambisonic bus, for headphones that hear the sources themselves.

use periphon_dsp::{Block, Cpu, Mix, Ramp};
use periphon_proto::{self as proto, input::Origin};
use periphon_spatial::{encode_ambix, widen_ambix};

use crate::Aim;
use crate::planner::local::gate;
use crate::planner::{ids, wire};
use crate::source::Lane;

/// Nearer than this a point is inside the head, and loses its direction. So one can pass through smoothly.
const HEAD_M: f64 = 0.25;
/// A sound with no direction keeps its bass, and loses about 9 dB of its middle. It is taken to keep this much
/// of its power, and turned up by that, which shares the error between the two.
const FORMLESS: f32 = 0.35;

/// A voice's last encoding. Each block starts where the one before it ended.
#[derive(Default)]
pub(crate) struct Encoded {
    aim: Option<Aim>,
    gains: Vec<f32>,
}

impl Encoded {
    fn of(&mut self, aim: Aim, channels: usize) -> &[f32] {
        if self.aim.replace(aim) == Some(aim) && self.gains.len() == channels {
            return &self.gains;
        }
        let (position, order, gains) =
            (aim.pose.position().unwrap_or_default(), channels.isqrt() - 1, &mut self.gains);
        gains.resize(channels, 0.0);
        encode_ambix(order, position, gains);
        if aim.spread > 0.0 || position.length_squared() < HEAD_M * HEAD_M {
            widen_ambix(aim.spread, gains);
            gains[1..].iter_mut().for_each(|gain| *gain *= (position.length() / HEAD_M).min(1.0) as f32);
            // A point's squares sum to 1 in each degree.
            let sharpness = gains[1..].iter().map(|gain| gain * gain).sum::<f32>() / order as f32;
            gains.iter_mut().for_each(|gain| *gain /= (FORMLESS + (1.0 - FORMLESS) * sharpness).sqrt());
        }
        gains
    }
}

pub(crate) struct Points {
    /// The bus's channels, in order. Empty if nothing hears it.
    channels: Vec<u32>,
    mix: Mix,
    bus: Vec<Block>,
    /// The inputs that are points, and so are not to be heard from their speakers as well.
    ids: Vec<u32>,
    /// The nodes have the samples of these, so each has a route to every channel.
    locals: Vec<proto::Input>,
    gains: [Vec<f32>; 2],
}

impl Default for Points {
    fn default() -> Self {
        let (channels, bus, ids, locals, gains) = Default::default();
        Self { channels, mix: Mix::new(0), bus, ids, locals, gains }
    }
}

impl Points {
    /// Begins a block, with a bus of so many channels.
    pub fn begin(&mut self, channels: usize) {
        if channels != self.channels.len() {
            (self.channels, self.mix) = ((0..channels as u32).collect(), Mix::new(channels));
            self.bus.resize(channels, Block::SILENCE);
        }
        self.mix.clear();
        self.ids.clear();
        self.locals.clear();
    }

    pub fn is_heard(&self) -> bool {
        !self.channels.is_empty()
    }

    /// Adds a point, from the aims and the weight of each of its layers. With a `port`, its lane is its envelope.
    pub fn add(
        &mut self,
        (id, port): (u32, Option<u32>),
        (lane, hold_frames): (&Lane, u32),
        layers: impl Iterator<Item = (Ramp<Aim>, Ramp<f32>)>,
        encoded: &mut Encoded,
    ) {
        self.ids.push(id);
        if lane.is_silent(false) {
            return;
        }
        let (channels, envelope) = (self.channels.len(), port.map_or(Ramp::steady(1.0), |_| gate(lane)));
        for sums in &mut self.gains {
            sums.clear();
            sums.resize(channels, 0.0);
        }
        for (aims, weight) in layers {
            let weight = weight.times(envelope);
            for (sums, (aim, weight)) in
                self.gains.iter_mut().zip([(aims.start, weight.start), (aims.end, weight.end)])
            {
                let level = weight * aim.distance_gain;
                sums.iter_mut().zip(encoded.of(aim, channels)).for_each(|(sum, gain)| *sum += level * gain);
            }
        }
        let [start, end] = &self.gains;
        if let Some(port) = port {
            let (id, origin) = (ids::LOCAL_POINTS + self.locals.len() as u32, Some(Origin::Local(port)));
            let (gain_start, gain_end) = (start.clone(), end.clone());
            self.locals.push(proto::Input {
                id,
                origin,
                gain_start,
                gain_end,
                hold_frames,
                ..Default::default()
            });
        } else {
            self.mix.hold(hold_frames as usize);
            self.mix.add(lane.block(), &self.channels, Ramp { start, end });
        }
    }

    /// Sums the bus, once every voice has been added.
    pub(super) fn finish(&mut self, cpu: Cpu) {
        self.ids.sort_unstable();
        self.mix.run(cpu, &mut self.bus);
    }

    pub(super) fn has(&self, id: u32) -> bool {
        self.ids.binary_search(&id).is_ok()
    }

    /// Adds the bus to a node's inputs, with as many of its channels as there are slots for.
    pub(super) fn post(&self, slots: &[u32], weight: Ramp<f32>, inputs: &mut Vec<proto::Input>) {
        for (channel, &slot) in slots.iter().enumerate().filter(|_| !self.ids.is_empty()) {
            inputs.push(wire::to_slot(
                ids::POINTS + channel as u32,
                wire::audio(&self.bus[channel][..]),
                slot,
                weight,
            ));
        }
        let weighed =
            |gains: &[f32], weight: f32| gains[..slots.len()].iter().map(|gain| gain * weight).collect();
        inputs.extend(self.locals.iter().map(|local| proto::Input {
            targets: slots.to_vec(),
            gain_start: weighed(&local.gain_start, weight.start),
            gain_end: weighed(&local.gain_end, weight.end),
            ..local.clone()
        }));
    }
}
