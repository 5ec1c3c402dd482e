//! What the audio thread tells the rest of the node, without waiting for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use periphon_clock::Line;
use periphon_proto::{Report, bounds};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::Setup;

/// A node still counts as playing through this many silent reports, so an xrun does not re-pan the show.
const GRACE_REPORTS: u32 = 5;
/// After so long between cycles, what sounded before says nothing about now.
const FROZEN_NS: i64 = 250_000_000;

const OFF_WORD_CLOCK: &str = "the show says `clock: word-clock`, but this card drifts against the others, so it is resampled: \
    check the word clock's cables and each card's clock source, then restart this node";

/// How the outputs stand against the timeline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standing {
    pub error_frames: f64,
    /// Timeline frames for each of the card's.
    pub step: f64,
    /// The timeline as the card carries it, on the controller's clock.
    pub word_clock: Option<Line>,
}

/// The facts of one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Beat {
    pub time_ns: i64,
    pub frames: usize,
    pub busy_ns: i64,
    pub xrun: bool,
    pub underruns: u64,
    pub resyncs: u64,
    pub off_word_clock: bool,
    pub sounding: bool,
    pub margin: Option<i64>,
    pub standing: Option<Standing>,
}

/// The extremes since the last report, as the bits of floats that are not negative, which order alike.
#[derive(Debug)]
struct Level {
    peak: AtomicU32,
    limiter_gain: AtomicU32,
}

/// The audio thread's end.
pub(crate) struct Meters {
    beats: Producer<Beat>,
    levels: Arc<[Level]>,
}

/// The end that makes reports.
#[derive(Debug)]
pub struct Monitor {
    beats: Consumer<Beat>,
    levels: Arc<[Level]>,
    sample_rate: f64,
    card_rate: f64,
    xruns: u64,
    last: Beat,
    /// How many more reports say that it is playing if no cycle sounds.
    grace: u32,
}

pub(crate) fn meters(setup: &Setup, card_rate: u32) -> (Meters, Monitor) {
    let level = |_| Level { peak: AtomicU32::new(0), limiter_gain: AtomicU32::new(1f32.to_bits()) };
    let levels: Arc<[Level]> = (0..bounds::SLOTS).map(level).collect();
    let (beats_in, beats) = RingBuffer::new(1024);
    let (sample_rate, card_rate) = (setup.sample_rate.into(), card_rate.into());
    let meters = Meters { beats: beats_in, levels: Arc::clone(&levels) };
    (meters, Monitor { beats, levels, sample_rate, card_rate, xruns: 0, last: Beat::default(), grace: 0 })
}

impl Meters {
    pub fn show_levels(&self, levels: impl Iterator<Item = (f32, f32)>) {
        for (level, (peak, limiter_gain)) in self.levels.iter().zip(levels) {
            if peak.to_bits() > level.peak.load(Relaxed) {
                level.peak.store(peak.to_bits(), Relaxed);
            }
            if limiter_gain < 1.0 {
                level.limiter_gain.fetch_min(limiter_gain.to_bits(), Relaxed);
            }
        }
    }

    pub fn beat(&mut self, beat: Beat) {
        // A full ring means that nobody is reading.
        _ = self.beats.push(beat);
    }
}

impl Monitor {
    /// Sums up the cycles since the last report. The caller adds what it knows of the link and the card.
    pub fn report(&mut self, speakers: usize) -> Report {
        let (mut busy_s, mut played_s, mut dsp_load_peak) = (0.0, 0.0, 0f64);
        let mut margin = None;
        self.grace = self.grace.saturating_sub(1);
        while let Ok(beat) = self.beats.pop() {
            let (busy, length) = (beat.busy_ns as f64 * 1e-9, beat.frames as f64 / self.card_rate);
            (busy_s, played_s) = (busy_s + busy, played_s + length);
            dsp_load_peak = dsp_load_peak.max(busy / length);
            margin = beat.margin.into_iter().chain(margin).min();
            if beat.time_ns.saturating_sub(self.last.time_ns) > FROZEN_NS {
                self.grace = 0;
            }
            self.last = beat;
            self.xruns += u64::from(beat.xrun);
            if beat.sounding {
                self.grace = GRACE_REPORTS;
            }
        }
        let take = |cell: &AtomicU32, rest: f32| f32::from_bits(cell.swap(rest.to_bits(), Relaxed));
        let standing = self.last.standing.filter(|_| self.grace > 0 || played_s > 0.0);
        Report {
            playing: self.grace > 0,
            sync_error_us: standing.map(|standing| standing.error_frames / self.sample_rate * 1e6),
            drift_ppm: standing
                .map(|standing| (self.sample_rate / self.card_rate / standing.step - 1.0) * 1e6),
            word_clock: standing.and_then(|standing| standing.word_clock).map(Into::into),
            margin_ms: margin.map(|frames| frames as f64 / self.sample_rate * 1e3),
            problems: self.last.off_word_clock.then(|| OFF_WORD_CLOCK.to_owned()).into_iter().collect(),
            underruns: self.last.underruns,
            resyncs: self.last.resyncs,
            xruns: self.xruns,
            dsp_load: if played_s > 0.0 { busy_s / played_s } else { 0.0 },
            dsp_load_peak,
            peaks: self.levels[..speakers].iter().map(|level| take(&level.peak, 0.0)).collect(),
            limiter_gains: self.levels[..speakers]
                .iter()
                .map(|level| take(&level.limiter_gain, 1.0))
                .collect(),
            ..Report::default()
        }
    }
}
