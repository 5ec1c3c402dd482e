//! Conveniences for setups with buses.

use crate::{Matrix, Setup, Speaker};

impl Setup {
    /// The same with no buses, and none of the slots that only they hear.
    pub fn without_buses(&self) -> Self {
        let speakers = self.speakers.iter().filter(|speaker| speaker.is_output()).cloned().collect();
        Self { speakers, buses: Vec::new(), local_inputs: self.local_inputs.clone(), ..*self }
    }
}

impl Speaker {
    /// Whether it has a channel of the card, and is not heard by buses alone.
    pub fn is_output(&self) -> bool {
        self.channel > 0
    }
}

impl Matrix {
    /// Each link's two ends and its gain.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize, f32)> {
        let ends = self.from.iter().zip(&self.to);
        ends.zip(&self.gains).map(|((&from, &to), &gain)| (from as usize, to as usize, gain))
    }
}

impl FromIterator<(usize, usize, f32)> for Matrix {
    fn from_iter<I: IntoIterator<Item = (usize, usize, f32)>>(links: I) -> Self {
        let (from, to, gains) =
            links.into_iter().map(|(from, to, gain)| (from as u32, to as u32, gain)).collect();
        Self { from, to, gains }
    }
}
