//! What a simulated card's inputs carry: a file, round and round.

use std::io;
use std::path::Path;

use periphon_media::Reader;

use crate::Error;

/// A gigabyte.
const MOST_SAMPLES: usize = 1 << 28;

/// The whole file, so that the card's thread never waits for a disk.
#[derive(Default)]
pub(super) struct Input {
    /// Each runs on into its own start, so that any period is one slice.
    channels: Vec<Vec<f32>>,
    period: usize,
}

impl Input {
    pub fn load(path: &Path, rate: u32, period: usize) -> Result<Self, Error> {
        let mut reader = Reader::open_all(path, rate, false)?;
        let width = reader.channels();
        let (mut channels, mut piece) = (vec![Vec::new(); width], vec![0.0; 1024 * width]);
        while let count @ 1.. = reader.read(&mut piece)? {
            for (column, channel) in channels.iter_mut().enumerate() {
                channel.extend(piece[..count].iter().skip(column).step_by(width));
            }
            if channels[0].len() * width > MOST_SAMPLES {
                let cause =
                    io::Error::other("it would take over a gigabyte; give `--sim-input` a shorter file");
                return Err(Error::System(format!("hold {}", path.display()), cause));
            }
        }
        channels.retain(|channel| !channel.is_empty());
        for channel in &mut channels {
            (0..period).for_each(|frame| channel.push(channel[frame]));
        }
        Ok(Self { channels, period })
    }

    /// One period of the input with this number, from 1.
    pub fn period(&self, number: u32, frame: i64) -> Option<&[f32]> {
        let channel = self.channels.get(number as usize - 1)?;
        Some(&channel[frame as usize % (channel.len() - self.period)..][..self.period])
    }
}
