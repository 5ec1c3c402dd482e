//! A room that can be walked through: the early sound of the nearest measurements, and one tail for all.
//!
//! Direct sounds that have been lined up add as amplitudes, the first reflections from neighbouring places nearly
//! so, and later ones as powers. So each is a part of its own, and each kind is scaled to the energy that lies
//! between the measurements'.

mod tail;
mod weights;

use periphon_spatial::Vec3;

use super::BFormat;
use super::mixing::latest_usual;
use crate::taps::{REACH, add_delayed, energy, fade};

/// What is kept before the direct sound's peak.
const LEAD_MS: f64 = 0.3;
/// By when the direct sound has handed over to the first reflections, and those to the later ones.
const ENDS_MS: [f64; 2] = [2.0, 25.0];
const HANDOVER_MS: f64 = 1.0;
const KINDS: usize = ENDS_MS.len() + 1;
/// How long the reflections take to hand over to the tail.
const SPLICE_MS: f64 = 4.0;
/// No room's sound is taken to be mixed sooner than this, or before its last reflection of this level.
const EARLIEST_MIXING_MS: f64 = 50.0;
const STRONG_DB: f64 = -20.0;

/// Responses to be mixed for where the listener is.
#[derive(Clone, Debug, PartialEq)]
pub struct Hybrid {
    /// The direct sound, the first reflections and the later ones at each position in turn, and then the tail.
    pub parts: Vec<BFormat>,
    /// The frame at which the direct sound peaks in all of them, unless they have been trimmed.
    pub direct: usize,
    /// When the tail takes over.
    pub mixing_ms: f64,
    positions: Vec<Vec3>,
    /// For each kind of part: the product of the pressures at each two positions.
    products: [Vec<Vec<f64>>; KINDS],
    /// The energy of each position's own tail, against the shared one's.
    tails: Vec<f64>,
}

impl Hybrid {
    /// From at least one measurement, all at one rate. With no mixing time, it is estimated.
    pub fn new(grid: &[(Vec3, BFormat)], mixing_ms: Option<f64>) -> Self {
        let first = &grid[0].1;
        let estimate = || latest_usual(grid.iter().map(|(_, response)| mixed_ms(response)).collect());
        let (mixing_ms, direct) =
            (mixing_ms.or_else(estimate).unwrap_or(EARLIEST_MIXING_MS), first.span(LEAD_MS).max(REACH));
        let aligned: Vec<BFormat> = grid.iter().map(|(_, response)| align(response, direct)).collect();
        let splice = first.span(SPLICE_MS);
        let mixed = direct + first.span(mixing_ms);
        let tail = tail::synthesise(&aligned, mixed, splice);

        let mut parts: Vec<BFormat> =
            aligned.iter().flat_map(|response| cut(response, direct, mixed, splice)).collect();
        let products = std::array::from_fn(|kind| {
            let pressures = || parts.iter().skip(kind).step_by(KINDS).map(|part| &part.channels[0]);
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

    /// [Trims](BFormat::trim) each measurement from its own time, and has all come sooner alike.
    pub fn trim(&mut self, from_ms: &[f64], latency_ms: f64) {
        let earliest = from_ms.iter().copied().fold(f64::MAX, f64::min);
        for (parts, &from_ms) in self.parts.chunks_mut(KINDS).zip(from_ms.iter().chain([&earliest])) {
            parts.iter_mut().for_each(|part| part.trim(self.direct, from_ms, latency_ms.min(earliest)));
        }
    }

    /// What it does to the power of white noise, at its loudest measurement.
    pub fn power(&self) -> f64 {
        let (early, tail) = self.parts.split_at(self.parts.len() - 1);
        let own = |(parts, share): (&[BFormat], &f64)| {
            parts.iter().map(BFormat::power).sum::<f64>() + share * tail[0].power()
        };
        early.chunks(KINDS).zip(&self.tails).map(own).fold(0.0, f64::max)
    }

    /// A gain for each part. They change smoothly with the position, and at a measurement give its own.
    pub fn gains(&self, position: Vec3) -> Vec<f32> {
        let (weights, mut gains) = (weights::of(&self.positions, position), vec![0.0; self.parts.len()]);
        for (kind, products) in self.products.iter().enumerate() {
            let wanted: f64 = weights.iter().map(|&(at, weight)| weight * products[at][at]).sum();
            let pairs =
                weights.iter().flat_map(|a| weights.iter().map(move |b| a.1 * b.1 * products[a.0][b.0]));
            // More than parts that have nothing in common would need only turns up what fails to cancel.
            let most = weights::NEAREST as f64;
            let scale = (wanted / pairs.sum::<f64>().max(f64::MIN_POSITIVE)).min(most).sqrt();
            weights.iter().for_each(|&(at, weight)| gains[KINDS * at + kind] = (weight * scale) as f32);
        }
        gains[self.parts.len() - 1] =
            weights.iter().map(|&(at, weight)| weight * self.tails[at]).sum::<f64>().sqrt() as f32;
        gains
    }
}

/// The kurtosis finds only the strongest reflection, which is often the floor's.
fn mixed_ms(response: &BFormat) -> f64 {
    let last = response.arrivals().1.into_iter().rfind(|reflection| reflection.level_db > STRONG_DB);
    let after_last = last.map(|last| last.ms + ENDS_MS[0]);
    response.mixing_ms().into_iter().chain(after_last).fold(EARLIEST_MIXING_MS, f64::max)
}

/// Each kind of part. Together they are the response up to the frame `mixed`, fading out over the `splice` after it.
fn cut(response: &BFormat, direct: usize, mixed: usize, splice: usize) -> Vec<BFormat> {
    let mut rest = response.channels.each_ref().map(|channel| {
        let mut early: Vec<f32> =
            channel.iter().copied().chain(std::iter::repeat(0.0)).take(mixed + splice).collect();
        early[mixed..].iter_mut().zip(tail::rise(splice).rev()).for_each(|(tap, gain)| *tap *= gain);
        early
    });
    let heads = ENDS_MS.map(|ms| {
        rest.each_mut().map(|rest| {
            let mut head = rest[..rest.len().min(direct + response.span(ms))].to_vec();
            fade(&mut head, 0, response.span(HANDOVER_MS));
            rest.iter_mut().zip(&head).for_each(|(rest, head)| *rest -= head);
            head
        })
    });
    heads.into_iter().chain([rest]).map(|channels| BFormat { channels, ..*response }).collect()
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
