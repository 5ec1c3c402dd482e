use periphon_spatial::{Layout, from_aed};

use crate::*;

/// Eight at ear height from the front on, then four above and four below.
fn lab() -> Layout {
    let rings = [(8, 0.0, 0.0), (4, 45.0, 35.264), (4, 45.0, -35.264)];
    let ring = |(count, first, elevation): (i32, f64, f64)| {
        (0..count).map(move |k| from_aed(first + f64::from(360 * k / count), elevation, 2.0))
    };
    Layout::new(&rings.into_iter().flat_map(ring).collect::<Vec<_>>(), 343.0)
}

#[test]
fn a_plane_wave_is_panned_by_vbap_and_stays_an_impulse() {
    let cases = [
        (90.0, [(2, 1.0), (3, 0.0)]),
        (60.0, [(1, 0.888_074), (2, 0.459_701)]),
        (110.0, [(2, 0.777_334), (3, 0.629_088)]),
    ];
    for (azimuth, gains) in cases {
        let mut response = silence(0.1);
        add_wave(&mut response, 60.0, 1.0, from_aed(azimuth, 0.0, 1.0));
        let responses = response.sirr(&lab(), false);
        assert!(
            gains.iter().all(|&(speaker, gain)| (responses[speaker][2880] - gain).abs() < 1e-3),
            "{azimuth}"
        );
        for microphones in [false, true] {
            let responses = response.sirr(&lab(), microphones);
            let at_once: f64 = responses.iter().map(|taps| energy(&taps[2880..2881])).sum();
            assert!((at_once - 1.0).abs() < 1e-3 && (energy(&responses.concat()) - 1.0).abs() < 1e-3);
        }
    }
}

#[test]
fn a_diffuse_tail_keeps_its_energy_and_decay_and_differs_between_speakers() {
    let mut response = silence(1.0);
    add_tail(&mut response, 10.0, 0.02, 0.8, 1);
    for microphones in [false, true] {
        let responses = response.sirr(&lab(), microphones);
        for span in [0..7200, 7200..19_200, 19_200..40_000] {
            let all: f64 = responses.iter().map(|taps| energy(&taps[span.clone()])).sum();
            assert!(db(all / energy(&response.channels[0][span.clone()])).abs() < 0.7, "{span:?}");
        }
        assert!(db(energy(&responses.concat()) / response.power()).abs() < 0.1);
        for (a, b) in responses.iter().zip(&responses[1..]) {
            let [a, b] = [a, b].map(|taps| &taps[7200..]);
            let product: f64 = a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum();
            assert!(
                product.abs() < 0.15 * (energy(a) * energy(b)).sqrt()
                    && db(energy(a) / energy(b)).abs() < 1.5
            );
        }
        let one = BFormat::new([(); 4].map(|()| responses[3].clone()), false, RATE);
        assert!((one.decay(Some(1000.0)).unwrap().rt30_s.unwrap() / 0.8 - 1.0).abs() < 0.1);
    }
}
