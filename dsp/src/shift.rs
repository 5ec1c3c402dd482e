//! A short delay of whole frames, which touches little memory.

/// Delays samples in place. Hundreds of these stay in the cache, where as many tapes would not.
#[derive(Debug)]
pub(crate) struct Shift {
    /// The samples on their way, oldest first, and room for the next.
    held: Vec<f32>,
    spare: Vec<f32>,
}

impl Shift {
    pub fn new(frames: usize) -> Self {
        Self { held: vec![0.0; frames], spare: vec![0.0; frames] }
    }

    /// The last samples that went in, no more than it holds.
    pub fn last(&self, count: usize) -> &[f32] {
        &self.held[self.held.len() - count..]
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        let swapped = samples.len().min(self.held.len());
        let (staying, passing) = (self.held.len() - swapped, samples.len() - swapped);
        if staying > 0 {
            self.spare[..staying].copy_from_slice(&self.held[swapped..]);
        }
        self.spare[staying..].copy_from_slice(&samples[passing..]);
        samples.copy_within(..passing, swapped);
        samples[..swapped].copy_from_slice(&self.held[..swapped]);
        std::mem::swap(&mut self.held, &mut self.spare);
    }

    pub fn clear(&mut self) {
        self.held.fill(0.0);
    }
}
