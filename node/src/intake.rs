//! Turning a block from the controller into a mix that the audio thread can run with no further thought.

use std::collections::HashMap;

use periphon_dsp::{BLOCK, Cpu, DelayedRoute, Mix, REACH, Ramp, Tape};
use periphon_proto::{self as proto, bounds, input::Origin};

use crate::setup::{are_gains, require};
use crate::{Malformed, Setup};

/// The recent samples of an input that has delays.
struct History {
    tape: Tape,
    /// How many of them really came, in an unbroken run.
    known: usize,
    /// The stamp of the block that would continue the run.
    next: i64,
}

/// Checks blocks, and keeps what delayed routes need of the past. It runs off the audio thread.
pub struct Intake {
    cpu: Cpu,
    setup: Setup,
    histories: HashMap<u32, History>,
    next: i64,
    line: Vec<f32>,
}

impl Intake {
    /// The intake for a node.
    pub fn new(setup: &Setup) -> Self {
        Self {
            cpu: Cpu::best(),
            setup: setup.clone(),
            histories: HashMap::new(),
            next: i64::MIN,
            line: Vec::new(),
        }
    }

    /// Goes on with a setup that has at least the same speakers.
    pub fn revise(&mut self, setup: &Setup) {
        self.setup = setup.clone();
    }

    /// Fills `mix` from `block`. False if it must not be played, as it reaches back into a gap, or is for
    /// a setup that is not ready.
    pub fn prepare(&mut self, block: &proto::Block, mix: &mut Mix) -> Result<bool, Malformed> {
        let stamped = block.frame >= self.next
            && block.frame % BLOCK as i64 == 0
            && block.frame.unsigned_abs() < 1 << 52;
        require(stamped, "a block out of order")?;
        require(block.inputs.len() <= bounds::INPUTS, "too many inputs")?;
        let sound = |bus: &proto::Steering| {
            [&bus.sends, &bus.turn, &bus.returns].iter().all(|gains| are_gains(gains))
        };
        require(
            block.steering.len() <= 2 * bounds::BUSES && block.steering.iter().all(sound),
            "unsound steering",
        )?;
        self.next = block.frame + BLOCK as i64;
        mix.clear_for(self.setup.speakers.len());
        if block.revision > self.setup.revision {
            return Ok(false);
        }
        let mut whole = true;
        for input in &block.inputs {
            // An origin from a later version is sent only to nodes that know it.
            let Some(origin) = &input.origin else { continue };
            let gains = self.check_routes(input)?;
            mix.hold(input.hold_frames as usize);
            let audio = match origin {
                Origin::Audio(audio) => audio,
                &Origin::Local(port) => {
                    self.add_local(port, input, mix)?;
                    continue;
                }
            };
            if !input.delay_start.is_empty() {
                whole &= self.add_delayed(block.frame, input, audio, mix)?;
            } else if decode(self.cpu, &audio.samples, &mut mix.stage()[..])? > 0.0 {
                mix.add_staged(&input.targets, gains);
            }
        }
        self.histories.retain(|_, history| history.next == self.next);
        Ok(whole)
    }

    fn check_routes<'a>(&self, input: &'a proto::Input) -> Result<Ramp<&'a [f32]>, Malformed> {
        let (routes, speakers) = (input.targets.len(), self.setup.speakers.len());
        let gains = ramp(&input.gain_start, &input.gain_end);
        require(routes <= bounds::ROUTES_PER_SPEAKER * speakers, "too many routes")?;
        require((input.hold_frames as usize) < BLOCK, "too long a hold")?;
        require(gains.start.len() == routes && gains.end.len() == routes, "routes without gains")?;
        require(
            input.targets.iter().fold(0, |most, &target| target.max(most)) < speakers as u32,
            "a route to nowhere",
        )?;
        require(are_gains(&input.gain_start) && are_gains(&input.gain_end), "a gain out of range")?;
        Ok(gains)
    }

    fn check_delays<'a>(&self, input: &'a proto::Input) -> Result<Ramp<&'a [f32]>, Malformed> {
        let delays = ramp(&input.delay_start, &input.delay_end);
        let allowed = 0.0..=self.setup.longest_delay_frames as f32;
        require(
            delays.start.len() == input.targets.len() && delays.end.len() == input.targets.len(),
            "routes without delays",
        )?;
        require(
            delays.start.iter().chain(delays.end).all(|delay| allowed.contains(delay)),
            "a delay out of range",
        )?;
        Ok(delays)
    }

    fn add_local(&self, port: u32, input: &proto::Input, mix: &mut Mix) -> Result<(), Malformed> {
        let slot = self.setup.local_inputs.iter().position(|&known| known == port);
        let slot = slot.ok_or(Malformed("an input port that is not in the setup"))?;
        if !input.delay_start.is_empty() || !input.delay_end.is_empty() {
            self.check_delays(input)?;
        }
        routes(input).for_each(|route| mix.add_live(slot, route));
        Ok(())
    }

    fn add_delayed(
        &mut self,
        frame: i64,
        input: &proto::Input,
        audio: &proto::Audio,
        mix: &mut Mix,
    ) -> Result<bool, Malformed> {
        let delays = self.check_delays(input)?;
        let kept = self.setup.history();
        let fresh = || History { tape: Tape::new(kept + BLOCK), known: 0, next: frame };
        let history = self.histories.entry(input.id).or_insert_with(fresh);
        require(history.next <= frame, "an input twice")?;
        if !audio.before.is_empty() {
            decode(self.cpu, &audio.before, history.tape.advance(kept))?;
            history.known = kept;
        } else if history.next != frame {
            history.known = 0;
        }
        let needed = delays.start.iter().chain(delays.end).fold(0.0, |most, delay| delay.max(most)).ceil()
            as usize
            + REACH;
        let whole = needed <= history.known;
        decode(self.cpu, &audio.samples, history.tape.advance(BLOCK))?;
        (history.known, history.next) = (kept.min(history.known + BLOCK), self.next);

        self.line.clear();
        self.line.extend_from_slice(history.tape.last(needed + BLOCK));
        self.line.resize(needed + BLOCK + REACH, 0.0);
        decode(self.cpu, &audio.after, &mut self.line[needed + BLOCK..])?;
        mix.add_delayed(&self.line, routes(input));
        Ok(whole)
    }
}

/// The routes of an input that has been checked.
fn routes(input: &proto::Input) -> impl Iterator<Item = DelayedRoute> {
    let (gains, delays) =
        (ramp(&input.gain_start, &input.gain_end), ramp(&input.delay_start, &input.delay_end));
    input.targets.iter().enumerate().map(move |(index, &output)| {
        let pick = |values: &[f32]| values.get(index).copied().unwrap_or(0.0);
        let both = |values: Ramp<&[f32]>| Ramp { start: pick(values.start), end: pick(values.end) };
        DelayedRoute { output, gain: both(gains), frames: both(delays) }
    })
}

fn ramp<'a>(start: &'a [f32], end: &'a [f32]) -> Ramp<&'a [f32]> {
    Ramp { start, end: if end.is_empty() { start } else { end } }
}

/// Returns the peak. Cleaning each input here keeps a broken one from silencing the others.
fn decode(cpu: Cpu, bytes: &[u8], samples: &mut [f32]) -> Result<f32, Malformed> {
    require(bytes.len() == size_of_val(samples), "audio of the wrong length")?;
    bytemuck::cast_slice_mut(samples).copy_from_slice(bytes);
    Ok(cpu.sanitize(samples))
}
