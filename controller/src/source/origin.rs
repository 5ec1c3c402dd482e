//! The places that samples come from.

use std::sync::Arc;

use periphon_dsp::Block;
use periphon_media::{Disk, Error, Flow, Options, Reader, Stream};
use periphon_show::{Audio, Routing, Source};

use super::bank::Sample;
use super::signal::Generator;
use super::synth::synthesise;

/// What sources draw on. The default is for offline rendering: files read on the spot, and no live inputs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Supply<'a> {
    /// Reads files ahead of time.
    pub disk: Option<&'a Arc<Disk>>,
    /// The live inputs' ports, in the order in which their blocks come.
    pub ports: &'a [String],
}

pub(super) enum Origin {
    Signal(Generator),
    Memory {
        sample: Sample,
        looped: bool,
        place: i64,
    },
    File(Reader),
    Stream(Stream),
    /// The live input with this index, if it is connected.
    Input(Option<usize>),
    /// The nodes have the samples. A constant 1 stands for them, so that what is played is the envelope.
    Local,
}

impl Origin {
    pub fn open(source: &Source, sample_rate: u32, supply: &Supply<'_>) -> Result<Self, Error> {
        Ok(match source.audio {
            Audio::Signal(ref signal) => Self::Signal(Generator::new(signal, sample_rate, source.id)),
            Audio::Synth { synth, looped } => {
                Self::Memory { sample: Sample::new(synthesise(synth, sample_rate)), looped, place: 0 }
            }
            Audio::Local { .. } => Self::Local,
            Audio::Input { ref port } => Self::Input(supply.ports.iter().position(|known| known == port)),
            Audio::File { ref path, channel, looped, .. } => {
                let reader = match &source.routing {
                    Routing::Bed(bed) => {
                        let (reader, wanted) =
                            (Reader::open_all(path, sample_rate, looped)?, bed.format.channels());
                        if reader.channels() != wanted {
                            return Err(Error::Damaged {
                                path: path.clone(),
                                what: "it changed as it was opened".to_owned(),
                            });
                        }
                        reader
                    }
                    _ => Reader::open(path, &Options { sample_rate, channel, looped })?,
                };
                Self::of(reader, supply.disk.map(Arc::as_ref))
            }
        })
    }

    pub fn of(reader: Reader, disk: Option<&Disk>) -> Self {
        match disk.filter(|_| !reader.is_in_memory()) {
            Some(disk) => Self::Stream(disk.stream(reader)),
            None => Self::File(reader),
        }
    }

    /// Fills `out` with whole frames. False once there is no more. A live input is read from `offset` in its block.
    pub fn read(&mut self, out: &mut [f32], inputs: &[Block], offset: usize) -> Result<bool, Error> {
        match self {
            Self::Signal(generator) => generator.fill(out),
            Self::File(reader) => {
                let count = reader.read(out)?;
                out[count..].fill(0.0);
                return Ok(count == out.len());
            }
            Self::Stream(stream) => return Ok(stream.read(out) != Flow::Ended),
            Self::Memory { sample, looped, place } => {
                sample.fetch(*place, *looped, out);
                *place += out.len() as i64;
                return Ok(*looped || *place < sample.samples.len() as i64);
            }
            Self::Local => out.fill(1.0),
            Self::Input(index) => {
                let block = index.and_then(|index| inputs.get(index)).unwrap_or(&Block::SILENCE);
                out.copy_from_slice(&block[offset..][..out.len()]);
            }
        }
        Ok(true)
    }

    /// Whether it only has what is happening now.
    pub fn is_live(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Local)
    }

    pub fn seek(&mut self, frame: u64) -> Result<(), Error> {
        match self {
            Self::Signal(generator) => generator.seek(frame),
            Self::Memory { place, .. } => *place = frame as i64,
            Self::File(reader) => reader.seek(frame)?,
            Self::Stream(stream) => stream.seek(frame),
            Self::Input(_) | Self::Local => {}
        }
        Ok(())
    }
}
