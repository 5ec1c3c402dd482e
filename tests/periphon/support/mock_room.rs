//! A JACK client that stands for speakers, a room and a microphone.

use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, AudioOut, Client, Control, ProcessScope};

use super::audio::RATE;
use super::jackd::{Jackd, unique};

const RING: usize = 1 << 14;
const REACH: usize = 12;
/// Each speaker's one reflection: how much later, in frames, and its share.
const REFLECTION: (usize, f32) = (331, 0.5);

pub struct MockRoom {
    /// What the speakers' ports start with.
    pub speakers: String,
    pub microphone: String,
    /// How many cycles have had sound in them.
    pub sounding: Arc<AtomicU32>,
    _client: Box<dyn Send>,
}

impl MockRoom {
    /// Each path is a delay in milliseconds and a gain. The noise is uniform, with this peak.
    pub fn new(jackd: &Jackd, paths: &[(f64, f64)], noise: f32) -> Self {
        let client = jackd.named("room");
        let port = |number| client.register_port(&format!("speaker_{number}"), AudioIn::default()).unwrap();
        let speakers: Vec<_> =
            paths.iter().zip(1..).map(|(&(ms, gain), n)| (port(n), taps(ms, gain))).collect();
        let mut microphone = client.register_port("microphone", AudioOut::default()).unwrap();
        let (mut air, mut now, mut rng) = (vec![0.0f32; RING], 0, fastrand::Rng::with_seed(3));
        let sounding = Arc::new(AtomicU32::new(0));
        let count = Arc::clone(&sounding);
        let process = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
            for (port, (first, taps)) in &speakers {
                let played = port.as_slice(scope);
                if played.iter().all(|sample| sample.abs() < 1e-7) {
                    continue;
                }
                count.fetch_add(1, Relaxed);
                for (frame, sample) in played.iter().enumerate() {
                    for (offset, tap) in taps.iter().enumerate() {
                        air[(now + frame + first + offset) % RING] += sample * tap;
                    }
                }
            }
            for sample in microphone.as_mut_slice(scope) {
                let direct = air[now % RING];
                let reflected = std::mem::take(&mut air[(now + RING - REFLECTION.0) % RING]);
                *sample =
                    (direct + REFLECTION.1 * reflected + noise * (2.0 * rng.f32() - 1.0)).clamp(-1.0, 1.0);
                now += 1;
            }
            Control::Continue
        });
        let (name, _client) = (unique("room"), Box::new(client.activate_async((), process).unwrap()));
        Self {
            speakers: format!("{name}:speaker"),
            microphone: format!("{name}:microphone"),
            sounding,
            _client,
        }
    }
}

/// A windowed sinc, and the delay of its first tap.
fn taps(ms: f64, gain: f64) -> (usize, Vec<f32>) {
    let frames = ms / 1e3 * RATE;
    let first = frames as usize + 1 - REACH;
    let tap = |frame: usize| {
        let x = PI * (frame as f64 - frames) + 1e-9;
        (gain * x.sin() / x * (x / REACH as f64 / 2.0).cos().powi(2)) as f32
    };
    (first, (first..first + 2 * REACH).map(tap).collect())
}
