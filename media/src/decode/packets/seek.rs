//! Seeking in compressed audio: a jump to somewhere before the frame, a walk over packets that are not
//! decoded, and a run-up for the decoder. The packets' own stamps say where a jump landed.

use symphonia::core::formats::{SeekMode, SeekTo};
use symphonia::core::units::Timestamp;

use super::{Container, Next, Packets, guarded};
use crate::error::Fault;

/// The most frames on a page of Ogg Vorbis. The last page's stamps are wrong unless the one before it was read.
const OGG_PAGE: i64 = 255 * 4096;

/// A jump of fewer frames than this is no quicker than walking.
const SHORT_JUMP: i64 = 1 << 15;

/// More frames than a file can have.
const BEYOND: i64 = 1 << 40;

impl Packets {
    /// See [`Decoder::seek`](crate::decode::Decoder::seek).
    pub fn seek(&mut self, frame: u64, block: &mut Vec<f32>) -> Result<u64, Fault> {
        let frame = frame.min(BEYOND as u64) as i64;
        guarded(|| {
            let mut reached = self.walk(frame, BEYOND, block)?;
            if reached.is_none() {
                // The file is shorter than it says, or does not say, or is damaged there.
                let farthest = self.farthest_jump(frame)?;
                reached = self.walk(frame, farthest, block)?;
            }
            if reached.is_none() {
                reached = self.walk(frame, 0, block)?;
            }
            Ok(reached.unwrap_or(0).max(0) as u64)
        })
    }

    /// Frames to decode and throw away, after which the decoder is as if it had read from the start.
    fn run_up(&self) -> i64 {
        match self.container {
            // A packet's data may begin 511 bytes before it, which at a low bit rate is many packets.
            Container::Mpeg => 32_768,
            // Two of Vorbis's longest blocks.
            Container::Ogg => 16_384,
            // None is needed, but for the edge of a damaged packet's hole.
            Container::Flac => 4096,
            Container::Wav | Container::Aiff => 0,
        }
    }

    /// Goes to `frame` or the end, jumping no further than `farthest`. `None` if a jump went wrong.
    fn walk(&mut self, frame: i64, farthest: i64, block: &mut Vec<f32>) -> Result<Option<i64>, Fault> {
        self.rewind()?;
        let listen_from = frame - self.run_up();
        // What turns a stamp into a frame. Each part of a joined Ogg file has its own.
        let mut shift = None;
        let (mut end, mut landing, mut failures) = (0_i64, false, 0);
        loop {
            block.clear();
            let packet = match self.next_packet(&mut failures)? {
                Next::Packet(packet) => packet,
                Next::Part => {
                    shift = None;
                    continue;
                }
                Next::End => return Ok((!landing).then_some(end.min(frame))),
            };
            failures = 0;
            let stamp = packet.pts.saturating_add(packet.trim_start).get();
            let first = shift.is_none();
            let start = stamp.saturating_add(*shift.get_or_insert(end.saturating_sub(stamp)));
            if std::mem::take(&mut landing) && start > listen_from {
                return Ok(None);
            }
            end = start.saturating_add_unsigned(packet.dur.get());
            let ahead = listen_from.min(farthest).saturating_sub(start);
            // The first packet is always decoded, as it sets the format to which a decoder holds the rest.
            if first || end > listen_from {
                self.decode(packet, block);
            } else {
                self.due = Some(stamp.saturating_add_unsigned(packet.dur.get()));
            }
            if end > frame && !block.is_empty() {
                let wanted = ((end - frame) as usize).saturating_mul(self.pick.channels(self.info));
                block.drain(..block.len().saturating_sub(wanted));
                return Ok(Some(frame));
            }
            if first && ahead > SHORT_JUMP {
                let Some(to) = self.aim(stamp.saturating_add(ahead)).filter(|to| to - SHORT_JUMP > stamp)
                else {
                    continue;
                };
                if !self.jump(to)? {
                    return Ok(None);
                }
                landing = true;
            }
        }
    }

    /// The nearest stamp to which it is safe to jump, if there is any.
    fn aim(&self, stamp: i64) -> Option<i64> {
        let stated = self.track.info.frames.map(|frames| frames.min(BEYOND as u64) as i64);
        let last = match self.container {
            Container::Mpeg => BEYOND,
            // Symphonia's seek never returns if it meets a packet of another track.
            Container::Ogg => stated.filter(|_| self.format.tracks().len() == 1)? - OGG_PAGE - 1,
            _ => stated.unwrap_or(BEYOND) - 1,
        };
        Some(stamp.min(last).max(0))
    }

    /// Says whether the next packet is now one at `stamp` or before.
    fn jump(&mut self, stamp: i64) -> Result<bool, Fault> {
        if let Some(mpeg) = &mut self.mpeg {
            self.format = mpeg.jump(&self.bytes, stamp)?;
            return Ok(true);
        }
        if self.container == Container::Flac {
            // Its parser keeps what it has read ahead, if a seek lands right on a packet.
            self.rewind()?;
        }
        // Symphonia's WAV reader takes the stamp for a count of blocks, and in ADPCM those have many frames.
        let ts = Timestamp::new(stamp / self.track.block_frames);
        let to = SeekTo::Timestamp { ts, track_id: self.track.id };
        // A FLAC file that is cut short has a seek table that points past its end, which symphonia trusts.
        let landed = guarded(|| Ok(self.format.seek(SeekMode::Accurate, to)?));
        Ok(landed.is_ok_and(|landed| landed.actual_ts <= ts))
    }

    /// Finds by halves a frame, not long before `frame` or the true end, to which a jump works.
    fn farthest_jump(&mut self, frame: i64) -> Result<i64, Fault> {
        let (mut good, mut bad) = (0, self.aim(frame).unwrap_or(0));
        while bad - good > SHORT_JUMP {
            let middle = good.midpoint(bad);
            self.rewind()?;
            if self.aim(middle).is_some()
                && self.jump(middle)?
                && matches!(self.next_packet(&mut 0)?, Next::Packet(_))
            {
                good = middle;
            } else {
                bad = middle;
            }
        }
        Ok(good)
    }
}
