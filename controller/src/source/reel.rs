//! Starting, stopping and moving about in a sound, each at its very frame and with no click.

use periphon_dsp::{BLOCK, Block, Fade};
use periphon_media::Error;

use super::FADE_S;
use super::origin::Origin;
use crate::scene::Take;

/// A take that starts less late than this keeps its attack. A later one is joined where it would have got to.
const LATE_S: f64 = 0.5;

pub(super) struct Reel {
    origin: Origin,
    channels: usize,
    sample_rate: f64,
    /// In samples. Run along interleaved ones, a fade differs between channels by less than one frame's worth.
    fade_length: usize,
    /// The take that sounds, and the one that is still to start.
    playing: Option<Take>,
    next: Option<Take>,
    /// The number of the last take that was asked for, and of the last to reach the end of the file.
    latest: Option<u32>,
    pub ran_out: Option<u32>,
    /// The frame of the file at which to wait, and the one at which it does.
    cued: i64,
    parked: Option<i64>,
    fade: Fade,
    /// Whether the next start is faded in.
    pub soft: bool,
    /// The rest of the fade-out of takes that were cut off. It is read ahead, so that the next need not wait.
    tail: Vec<f32>,
}

impl Reel {
    pub fn new(origin: Origin, channels: usize, sample_rate: u32) -> Self {
        Self {
            origin,
            channels,
            sample_rate: sample_rate.into(),
            fade_length: (FADE_S * f64::from(sample_rate)) as usize * channels,
            playing: None,
            next: None,
            latest: None,
            ran_out: None,
            cued: 0,
            parked: Some(0),
            fade: Fade::CLOSED,
            soft: false,
            tail: Vec::new(),
        }
    }

    pub fn want(&mut self, take: Take, cued: i64) {
        self.cued = cued;
        if self.latest.replace(take.number) != Some(take.number) {
            self.next = Some(take);
        }
        for known in [&mut self.playing, &mut self.next].into_iter().flatten() {
            if known.number == take.number {
                *known = take;
            }
        }
    }

    pub fn dismiss(&mut self) {
        self.next = None;
        self.playing.iter_mut().for_each(|take| take.stops = i64::MIN);
    }

    /// How far it lets its sound through, whatever that sound is.
    pub fn gate(&self) -> f32 {
        self.playing.map_or(0.0, |_| self.fade.gain())
    }

    pub fn is_idle_until(&self, frame: i64) -> bool {
        self.playing.is_none() && self.next.is_none_or(|take| take.starts >= frame.min(take.stops))
    }

    /// Fills `out` with the frames from `first` on. They end where the live inputs' blocks do.
    pub fn play(&mut self, first: i64, out: &mut [f32], inputs: &[Block]) -> Result<(), Error> {
        let (end, mut frame) = (first + (out.len() / self.channels) as i64, first);
        while frame < end {
            if let Some(take) = self.next.take_if(|take| take.starts.min(take.stops) <= frame) {
                self.start(take, frame)?;
            }
            let events =
                self.next.map(|take| take.starts).into_iter().chain(self.playing.map(|take| take.stops));
            let until = events.filter(|&event| event > frame).fold(end, i64::min);
            let part =
                &mut out[(frame - first) as usize * self.channels..(until - first) as usize * self.channels];
            self.read(frame, part, inputs, BLOCK - (end - frame) as usize)?;
            if !self.tail.is_empty() {
                let count = self.tail.len().min(part.len());
                part.iter_mut().zip(self.tail.drain(..count)).for_each(|(sample, tail)| *sample += tail);
            }
            frame = until;
        }
        self.soft = false;
        if self.playing.is_none() {
            self.park(self.next.map_or(self.cued, |take| take.from))?;
        }
        Ok(())
    }

    fn park(&mut self, position: i64) -> Result<(), Error> {
        if self.parked.replace(position) == Some(position) {
            Ok(())
        } else {
            self.origin.seek(position as u64)
        }
    }

    fn start(&mut self, take: Take, frame: i64) -> Result<(), Error> {
        if take.stops <= frame {
            self.playing.iter_mut().for_each(|old| old.stops = old.stops.min(frame));
            return Ok(());
        }
        if self.origin.is_live() {
            self.playing = Some(take);
            return Ok(());
        }
        if self.playing.replace(take).is_some() {
            let mut tail = vec![0.0; self.fade_length];
            self.origin.read(&mut tail, &[], 0)?;
            self.fade.close(tail.len(), [&mut tail[..]]);
            tail.iter_mut().zip(&self.tail).for_each(|(sample, older)| *sample += older);
            self.tail = tail;
        }
        let late = frame - take.starts;
        let position = take.from + if late as f64 > LATE_S * self.sample_rate { late } else { 0 };
        self.park(position)?;
        // The start of a file keeps its attack; anywhere else is caught in mid-wave.
        self.fade = if self.soft || position > 0 { Fade::CLOSED } else { Fade::OPEN };
        self.parked = None;
        Ok(())
    }

    fn read(&mut self, frame: i64, out: &mut [f32], inputs: &[Block], offset: usize) -> Result<(), Error> {
        let Some(take) = self.playing else {
            out.fill(0.0);
            return Ok(());
        };
        let (more, stopping, length) =
            (self.origin.read(out, inputs, offset)?, take.stops <= frame, self.fade_length);
        if stopping {
            self.fade.close(length, [out])
        } else {
            self.fade.open(length, [out])
        }
        if !more {
            self.ran_out = Some(take.number);
        }
        self.playing.take_if(|_| !more || (stopping && self.fade.is_closed()));
        Ok(())
    }
}
