//! Which part of a source's sound plays when.

use periphon_show::Audio;

use super::{Level, Moment, WAITING};

const NEVER: i64 = i64::MAX;

/// One unbroken run of a source's sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Take {
    /// Differs from that of the take before.
    pub number: u32,
    /// The timeline frames at which it starts, and starts to stop.
    pub starts: i64,
    pub stops: i64,
    /// The frame of the file that it starts with.
    pub from: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transport {
    pub take: Take,
    /// The frame of the file that the next take will start with, if it has been sought.
    pub cued: Option<i64>,
    /// It was told to stop, as against never started or run out.
    pub halted: bool,
    /// The fades in and out that cues ask for.
    pub presence: Level,
    /// The file's length in frames if that is known, and whether it loops.
    length: Option<(i64, bool)>,
}

impl Transport {
    pub fn new(audio: &Audio, when: Moment) -> Self {
        let length = match audio {
            Audio::File { seconds: Some(seconds), looped, .. } => {
                Some((when.frames(*seconds).max(1), *looped))
            }
            _ => None,
        };
        let take = Take { number: 0, starts: -WAITING, stops: -WAITING, from: 0 };
        Self { take, cued: None, halted: false, presence: Level::gate(true), length }
    }

    /// Whether it has been started, and neither told to stop nor run out.
    pub fn is_playing(&self, frame: i64) -> bool {
        self.take.stops == NEVER && self.is_sounding(frame)
    }

    pub fn is_sounding(&self, frame: i64) -> bool {
        frame < self.take.stops
            && self.length.is_none_or(|(length, looped)| looped || self.reached(frame) < length)
    }

    fn reached(&self, frame: i64) -> i64 {
        self.take.from + (frame - self.take.starts).max(0)
    }

    /// The frame of the file at which it stands.
    pub fn position(&self, frame: i64) -> i64 {
        let position = if self.is_sounding(frame) { self.reached(frame) } else { self.cued.unwrap_or(0) };
        self.length.filter(|(_, looped)| *looped).map_or(position, |(length, _)| position % length)
    }

    /// The timeline frame at which the start of the file would have played.
    pub fn origin(&self) -> i64 {
        self.take.starts - self.take.from
    }

    /// True if that began a take. One that is still fading out comes back instead, unless it has been sought.
    pub fn play(&mut self, when: Moment) -> bool {
        // A cue that is being caught up with started it sooner than the show would.
        let sooner = self.take.starts == WAITING && when.origin != WAITING;
        if self.is_playing(when.frame) && !sooner {
            return false;
        }
        let (silent, cued) = (!self.is_sounding(when.frame) || sooner, self.cued.take());
        if silent || cued.is_some() {
            self.cut_to(cued.unwrap_or(0), when);
        }
        if silent {
            self.presence = Level::gate(false);
        }
        (self.take.stops, self.halted) = (NEVER, false);
        self.presence.set_gate(true, when);
        silent || cued.is_some()
    }

    pub fn stop(&mut self, when: Moment) {
        (self.cued, self.halted) = (None, true);
        if !self.is_sounding(when.frame) {
            self.take.stops = self.take.stops.min(when.frame);
            return;
        }
        self.take.stops = when.frame + when.fade;
        if when.fade > 0 {
            self.presence.set_gate(false, when);
        }
    }

    /// True if that began a take.
    pub fn seek(&mut self, seconds: f64, when: Moment) -> bool {
        let playing = self.is_playing(when.frame);
        if playing {
            self.cut_to(when.frames(seconds), when);
        } else {
            self.cued = Some(when.frames(seconds));
        }
        playing
    }

    fn cut_to(&mut self, from: i64, when: Moment) {
        self.take =
            Take { number: self.take.number.wrapping_add(1), starts: when.origin, stops: NEVER, from };
    }

    /// For a take that the player has found the end of.
    pub fn end(&mut self, frame: i64) {
        self.take.stops = self.take.stops.min(frame);
    }

    pub fn begin(&mut self, frame: i64) {
        if self.take.starts == WAITING {
            self.take.starts = frame;
        }
    }
}
