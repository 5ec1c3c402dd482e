//! Decay times and clarity, after ISO 3382-1.

use std::f64::consts::SQRT_2;

use periphon_dsp::{Band, Biquad, Cascade};

use super::BFormat;
use crate::taps::energy;

/// The middles of the octaves that are analysed.
pub const OCTAVES_HZ: [f64; 8] = [63.0, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];
const ENVELOPE_MS: f64 = 20.0;
/// A decay is followed no nearer to the noise than this.
const ABOVE_NOISE_DB: f64 = 5.0;

/// How the pressure dies away in one band. A time is missing if the response does not fall far enough.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decay {
    /// The time to fall by 60 dB, at the pace of the first 10.
    pub edt_s: Option<f64>,
    /// The same from -5 to -25 dB.
    pub rt20_s: Option<f64>,
    /// The same from -5 to -35 dB.
    pub rt30_s: Option<f64>,
    /// The energy of the first 50 ms against the rest.
    pub c50_db: Option<f64>,
    /// The same for 80 ms.
    pub c80_db: Option<f64>,
    /// The energy that is still to come at each millisecond, against the whole.
    pub curve_db: Vec<f64>,
}

impl BFormat {
    /// In the octave round a frequency, or in all. None if that is beyond the sample rate.
    pub fn decay(&self, octave_hz: Option<f64>) -> Option<Decay> {
        let rate = f64::from(self.sample_rate);
        if octave_hz.is_some_and(|hz| hz * SQRT_2 > 0.48 * rate) {
            return None;
        }
        let band = |samples: &[f32]| {
            let edges =
                octave_hz.into_iter().flat_map(|hz| [(Band::High, hz / SQRT_2), (Band::Low, hz * SQRT_2)]);
            let mut samples = samples.to_vec();
            Cascade::new(edges.flat_map(|(band, hz)| Biquad::butterworth(band, hz / rate, 4)))
                .process(&mut samples);
            samples
        };
        let (direct, lead) = (self.direct(), self.span(1.0));
        let (pressure, lead) = (&self.channels[0][direct.saturating_sub(lead)..], lead.min(direct));
        let pressure =
            &pressure[..pressure.iter().rposition(|&sample| sample != 0.0).map_or(0, |last| last + 1)];
        let filtered = band(pressure);
        let (end, beyond) = meets_noise(&filtered, self.span(ENVELOPE_MS));

        let mut left = vec![beyond; end + 1];
        (0..end).rev().for_each(|frame| left[frame] = left[frame + 1] + f64::from(filtered[frame]).powi(2));
        let frames = (0..).map(|ms| (f64::from(ms) * rate / 1e3) as usize).take_while(|&frame| frame < end);
        let curve_db: Vec<f64> = frames.map(|frame| db(left[frame] / left[0])).collect();
        let time = |from_db: f64, to_db: f64| {
            let [first, last] = [from_db, to_db].map(|db| curve_db.iter().position(|&level| level <= db));
            let (_, slope) = line(curve_db.get(first?..last?)?)?;
            Some(-60.0 / slope / 1e3).filter(|seconds| seconds.is_finite() && *seconds > 0.0)
        };
        // Cut before it is filtered, since a low band would spread the direct sound past the cut.
        let clarity = |ms: f64| {
            let (early, late) = pressure[..end].split_at_checked(lead + self.span(ms))?;
            let early = energy(&band(&[early, &vec![0.0; self.span(200.0)]].concat()));
            Some(db(early / (energy(&band(late)) + beyond))).filter(|db| db.abs() < 200.0)
        };
        Some(Decay {
            edt_s: time(0.0, -10.0),
            rt20_s: time(-5.0, -25.0),
            rt30_s: time(-5.0, -35.0),
            c50_db: clarity(50.0),
            c80_db: clarity(80.0),
            curve_db,
        })
    }
}

fn db(ratio: f64) -> f64 {
    10.0 * ratio.max(1e-30).log10()
}

/// The first value and the slope of the line that fits best.
fn line(values: &[f64]) -> Option<(f64, f64)> {
    let (count, middle) = (values.len() as f64, (values.len() as f64 - 1.0) / 2.0);
    let moment: f64 = (0..).zip(values).map(|(k, value)| (f64::from(k) - middle) * value).sum();
    let slope = 12.0 * moment / (count * (count * count - 1.0));
    (values.len() > 2).then(|| (values.iter().sum::<f64>() / count - slope * middle, slope))
}

/// The frame at which the decay sinks into the noise at the end, and the energy that it would have had after that.
fn meets_noise(samples: &[f32], window: usize) -> (usize, f64) {
    let power = |samples: &[f32]| db(energy(samples) / samples.len().max(1) as f64);
    let floor_db = power(&samples[samples.len() * 9 / 10..]) + ABOVE_NOISE_DB;
    let envelope: Vec<f64> = samples.chunks_exact(window).map(power).collect();
    // A few windows at a time, so that neither a gap before the tail nor a burst of noise is taken for the end.
    let is_above = |levels: &[f64]| levels.iter().all(|&level| level > floor_db);
    let Some(last) = envelope.windows(3).rposition(is_above).map(|first| first + 3) else {
        return (samples.len(), 0.0);
    };
    match line(&envelope[last / 2..last]).filter(|&(_, slope)| slope < 0.0) {
        Some((start_db, slope)) => {
            let end_db = start_db + slope * ((last - last / 2) as f64 - 0.5);
            (last * window, 10f64.powf(end_db / 10.0) * window as f64 / (-slope * 10f64.ln() / 10.0))
        }
        None => (samples.len(), 0.0),
    }
}
