//! One speaker's own processing.

use std::collections::HashMap;
use std::sync::Arc;

use periphon_dsp::{Block, Cascade, Convolver, Cpu, Delay, Kernel, REACH, Span};
use periphon_proto as proto;

use crate::Setup;
use crate::setup::biquad;

/// How long a chain's recursive filters are given to settle, and the most that each FIR filter is given to
/// fill: past the longest latency that one may declare, what is missing is a quiet tail.
const SETTLE_S: f64 = 0.15;
const FILL_S: f64 = 1.1;

/// FIR filters made ready, by their ids. A clone shares them.
#[derive(Clone, Default)]
pub struct Library(HashMap<u64, Arc<Kernel>>);

impl Library {
    /// Whether it has a filter.
    pub fn has(&self, id: u64) -> bool {
        self.0.contains_key(&id)
    }

    /// Adds a filter.
    pub fn insert(&mut self, id: u64, kernel: Kernel) {
        self.0.insert(id, Arc::new(kernel));
    }

    /// Adds those of a setup's filters that it lacks, from their taps.
    pub fn stock(&mut self, setup: &Setup, taps: &HashMap<u64, Arc<[f32]>>) {
        for (&id, taps) in setup.filters().filter_map(|filter| taps.get_key_value(&filter.id)) {
            self.0.entry(id).or_insert_with(|| Arc::new(Kernel::new(taps)));
        }
    }

    pub(crate) fn kernel(&self, filter: proto::Filter) -> Option<Arc<Kernel>> {
        self.0.get(&filter.id).cloned()
    }

    /// A speaker's gain. One whose filter is missing stays silent, rather than play unprotected.
    pub(crate) fn gain(&self, speaker: &proto::Speaker) -> f32 {
        if speaker.filters.iter().all(|filter| self.has(filter.id)) { speaker.gain } else { 0.0 }
    }

    /// Forgets the filters that a setup does not use.
    pub(crate) fn keep(&mut self, setup: &Setup) {
        self.0.retain(|&id, _| setup.filters().any(|filter| filter.id == id));
    }
}

/// The frames that a filter is given to fill.
pub(crate) fn filling_frames(filter: proto::Filter, sample_rate: u32) -> f64 {
    f64::from(filter.length).min(FILL_S * f64::from(sample_rate))
}

/// A speaker's filters and delay.
pub(crate) struct Chain {
    biquads: Cascade,
    convolvers: Vec<Convolver>,
    delay: Option<Delay>,
}

impl Chain {
    pub fn new(speaker: &proto::Speaker, slot: usize, library: &Library) -> Self {
        let kernels = speaker.filters.iter().filter_map(|&filter| library.kernel(filter));
        // Every output waits for the delay's reach. A slot on the way to one must not wait twice.
        let frames = speaker.delay_frames - if speaker.is_output() { 0.0 } else { REACH as f64 };
        Self {
            biquads: Cascade::new(speaker.biquads.iter().filter_map(biquad)),
            convolvers: kernels.map(|kernel| Convolver::single(kernel, slot)).collect(),
            delay: (frames >= 0.0).then(|| Delay::new(frames)),
        }
    }

    /// The frames after which a new chain sounds as if it had always been running.
    pub fn warm_up(speaker: &proto::Speaker, sample_rate: u32) -> usize {
        let rate = f64::from(sample_rate);
        let filling: f64 = speaker.filters.iter().map(|&filter| filling_frames(filter, sample_rate)).sum();
        (speaker.delay_frames + filling + if speaker.biquads.is_empty() { 0.0 } else { SETTLE_S * rate })
            as usize
    }

    pub fn process(&mut self, cpu: Cpu, block: &mut Block, span: Span) {
        self.biquads.process_safely(cpu, &mut block[span.frames()]);
        self.convolvers.iter_mut().for_each(|convolver| convolver.filter(cpu, block, span));
        self.delay.iter_mut().for_each(|delay| delay.process(cpu, block, span));
    }

    /// Forgets the audio that it holds.
    pub fn clear(&mut self) {
        self.biquads.clear();
        self.convolvers.iter_mut().for_each(Convolver::clear);
        self.delay.iter_mut().for_each(Delay::clear);
    }
}
