//! Compressed audio, through symphonia.

mod mpeg;
mod seek;

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error as Failure;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;
use symphonia::default::formats::{AiffReader, FlacReader, MpaReader, OggReader, WavReader};

use super::bytes::Bytes;
use super::conceal::Concealer;
use super::sniff::Container;
use super::{Info, Pick, finite, mean};
use crate::error::Fault;
use mpeg::Mpeg;

/// After this many failures in a row, the rest of the file is taken to be lost.
const PATIENCE: usize = 1000;

pub struct Packets {
    pub info: Info,
    pub bytes: Bytes,
    container: Container,
    pub pick: Pick,
    format: Box<dyn FormatReader>,
    track: Track,
    interleaved: Vec<f32>,
    concealer: Concealer,
    /// The time stamp that the next packet should have.
    due: Option<i64>,
    mpeg: Option<Mpeg>,
}

enum Next {
    Packet(Packet),
    /// The start of another Ogg file, joined to the last.
    Part,
    End,
}

/// The audio track that is being played.
struct Track {
    id: u32,
    info: Info,
    /// The frames in each block of a WAV or AIFF file. Otherwise 1.
    block_frames: i64,
    decoder: Box<dyn AudioDecoder>,
}

impl Packets {
    pub fn new(bytes: Bytes, container: Container, pick: Pick) -> Result<Self, Fault> {
        let (format, track) = guarded(|| start(&bytes, container))?;
        let (info, interleaved, concealer) =
            (track.info, Vec::new(), Concealer::new(pick.channels(track.info)));
        let mpeg = format.tracks().first().filter(|_| container == Container::Mpeg).map(Mpeg::new);
        Ok(Self { info, bytes, container, pick, format, track, interleaved, concealer, due: None, mpeg })
    }

    /// Starts afresh instead of seeking, so that every pass gives the very same samples.
    pub fn rewind(&mut self) -> Result<(), Fault> {
        (self.format, self.track) = guarded(|| start(&self.bytes, self.container))?;
        (self.concealer, self.due) = (Concealer::new(self.pick.channels(self.info)), None);
        self.mpeg.iter_mut().for_each(Mpeg::rewind);
        Ok(())
    }

    pub fn next(&mut self, block: &mut Vec<f32>) -> Result<(), Fault> {
        block.clear();
        guarded(|| self.fill(block))
    }

    fn fill(&mut self, block: &mut Vec<f32>) -> Result<(), Fault> {
        let mut failures = 0;
        while block.is_empty() {
            match self.next_packet(&mut failures)? {
                Next::Packet(packet) => failures += usize::from(!self.decode(packet, block)),
                Next::Part => {}
                Next::End => break,
            }
        }
        Ok(())
    }

    fn next_packet(&mut self, failures: &mut usize) -> Result<Next, Fault> {
        while *failures <= PATIENCE {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Ok(Some(mut packet)) => {
                    self.mpeg.iter_mut().for_each(|mpeg| mpeg.stamp(&mut packet));
                    return Ok(Next::Packet(packet));
                }
                Ok(None) => return Ok(Next::End),
                Err(Failure::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(Next::End);
                }
                Err(Failure::IoError(error)) => return Err(error.into()),
                Err(Failure::ResetRequired) => {
                    self.track = Track::first(&*self.format)?;
                    if self.track.info.sample_rate != self.info.sample_rate {
                        return Err(Fault::Unsupported("parts with different sample rates".to_owned()));
                    }
                    if self.pick == Pick::All && self.track.info.channels != self.info.channels {
                        return Err(Fault::Unsupported("parts with different channels".to_owned()));
                    }
                    return Ok(Next::Part);
                }
                Err(_) => *failures += 1,
            }
        }
        Err(Fault::damaged("its audio cannot be decoded"))
    }

    /// Adds a packet's samples to `block`, and says whether it was sound.
    fn decode(&mut self, packet: Packet, block: &mut Vec<f32>) -> bool {
        // The FLAC reader drops a frame with a bad checksum silently; only the stamps tell.
        if self.container == Container::Flac {
            let at = packet.pts.get();
            self.concealer.lose(at.saturating_sub(self.due.unwrap_or(at)).max(0) as u64);
            self.due = Some(at.saturating_add_unsigned(packet.dur.get()));
        }
        let Ok(audio) = self.track.decoder.decode(&packet) else {
            self.concealer.lose(packet.dur.get());
            return false;
        };
        // Symphonia gives channels in WAV order, into which it sorts those of Vorbis.
        audio.copy_to_vec_interleaved(&mut self.interleaved);
        let frames = self.interleaved.chunks_exact(audio.spec().channels().count().max(1));
        match self.pick {
            Pick::One(channel) => {
                block.extend(frames.map(|frame| frame.get(channel).map_or(0.0, |s| finite(*s))))
            }
            Pick::Mean => block.extend(frames.map(|frame| mean(frame.iter().copied()))),
            // A packet with a channel count of its own must not shift the frames after it.
            Pick::All => block.extend(frames.flat_map(|frame| {
                frame.iter().map(|s| finite(*s)).chain(std::iter::repeat(0.0)).take(self.info.channels)
            })),
        }
        if !block.is_empty() {
            self.concealer.mend(block);
        }
        true
    }
}

impl Track {
    fn first(format: &dyn FormatReader) -> Result<Self, Fault> {
        let unknown = || Fault::Unsupported("audio in an unknown codec".to_owned());
        let track = format.default_track(TrackType::Audio).ok_or_else(unknown)?;
        let codec = track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or_else(unknown)?;
        let too_many = || Fault::Unsupported("compressed audio with more than 8 channels".to_owned());
        let info = Info {
            sample_rate: codec.sample_rate.unwrap_or(0),
            channels: codec.channels.as_ref().ok_or_else(too_many)?.count(),
            frames: track.num_frames,
        }
        .check()?;
        let decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default())?;
        let block_frames = codec.frames_per_block.unwrap_or(1).clamp(1, u32::MAX.into()) as i64;
        Ok(Self { id: track.id, info, block_frames, decoder })
    }
}

fn start(bytes: &Bytes, container: Container) -> Result<(Box<dyn FormatReader>, Track), Fault> {
    let source = || MediaSourceStream::new(Box::new(bytes.cursor(true)), Default::default());
    let options = Default::default();
    let format: Box<dyn FormatReader> = match container {
        Container::Wav => Box::new(WavReader::try_new(source(), options)?),
        Container::Aiff => Box::new(AiffReader::try_new(source(), options)?),
        Container::Flac => Box::new(FlacReader::try_new(source(), options)?),
        Container::Ogg => Box::new(OggReader::try_new(source(), options)?),
        Container::Mpeg => Box::new(MpaReader::try_new(mpeg::source(bytes, 0), options)?),
    };
    let track = Track::first(&*format)?;
    Ok((format, track))
}

/// A decoder's bug, met in one odd file, must not take the other sources down with it.
fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Fault::damaged("its decoder gave up")))
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::IoError(error) => error.into(),
            Failure::Unsupported(what) => Self::Unsupported(format!("an unusual kind of audio ({what})")),
            other => Self::Damaged(other.to_string()),
        }
    }
}
