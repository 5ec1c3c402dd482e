//! What the controller says that this node is, checked before anything is sized by it.

use periphon_dsp::{BLOCK, Biquad, REACH};
use periphon_proto::{self as proto, bounds};

const LONGEST_FILTER_S: f64 = 11.0;
/// The longest delay that a node gives a route.
pub const LONGEST_ROUTE_DELAY_S: f64 = 0.1;
/// +120 dB. Sums of the largest samples at this gain stay finite.
pub(crate) const LARGEST_GAIN: f32 = 1e6;

/// A message that breaks the contract.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("the controller sent {0}")]
pub struct Malformed(pub &'static str);

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(Malformed(otherwise)) }
}

pub(crate) fn biquad(biquad: &proto::Biquad) -> Option<Biquad> {
    let &[b0, b1, b2, a1, a2] = &biquad.terms[..] else { return None };
    Some(Biquad { b: [b0, b1, b2], a: [a1, a2] })
}

/// False if a number, from 1, is out of range or was taken before.
fn take(taken: &mut [bool], number: u32) -> bool {
    let place = (number as usize).checked_sub(1).and_then(|index| taken.get_mut(index));
    place.is_some_and(|taken| !std::mem::replace(taken, true))
}

pub(crate) fn are_gains(gains: &[f32]) -> bool {
    gains.iter().fold(true, |all, gain| all & (gain.abs() <= LARGEST_GAIN))
}

fn check_buses(setup: &proto::Setup) -> Result<(), Malformed> {
    require(setup.buses.len() <= bounds::BUSES, "too many buses")?;
    let mut read = vec![false; setup.speakers.len()];
    for bus in &setup.buses {
        let channels = bus.channels as usize;
        require(channels <= bounds::SLOTS && bus.paths.len() <= bounds::PATHS, "too large a bus")?;
        let within = |path: &proto::Path| path.channel < bus.channels && (path.sum as usize) < bounds::SLOTS;
        require(bus.paths.iter().all(within), "a path from nowhere")?;
        for matrix in [&bus.sends, &bus.turn, &bus.returns].into_iter().flatten() {
            let links = matrix.gains.len();
            let whole = matrix.from.len() == links && matrix.to.len() == links;
            require(whole && links <= bounds::LINKS && are_gains(&matrix.gains), "an unsound matrix")?;
        }
        for (slot, ..) in bus.sends.iter().flat_map(proto::Matrix::links) {
            require(setup.speakers.get(slot).is_some_and(|slot| !slot.is_output()), "a send from nowhere")?;
            read[slot] = true;
        }
        let mut returns = bus.returns.iter().flat_map(proto::Matrix::links);
        require(returns.all(|(_, slot, _)| read.get(slot) == Some(&false)), "a bus that feeds back")?;
    }
    Ok(())
}

/// A [`proto::Setup`] that is within bounds.
#[derive(Clone, Debug)]
pub struct Setup(proto::Setup);

impl Setup {
    /// Checks a setup.
    pub fn new(setup: proto::Setup) -> Result<Self, Malformed> {
        let rate = f64::from(setup.sample_rate);
        require((8000..=192_000).contains(&setup.sample_rate), "a sample rate out of range")?;
        require(setup.block_frames as usize == BLOCK, "an unknown block length")?;
        require(setup.ceiling > 0.0 && setup.ceiling <= 1.0, "a ceiling out of range")?;
        require(f64::from(setup.longest_delay_frames) <= LONGEST_ROUTE_DELAY_S * rate, "too long a delay")?;
        require(setup.speakers.iter().any(proto::Speaker::is_output), "no speakers")?;
        require(setup.speakers.len() <= bounds::SLOTS, "too many speakers")?;
        let mut taken = [false; bounds::CHANNELS];
        for speaker in &setup.speakers {
            require(
                !speaker.is_output() || take(&mut taken, speaker.channel),
                "a channel out of range, or twice",
            )?;
            require(speaker.gain.abs() <= LARGEST_GAIN, "a speaker's gain out of range")?;
            let delays = 0.0..=bounds::CHAIN_DELAY_S * rate;
            require(delays.contains(&speaker.delay_frames), "a speaker's delay out of range")?;
            let stable = |terms: &proto::Biquad| biquad(terms).is_some_and(|biquad| biquad.is_stable());
            require(
                speaker.biquads.len() <= bounds::BIQUADS && speaker.biquads.iter().all(stable),
                "an unsound filter",
            )?;
            require(speaker.filters.len() <= bounds::FILTERS, "too many filters")?;
        }
        let mut taken = [false; bounds::CHANNELS];
        require(
            setup.local_inputs.iter().all(|&input| take(&mut taken, input)),
            "an input out of range, or twice",
        )?;
        check_buses(&setup)?;
        let setup = Self(setup);
        require(
            setup.filters().all(|filter| f64::from(filter.length) <= LONGEST_FILTER_S * rate),
            "too long a filter",
        )?;
        require(
            setup.filters().map(|filter| filter.length as usize).sum::<usize>() <= bounds::TAPS,
            "too many taps",
        )?;
        Ok(setup)
    }

    /// The card's channel for each speaker that has one.
    pub fn channels(&self) -> Vec<u32> {
        self.speakers.iter().filter(|speaker| speaker.is_output()).map(|speaker| speaker.channel).collect()
    }

    /// The FIR filters of every speaker and bus.
    pub fn filters(&self) -> impl Iterator<Item = &proto::Filter> {
        let paths = self.buses.iter().flat_map(|bus| &bus.paths);
        self.speakers.iter().flat_map(|speaker| &speaker.filters).chain(paths.flat_map(|path| &path.filter))
    }

    /// Checks that a running session can change to `next`.
    pub(crate) fn leads_to(&self, next: &Self) -> Result<(), Malformed> {
        let same =
            (self.sample_rate, self.longest_delay_frames) == (next.sample_rate, next.longest_delay_frames);
        let slots = |setup: &Self| setup.speakers.iter().map(|speaker| speaker.channel).collect::<Vec<_>>();
        let grows =
            slots(next).starts_with(&slots(self)) && next.local_inputs.starts_with(&self.local_inputs);
        require(same && grows && next.revision > self.revision, "an impossible revision")
    }

    /// How many frames before a block a delayed route may read.
    pub(crate) fn history(&self) -> usize {
        self.longest_delay_frames as usize + REACH
    }
}

impl std::ops::Deref for Setup {
    type Target = proto::Setup;

    fn deref(&self) -> &proto::Setup {
        &self.0
    }
}
