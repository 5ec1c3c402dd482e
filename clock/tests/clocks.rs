//! The estimators and the buffer, in virtual time.

use periphon_clock::*;
use periphon_dsp::{BLOCK, Block, Span};

fn exponential(rng: &mut fastrand::Rng, mean: f64) -> f64 {
    -mean * (1.0 - rng.f64()).ln()
}

/// The error of each estimate in microseconds, with its time, for a clock 80 ppm fast and a day ahead.
fn link_errors(seed: u64, jitter_s: f64, seconds: f64) -> Vec<(f64, f64, Offset)> {
    let (mut rng, mut clock) = (fastrand::Rng::with_seed(seed), LinkClock::default());
    let theirs = |t: f64| 86_400_000_000_000 + (t * 1.000_08e9) as i64;
    let (mut t, mut errors) = (0.0, Vec::new());
    while t < seconds {
        let arrived = t + 100e-6 + exponential(&mut rng, jitter_s);
        let returned = arrived + 150e-6 + exponential(&mut rng, jitter_s);
        let exchange = Exchange {
            sent_ns: (t * 1e9) as i64,
            arrived_ns: theirs(arrived),
            answered_ns: theirs(arrived + 50e-6),
            returned_ns: (returned * 1e9) as i64,
        };
        if let Some(offset) = clock.observe(exchange) {
            errors.push((
                t,
                (offset.to_theirs(exchange.returned_ns) - theirs(returned)) as f64 / 1e3,
                offset,
            ));
        }
        t += clock.interval_ns() as f64 / 1e9;
    }
    errors
}

#[test]
fn a_link_locks_within_200_microseconds_and_3_seconds() {
    for jitter_s in [20e-6, 0.5e-3, 2e-3, 5e-3] {
        for seed in 0..50 {
            let errors = link_errors(seed, jitter_s, 3.0);
            let (_, error_us, _) = errors.iter().find(|(.., offset)| offset.locked).expect("a lock");
            assert!(error_us.abs() < 200.0, "jitter {jitter_s}, seed {seed}: {error_us} µs");
        }
    }
}

#[test]
fn a_settled_link_sees_through_jitter_and_knows_its_own_figures() {
    for (t, error_us, offset) in link_errors(1, 2e-3, 120.0).into_iter().filter(|(t, ..)| *t > 30.0) {
        assert!(error_us.abs() < 6.0 && offset.doubt_ns < 8e3, "at {t} s: {error_us} µs, {offset:?}");
        assert!((offset.drift - 80e-6).abs() < 0.5e-6);
        assert!((offset.round_trip_ns - 200e3).abs() < 10e3 && (offset.jitter_ns / 2e6 - 1.0).abs() < 0.5);
    }
}

/// Runs a card 100 ppm slow that loses `lost_s` at 10 s. Gives each cycle's error in microseconds.
fn card_errors(lost_s: f64, announced: bool) -> Vec<(f64, Option<f64>)> {
    let (mut rng, mut clock) = (fastrand::Rng::with_seed(5), CardClock::new(48_000));
    (0..4000)
        .map(|n| {
            let due = f64::from(n) * 256.0 / 48_000.0 * 1.0001 + if n >= 1875 { lost_s } else { 0.0 };
            let stall = if n == 1875 || n % 700 == 0 { 0.004 } else { 0.0 };
            let time_ns = ((due + stall + exponential(&mut rng, 100e-6)) * 1e9) as i64;
            let frame = 4_000_000_000 + i64::from(n) * 256;
            let line = clock.observe(Cycle { frame, frames: 256, time_ns, xrun: announced && n == 1875 });
            (due, line.map(|line| line.time_of(frame.into()) as f64 / 1e3 - due * 1e6))
        })
        .collect()
}

#[test]
fn an_xrun_blinds_the_card_clock_briefly_and_never_misleads_it() {
    for lost_s in [0.0, 0.0005, 0.03, 2.0] {
        let errors = card_errors(lost_s, true);
        let blind = errors[100..].iter().filter(|(_, error)| error.is_none()).count();
        assert!(blind <= 13 && (lost_s > 0.0 || blind <= 2), "{lost_s} s lost: blind for {blind} cycles");
        for (t, error_us) in &errors[400..] {
            let allowed = if (10.0..11.0).contains(&(t - lost_s)) { 50.0 } else { 5.0 };
            assert!(error_us.unwrap_or(0.0).abs() < allowed, "{lost_s} s lost: {error_us:?} µs at {t} s");
        }
    }
}

#[test]
fn a_step_that_no_xrun_announced_is_found() {
    for lost_s in [0.0007, 0.02, -0.005] {
        for (t, error_us) in &card_errors(lost_s, false)[2250..] {
            assert!(error_us.unwrap().abs() < 5.0, "{lost_s} s lost: {error_us:?} µs at {t} s");
        }
    }
}

#[test]
fn time_that_is_lost_in_two_goes_under_one_xrun_is_soon_all_found() {
    for at in [30, 500] {
        let mut clock = CardClock::new(48_000);
        for n in 0..at + 300 {
            let lost_ns =
                [(at, 19_000_000), (at + 1, 4_400_000)].map(|(from, ns)| if n >= from { ns } else { 0 });
            let time_ns = n * 64_000_000 / 3 + lost_ns[0] + lost_ns[1] + n * 7919 % 20_000;
            let line = clock.observe(Cycle { frame: n * 1024, frames: 1024, time_ns, xrun: n == at });
            assert!(n < at + 14 || (line.unwrap().at_ns - time_ns).abs() < 50_000, "cycle {n}");
        }
    }
}

#[test]
fn the_buffer_fades_round_a_gap_and_never_plays_a_block_late() {
    let (mut writer, mut reader) = buffer::<i64>(16, 48_000);
    let (mut heard, mut sent) = (Vec::new(), 0);
    for n in 0..60 {
        // The link stalls for a while, then delivers all that it held up.
        while sent < n + 5 && !(20..32).contains(&n) {
            _ = writer.spare();
            writer.send(sent * BLOCK as i64, sent);
            sent += 1;
        }
        reader.advance(n * BLOCK as i64);
        assert!(reader.current().is_none_or(|&number| number == n));
        let mut out = [reader.current().map_or(Block::SILENCE, |_| Block::UNITY)];
        Span::each(64).for_each(|span| reader.fade(&mut out, span));
        heard.extend(out[0].0);
    }
    assert!(heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.006));
    assert_eq!(
        [heard[22 * BLOCK], heard[24 * BLOCK], heard[31 * BLOCK], heard[38 * BLOCK]],
        [1.0, 0.0, 0.0, 1.0]
    );
    assert_eq!(reader.underruns(), 1);
}

#[test]
fn a_datagram_is_stamped_when_it_arrives_and_not_when_it_is_read() {
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    let mut socket = host::StampedSocket::new(socket).unwrap();
    // The kernel takes a moment to turn its stamps on, and a slewing wall clock makes some unusable.
    let stamped_early = (0..50).any(|_| {
        let before = host::now_ns();
        socket.send(b"ping", address);
        std::thread::sleep(std::time::Duration::from_millis(20));
        let woke = host::now_ns();
        let datagram = socket.receive(&mut [0; 8], std::time::Duration::from_secs(5)).unwrap();
        assert!(datagram.length == 4 && datagram.arrived_ns > before - 50_000);
        datagram.arrived_ns < woke - 10_000_000
    });
    assert!(stamped_early);
}
