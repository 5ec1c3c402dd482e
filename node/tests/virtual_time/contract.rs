//! What a node makes of blocks: delayed routes across gaps, and messages that break the contract.

use periphon_dsp::{BLOCK, Block, Cpu, Mix, REACH};
use periphon_node::{Intake, Setup};
use periphon_proto::{self as proto, input::Origin};

use crate::world::{bytes, input, setup};

fn audio(input: &mut proto::Input) -> &mut proto::Audio {
    let Some(Origin::Audio(audio)) = &mut input.origin else { unreachable!() };
    audio
}

/// Block `number` of a signal that counts its own frames, delayed by 600.
fn delayed(number: i64, with_history: bool) -> proto::Block {
    let frame = number * BLOCK as i64;
    let count = |from: i64, length: usize| (from..).take(length).map(|t| t as f32).collect::<Vec<_>>();
    let mut input = proto::Input { delay_start: vec![600.0], ..input(&count(frame, BLOCK)) };
    audio(&mut input).after = bytes(&count(frame + BLOCK as i64, REACH));
    if with_history {
        audio(&mut input).before = bytes(&count(frame - 1457, 1457));
    }
    proto::Block { frame, inputs: vec![input], ..Default::default() }
}

fn play(intake: &mut Intake, block: &proto::Block) -> Option<Block> {
    let (mut mix, mut out) = (Mix::new(0), [Block::SILENCE; 2]);
    intake.prepare(block, &mut mix).unwrap().then(|| {
        mix.run(Cpu::best(), &mut out);
        out[0]
    })
}

#[test]
fn a_delayed_route_plays_at_once_with_its_history_and_waits_for_it_after_a_gap() {
    let mut intake = Intake::new(&Setup::new(setup(2)).unwrap());
    let played = [10, 11, 20, 21, 22, 23, 24]
        .map(|number| play(&mut intake, &delayed(number, number == 10)).map(|out| out[5]));
    let at = |number: i32| Some((number * 256 + 5 - 600) as f32);
    assert_eq!(played, [at(10), at(11), None, None, None, at(23), at(24)]);
}

#[test]
fn a_held_change_begins_on_its_frame_and_holds_no_other_input() {
    let rising = proto::Input { gain_start: vec![0.0], gain_end: vec![1.0], ..input(&[1.0; BLOCK]) };
    let inputs = vec![proto::Input { hold_frames: 192, ..rising.clone() }, rising];
    let block = proto::Block { frame: 0, inputs, ..Default::default() };
    let out = play(&mut Intake::new(&Setup::new(setup(2)).unwrap()), &block).unwrap();
    assert_eq!([out[64], out[192], out[224]], [0.25, 0.75, 0.875 + 0.5]);
}

#[test]
fn a_broken_input_does_not_silence_the_others() {
    let inputs = vec![input(&[0.25; BLOCK]), input(&[f32::NAN; BLOCK]), input(&[f32::INFINITY; BLOCK])];
    let out = play(
        &mut Intake::new(&Setup::new(setup(2)).unwrap()),
        &proto::Block { frame: 0, inputs, ..Default::default() },
    );
    assert_eq!(out, Some(Block([0.25; BLOCK])));
}

#[test]
fn a_block_that_breaks_the_contract_is_refused() {
    let damages: [fn(&mut proto::Block); 16] = [
        |block| block.frame = 1,
        |block| block.frame = 0,
        |block| block.inputs[0].origin = Some(Origin::Local(1)),
        |block| block.inputs[0].hold_frames = 256,
        |block| block.frame = i64::MAX - 255,
        |block| block.inputs = vec![proto::Input::default(); 9000],
        |block| block.inputs.push(block.inputs[0].clone()),
        |block| block.inputs[0].targets = vec![2],
        |block| block.inputs[0].targets = vec![0; 9],
        |block| block.inputs[0].gain_end = vec![1.0; 2],
        |block| block.inputs[0].gain_start = vec![f32::NAN],
        |block| block.inputs[0].delay_end = vec![1442.0],
        |block| block.inputs[0].delay_start = vec![-0.1],
        |block| block.inputs[0].delay_start = vec![1.0; 2],
        |block| audio(&mut block.inputs[0]).after.clear(),
        |block| audio(&mut block.inputs[0]).before = bytes(&[0.0; 3]),
    ];
    for (number, damage) in damages.into_iter().enumerate() {
        let mut intake = Intake::new(&Setup::new(setup(2)).unwrap());
        assert!(play(&mut intake, &delayed(0, true)).is_some());
        let mut block = delayed(1, false);
        damage(&mut block);
        assert!(intake.prepare(&block, &mut Mix::new(0)).is_err(), "damage {number}");
    }
}

#[test]
fn a_setup_out_of_bounds_is_refused_before_anything_is_sized_by_it() {
    let damages: [fn(&mut proto::Setup); 12] = [
        |setup| setup.sample_rate = 0,
        |setup| setup.local_inputs = vec![0],
        |setup| setup.local_inputs = vec![3, 3],
        |setup| setup.block_frames = 128,
        |setup| setup.ceiling = f32::NAN,
        |setup| setup.longest_delay_frames = u32::MAX,
        |setup| setup.speakers.clear(),
        |setup| setup.speakers[0].biquads = vec![proto::Biquad { terms: vec![1.0, 0.0, 0.0, -2.1, 1.0] }],
        |setup| setup.speakers[0].filters = vec![proto::Filter { id: 1, length: u32::MAX }],
        |setup| setup.speakers[1].channel = 1,
        |setup| setup.speakers[1].channel = 1025,
        |setup| setup.speakers[0].delay_frames = 1e12,
    ];
    for (number, damage) in damages.into_iter().enumerate() {
        let mut damaged = setup(2);
        damage(&mut damaged);
        assert!(Setup::new(damaged).is_err(), "damage {number}");
    }
}
