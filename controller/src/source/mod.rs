//! Where a source's samples come from, and playing and stopping them.

pub(crate) mod input;
mod origin;
mod reel;
mod signal;

use periphon_dsp::{BLOCK, Band, Biquad, Block, Cascade, Cpu, REACH, Tape};
use periphon_media::Error;
use periphon_show::{Routing, Source};

use self::origin::Origin;
pub(crate) use self::origin::Supply;
use self::reel::Reel;
use crate::array::longest_delay_frames;
use crate::scene::Transport;

/// One signal of a source, round the block being planned: a history for delayed routes, the block, and
/// [`REACH`] more.
pub(crate) struct Lane {
    tape: Tape,
    history: usize,
    /// How many of the tape's latest samples are known to be zero.
    silent: usize,
    /// For a bed whose decoder has two bands.
    band: Cascade,
}

impl Lane {
    /// Whether routes would carry nothing, with or without delays.
    pub fn is_silent(&self, delayed: bool) -> bool {
        self.silent >= BLOCK + REACH + if delayed { self.history } else { 0 }
    }

    /// The history, the block and what follows it, in one piece.
    pub fn line(&self) -> &[f32] {
        self.tape.last(self.history + BLOCK + REACH)
    }

    /// The same in three.
    pub fn samples(&self) -> [&[f32]; 3] {
        let (before, rest) = self.line().split_at(self.history);
        [before, &rest[..BLOCK], &rest[BLOCK..]]
    }
}

/// What sets a player's lanes: the file's channels, and the frequency at which they are split in two.
pub(crate) fn shape(source: &Source) -> (usize, Option<f64>) {
    match &source.routing {
        Routing::Bed(bed) => {
            (bed.format.channels(), bed.decoder.as_ref().and_then(|matrix| Some(matrix.high.as_ref()?.0)))
        }
        _ => (1, None),
    }
}

/// Plays a source into its lanes.
pub(crate) struct Player {
    reel: Reel,
    pub lanes: Vec<Lane>,
    /// The nodes' own port, if the source is local. Its lane then holds its envelope.
    pub local: Option<u32>,
    channels: usize,
    interleaved: Vec<f32>,
}

impl Player {
    pub fn new(source: &Source, sample_rate: u32, supply: &Supply<'_>) -> Result<Self, Error> {
        let (channels, crossover_hz) = shape(source);
        // AmbDec's crossover: second-order Linkwitz-Riley with the upper band inverted, so the two are in phase.
        let bands = crossover_hz.map_or(vec![None], |hz| {
            let [low, high] =
                [Band::Low, Band::High].map(|band| Biquad::pass(band, hz / f64::from(sample_rate), 0.5));
            vec![Some(low), Some(Biquad { b: high.b.map(|b| -b), ..high })]
        });
        let history = longest_delay_frames(sample_rate) as usize + REACH;
        let lane = |band| Lane {
            tape: Tape::new(history + BLOCK + REACH),
            history,
            silent: usize::MAX,
            band: Cascade::new(band),
        };
        Ok(Self {
            reel: Reel::new(Origin::open(source, sample_rate, supply)?, channels, sample_rate),
            lanes: bands.into_iter().flat_map(|band| std::iter::repeat_n(band, channels)).map(lane).collect(),
            local: source.local(),
            channels,
            interleaved: vec![0.0; BLOCK * channels],
        })
    }

    /// For one that takes another's place, and so starts over that one's fade-out.
    pub fn fading_in(mut self) -> Self {
        self.reel.soft = true;
        self
    }

    /// Says what should play, and when.
    pub fn want(&mut self, transport: &Transport) {
        self.reel.want(transport.take, transport.cued);
    }

    /// Fades it out for good.
    pub fn dismiss(&mut self) {
        self.reel.dismiss();
    }

    /// The last take that played to the end of its file.
    pub fn ran_out(&self) -> Option<u32> {
        self.reel.ran_out
    }

    /// Whether it is stopped, and starts nothing before `frame`.
    pub fn is_idle_until(&self, frame: i64) -> bool {
        self.reel.is_idle_until(frame)
    }

    /// How far playing and stopping let it through as the block ends.
    pub fn gate(&self) -> f32 {
        self.local.map_or(self.reel.gate(), |_| self.lanes[0].samples()[2][0])
    }

    /// Whether every lane is silent.
    pub fn is_silent(&self, delayed: bool) -> bool {
        self.lanes.iter().all(|lane| lane.is_silent(delayed))
    }

    /// Adds the `frames` from `frame` on, at most a block of them.
    pub fn advance(&mut self, cpu: Cpu, frame: i64, frames: usize, inputs: &[Block]) -> Result<(), Error> {
        let fresh = &mut self.interleaved[..frames * self.channels];
        self.reel.play(frame, fresh, inputs)?;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let samples = lane.tape.advance(frames);
            if self.channels == 1 {
                samples.copy_from_slice(fresh);
            } else {
                let frames = fresh.chunks_exact(self.channels);
                samples
                    .iter_mut()
                    .zip(frames)
                    .for_each(|(sample, frame)| *sample = frame[index % self.channels]);
            }
            lane.band.process(samples);
            lane.silent = if cpu.sanitize(samples) == 0.0 { lane.silent.saturating_add(frames) } else { 0 };
        }
        Ok(())
    }
}
