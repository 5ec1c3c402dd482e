//! From what a show says of a speaker to the bare coefficients that its node runs.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use periphon_dsp::{Band, Biquad};
use periphon_proto as proto;
use periphon_show::{Role, Show, Slope, Speaker, Stage};
use periphon_spatial::Alignment;

/// A node takes no more gain than this, and the limiter makes more pointless.
const LARGEST_GAIN_DB: f64 = 100.0;
const CROSSOVER_ORDER: u8 = 4;

pub(crate) struct Tuner<'a> {
    show: &'a Show,
    /// The longest latency that any speaker's FIR filters declare, in whole frames.
    pub slowest_frames: f64,
    /// Each filter's id and taps, by where the show keeps them.
    filters: HashMap<*const f32, (u64, Arc<[f32]>)>,
}

impl<'a> Tuner<'a> {
    pub fn new(show: &'a Show) -> Self {
        let slowest_ms = show.speakers.iter().map(Speaker::filter_latency_ms).fold(0.0, f64::max);
        let slowest_frames = (slowest_ms / 1e3 * f64::from(show.sample_rate) - 1e-6).ceil().max(0.0);
        Self { show, slowest_frames, filters: HashMap::new() }
    }

    /// All stages are linear and steady, so their order does not matter, and gains and delays can be summed.
    pub fn tune(&mut self, speaker: &Speaker, gain_db: f64, alignment: &Alignment) -> proto::Speaker {
        let rate = f64::from(self.show.sample_rate);
        let (mut total_db, mut inverted) = (gain_db, speaker.invert);
        let (mut biquads, mut filters) = (Vec::new(), Vec::new());
        for stage in &speaker.dsp {
            match *stage {
                Stage::Gain { gain_db } => total_db += gain_db,
                Stage::Delay { .. } => {}
                Stage::Invert => inverted = !inverted,
                Stage::Peak { hz, gain_db, q } => biquads.push(Biquad::peak(hz / rate, gain_db, q)),
                Stage::LowShelf { hz, gain_db, q } => {
                    biquads.push(Biquad::shelf(Band::Low, hz / rate, gain_db, q))
                }
                Stage::HighShelf { hz, gain_db, q } => {
                    biquads.push(Biquad::shelf(Band::High, hz / rate, gain_db, q))
                }
                Stage::Notch { hz, q } => biquads.push(Biquad::notch(hz / rate, q)),
                Stage::AllPass { hz, q } => biquads.push(Biquad::all_pass(hz / rate, q)),
                Stage::HighPass { hz, slope } => biquads.extend(pass(Band::High, hz / rate, slope)),
                Stage::LowPass { hz, slope } => biquads.extend(pass(Band::Low, hz / rate, slope)),
                Stage::Fir { ref taps, .. } => filters.push(self.name(taps)),
            }
        }
        let band = match speaker.role {
            Role::Main => Some(Band::High),
            Role::Sub => Some(Band::Low),
            Role::Direct => None,
        };
        if let Some((band, hz)) = band.zip(self.show.crossover_hz) {
            biquads.extend(Biquad::linkwitz_riley(band, hz / rate, CROSSOVER_ORDER));
        }
        let size = 10f64.powf(total_db.min(LARGEST_GAIN_DB) / 20.0) * alignment.gain;
        let delay_s = (speaker.own_delay_ms() - speaker.filter_latency_ms()) / 1e3 + alignment.delay_s;
        let terms = |Biquad { b, a }: Biquad| proto::Biquad { terms: [&b[..], &a].concat() };
        proto::Speaker {
            name: speaker.name.clone(),
            channel: speaker.channel,
            gain: if speaker.mute {
                0.0
            } else if inverted {
                -size as f32
            } else {
                size as f32
            },
            delay_frames: (delay_s * rate + self.slowest_frames).max(0.0),
            biquads: biquads.into_iter().map(terms).collect(),
            filters,
        }
    }

    /// Names a filter by its taps, and keeps them for the nodes to fetch.
    pub fn name(&mut self, taps: &Arc<[f32]>) -> proto::Filter {
        let (id, _) = self.filters.entry(taps.as_ptr()).or_insert_with(|| {
            let mut hasher = DefaultHasher::new();
            hasher.write(bytemuck::cast_slice(taps));
            (hasher.finish(), Arc::clone(taps))
        });
        proto::Filter { id: *id, length: taps.len() as u32 }
    }

    pub fn into_filters(self) -> HashMap<u64, Arc<[f32]>> {
        self.filters.into_values().collect()
    }
}

fn pass(band: Band, frequency: f64, slope: Slope) -> Vec<Biquad> {
    match slope {
        Slope::Butterworth(order) => Biquad::butterworth(band, frequency, order),
        Slope::LinkwitzRiley(order) => Biquad::linkwitz_riley(band, frequency, order),
        Slope::Resonant(q) => vec![Biquad::pass(band, frequency, q)],
    }
}
