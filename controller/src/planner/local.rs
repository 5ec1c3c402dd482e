//! Routes without samples: for a source that the nodes have for themselves, and for `gains_out`.

use periphon_dsp::Ramp;
use periphon_proto::input::Origin;
use periphon_spatial::Pan;

use super::Pace;
use super::layer::delay;
use super::routes::{Outbox, Part};
use crate::Place;
use crate::gains_out::Route;
use crate::source::Lane;

/// A local source's envelope at both ends of the block.
pub(super) fn gate(lane: &Lane) -> Ramp<f32> {
    Ramp { start: lane.block()[0], end: lane.after()[0] }
}

impl Outbox {
    /// Posts a local source, whose lane holds its envelope. `onset` is as for [`hold`](Self::hold).
    pub fn post_local<'a>(
        &mut self,
        (id, port): (u32, u32),
        lane: &Lane,
        parts: impl Iterator<Item = Part<'a>> + Clone,
        onset: Option<i64>,
        pace: Pace,
    ) {
        let Ramp { start, end } = gate(lane);
        if start == 0.0 && end == 0.0 {
            return;
        }
        let steady = lane.block().iter().take_while(|&&gate| gate == start).count() as i64;
        self.hold(onset.into_iter().chain((start != end).then_some(pace.frame + steady - 1)).min(), pace);
        let delayed = parts.clone().any(|part| !part.pans.end.delays_s.is_empty());
        for part in parts {
            let weight = Ramp { start: part.weight.start * start, end: part.weight.end * end };
            self.route(id, Part { pans: part.pans, weight, keep_bass: None }, delayed);
            if let Some([start, end]) = self.bass_of(part) {
                self.route(
                    id,
                    Part { pans: Ramp { start: &start, end: &end }, weight, keep_bass: None },
                    delayed,
                );
            }
        }
        self.seal(|_| Origin::Local(port));
    }

    /// Notes the routes of any source as the block ends, if they are wanted. A pause in its sound leaves them open.
    pub fn note<'a>(&mut self, input: u32, gate: f32, parts: impl Iterator<Item = Part<'a>>, pace: Pace) {
        let Some(mut tally) = self.tally.take() else { return };
        for part in parts {
            let bass = self.bass_of(part);
            for pan in [part.pans.end].into_iter().chain(bass.as_ref().map(|[_, end]| end)) {
                tally.extend(pan.speakers.iter().zip(&pan.gains).enumerate().map(
                    |(index, (&output, gain))| Route {
                        input,
                        output,
                        gain: gain * part.weight.end * gate * self.trims.factor(Place::of(output)).end,
                        delay_frames: delay(pan, index) * pace.sample_rate as f32,
                    },
                ));
            }
        }
        self.tally = Some(tally);
    }

    /// The routes that carry a part's bass to the subs, at both ends of the block.
    ///
    /// Each sub gets one, with the sum of the main speakers' gains and the mean of their delays.
    fn bass_of(&self, part: Part<'_>) -> Option<[Pan; 2]> {
        let keep_bass = part.keep_bass?;
        let sum = |pan: &Pan| {
            let (mut sum, mut size, mut moment) = (0.0, 0.0, 0.0);
            for (index, (output, gain)) in pan.speakers.iter().zip(&pan.gains).enumerate() {
                if keep_bass.binary_search(output).is_err() {
                    (sum, size, moment) =
                        (sum + gain, size + gain.abs(), moment + gain.abs() * delay(pan, index));
                }
            }
            (sum, (size > 0.0).then(|| moment / size))
        };
        let (start, end) = (sum(part.pans.start), sum(part.pans.end));
        let either = start.1.or(end.1)?;
        let share = |shares: &Pan, (gain, delay): (f32, Option<f32>)| Pan {
            speakers: shares.speakers.clone(),
            gains: shares.gains.iter().map(|share| share * gain).collect(),
            delays_s: vec![delay.unwrap_or(either); shares.speakers.len()],
        };
        Some([share(&self.shares[0], start), share(&self.shares[1], end)])
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use periphon_proto::Input;

    use crate::{Array, Rehearsal, Script};

    /// The source's input in each block, on a node whose last two speakers are subs. It is faded out at the end.
    fn inputs(source: &str) -> Vec<Option<Input>> {
        let text = format!(
            "{{version: 1, crossover_hz: 80, sources: [{{{source}, aed: [0, 0, 3], orbit: {{seconds: 1}}}}], speakers: [
                {{aed: [0, 0, 2]}}, {{aed: [120, 0, 2]}}, {{aed: [-120, 0, 2]}},
                {{aed: [0, 0, 2], role: sub}}, {{aed: [9, 0, 2], role: sub}}]}}"
        );
        let array = Arc::new(Array::new(periphon_show::parse(&text, "show.yaml".as_ref()).unwrap()));
        let mut rehearsal = Rehearsal::new(&array, Script::default()).unwrap();
        let block = |number| {
            if number == 200 {
                rehearsal.fade_out();
            }
            rehearsal.next_blocks().unwrap()[0].inputs.iter().find(|input| input.id == 1).cloned()
        };
        (0..220).map(block).collect()
    }

    /// Each speaker's gain at the start and at the end.
    fn gains(input: &Option<Input>) -> [[f32; 5]; 2] {
        let mut gains = [[0.0; 5]; 2];
        for (input, route) in
            input.iter().flat_map(|input| (0..input.targets.len()).map(move |route| (input, route)))
        {
            let (target, start) = (input.targets[route] as usize, input.gain_start[route]);
            gains[0][target] += start;
            gains[1][target] += input.gain_end.get(route).unwrap_or(&start);
        }
        gains
    }

    #[test]
    fn a_local_source_has_a_streamed_ones_routes_with_its_envelope_and_its_bass_in_them() {
        for panner in ["vbap", "dbap", "cube", "ambisonic", "precedence"] {
            let [local, streamed] =
                ["local: 1", "signal: pink"].map(|audio| inputs(&format!("{audio}, panner: {panner}")));
            let mut last = [0.0; 5];
            for (number, (local, streamed)) in local.iter().zip(&streamed).enumerate() {
                let [start, end] = gains(local);
                assert!(
                    start.iter().zip(last).all(|(start, last)| (start - last).abs() < 1e-3),
                    "{panner}, {number}"
                );
                assert!((end[..3].iter().sum::<f32>() / 2.0 - end[3]).abs() < 1e-5 && end[3] == end[4]);
                assert!(number < 4 || end[..3] == gains(streamed)[1][..3], "{panner}, {number}");
                if let Some((local, streamed)) = local.as_ref().zip(streamed.as_ref()) {
                    assert!(local.delay_start.starts_with(&streamed.delay_start));
                }
                last = end;
            }
            assert!(gains(&local[0])[1][3] < 0.3 * gains(&local[4])[1][3] && local[219].is_none());
        }
    }
}
