//! Decay times and clarity, after ISO 3382-1.

use std::f64::consts::SQRT_2;

use periphon_dsp::{Band, Biquad, Cascade};

use super::BFormat;
use super::noise::{db, line, sinking};
use crate::taps::energy;

/// The middles of the octaves that are analysed.
pub const OCTAVES_HZ: [f64; 8] = [63.0, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];
const ENVELOPE_MS: f64 = 20.0;
/// A curve that a straight line fits worse than this has no one decay time.
const LEAST_FIT: f64 = 0.85;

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
        let powers: Vec<f64> = band(pressure).into_iter().map(|sample| f64::from(sample).powi(2)).collect();
        let sinking = sinking(&powers, self.span(ENVELOPE_MS));
        let (end, beyond) = sinking.map_or((powers.len(), 0.0), |sinking| (sinking.end, sinking.beyond()));

        let mut left = vec![beyond; end + 1];
        (0..end).rev().for_each(|frame| left[frame] = left[frame + 1] + powers[frame]);
        let frames = (0..).map(|ms| (f64::from(ms) * rate / 1e3) as usize).take_while(|&frame| frame < end);
        let curve_db: Vec<f64> = frames.map(|frame| db(left[frame] / left[0])).collect();
        let time = |from_db: f64, to_db: f64| {
            let [first, last] = [from_db, to_db].map(|db| curve_db.iter().position(|&level| level <= db));
            let own = line(curve_db.get(first?..last?)?)
                .filter(|own| sinking.is_some() && (own.fit > LEAST_FIT || from_db == 0.0))?;
            Some(-60.0 / own.slope / 1e3).filter(|seconds| seconds.is_finite() && *seconds > 0.0)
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
