//! Single reflections: brief peaks of energy that come from one direction.

use periphon_spatial::{Vec3, median};

use super::BFormat;
use super::flow::Flows;
use crate::taps::energy;

/// How far to each side of its peak a reflection is measured, and how far apart two must be.
pub(super) const REACH_MS: f64 = 0.25;
const APART_MS: f64 = 1.0;
const LATEST_MS: f64 = 200.0;
/// Laird's threshold.
const MOST_DIFFUSE: f64 = 0.55;
/// It must have this many times the usual energy of the time before it, and of the time after.
const PROMINENCE: f64 = 4.0;
const CONTEXT_MS: f64 = 10.0;
/// Against the direct sound's energy.
const FAINTEST: f64 = 1e-4;

/// A sound that arrives at one time from one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reflection {
    /// After the direct sound.
    pub ms: f64,
    /// Against the direct sound.
    pub level_db: f64,
    /// A unit vector toward where it comes from.
    pub direction: Vec3,
    /// From 0, for a plane wave, to 1.
    pub diffuseness: f64,
}

impl BFormat {
    /// The direct sound, and the reflections of the first 200 ms in order.
    pub fn arrivals(&self) -> (Reflection, Vec<Reflection>) {
        let (flows, direct, pressure) = (Flows::of(self), self.direct(), &self.channels[0]);
        let [reach, apart, context] = [REACH_MS, APART_MS, CONTEXT_MS].map(|ms| self.span(ms));
        let near =
            |frame: usize, reach: usize| frame.saturating_sub(reach)..self.frames().min(frame + reach + 1);
        let level = |frame: usize| energy(&pressure[near(frame, reach)]);
        let arrival = |frame: usize| {
            let flow = flows.around(frame, reach);
            Reflection {
                ms: self.ms(frame - direct),
                level_db: 10.0 * (level(frame) / level(direct)).log10(),
                direction: flow.intensity.normalize_or(Vec3::Y),
                diffuseness: flow.diffuseness(),
            }
        };
        let is_peak = |&frame: &usize| {
            let own = pressure[frame].abs();
            near(frame, apart)
                .all(|other| pressure[other].abs() < own || (pressure[other].abs() == own && other >= frame))
        };
        let usual = |from: usize| {
            let frames = (from..from + context).step_by(reach);
            median(frames.map(|frame| flows.around(frame, reach).energy)).unwrap_or(0.0)
        };
        let stands_out = |&frame: &usize| {
            level(frame) > FAINTEST * level(direct)
                && flows.around(frame, reach).energy
                    > PROMINENCE * usual(frame.saturating_sub(context)).max(usual(frame))
        };
        let frames = direct + apart..self.frames().min(direct + self.span(LATEST_MS));
        let found = frames.filter(is_peak).filter(stands_out).map(arrival);
        (arrival(direct), found.filter(|found| found.diffuseness < MOST_DIFFUSE).collect())
    }
}
