//! Measured rooms, from responses whose truth is known.

mod analysis;
mod hybrid;
mod sirr;

use periphon_acoustics::BFormat;
use periphon_spatial::{Vec3, encode_ambix};

const RATE: u32 = 48_000;

fn silence(seconds: f64) -> BFormat {
    BFormat::new([(); 4].map(|()| vec![0.0; (seconds * 48e3) as usize]), false, RATE)
}

fn add_wave(response: &mut BFormat, ms: f64, height: f32, direction: Vec3) {
    let mut gains = [0.0; 4];
    encode_ambix(1, direction, &mut gains);
    response
        .channels
        .iter_mut()
        .zip(gains)
        .for_each(|(channel, gain)| channel[(ms * 48.0).round() as usize] += height * gain);
}

/// Gaussian noise from everywhere, which falls by 60 dB in `decay_s`.
fn add_tail(response: &mut BFormat, from_ms: f64, rms: f64, decay_s: f64, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for (channel, share) in response.channels.iter_mut().zip([1.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0]) {
        for (frame, sample) in channel.iter_mut().enumerate().skip((from_ms * 48.0) as usize) {
            let normal = (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0;
            *sample +=
                (rms * f64::sqrt(share) * normal * 10f64.powf(-3.0 * frame as f64 / 48e3 / decay_s)) as f32;
        }
    }
}

fn energy(taps: &[f32]) -> f64 {
    taps.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

fn db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}
