//! What a node from before buses is sent: its speakers play, with no room and no headphones.

use periphon_proto as proto;

/// For each slot of a setup, its place among those that have a channel.
fn places(setup: &proto::Setup) -> impl Iterator<Item = Option<u32>> {
    let mut next = 0..;
    setup.speakers.iter().map(move |speaker| speaker.is_output().then(|| next.next()).flatten())
}

/// Makes a block that is for `setup` suit that setup [without its buses](proto::Setup::without_buses).
pub(super) fn strip(block: &mut proto::Block, setup: &proto::Setup) {
    let places: Vec<Option<u32>> = places(setup).collect();
    let place = |target: u32| places.get(target as usize).copied().flatten();
    block.steering.clear();
    for proto::Input { targets, gain_start, gain_end, delay_start, delay_end, .. } in &mut block.inputs {
        for list in [gain_start, gain_end, delay_start, delay_end] {
            let mut targets = targets.iter();
            list.retain(|_| targets.next().is_some_and(|&target| place(target).is_some()));
        }
        *targets = targets.iter().filter_map(|&target| place(target)).collect();
    }
    block.inputs.retain(|input| !input.targets.is_empty());
}

/// Gives its report a meter for every slot of `setup`.
pub(super) fn widen(report: &mut proto::Report, setup: &proto::Setup) {
    for (meters, rest) in [(&mut report.peaks, 0.0), (&mut report.limiter_gains, 1.0)] {
        *meters = places(setup)
            .map(|place| place.and_then(|at| meters.get(at as usize)).map_or(rest, |&own| own))
            .collect();
    }
}
