//! A short, whole delay that touches little memory.

/// Delays samples in place. Hundreds of these stay in the cache, where as many tapes would not.
#[derive(Debug)]
pub(crate) struct Shift {
    /// The last samples that went in, and room for the next.
    held: Vec<f32>,
    spare: Vec<f32>,
}

impl Shift {
    pub fn new(frames: usize) -> Self {
        Self { held: vec![0.0; frames], spare: vec![0.0; frames] }
    }

    /// What has gone in and not yet come out, oldest first.
    pub fn held(&self) -> &[f32] {
        &self.held
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        let (frames, count) = (self.held.len(), samples.len());
        if let Some(passing) = count.checked_sub(frames) {
            self.spare.copy_from_slice(&samples[passing..]);
            samples.copy_within(..passing, frames);
            samples[..frames].copy_from_slice(&self.held);
        } else {
            self.spare[..frames - count].copy_from_slice(&self.held[count..]);
            self.spare[frames - count..].copy_from_slice(samples);
            samples.copy_from_slice(&self.held[..count]);
        }
        std::mem::swap(&mut self.held, &mut self.spare);
    }

    pub fn clear(&mut self) {
        self.held.fill(0.0);
    }
}
