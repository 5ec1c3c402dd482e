//! Finding a place in MPEG audio, which has neither time stamps nor an exact index.

use symphonia::core::formats::{FormatReader, Track};
use symphonia::core::io::{MediaSourceStream, ReadBytes};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::formats::MpaReader;

use crate::decode::bytes::Bytes;
use crate::error::Fault;

/// Packets from one mark to the next: under two seconds, at the usual rates.
const STRIDE: usize = 64;

/// Stamps packets by counting them, and remembers where some lie. Stamps are in frames, and start below
/// zero by the encoder's delay.
pub struct Mpeg {
    /// Stamps and their places in bytes, from the start to as far as has been needed.
    marks: Vec<(i64, u64)>,
    /// The stamp of the next packet.
    next: i64,
    /// The length in the header, and the padding after it. In files that were joined, more follows that.
    stated: Option<(i64, i64)>,
}

impl Mpeg {
    pub fn new(track: &Track) -> Self {
        let next = -i64::from(track.delay.unwrap_or(0));
        let stated = track.num_frames.map(|frames| (frames as i64, track.padding.unwrap_or(0).into()));
        Self { marks: vec![(next, 0)], next, stated }
    }

    pub fn rewind(&mut self) {
        self.next = self.marks[0].0;
    }

    /// Gives the next packet its place among the frames that are played, and trims it to those.
    pub fn stamp(&mut self, packet: &mut Packet) {
        let (from, to) = (self.next, self.next + frames(packet));
        let (start, end) = (self.played(from), self.played(to));
        let early = (-from).clamp(0, to - from);
        self.next = to;
        packet.pts = Timestamp::new(start - early);
        packet.trim_start = Duration::new(early as u64);
        packet.dur = Duration::new((end - start) as u64);
        packet.trim_end = Duration::new((to - from - early - (end - start)).max(0) as u64);
    }

    /// A reader that starts at `frame` or a little before. The first time, it counts the packets up to there.
    pub fn jump(&mut self, bytes: &Bytes, frame: i64) -> Result<Box<dyn FormatReader>, Fault> {
        // Whatever stops the count, reading on from the last mark will meet it too.
        let _ = self.count(bytes, frame);
        let (stamp, at) = self.marks[self.marks.partition_point(|mark| mark.0 <= frame).saturating_sub(1)];
        self.next = stamp;
        Ok(Box::new(MpaReader::try_new(source(bytes, at), Default::default())?))
    }

    fn count(&mut self, bytes: &Bytes, until: i64) -> Option<()> {
        let &(mut stamp, start) = self.marks.last()?;
        let (mut source, mut mark) = (source(bytes, start), None);
        while stamp <= until {
            // Only a reader that is taken apart tells where it is.
            let mut reader = Box::new(MpaReader::try_new(source, Default::default()).ok()?);
            // A mark is kept once it is known that a reader can start there.
            self.marks.extend(mark);
            for _ in 0..STRIDE {
                stamp += match reader.next_packet() {
                    Ok(packet) => frames(&packet?),
                    Err(super::Failure::IoError(_)) => return None,
                    Err(_) => 0,
                };
            }
            source = reader.into_inner();
            mark = Some((stamp, start + source.pos()));
        }
        Some(())
    }

    /// How many frames are played before a stamp.
    fn played(&self, stamp: i64) -> i64 {
        match self.stated {
            Some((length, padding)) if stamp > length => (stamp - padding).max(length),
            _ => stamp.max(0),
        }
    }
}

/// It may not seek: symphonia would guess a length from the first frames' bit rate, and cut the sound off there.
pub fn source(bytes: &Bytes, from: u64) -> MediaSourceStream<'static> {
    MediaSourceStream::new(Box::new(bytes.trim(from, 0).cursor(false)), Default::default())
}

/// The frames in a packet, by the version and layer in its header.
fn frames(packet: &Packet) -> i64 {
    match packet.data.get(1).map(|kind| (kind >> 3 & 3, kind >> 1 & 3)) {
        Some((_, 3)) => 384,
        Some((0 | 2, 1)) => 576,
        _ => 1152,
    }
}
