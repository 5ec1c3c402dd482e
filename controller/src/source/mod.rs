//! Where a source's samples come from, playing and stopping them, and what their way does to them.

mod bank;
pub(crate) mod input;
mod lane;
mod line;
mod music;
mod origin;
mod reel;
mod sampler;
mod signal;
mod synth;

use std::f64::consts::FRAC_1_SQRT_2;

use periphon_dsp::{Air, AirFilter, Band, Biquad, Block, Cpu};
use periphon_media::{Disk, Error, Reader};
use periphon_show::{Propagation, Routing, Show, Source};

pub(crate) use self::bank::Bank;
pub(crate) use self::lane::Lane;
pub(crate) use self::line::Leg;
use self::line::Line;
use self::origin::Origin;
pub(crate) use self::origin::Supply;
use self::reel::Reel;
pub(crate) use self::sampler::Sampler;
use crate::scene::Transport;

/// How long a sound takes to stop, or to start in mid-wave.
const FADE_S: f64 = 0.02;
/// Below this there is no sound, only offset.
const LOWEST_HZ: f64 = 8.0;

/// All that a player is built from, besides its audio.
#[derive(PartialEq)]
pub(crate) struct Shape {
    channels: usize,
    /// Where a bed's channels are split in two.
    crossover_hz: Option<f64>,
    /// How far it can come from, if it takes its time of flight.
    travel_m: Option<f64>,
    air: bool,
}

impl Shape {
    const PLAIN: Self = Self { channels: 1, crossover_hz: None, travel_m: None, air: false };

    pub fn of(source: &Source) -> Self {
        let Propagation { distance, travel, air, .. } = source.propagation;
        match &source.routing {
            Routing::Bed(bed) => {
                let crossover_hz = bed.decoder.as_ref().and_then(|matrix| Some(matrix.high.as_ref()?.0));
                Self { channels: bed.format.channels(), crossover_hz, ..Self::PLAIN }
            }
            _ => Self { travel_m: travel.then_some(distance.range_m), air, ..Self::PLAIN },
        }
    }
}

/// A sound's way to the listener, in one block.
#[derive(Clone, Copy)]
pub(crate) struct Passage<'a> {
    pub leg: Option<Leg>,
    pub air: Option<&'a Air>,
    pub metres: f64,
}

enum Feed {
    Reel(Box<Reel>),
    Sampler(Sampler),
}

/// Plays a sound into its lanes.
pub(crate) struct Player {
    feed: Feed,
    line: Option<Line>,
    air: Option<AirFilter>,
    pub lanes: Vec<Lane>,
    /// The nodes' own port, if the source is local. Its lane then holds its envelope.
    pub local: Option<u32>,
    pub dismissed: bool,
    channels: usize,
    interleaved: Vec<f32>,
}

impl Player {
    pub fn new(source: &Source, show: &Show, supply: &Supply<'_>) -> Result<Self, Error> {
        let (shape, rate) = (Shape::of(source), show.sample_rate);
        let reel = Reel::new(Origin::open(source, rate, supply)?, shape.channels, rate);
        let line =
            shape.travel_m.map(|metres| Line::new((metres / show.speed_of_sound * f64::from(rate)) as usize));
        Ok(Self { line, local: source.local(), ..Self::of(Feed::Reel(reel.into()), &shape, rate) })
    }

    /// For one channel of a file that is already open. It may be turned far up, so any offset in it is taken out.
    pub fn of_reader(reader: Reader, disk: Option<&Disk>) -> Self {
        let rate = reader.sample_rate();
        let lanes =
            vec![Lane::new(rate, Some(Biquad::pass(Band::High, LOWEST_HZ / f64::from(rate), FRAC_1_SQRT_2)))];
        Self {
            lanes,
            ..Self::of(Feed::Reel(Reel::new(Origin::of(reader, disk), 1, rate).into()), &Shape::PLAIN, rate)
        }
    }

    /// For samples that are played once, exactly as they are.
    pub fn of_memory(samples: Vec<f32>, sample_rate: u32) -> Self {
        let origin = Origin::Memory { sample: bank::Sample::new(samples), looped: false, place: 0 };
        Self::of(Feed::Reel(Reel::new(origin, 1, sample_rate).into()), &Shape::PLAIN, sample_rate)
    }

    pub fn of_sample(sampler: Sampler, propagation: Propagation, sample_rate: u32) -> Self {
        Self::of(Feed::Sampler(sampler), &Shape { air: propagation.air, ..Shape::PLAIN }, sample_rate)
    }

    fn of(feed: Feed, &Shape { channels, crossover_hz, air, .. }: &Shape, sample_rate: u32) -> Self {
        // AmbDec's crossover: second-order Linkwitz-Riley with the upper band inverted, so the two are in phase.
        let bands = crossover_hz.map_or(vec![None], |hz| {
            let [low, high] =
                [Band::Low, Band::High].map(|band| Biquad::pass(band, hz / f64::from(sample_rate), 0.5));
            vec![Some(low), Some(Biquad { b: high.b.map(|b| -b), ..high })]
        });
        let bands = bands.into_iter().flat_map(|band| std::iter::repeat_n(band, channels));
        Self {
            feed,
            line: None,
            air: air.then(AirFilter::default),
            lanes: bands.map(|band| Lane::new(sample_rate, band)).collect(),
            local: None,
            dismissed: false,
            channels,
            interleaved: Vec::new(),
        }
    }

    fn reel(&self) -> Option<&Reel> {
        if let Feed::Reel(reel) = &self.feed { Some(reel) } else { None }
    }

    pub fn sampler(&self) -> Option<&Sampler> {
        if let Feed::Sampler(sampler) = &self.feed { Some(sampler) } else { None }
    }

    /// For one that takes another's place, and so starts over that one's fade-out.
    pub fn fading_in(mut self) -> Self {
        if let Feed::Reel(reel) = &mut self.feed {
            reel.soft = true;
        }
        self
    }

    /// Says what should play, and when. A sample plays regardless.
    pub fn want(&mut self, transport: &Transport) {
        if let Feed::Reel(reel) = &mut self.feed {
            reel.want(transport.take, transport.cued.unwrap_or(0));
        }
    }

    /// Only a sample has one.
    pub fn set_pitch(&mut self, pitch: f64) {
        if let Feed::Sampler(sampler) = &mut self.feed {
            sampler.pitch[0] = pitch;
        }
    }

    /// Lets a loop that was held be heard.
    pub fn release(&mut self) {
        if let Feed::Sampler(sampler) = &mut self.feed {
            sampler.held = false;
        }
    }

    /// Fades it out for good.
    pub fn dismiss(&mut self) {
        self.dismissed = true;
        match &mut self.feed {
            Feed::Reel(reel) => reel.dismiss(),
            Feed::Sampler(sampler) => sampler.leaving = true,
        }
    }

    /// The last take that played to the end of its file.
    pub fn ran_out(&self) -> Option<u32> {
        self.reel()?.ran_out
    }

    /// Whether it is stopped, has nothing on its way, and starts nothing before `frame`.
    pub fn is_idle_until(&self, frame: i64) -> bool {
        match &self.feed {
            Feed::Reel(reel) => reel.is_idle_until(frame) && self.line.as_ref().is_none_or(Line::is_empty),
            Feed::Sampler(sampler) => sampler.is_over(),
        }
    }

    pub fn has_line(&self) -> bool {
        self.line.is_some()
    }

    /// How far playing and stopping let it through as the block ends.
    pub fn gate(&self) -> f32 {
        self.local.map_or(self.reel().map_or(1.0, Reel::gate), |_| self.lanes[0].after()[0])
    }

    /// Whether every lane is silent.
    pub fn is_silent(&self, delayed: bool) -> bool {
        self.lanes.iter().all(|lane| lane.is_silent(delayed))
    }

    /// Adds the `frames` from `frame` on: a block, or at the start what it runs ahead by.
    pub fn advance(
        &mut self,
        cpu: Cpu,
        frame: i64,
        frames: usize,
        inputs: &[Block],
        way: &Passage<'_>,
    ) -> Result<(), Error> {
        let Self { feed, line, air, lanes, channels, interleaved, .. } = self;
        let mut make = |fresh: &mut [f32]| {
            match feed {
                Feed::Reel(reel) => reel.play(frame, fresh, inputs)?,
                Feed::Sampler(sampler) => sampler.play(cpu, way.leg, fresh),
            }
            line.iter_mut().for_each(|line| line.carry(cpu, way.leg, fresh));
            if let Some((filter, air)) = air.as_mut().zip(way.air) {
                cpu.sanitize(fresh);
                filter.process(air, way.metres, fresh);
            }
            Ok(())
        };
        if let [lane] = &mut lanes[..] {
            return lane.push(cpu, frames, make);
        }
        interleaved.resize(frames * *channels, 0.0);
        make(interleaved)?;
        for (index, lane) in lanes.iter_mut().enumerate() {
            let own = interleaved[index % *channels..].iter().step_by(*channels);
            lane.push(cpu, frames, |samples| {
                samples.iter_mut().zip(own).for_each(|(out, sample)| *out = *sample)
            });
        }
        Ok(())
    }
}
