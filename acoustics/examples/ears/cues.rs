//! The differences between the ears that tell left from right, each in one auditory band.

use std::f64::consts::TAU;

use periphon_acoustics::{EarFilters, Hrtf};
use periphon_fft::{Complex64, plans};
use periphon_spatial::{encode_ambix, from_aed};

pub const RATE: u32 = 48_000;
const SIZE: usize = 4096;

/// What white noise through a pair of responses gives. Both are positive for a source on the left.
pub struct Cues {
    /// The peak of the cross-correlation at 600 Hz.
    pub itd_us: f64,
    /// The ratio of the energies at 10 kHz.
    pub ild_db: f64,
}

pub fn cues(pair: &[Vec<f32>; 2]) -> Cues {
    let [left, right] = [spectrum(&pair[0]), spectrum(&pair[1])];
    let cross: Vec<_> =
        band(600.0).map(|(bin, hz, power)| (hz, power * right[bin] * left[bin].conj())).collect();
    let correlation = |us: i32| -> f64 {
        cross.iter().map(|(hz, value)| (value * Complex64::cis(TAU * hz * 1e-6 * f64::from(us))).re).sum()
    };
    let peak = (-1000..=1000).map(|us| (us, correlation(us))).max_by(|a, b| a.1.total_cmp(&b.1));
    Cues { itd_us: peak.map_or(0, |(us, _)| us).into(), ild_db: level_db(&left, 1e4) - level_db(&right, 1e4) }
}

/// The mean absolute error of a decoder against direct rendering, over 24 azimuths on the horizon.
pub fn mean_errors(hrtf: &Hrtf, decoder: &EarFilters) -> Cues {
    let mut mean = Cues { itd_us: 0.0, ild_db: 0.0 };
    let mut bus = vec![0.0; decoder.inputs];
    for step in 0..24 {
        let direction = from_aed(15.0 * f64::from(step), 0.0, 1.0);
        encode_ambix(decoder.inputs.isqrt() - 1, direction, &mut bus);
        let (decoded, direct) = (cues(&decoder.response(&bus)), cues(&hrtf.response(direction)));
        mean.itd_us += (decoded.itd_us - direct.itd_us).abs() / 24.0;
        mean.ild_db += (decoded.ild_db - direct.ild_db).abs() / 24.0;
    }
    mean
}

pub fn spectrum(taps: &[f32]) -> Vec<Complex64> {
    let (plan, _) = plans(SIZE);
    let (mut padded, mut spectrum) = (plan.make_input_vec(), plan.make_output_vec());
    padded.iter_mut().zip(taps).for_each(|(to, &tap)| *to = tap);
    plan.process(&mut padded, &mut spectrum).expect("the plan made the buffers");
    spectrum.iter().map(|bin| Complex64::new(bin.re.into(), bin.im.into())).collect()
}

/// The mean gain in the band round `hz`.
pub fn level_db(spectrum: &[Complex64], hz: f64) -> f64 {
    let passed: f64 = band(hz).map(|(bin, _, power)| power * spectrum[bin].norm_sqr()).sum();
    10.0 * (passed / band(hz).map(|(_, _, power)| power).sum::<f64>()).log10()
}

/// Bins with their frequency, and the power gain there of a fourth-order gammatone filter one ERB wide.
fn band(centre_hz: f64) -> impl Iterator<Item = (usize, f64, f64)> {
    let width = 1.019 * 24.7 * (1.0 + 0.00437 * centre_hz);
    let bin = move |bin: usize| {
        let hz = bin as f64 * f64::from(RATE) / SIZE as f64;
        (bin, hz, (1.0 + ((hz - centre_hz) / width).powi(2)).powi(-4))
    };
    (0..SIZE / 2).map(bin).filter(|&(_, _, power)| power > 1e-6)
}
