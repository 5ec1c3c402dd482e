//! Buses: their turns, their tails, and changing them.

use periphon_dsp::BLOCK;
use periphon_node::Setup;
use periphon_proto as proto;

use crate::local::route;
use crate::world::{RATE, World, input, setup};
use crate::{surprises, tone};

/// Slot 1 goes through a bus to the speaker. Filter 1 halves and is late; filter 2 changes nothing.
fn with_bus(revision: u32, filter: u64) -> proto::Setup {
    let mut setup = proto::Setup { revision, ..setup(1) };
    setup.speakers.push(proto::Speaker { gain: 1.0, ..Default::default() });
    let link = |from, to, gain| Some([(from, to, gain)].into_iter().collect());
    setup.buses.push(proto::Bus {
        id: filter,
        channels: 1,
        sends: link(1, 0, 1.0),
        turn: link(0, 0, 1.0),
        paths: vec![proto::Path {
            channel: 0,
            sum: 0,
            filter: Some(proto::Filter { id: filter, length: 20_001 }),
        }],
        returns: link(0, 0, if filter == 1 { 2.0 } else { 1.0 }),
    });
    setup
}

fn to_bus(inputs: Vec<proto::Input>) -> Vec<proto::Input> {
    inputs.into_iter().map(|input| proto::Input { targets: vec![1], ..input }).collect()
}

#[test]
fn a_turn_is_heard_within_two_blocks_of_its_arrival_and_a_return_on_its_stamp() {
    const STAMP: i64 = 750 * BLOCK as i64;
    let silenced_at = |steering| {
        let world =
            World { seconds: 5.0, first: with_bus(0, 2), steering, jitter_s: 0.0, ..World::default() };
        let mut last = 0.0;
        world.play(
            |_| to_bus(vec![input(&[0.5; BLOCK])]),
            |samples, time_of| {
                last = samples.iter().rposition(|&x| x > 0.25).map_or(last, |place| time_of(place as f64));
            },
        );
        (last - world.due(STAMP as f64)) * RATE / BLOCK as f64
    };
    fn gain(frame: i64) -> Vec<f32> {
        vec![f32::from(frame < STAMP)]
    }
    let returned =
        silenced_at(|frame| vec![proto::Steering { bus: 2, returns: gain(frame), ..Default::default() }]);
    assert!((returned - 0.5).abs() < 0.02, "{returned}");
    // The block was sent the latency before its stamp, and the card holds two periods.
    let turned =
        silenced_at(|frame| vec![proto::Steering { bus: 2, turn: gain(frame), ..Default::default() }]);
    let after_arrival = turned + 0.1 * RATE / BLOCK as f64 - 2.0;
    assert!((0.0..2.5).contains(&after_arrival), "{after_arrival}");
}

#[test]
fn a_bus_is_replaced_with_neither_a_gap_nor_a_click_nor_an_allocation() {
    let edits = (1..=4)
        .map(|revision| (3.0 + 0.7 * f64::from(revision), with_bus(revision, 2 - u64::from(revision) % 2)));
    let (mut heard, mut tone) = (Vec::new(), tone(300.0));
    World { seconds: 7.0, first: with_bus(0, 2), edits: edits.collect(), ..World::default() }
        .play(|frame| to_bus(tone(frame)), |samples, _| heard.extend(samples));
    assert_steady(&heard);
}

/// Blocks are then rendered in spans, and with this period the edits and turns arrive between any two of them.
#[test]
fn the_same_holds_for_a_nodes_own_input_while_the_bus_is_turned() {
    let local = |revision, filter| proto::Setup { local_inputs: vec![3], ..with_bus(revision, filter) };
    let edits = (1..=4)
        .map(|revision| (3.0 + 0.7 * f64::from(revision), local(revision, 2 - u64::from(revision) % 2)));
    let steering = |frame: i64| {
        let turn = vec![if frame % 512 == 0 { 1.0 } else { 0.997 }];
        [1, 2].map(|bus| proto::Steering { bus, turn: turn.clone(), ..Default::default() }).into()
    };
    let signal = |frame: i64| 0.5 * (std::f64::consts::TAU * frame as f64 / 160.0).sin() as f32;
    let (first, edits, mut heard) = (local(0, 2), edits.collect(), Vec::new());
    World { seconds: 7.0, period: 48, first, edits, steering, local: Some(signal), ..World::default() }
        .play(|_| to_bus(vec![route(3, None)]), |samples, _| heard.extend(samples));
    assert_steady(&heard);
}

fn assert_steady(heard: &[f32]) {
    let roughest = surprises(heard, 300.0).fold(0.0, f64::max);
    assert!(roughest < 5e-4, "{roughest}");
    let peaks = heard[2 * 48_000..]
        .chunks_exact(160)
        .map(|period| period.iter().fold(0.0, |peak: f32, x| peak.max(*x)));
    assert!(peaks.into_iter().all(|peak| (peak - 0.5).abs() < 0.002));
}

#[test]
fn a_bus_that_could_not_be_run_is_refused() {
    type Fault = fn(&mut proto::Setup);
    let faults: [Fault; 7] = [
        |setup| setup.buses[0].sends = Some([(0, 0, 1.0)].into_iter().collect()),
        |setup| setup.buses[0].returns = Some([(0, 1, 1.0)].into_iter().collect()),
        |setup| setup.buses[0].returns = Some([(0, 2, 1.0)].into_iter().collect()),
        |setup| setup.buses[0].turn = Some([(0, 0, f32::NAN)].into_iter().collect()),
        |setup| setup.buses[0].paths[0].channel = 1,
        |setup| setup.buses[0].channels = u32::MAX,
        |setup| setup.buses.resize(5, proto::Bus::default()),
    ];
    assert!(Setup::new(with_bus(0, 1)).is_ok());
    for (number, fault) in faults.into_iter().enumerate() {
        let mut setup = with_bus(0, 1);
        fault(&mut setup);
        assert!(Setup::new(setup).is_err(), "{number}");
    }
}
