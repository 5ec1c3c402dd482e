//! The ids of inputs, each kind in a range of its own.

/// The sum of the managed bass.
pub(super) const BASS: u32 = 0;
/// Sources come before this, and other voices after it.
const PASSING: u32 = 1 << 30;
/// Each return of the reverberation is this plus its speaker's output.
pub(super) const RETURNS: u32 = 1 << 31;
/// Each channel of a premixed feed is this plus its slot.
pub(super) const PREMIXED: u32 = 0xFFFC_0000;
/// For headphones that hear the sources: the local ones, and the channels of the bus that has the others.
pub(super) const LOCAL_POINTS: u32 = 0xFFFD_0000;
pub(super) const POINTS: u32 = 0xFFFE_0000;
/// The send to the measured room. That of each local port follows, by the port's number.
pub(super) const ROOM: u32 = 0xFFFF_0000;

/// Hands out the ids of voices.
#[derive(Default)]
pub(super) struct Ids {
    last: u32,
    /// Set aside for the sources, which may outlast any number of others.
    lasting: bool,
}

impl Ids {
    pub fn lasting() -> Self {
        Self { last: 0, lasting: true }
    }

    /// The first of so many in a row.
    pub fn take(&mut self, count: u32) -> u32 {
        let first = if self.last + count < PASSING { self.last + 1 } else { 1 };
        self.last = first + count - 1;
        first + if self.lasting { 0 } else { PASSING }
    }
}
