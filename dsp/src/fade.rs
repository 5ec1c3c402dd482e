//! Opening and closing a signal without a click.

/// A gain that moves between 0 and 1 along an S-curve, and may turn round at any point.
#[derive(Clone, Copy, Debug)]
pub struct Fade {
    progress: f32,
}

impl Fade {
    /// Passes the signal whole.
    pub const OPEN: Self = Self { progress: 1.0 };
    /// Passes nothing.
    pub const CLOSED: Self = Self { progress: 0.0 };

    /// Whether the gain is 1.
    pub fn is_open(self) -> bool {
        self.progress == 1.0
    }

    /// Whether the gain is 0.
    pub fn is_closed(self) -> bool {
        self.progress == 0.0
    }

    /// The gain that it has come to.
    pub fn gain(self) -> f32 {
        curve(self.progress)
    }

    /// Fades `channels` in, at a pace that would take `length` frames from silence.
    pub fn open<'a>(&mut self, length: usize, channels: impl IntoIterator<Item = &'a mut [f32]>) {
        if !self.is_open() {
            self.apply(1.0 / length as f32, channels);
        }
    }

    /// Fades `channels` out, at a pace that would take `length` frames from full level.
    pub fn close<'a>(&mut self, length: usize, channels: impl IntoIterator<Item = &'a mut [f32]>) {
        self.apply(-1.0 / length as f32, channels);
    }

    fn apply<'a>(&mut self, step: f32, channels: impl IntoIterator<Item = &'a mut [f32]>) {
        let start = self.progress;
        let after = |frames: usize| (start + step * frames as f32).clamp(0.0, 1.0);
        for channel in channels {
            for (frame, sample) in channel.iter_mut().enumerate() {
                *sample *= curve(after(frame + 1));
            }
            self.progress = after(channel.len());
        }
    }
}

fn curve(progress: f32) -> f32 {
    progress * progress * (3.0 - 2.0 * progress)
}
