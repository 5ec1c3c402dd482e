//! A node with no controller, from its packets to its samples.

use std::f64::consts::TAU;
use std::time::{Duration, SystemTime};

use assert_no_alloc::{assert_no_alloc, violation_count};
use periphon_card::Playback;
use periphon_clock::Cycle;
use periphon_node::{Board, Deck, DeckHandle, Library, Matrix, Remarks, Setup};
use periphon_proto as proto;
use rosc::{OscBundle, OscMessage, OscPacket, OscType};

use crate::local::{THROUGH_FRAMES, tones};
use crate::world::setup;

const PERIOD: usize = 100;

/// Two inputs, the second twice as loud, and two outputs.
struct Bench {
    board: Board,
    deck: Deck,
    handle: DeckHandle,
    signal: fn(f64) -> f64,
    out: [Vec<f32>; 2],
}

impl Bench {
    fn new(card_rate: u32, signal: fn(f64) -> f64) -> Self {
        let setup = proto::Setup { local_inputs: vec![1, 2], longest_delay_frames: 4800, ..setup(2) };
        let setup = Setup::new(setup).unwrap();
        let (mut board, (deck, mut handle)) = (Board::new(&setup), Deck::new(card_rate));
        let matrix = Matrix::new(&setup, &Library::default(), card_rate, 25.0, &mut board);
        assert!(handle.change(Some(Box::new(matrix))));
        Self { board, deck, handle, signal, out: Default::default() }
    }

    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs_f64(1.8e9 + self.out[0].len() as f64 / 48e3)
    }

    fn send(&mut self, packet: &OscPacket) -> Result<Remarks, String> {
        self.board.take(&rosc::encoder::encode(packet).unwrap(), self.now())
    }

    fn play(&mut self, frames: usize) {
        for _ in 0..frames / PERIOD {
            self.board.flush(self.now());
            let first = self.out[0].len();
            let input = |size: f64| -> [f32; PERIOD] {
                std::array::from_fn(|t| (size * (self.signal)((first + t) as f64)) as f32)
            };
            let inputs = [input(1.0), input(2.0)];
            self.out.iter_mut().for_each(|out| out.resize(first + PERIOD, 0.0));
            let cycle =
                Cycle { frame: first as i64, frames: PERIOD, time_ns: first as i64 * 20_833, xrun: false };
            assert_no_alloc(|| {
                let source = |number: u32| Some(&inputs[number as usize - 1][..]);
                self.deck.play(cycle, 0, &source, &mut |channel, offset, samples| {
                    self.out[channel][first + offset..][..samples.len()].copy_from_slice(samples);
                });
            });
        }
        assert_eq!(violation_count(), 0, "the audio thread allocated or freed");
    }

    /// Plays until the ramps are over, and checks that an output is then the signal at this gain and delay.
    #[track_caller]
    fn settles(&mut self, output: usize, gain: f64, delay: f64) {
        self.play(10_000);
        for (frame, &got) in self.out[output].iter().enumerate().rev().take(500) {
            let due = gain * (self.signal)(frame as f64 - THROUGH_FRAMES - delay);
            assert!((f64::from(got) - due).abs() < 1e-4, "{got} for {due}");
        }
    }
}

fn message(address: &str, numbers: &[f32]) -> OscPacket {
    let args = numbers.iter().copied().map(OscType::Float).collect();
    OscPacket::Message(OscMessage { addr: address.to_owned(), args })
}

fn bundle(time: Option<SystemTime>, content: Vec<OscPacket>) -> OscPacket {
    OscPacket::Bundle(OscBundle {
        timetag: time.map_or((0, 1).into(), |time| time.try_into().unwrap()),
        content,
    })
}

#[test]
fn each_message_sets_its_routes_and_the_latency_is_that_of_any_node() {
    let mut bench = Bench::new(48_000, tones);
    bench.settles(0, 0.0, 0.0);
    bench.send(&message("/route", &[1.0, 2.0, -0.5, 100.0])).unwrap();
    bench.settles(1, -0.5, 4800.0);
    bench.send(&message("/route/db", &[1.0, 2.0, -20.0])).unwrap();
    bench.settles(1, 0.1, 4800.0);
    bench.send(&message("/route/db", &[1.0, 2.0, f32::NEG_INFINITY])).unwrap();
    bench.send(&message("/gains", &[2.0, 0.25, 0.5])).unwrap();
    bench.settles(0, 0.5, 0.0);
    bench.settles(1, 1.0, 0.0);
    let partly_ours = vec![message("/route", &[3.0, 1.0, 1.0]), message("/route", &[2.0, 1.0, 0.5, 0.01])];
    assert_eq!(bench.send(&bundle(None, partly_ours)), Ok(Remarks { stray: Some((3, 1)), excess: None }));
    bench.settles(0, 1.0, 0.48);
    bench.send(&message("/clear", &[])).unwrap();
    bench.settles(0, 0.0, 0.0);
}

#[test]
fn no_run_of_changes_clicks_and_neither_does_the_end() {
    for card_rate in [48_000, 44_100] {
        let (mut bench, mut rng) =
            (Bench::new(card_rate, |t| 0.4 * (TAU * t / 480.0).sin()), fastrand::Rng::with_seed(1));
        for _ in 0..300 {
            let gain = [0.0, 1.0, -1.0, rng.f32()][rng.usize(..4)];
            let delay = [0.0, 1.0, 100.0][rng.usize(..3)] * rng.f32();
            bench.send(&message("/route", &[1.0, 1.0, gain, delay])).unwrap();
            bench.play(rng.usize(..2500));
        }
        bench.send(&message("/route", &[1.0, 1.0, 1.0, 0.0])).unwrap();
        bench.play(5000);
        assert!(bench.handle.change(None));
        bench.play(1000);
        let out = &bench.out[0];
        // The bend of a ramp's corner, where a click would show at its own size.
        let sharpest = out.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max);
        assert!(sharpest < 2e-3 && out[out.len() - 2000..].iter().any(|&x| x > 0.39), "{sharpest}");
        assert!(bench.handle.settle() && out.ends_with(&[0.0; 100]));
    }
}

#[test]
fn a_timetag_is_waited_for_unless_it_shows_a_wrong_clock() {
    let mut bench = Bench::new(48_000, |_| 0.25);
    let at = |bench: &Bench, seconds: f64| {
        bundle(Some(bench.now() + Duration::from_secs_f64(seconds)), vec![message("/gains", &[1.0, 1.0])])
    };
    assert!(bench.send(&at(&bench, 11.0)).unwrap_err().contains("clocks"));
    bench.send(&at(&bench, 0.5)).unwrap();
    bench.play(30_000);
    let began = bench.out[0].iter().position(|&x| x != 0.0).unwrap();
    assert!((24_000..24_600).contains(&began) && bench.out[0][29_999] == 0.25, "{began}");
}

#[test]
fn a_packet_with_any_fault_changes_nothing() {
    let mut bench = Bench::new(48_000, tones);
    bench.send(&message("/route", &[1.0, 1.0, 0.5])).unwrap();
    let faults: [(&str, &[f32]); 11] = [
        ("/rout", &[1.0, 1.0, 1.0]),
        ("/route", &[1.0, 1.0]),
        ("/route", &[0.0, 1.0, 1.0]),
        ("/route", &[1.0, 1.5, 1.0]),
        ("/route", &[1.0, 1.0, f32::NAN]),
        ("/route", &[1.0, 1.0, f32::NEG_INFINITY]),
        ("/route", &[1.0, 1.0, 1.0, f32::INFINITY]),
        ("/route", &[1.0, 1.0, 1.0, 0.0, 0.0]),
        ("/route/db", &[1.0, 1.0, f32::NAN]),
        ("/route/db", &[1.0, 1.0, f32::INFINITY]),
        ("/gains", &[1.0, 1.0, f32::INFINITY]),
    ];
    for (address, numbers) in faults {
        let packet = bundle(None, vec![message("/clear", &[]), message(address, numbers)]);
        assert!(bench.send(&packet).unwrap_err().starts_with(address), "{address} {numbers:?}");
    }
    bench.settles(0, 0.5, 0.0);
}

#[test]
fn damaged_packets_never_panic_or_pass_the_ceiling() {
    let (mut bench, mut rng) = (Bench::new(48_000, tones), fastrand::Rng::with_seed(2));
    let row = bundle(Some(bench.now()), vec![message("/gains", &[2.0, 0.1, 0.2])]);
    let whole =
        [message("/route", &[1.0, 2.0, 0.5, 3.0]), bundle(None, vec![message("/route/db", &[1.0; 3]), row])];
    let whole = whole.map(|packet| rosc::encoder::encode(&packet).unwrap());
    let mut taken = 0;
    for round in 0..50_000 {
        let mut packet = whole[round % 2].clone();
        for _ in 0..rng.usize(1..4) {
            let place = rng.usize(..packet.len());
            match rng.u8(..8) {
                0 => packet.truncate(place + 1),
                1 => packet.insert(place, rng.u8(..)),
                _ => packet[place] = rng.u8(..),
            }
        }
        taken += usize::from(bench.board.take(&packet, bench.now()).is_ok());
        bench.play(if round % 50 == 0 { PERIOD } else { 0 });
    }
    assert!((1000..25_000).contains(&taken), "{taken}");
    assert!(bench.out.iter().flatten().all(|x| x.abs() <= 0.9));
}

#[test]
fn a_value_past_its_limit_is_held_there_and_the_rest_of_its_bundle_applies() {
    let cases: [(&str, &[f32], f64, f64); 5] = [
        ("/route", &[1.0, 1.0, 50.0, 130.0], 50.0, 4800.0),
        ("/route", &[1.0, 1.0, 50.0, -1.0], 50.0, 0.0),
        ("/route", &[1.0, 1.0, -101.0], -100.0, 0.0),
        ("/route/db", &[1.0, 1.0, 1e30], 100.0, 0.0),
        ("/gains", &[1.0, 200.0], 100.0, 0.0),
    ];
    for (address, numbers, gain, delay) in cases {
        let mut bench = Bench::new(48_000, |t| 0.005 * tones(t));
        let packet = bundle(None, vec![message(address, numbers), message("/route", &[1.0, 2.0, 20.0])]);
        assert!(bench.send(&packet).unwrap().excess.is_some(), "{address} {numbers:?}");
        bench.settles(0, gain, delay);
        bench.settles(1, 20.0, 0.0);
    }
}

#[test]
fn clearing_now_drops_what_waits_but_a_buttons_release_and_a_later_clearing_do_not() {
    let mut bench = Bench::new(48_000, tones);
    let later =
        |bench: &Bench, ms, packet| bundle(Some(bench.now() + Duration::from_millis(ms)), vec![packet]);
    let open = || message("/route", &[1.0, 1.0, 0.5]);
    bench.send(&later(&bench, 50, open())).unwrap();
    bench.send(&later(&bench, 20, message("/clear", &[]))).unwrap();
    bench.settles(0, 0.5, 0.0);
    bench.send(&message("/clear", &[0.0])).unwrap();
    bench.settles(0, 0.5, 0.0);
    bench.send(&later(&bench, 50, open())).unwrap();
    bench.send(&message("/clear", &[1.0])).unwrap();
    bench.settles(0, 0.0, 0.0);
}
