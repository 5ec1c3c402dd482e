//! Measures what a fitting does for simulated listeners: `fitting SET.sofa [ROUNDS]`.

mod listener;

use std::error::Error;

use fastrand::Rng;
use listener::{Listener, directions, scaled};
use periphon_acoustics::fit::{Fitting, SAMPLE_RATE};
use periphon_acoustics::{Hrtf, Structural};

const SEEDS: u32 = 10;

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let sofa =
        Hrtf::open(args.next().ok_or("give a SOFA file, and perhaps the rounds")?.as_ref(), SAMPLE_RATE)?;
    let rounds = args.next().map_or(Ok(12), |rounds| rounds.parse())?;
    let structural = Hrtf::structural(Structural::default(), SAMPLE_RATE);
    println!(
        "| Set | Listener's ears | Probed | Seeds better | Unprobed | Seeds better |\n|---|---|---|---|---|---|"
    );
    for (name, set, whose, ears) in [
        ("SOFA", &sofa, "SOFA", sofa.clone()),
        ("SOFA", &sofa, "SOFA × 0.85", scaled(&sofa, 0.85)),
        ("SOFA", &sofa, "SOFA × 1.15", scaled(&sofa, 1.15)),
        ("SOFA", &sofa, "structural", structural.clone()),
        ("structural", &structural, "SOFA", sofa.clone()),
    ] {
        let mut listener = Listener::new(&ears);
        let mut errors = [Vec::new(), Vec::new()];
        for seed in 1..=SEEDS {
            let mut fitting = Fitting::new(name, set, seed, rounds)?;
            let fitted = listener.sit(&mut fitting, &mut Rng::with_seed(seed.into()));
            let mut unprobed = directions(301);
            unprobed.retain(|a| fitting.directions().iter().all(|&b| a.angle_between(b).to_degrees() > 15.0));
            for (errors, directions) in errors.iter_mut().zip([fitting.directions().repeat(10), unprobed]) {
                // The same slips of the hand before and after, and not those of the fitting.
                let slips = Rng::with_seed(u64::from(seed) + 1000);
                errors.push(
                    [set, &fitted].map(|hrtf| listener.error_deg(hrtf, &directions, &mut slips.clone())),
                );
            }
        }
        println!("| {name} | {whose} | {} | {} |", summary(&errors[0]), summary(&errors[1]));
    }
    Ok(())
}

/// From each seed's error before and after.
fn summary(errors: &[[f64; 2]]) -> String {
    let [before, after] = [0, 1].map(|k| errors.iter().map(|pair| pair[k]).sum::<f64>() / f64::from(SEEDS));
    let variance = errors.iter().map(|pair| (pair[1] - after).powi(2)).sum::<f64>() / f64::from(SEEDS - 1);
    let better = errors.iter().filter(|[before, after]| after < before).count();
    format!("{before:.1}° → {after:.1}° ± {:.1} | {better}", variance.sqrt())
}
