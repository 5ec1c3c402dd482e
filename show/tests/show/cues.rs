//! Motion and cues.

use periphon_show::{Command, Motion, SourceCommand};

use crate::{good, refused, with};

const SOURCES: &str = "sources: [{signal: pink, name: rain}, {signal: pink, speakers: 1}]\n";

#[test]
fn a_cue_for_all_passes_over_the_sources_that_cannot_take_a_change() {
    let show =
        good(&with(&format!("{SOURCES}cues: [{{sources: [{{id: ALL, play: no, seek_s: 2, spread: 9}}]}}]")));
    let (stop, seek) = (SourceCommand::Stop, SourceCommand::Seek(2.0));
    let wanted =
        [(1, SourceCommand::Spread(9.0)), (1, stop.clone()), (1, seek.clone()), (2, stop), (2, seek)];
    assert_eq!(show.cues[0].commands, wanted.map(|(id, change)| Command::Source(id, change)));
}

#[test]
fn times_and_days_are_read_as_people_write_them() {
    let show =
        good(&with("cues:\n- at: 9:05\n  days: Tues\n- {at: [\"18:00:30\", ' 00:00'], days: [SAT, Sunday]}"));
    let times: Vec<_> = show.cues.iter().flat_map(|cue| &cue.times).map(ToString::to_string).collect();
    assert_eq!(times, ["09:05:00", "18:00:30", "00:00:00"]);
    assert_eq!(format!("{:?}", [&show.cues[0].days, &show.cues[1].days]), "[[Tuesday], [Saturday, Sunday]]");
}

#[test]
fn a_source_starts_at_its_paths_first_point_and_the_path_gets_a_name() {
    let show =
        good(&with("sources: [{id: 4, signal: pink, path: {points: [{seconds: 2, aed: [90, 0, 3]}]}}]"));
    assert_eq!(
        (show.sources[0].position.to_array(), show.paths[0].0.as_str()),
        ([-3.0, 0.0, 0.0], "source-4")
    );
    assert_eq!(show.sources[0].motion, Motion::Path(show.paths[0].1.clone()));
}

#[test]
fn mistakes_are_explained_at_their_line() {
    let cases = [
        ("cues: [{at: 6pm}]", "a time of day"),
        ("cues: [{at: '24:00'}]", "a time of day"),
        ("cues: [{at: '10:5'}]", "a time of day"),
        ("cues: [{at: 600}]", "`at_s` counts seconds"),
        ("cues: [{at: '10:00', days: [mo]}]", "a day of the week"),
        ("cues: [{days: mon}]", "goes with `at`"),
        ("cues: [{follow_s: 1}]", "no cue follows"),
        ("cues: [{follow_s: 0, next: 1}]", "from 0.01"),
        ("cues: [{name: open, next: opne}]", "did you mean `open`?"),
        ("cues: [{name: 2}, {}]", "two cues are called"),
        ("cues: [{sources: [{id: rian}]}]", "did you mean `rain`?"),
        ("cues: [{sources: [{id: 2, xyz: [1, 1, 1]}]}]", "straight to its speakers"),
        ("cues: [{sources: [{id: 1, path: tour}]}]", "no path called"),
        ("cues: [{sources: [{id: 1, orbit: {seconds: 2}, still: true}]}]", "both"),
        ("cues: [{speakers: [{name: left, mute: true}]}]", "no speaker called"),
        ("paths: {a: {points: []}}", "no points"),
        ("paths: {a: {points: [{seconds: 1}]}}", "no position"),
        ("paths: {a: {points: [{seconds: 1, xyz: [0, 0, 0]}, {seconds: 1, xyz: [1, 0, 0]}]}}", "later than"),
        ("time_zone: Atlantis", "no time zone called"),
        ("listen: {osc: [4001, 4001]}", "listed twice"),
        ("listen: {osc: [4001, 7400]}", "both use port 7400"),
    ];
    for (text, words) in cases {
        refused(&with(&format!("{SOURCES}{text}")), 4, words);
    }
}
