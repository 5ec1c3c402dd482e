//! Spatial impulse response rendering: a response for each speaker, from the direction and the diffuseness of
//! each moment and frequency.

use periphon_fft::Complex32;
use periphon_spatial::{Layout, Pan, Panner, PannerSpec, Placement, Vec3};

use super::BFormat;
use super::decorrelate::{self, decorrelate};
use super::flow::{Flow, Flows, toward};
use super::stft::Stft;
use crate::fourier::Fourier;
use crate::taps::{add, energy, frames};

/// Laird's 16 samples.
const WINDOW_MS: f64 = 0.35;
/// How far to each side the flow is averaged: at first, and at most. It grows by a millisecond for every so many
/// past the early reflections, since a tail that is steered quickly is made rough.
const REACH_MS: [f64; 2] = [0.75, 10.0];
const EARLY_MS: f64 = 100.0;
const GROWTH: f64 = 20.0;
/// A dipole's gain is made up for by no more than this, where no speaker faces the sound.
const MOST_BOOST: f64 = 2.0;

/// What a dipole that faces this way takes of Y, Z and X.
fn dipole(direction: Vec3) -> [f32; 3] {
    [-direction.x, direction.z, direction.y].map(|share| share as f32)
}

impl BFormat {
    /// A response for each of a layout's speakers, whose energies sum to the pressure's.
    ///
    /// With `microphones`, each is made from a dipole that faces that speaker, and otherwise from the pressure.
    pub fn sirr(&self, layout: &Layout, microphones: bool) -> Vec<Vec<f32>> {
        let facings: Vec<Vec3> =
            layout.positions().iter().map(|position| position.normalize_or_zero()).collect();
        let (mut responses, diffuse) = self.split(layout, &facings, microphones);
        let length = self.frames() + frames(decorrelate::LONGEST_S, self.sample_rate);
        // What rings before the start must not come round to the end.
        let fourier = Fourier::new(length + frames(0.1, self.sample_rate));
        let spectra = diffuse.each_ref().map(|channel| fourier.spectrum(channel, 0.0));
        let copies = facings.iter().zip(1..).map(|(&facing, seed)| {
            let shares = dipole(facing);
            let aimed = |bin: usize| (0..3).map(|axis| spectra[axis + 1][bin] * shares[axis]).sum();
            let mut spectrum =
                if microphones { (0..fourier.bins()).map(aimed).collect() } else { spectra[0].clone() };
            decorrelate(&mut spectrum, fourier.bin_hz(self.sample_rate), seed);
            fourier.taps(spectrum, length)
        });
        let copies: Vec<Vec<f32>> = copies.collect();

        // Gains that change from frame to frame lose a little, which the diffuse part makes up.
        let total = |all: &[Vec<f32>]| all.iter().map(|taps| energy(taps)).sum::<f64>();
        let own = energy(&diffuse[0]);
        let wanted = (self.power() - total(&responses)).clamp(0.5 * own, 2.0 * own);
        let gain = (wanted / total(&copies).max(f64::MIN_POSITIVE)).sqrt() as f32;
        responses.iter_mut().zip(&copies).for_each(|(response, copy)| add(response, copy, gain));
        responses
    }

    /// The part that has a direction, panned to each speaker, and the four channels of the rest.
    fn split(&self, layout: &Layout, facings: &[Vec3], microphones: bool) -> (Vec<Vec<f32>>, [Vec<f32>; 4]) {
        let mut stft = Stft::new(WINDOW_MS, self.sample_rate);
        let (count, bins, direct) = (stft.count(self.frames()), stft.bins(), self.direct());
        let spectra = self.channels.each_ref().map(|channel| {
            (0..count).flat_map(|index| stft.spectrum(channel, index)).collect::<Vec<Complex32>>()
        });
        let flow = |at: usize| {
            let (pressure, velocity) = (spectra[0][at], [1, 2, 3].map(|channel| spectra[channel][at]));
            let energy =
                spectra.iter().map(|channel| f64::from(channel[at].norm()).powi(2)).sum::<f64>() / 2.0;
            let along = |part: Complex32| {
                f64::from(pressure.re) * f64::from(part.re) + f64::from(pressure.im) * f64::from(part.im)
            };
            Flow { intensity: toward(velocity.map(along)), energy }
        };
        let flows: Vec<Flows> =
            (0..bins).map(|bin| Flows::new((0..count).map(|index| flow(index * bins + bin)))).collect();

        let (panner, mut pan) = (Panner::new(layout, &PannerSpec::VBAP), Pan::default());
        let mut panned = vec![vec![0.0; self.frames()]; facings.len()];
        let mut diffuse = [(); 4].map(|()| vec![0.0; self.frames()]);
        let (mut feeds, mut fed) = (vec![vec![Complex32::ZERO; bins]; facings.len()], Vec::new());
        for index in 0..count {
            let late_ms = (self.ms((index * stft.hop()).saturating_sub(direct)) - EARLY_MS).max(0.0);
            let reach = self.span((REACH_MS[0] + late_ms / GROWTH).min(REACH_MS[1])).div_ceil(stft.hop());
            let mut rest = spectra.each_ref().map(|channel| channel[index * bins..][..bins].to_vec());
            if rest.iter().flatten().all(|bin| *bin == Complex32::ZERO) {
                continue;
            }
            for (bin, flows) in flows.iter().enumerate() {
                let (flow, [pressure, velocity @ ..]) =
                    (flows.around(index, reach), rest.each_ref().map(|channel| channel[bin]));
                let (direction, diffuseness) = (flow.intensity.normalize_or(Vec3::Y), flow.diffuseness());
                rest.iter_mut().for_each(|channel| channel[bin] *= diffuseness.sqrt() as f32);
                panner.pan(Placement::at(direction * layout.radius().max(1.0)), &mut pan);
                let routes =
                    pan.speakers.iter().zip(&pan.gains).map(|(&speaker, &gain)| (speaker as usize, gain));
                let heard = routes
                    .clone()
                    .map(|(speaker, gain)| (f64::from(gain) * facings[speaker].dot(direction)).powi(2));
                let boost = if microphones { heard.sum::<f64>().sqrt().recip().min(MOST_BOOST) } else { 1.0 };
                for (speaker, gain) in routes {
                    let aimed = || {
                        velocity.iter().zip(dipole(facings[speaker])).map(|(part, share)| part * share).sum()
                    };
                    let signal: Complex32 = if microphones { aimed() } else { pressure };
                    feeds[speaker][bin] = signal * gain * (boost * (1.0 - diffuseness).sqrt()) as f32;
                    fed.push(speaker);
                }
            }
            fed.sort_unstable();
            fed.dedup();
            for speaker in fed.drain(..) {
                stft.add(&mut feeds[speaker], index, &mut panned[speaker]);
                feeds[speaker].fill(Complex32::ZERO);
            }
            rest.iter_mut().zip(&mut diffuse).for_each(|(rest, diffuse)| stft.add(rest, index, diffuse));
        }
        (panned, diffuse)
    }
}
