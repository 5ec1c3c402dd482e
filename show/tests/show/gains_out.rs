//! `gains_out`, `local` and `external`.

use periphon_show::Audio;

use crate::{good, refused, with};

#[test]
fn a_target_needs_only_an_address() {
    let show =
        good(&with("gains_out: [{address: 9000}]\nnodes: {main: {external: true}}\nsources: [{local: 7}]"));
    let target = &show.gains_out[0];
    assert_eq!(target.address.to_string(), "127.0.0.1:9000");
    assert_eq!((target.node, target.rate_hz, target.refresh_s, target.floor_db), (None, 50.0, 2.0, None));
    assert!(target.bundles && !target.trims && !target.timetags && show.nodes[0].external);
    assert_eq!(
        (&show.sources[0].audio, show.sources[0].matrix_input()),
        (&Audio::Local { port: 7 }, Some(7))
    );
}

#[test]
fn mistakes_are_told_with_their_place() {
    let mistakes = [
        ("rate_hz: 50", "has no `address`"),
        ("address: 'mixer:9000'", "IP address and port"),
        ("address: '0.0.0.0:9000'", "IP address and port"),
        ("address: 4001", "own OSC port"),
        ("address: 9000}, {address: 9000", "same routes"),
        ("address: 9000, node: mian", "no speaker is on a node"),
        ("address: 9000, rate_hz: 0", "`rate_hz`"),
        ("address: 9000, floor_db: -90", "needs `unit: db`"),
        ("address: 9000, timetags: true, bundles: false", "needs `bundles: true`"),
        ("address: 9000, delay_path: '/d/{input}/{output}'", "needs a `gain_path`"),
        ("address: 9000, gain_path: '/g/{input}'", "`{output}`"),
        ("address: 9000, gain_path: '/g/{input}/{output}/{x}'", "cannot have '{'"),
    ];
    for (target, words) in mistakes {
        refused(&with(&format!("gains_out: [{{{target}}}]")), 3, words);
    }
    refused(&with("sources: [{local: 0}]"), 3, "`local`");
    refused(&with("sources: [{local: 1, signal: pink}]"), 3, "both");
    refused(&with("sources: [{local: 1, bed: stereo}]"), 3, "needs a `file`");
    refused(&with("sources: [{signal: pink}, {local: 1}]\ngains_out: [{address: 9000}]"), 4, "stand both");
}
