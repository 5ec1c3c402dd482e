//! A room that can be walked through: the early sound of the nearest measurements, and one tail for all.
//!
//! Direct sounds that have been lined up add as amplitudes, and reflections from different places as powers. So
//! each is a part of its own, and each kind is scaled to the energy that lies between the measurements'.

mod tail;
mod weights;

use periphon_spatial::Vec3;

use super::BFormat;
use super::mixing::latest_usual;
use crate::taps::{REACH, add_delayed, energy, fade};

/// What is kept before the direct sound's peak, and how long after it that hands over to the reflections.
const LEAD_MS: f64 = 0.3;
const DIRECT_MS: f64 = 2.0;
/// How long the reflections take to hand over to the tail.
const SPLICE_MS: f64 = 4.0;
const USUAL_MIXING_MS: f64 = 80.0;

/// Responses to be mixed for where the listener is.
#[derive(Clone, Debug, PartialEq)]
pub struct Hybrid {
    /// The direct sound and the reflections at each position in turn, and then the tail.
    pub parts: Vec<BFormat>,
    /// The frame at which the direct sound peaks in all of them, unless they have been trimmed.
    pub direct: usize,
    /// When the tail takes over.
    pub mixing_ms: f64,
    positions: Vec<Vec3>,
    /// For the direct sounds and for the reflections: the product of the pressures at each two positions.
    products: [Vec<Vec<f64>>; 2],
    /// The energy of each position's own tail, against the shared one's.
    tails: Vec<f64>,
}

impl Hybrid {
    /// From at least one measurement, all at one rate. With no mixing time, it is estimated.
    pub fn new(grid: &[(Vec3, BFormat)], mixing_ms: Option<f64>) -> Self {
        let first = &grid[0].1;
        let estimate =
            || latest_usual(grid.iter().filter_map(|(_, response)| response.mixing_ms()).collect());
        let (mixing_ms, direct) =
            (mixing_ms.or_else(estimate).unwrap_or(USUAL_MIXING_MS), first.span(LEAD_MS).max(REACH));
        let aligned: Vec<BFormat> = grid.iter().map(|(_, response)| align(response, direct)).collect();
        let (handover, splice) = (first.span(DIRECT_MS / 2.0), first.span(SPLICE_MS));
        let mixed = direct + first.span(mixing_ms);
        let tail = tail::synthesise(&aligned, mixed, splice);

        let mut parts: Vec<BFormat> = Vec::new();
        for response in &aligned {
            let [mut own, mut reflected] = [direct + 2 * handover, mixed + splice].map(|frames| {
                let head = |channel: &Vec<f32>| {
                    channel.iter().copied().chain(std::iter::repeat(0.0)).take(frames).collect()
                };
                BFormat { channels: response.channels.each_ref().map(head), ..*response }
            });
            for (own, reflected) in own.channels.iter_mut().zip(&mut reflected.channels) {
                fade(own, 0, handover);
                reflected.iter_mut().zip(&*own).for_each(|(reflected, own)| *reflected -= own);
                reflected[mixed..]
                    .iter_mut()
                    .zip(tail::rise(splice).rev())
                    .for_each(|(tap, gain)| *tap *= gain);
            }
            parts.extend([own, reflected]);
        }
        let products = [0, 1].map(|kind| {
            let pressures = || parts.iter().skip(kind).step_by(2).map(|part| &part.channels[0]);
            let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum();
            pressures().map(|a| pressures().map(|b| product(a, b)).collect()).collect()
        });
        let late =
            |response: &BFormat| energy(response.channels[0].get(mixed + splice / 2..).unwrap_or_default());
        let mean = aligned.iter().map(late).sum::<f64>() / aligned.len() as f64;
        let tails = aligned.iter().map(|response| late(response) / mean.max(f64::MIN_POSITIVE)).collect();
        parts.push(tail);
        Self {
            parts,
            direct,
            mixing_ms,
            positions: grid.iter().map(|(position, _)| *position).collect(),
            products,
            tails,
        }
    }

    /// A gain for each part. They change smoothly with the position, and at a measurement give its own.
    pub fn gains(&self, position: Vec3) -> Vec<f32> {
        let (weights, mut gains) = (weights::of(&self.positions, position), vec![0.0; self.parts.len()]);
        for (kind, products) in self.products.iter().enumerate() {
            let wanted: f64 = weights.iter().map(|&(at, weight)| weight * products[at][at]).sum();
            let pairs =
                weights.iter().flat_map(|a| weights.iter().map(move |b| a.1 * b.1 * products[a.0][b.0]));
            // More than parts that have nothing in common would need only turns up what fails to cancel.
            let most = weights.len() as f64;
            let scale = (wanted / pairs.sum::<f64>().max(f64::MIN_POSITIVE)).min(most).sqrt();
            weights.iter().for_each(|&(at, weight)| gains[2 * at + kind] = (weight * scale) as f32);
        }
        gains[self.parts.len() - 1] =
            weights.iter().map(|&(at, weight)| weight * self.tails[at]).sum::<f64>().sqrt() as f32;
        gains
    }
}

/// The response with its direct sound's peak on this very frame.
fn align(response: &BFormat, frame: usize) -> BFormat {
    let (peak, pressure) = (response.direct(), &response.channels[0]);
    let [before, at, after] =
        [peak.wrapping_sub(1), peak, peak + 1].map(|frame| f64::from(*pressure.get(frame).unwrap_or(&0.0)));
    // Exact for a band-limited impulse, whose neighbours tell how far off the frame it lies.
    let (larger, side) = if after * at > before * at { (after, 1.0) } else { (before, -1.0) };
    let off = if larger * at > 0.0 { side * larger / (larger + at) } else { 0.0 };
    let channels = response.channels.each_ref().map(|channel| {
        let mut moved = vec![0.0; channel.len() - peak + frame];
        add_delayed(&mut moved, channel, 1.0, frame as f64 - peak as f64 - off);
        moved
    });
    BFormat { channels, ..*response }
}
