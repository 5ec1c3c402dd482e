//! Fitting, judged by a simulated listener.

#[path = "../examples/fitting/listener.rs"]
mod listener;

use fastrand::Rng;
use listener::{Listener, scaled};
use periphon_acoustics::fit::{Fitting, SAMPLE_RATE};
use periphon_acoustics::{Hrtf, Structural};

#[test]
fn a_listener_with_other_ears_places_the_probed_directions_better_afterwards() {
    let set = Hrtf::structural(Structural::default(), SAMPLE_RATE);
    let ears = scaled(&set, 0.8);
    let (mut listener, mut random) = (Listener::new(&ears), Rng::with_seed(1));
    let mut errors = [0.0; 3];
    for seed in 1..=3 {
        let mut fitting = Fitting::new("structural", &set, seed, 12).unwrap();
        let fitted = listener.sit(&mut fitting, &mut random);
        for (error, hrtf) in errors.iter_mut().zip([&ears, &set, &fitted]) {
            *error += listener.error_deg(hrtf, &fitting.directions().repeat(5), &mut random) / 3.0;
        }
    }
    let [own, before, after] = errors;
    assert!(own < 0.6 * before && after < 0.85 * before, "{errors:?}");
}
