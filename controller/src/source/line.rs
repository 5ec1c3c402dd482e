//! A source's sound on its way through the air: a long delay whose length follows the distance.

use std::ops::Range;

use periphon_dsp::{BLOCK, Block, Cpu, Stretch, Varispeed};

/// Room for what the interpolator reads on either side of a block.
const SPARE: usize = 8 * BLOCK;

/// One block of a sound's flight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leg {
    /// The time of flight in frames, as the block starts.
    pub delay: f64,
    /// The frames of the sound that arrive in each frame of the block.
    pub step: f64,
    /// The delay does not go on from the last block's, and is to be crossfaded to over this many blocks.
    pub jump: Option<usize>,
}

#[derive(Clone, Default)]
struct Head {
    reader: Varispeed,
    delay: f64,
    step: Option<f64>,
}

/// A head that is fading out.
struct Leaving {
    head: Head,
    done: usize,
    blocks: usize,
    /// How alike its sound and the new head's are, from 0 to 1.
    likeness: Option<f32>,
}

pub(super) struct Line {
    ring: Vec<f32>,
    written: i64,
    /// How many of the latest frames are silent.
    silent: usize,
    /// All before this frame has been heard, and is not heard again if the source jumps further off.
    spent: i64,
    head: Head,
    leaving: Option<Leaving>,
}

impl Line {
    pub fn new(longest_frames: usize) -> Self {
        Self {
            ring: vec![0.0; longest_frames + SPARE],
            written: 0,
            silent: usize::MAX,
            spent: 0,
            head: Head::default(),
            leaving: None,
        }
    }

    /// Whether nothing is still on its way.
    pub fn is_empty(&self) -> bool {
        self.silent as f64 > self.head.delay + SPARE as f64
    }

    /// Takes the next frames, and gives those that arrive meanwhile. The first few of a show have no leg.
    pub fn carry(&mut self, cpu: Cpu, leg: Option<Leg>, samples: &mut [f32]) {
        if self.is_empty() {
            self.spent = self.written;
        }
        self.silent =
            if cpu.sanitize(samples) == 0.0 { self.silent.saturating_add(samples.len()) } else { 0 };
        let (first, length) = (self.written, self.ring.len());
        let at = first as usize % length;
        let (early, late) = samples.split_at(samples.len().min(length - at));
        self.ring[at..][..early.len()].copy_from_slice(early);
        self.ring[..late.len()].copy_from_slice(late);
        self.written += samples.len() as i64;
        let Some(leg) = leg else { return samples.fill(0.0) };

        if let Some(blocks) = leg.jump.filter(|_| self.head.step.is_some()) {
            self.leaving =
                Some(Leaving { head: std::mem::take(&mut self.head), done: 0, blocks, likeness: None });
        }
        self.head.delay = leg.delay;
        let mut out = read(cpu, &self.ring, self.spent..first, &mut self.head, leg.step);
        if let Some(leaving) = &mut self.leaving {
            let step = leaving.head.step.unwrap_or(1.0);
            let old = read(cpu, &self.ring, self.spent..first, &mut leaving.head, step);
            leaving.blend(&old, &mut out);
        }
        self.leaving.take_if(|leaving| leaving.done == leaving.blocks);
        samples.copy_from_slice(&out[..]);
    }
}

/// The block that arrives as the one from `first` on is written. Nothing before `spent` is in it.
fn read(
    cpu: Cpu,
    ring: &[f32],
    Range { start: spent, end: first }: Range<i64>,
    head: &mut Head,
    step: f64,
) -> Block {
    let (length, mut out) = (ring.len() as i64, Block::SILENCE);
    // Places count from `first`, so that they stay as precise after months.
    let fetch = |start: i64, window: &mut [f32]| {
        let (at, count) = ((first + start).rem_euclid(length) as usize, window.len());
        let (early, late) = window.split_at_mut(count.min(ring.len() - at));
        early.copy_from_slice(&ring[at..][..early.len()]);
        late.copy_from_slice(&ring[..late.len()]);
        window[..(spent - first - start).clamp(0, count as i64) as usize].fill(0.0);
        window[(BLOCK as i64 - start).clamp(0, count as i64) as usize..].fill(0.0);
    };
    let first = -head.delay.min((ring.len() - SPARE / 2) as f64);
    head.reader.read(
        cpu,
        Stretch { first, step, step_before: head.step.replace(step).unwrap_or(step) },
        fetch,
        &mut out,
    );
    head.delay += (1.0 - step) * BLOCK as f64;
    out
}

impl Leaving {
    /// At constant power, whether the two are the same tone or unrelated.
    fn blend(&mut self, old: &Block, new: &mut Block) {
        let dot = |a: &Block, b: &Block| a.iter().zip(b.iter()).map(|(a, b)| a * b).sum::<f32>();
        let likeness = *self.likeness.get_or_insert_with(|| {
            (dot(old, new) / (dot(old, old).sqrt() * dot(new, new).sqrt()).max(f32::MIN_POSITIVE))
                .clamp(0.0, 1.0)
        });
        for (frame, (new, old)) in new.iter_mut().zip(old.iter()).enumerate() {
            let x = (self.done * BLOCK + frame) as f32 / (self.blocks * BLOCK) as f32;
            let into = x * x * (3.0 - 2.0 * x);
            *new = (old + (*new - old) * into) / (1.0 - 2.0 * (1.0 - likeness) * into * (1.0 - into)).sqrt();
        }
        self.done += 1;
    }
}
