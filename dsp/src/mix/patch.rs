//! A small matrix whose gains can change with each block.

use pulp::{Simd, WithSimd};

use super::{Ramp, accumulate};
use crate::{Block, Cpu, Span};

#[derive(Clone, Copy, Debug)]
struct Link {
    from: usize,
    to: usize,
    /// Across the current block.
    gain: Ramp<f32>,
    goal: f32,
}

/// Links between two sets of channels. A gain that is set is reached across the next block, and then held.
#[derive(Debug)]
pub struct Patch(Vec<Link>);

impl Patch {
    /// Takes each link's input, output and gain.
    pub fn new(links: impl IntoIterator<Item = (usize, usize, f32)>) -> Self {
        Self(
            links
                .into_iter()
                .map(|(from, to, goal)| Link { from, to, gain: Ramp::steady(goal), goal })
                .collect(),
        )
    }

    /// Heads for new gains, if there is one for each link.
    pub fn steer(&mut self, gains: &[f32]) {
        if gains.len() == self.0.len() {
            self.0.iter_mut().zip(gains).for_each(|(link, &gain)| link.goal = gain);
        }
    }

    /// Has the gains that it was heading for at once, for what cannot be heard yet.
    pub fn settle(&mut self) {
        self.0.iter_mut().for_each(|link| link.gain = Ramp::steady(link.goal));
    }

    /// Adds the next span to `outputs`. A link with no channel at one end is passed over.
    pub fn add(&mut self, cpu: Cpu, inputs: &[Block], outputs: &mut [Block], span: Span) {
        if span.is_first() {
            self.0.iter_mut().for_each(|link| link.gain = Ramp { start: link.gain.end, end: link.goal });
        }
        cpu.run(Add { links: &self.0, inputs, outputs, span });
    }
}

struct Add<'a> {
    links: &'a [Link],
    inputs: &'a [Block],
    outputs: &'a mut [Block],
    span: Span,
}

impl WithSimd for Add<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for link in self.links {
            if link.gain != Ramp::steady(0.0)
                && let Some((input, output)) = self.inputs.get(link.from).zip(self.outputs.get_mut(link.to))
            {
                accumulate(simd, &input[self.span.frames()], link.gain, 0, self.span, output);
            }
        }
    }
}
