//! When a change is made, and by whom.

/// The frame of what waits for the show to begin. It is far off, and safe to do sums with.
pub(crate) const WAITING: i64 = i64::MAX / 4;

/// The circumstances of a change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    /// The timeline frame at which it begins.
    pub frame: i64,
    /// How many frames it takes. At 0 it is a step, which the planner smooths.
    pub fade: i64,
    /// Someone asked for it, so it is to be remembered. The show makes its own changes again after a restart.
    pub by_hand: bool,
    /// The frame from which a file or a motion that it starts is counted.
    pub origin: i64,
    pub rate: f64,
}

impl Moment {
    pub fn frames(self, seconds: f64) -> i64 {
        (seconds * self.rate).round() as i64
    }
}

/// One value of a source, a speaker, the master or the listener.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aspect {
    Position,
    Rotation,
    Motion,
    Glide,
    Spread,
    Gain,
    Mute,
    Playing,
    Panner,
    Placed,
    Attached,
    Name,
    Colour,
    Dmax,
    Dref,
    Enabled,
    Solo,
    Reverb,
    Room,
    Zoom,
    Focus,
    Sectors,
}

/// Which of something's values were last set by hand.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Marks(u32);

impl Marks {
    pub fn set(&mut self, aspect: Aspect, by_hand: bool) {
        self.0 = self.0 & !(1 << aspect as u32) | u32::from(by_hand) << aspect as u32;
    }

    pub fn has(self, aspect: Aspect) -> bool {
        self.0 >> aspect as u32 & 1 == 1
    }
}
