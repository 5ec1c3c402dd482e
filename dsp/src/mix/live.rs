//! Inputs whose samples do not exist until the mix is run.

use pulp::{Simd, WithSimd};

use super::{DelayedRoute, Mix, Ramp, accumulate};
use crate::delay::ReadLate;
use crate::{Block, Cpu, REACH, Span};

#[derive(Clone, Copy, Debug)]
pub(super) struct LiveRoute {
    input: usize,
    route: DelayedRoute,
    hold: usize,
}

impl Mix {
    /// Makes room for so many live routes, which can then be added without allocating.
    pub fn reserve_live(&mut self, routes: usize) {
        self.live.reserve(routes);
    }

    /// Adds a route from the live input with this index.
    pub fn add_live(&mut self, input: usize, route: DelayedRoute) {
        if route.gain != Ramp::steady(0.0) {
            self.live.push(LiveRoute { input, route, hold: self.hold });
        }
    }

    /// Adds the live routes to a span of `outputs`.
    ///
    /// `line` gives an input's span as [`add_delayed`](Self::add_delayed) takes a block, or none if it is silent.
    pub fn run_live<'a>(
        &self,
        cpu: Cpu,
        line: impl Fn(usize) -> Option<&'a [f32]>,
        outputs: &mut [Block],
        span: Span,
    ) {
        if !self.live.is_empty() {
            cpu.run(Run { mix: self, line, outputs, span });
        }
    }
}

struct Run<'a, F> {
    mix: &'a Mix,
    line: F,
    outputs: &'a mut [Block],
    span: Span,
}

impl<'a, F: Fn(usize) -> Option<&'a [f32]>> WithSimd for Run<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (mut late, span) = (Block::SILENCE, self.span);
        for &LiveRoute { input, route, hold } in &self.mix.live {
            let Some(line) = (self.line)(input) else { continue };
            let samples = if route.frames == Ramp::steady(0.0) {
                &line[line.len() - REACH - span.frames().len()..line.len() - REACH]
            } else {
                let frames = Ramp { start: route.frames.start.into(), end: route.frames.end.into() };
                ReadLate { sinc: self.mix.sinc, line, frames, hold, span, out: &mut late }.with_simd(simd);
                &late[span.frames()]
            };
            accumulate(simd, samples, route.gain, hold, span, &mut self.outputs[route.output as usize]);
        }
    }
}
