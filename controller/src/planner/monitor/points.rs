//! Where the points of a block are, for headphones that hear the sources themselves.

use periphon_dsp::Ramp;
use periphon_spatial::{MAX_ORDER, encode_ambix, widen_ambix};

use crate::Aim;

/// Nearer than this a point is inside the head, and loses its direction. So one can pass through smoothly.
const HEAD_M: f64 = 0.25;

/// A sound with no direction keeps its bass, and loses about 9 dB of its middle. It is taken to keep this much
/// of its power, and turned up by that, which shares the error between the two.
const FORMLESS: f32 = 0.35;

/// Each layer of each point, with the id of its input and its weight.
#[derive(Default)]
pub(crate) struct Points {
    /// Whether they are wanted.
    pub heard: bool,
    layers: Vec<(u32, Ramp<Aim>, Ramp<f32>)>,
}

impl Points {
    pub fn clear(&mut self) {
        self.layers.clear();
    }

    pub fn note(&mut self, id: u32, aims: Ramp<Aim>, weight: Ramp<f32>) {
        self.layers.push((id, aims, weight));
    }

    pub(super) fn sort(&mut self) {
        self.layers.sort_by_key(|layer| layer.0);
    }

    /// Adds a point's gains at both ends of the block. False if the input is no point.
    pub(super) fn encode(&self, id: u32, order: usize, [start, end]: &mut [Vec<f32>; 2]) -> bool {
        let first = self.layers.partition_point(|layer| layer.0 < id);
        let own = &self.layers[first..self.layers.partition_point(|layer| layer.0 <= id)];
        for (_, aims, weight) in own {
            add(aims.start, weight.start, order, start);
            add(aims.end, weight.end, order, end);
        }
        !own.is_empty()
    }
}

fn add(aim: Aim, weight: f32, order: usize, sums: &mut [f32]) {
    let (position, level) = (aim.pose.position().unwrap_or_default(), weight * aim.distance_gain);
    let mut all = [0.0; (MAX_ORDER as usize + 1).pow(2)];
    let (gains, metres) = (&mut all[..sums.len()], position.length());
    gains[0] = 1.0;
    if metres > 0.0 {
        encode_ambix(order, position / metres, gains);
    }
    if aim.spread > 0.0 {
        widen_ambix(aim.spread, gains);
    }
    let outside = (metres / HEAD_M).min(1.0) as f32;
    gains[1..].iter_mut().for_each(|gain| *gain *= outside);
    // A point's squares sum to 1 in each degree.
    let sharpness = gains[1..].iter().map(|gain| gain * gain).sum::<f32>() / order as f32;
    let level = level / (FORMLESS + (1.0 - FORMLESS) * sharpness).sqrt();
    sums.iter_mut().zip(&*gains).for_each(|(sum, gain)| *sum += level * gain);
}
