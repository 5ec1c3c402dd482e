use jiff::{SignedDuration, Timestamp};

use super::state::{Content, State, VERSION};
use super::{Memory, write};
use crate::control::tests::{array, ask, send};
use crate::director::Director;
use crate::scene::Scene;
use crate::schedule::Schedule;

/// A controller's start at a time on 1 June, UTC, with the state file in this folder.
struct Run {
    director: Director,
    memory: Memory,
    start: Timestamp,
    schedule: Schedule,
}

impl Run {
    fn start(folder: &tempfile::TempDir, show: &str, time: &str) -> Self {
        let (array, start) =
            (array(&format!("time_zone: UTC, {show}")), format!("2026-06-01T{time}Z").parse().unwrap());
        let memory = Memory { path: folder.path().join("state.json"), fresh: false };
        let mut run =
            Self { director: Director::new(array.clone()), memory, start, schedule: Schedule::default() };
        run.plan_clock(start);
        run.memory
            .recall(&array, |instant| frame(start, instant).min(-1))
            .into_iter()
            .for_each(|batch| run.director.plan(batch));
        run.director.advance(0, |_| {});
        run
    }

    fn plan_clock(&mut self, until: Timestamp) {
        let batches = self
            .schedule
            .batches(&self.director.scene.array.show, until, |instant| frame(self.start, instant));
        batches.into_iter().for_each(|batch| self.director.plan(batch));
    }

    fn play_for(&mut self, seconds: i64) -> &mut Self {
        let frame = self.director.scene.now + seconds * 48_000;
        self.plan_clock(self.start + SignedDuration::from_secs(frame / 48_000));
        self.director.advance(frame, |_| {});
        self
    }

    fn send(&mut self, lines: &[&str]) -> &mut Self {
        send(&mut self.director.scene, lines);
        self
    }

    fn save(&self) {
        let (scene, wall) =
            (&self.director.scene, |frame: i64| self.start + SignedDuration::from_millis(frame / 48));
        let content = Content::of(scene, &Scene::new(scene.array.clone()), wall);
        write(
            &self.memory.path,
            &State { version: VERSION, saved_ms: wall(scene.now).as_millisecond(), content },
        )
        .unwrap();
    }

    fn ask(&self, query: &str) -> String {
        ask(&self.director.scene, query)
    }
}

fn frame(start: Timestamp, instant: Timestamp) -> i64 {
    instant.duration_since(start).as_millis() as i64 * 48
}

const STILL: &str = "/source/*/[!ns]*";

#[test]
fn everything_that_was_set_comes_back() {
    let folder = tempfile::tempdir().unwrap();
    let show = "paths: {p: {points: [{seconds: 1, xyz: [1, 2, 3]}]}}, cues: [{name: a, sources: [{id: 4, gain_db: -9}]}, {}], \
        sources: [{signal: pink}, {signal: pink, path: p}, {signal: pink, orbit: {seconds: 3}}, {signal: pink, play: false}]";
    let mut run = Run::start(&folder, show, "12:00");
    run.send(&[
        "/adm/obj/1/aed 10 20 0.5",
        "/adm/obj/1/dmax 9",
        "/adm/obj/1/dref 0.5",
        "/source/1/name a~b",
        "/source/1/colour #010203",
    ])
    .send(&[
        "/source/1/panner ambisonic",
        "/source/1/spread 30",
        "/source/1/stop",
        "/source/1/wander 1 2 3 4 5",
        "/spat/serv clr 1",
    ])
    .send(&[
        "/source/2/xyz 4 5 6",
        "/source/2/glide_ms 500",
        "/source/2/attached 1",
        "/source/2/gain_db -inf",
    ])
    .play_for(1)
    .send(&["/source/3/orbit 0", "/source/3/mute 1", "/source/4/path p", "/source/4/play", "/cue/go"])
    .send(&["/speaker/1/enable 0", "/speaker/1/gain_db -3", "/speaker/1/mute 1", "/speaker/2/solo 1"])
    .send(&["/master/gain_db -4", "/master/mute 1", "/listener/xyz 1 2 3", "/listener/ypr 4 5 6"])
    .save();
    // Twice, since what was restored must be saved again.
    Run::start(&folder, show, "13:00").save();
    let again = Run::start(&folder, show, "14:00");
    for query in [STILL, "/source/*/{name,spread}", "/speaker/*/*", "/*/*"] {
        assert_eq!(again.ask(query), run.ask(query), "{query}");
    }
}

#[test]
fn the_file_wins_where_it_has_changed_and_sources_are_known_when_the_list_shifts() {
    let folder = tempfile::tempdir().unwrap();
    let mut run = Run::start(&folder, "sources: [{signal: pink}, {signal: sine}]", "12:00");
    run.send(&["/source/1/gain_db -1", "/source/1/xyz 1 1 1", "/source/2/gain_db -2", "/source/2/orbit 5"])
        .save();
    let again = Run::start(
        &folder,
        "sources: [{signal: white}, {signal: pink, gain_db: -7}, {signal: sine, wander: {}}]",
        "13:00",
    );
    assert_eq!(
        [again.ask("/source/*/gain_db"), again.ask("/source/2/xyz"), again.ask("/source/3/orbit")],
        ["0 -7 -2", "1 1 1", "0"]
    );
}

#[test]
fn a_gallery_is_right_whenever_it_restarts() {
    let show = "sources: [{signal: sine, play: false}], cues: [\
        {name: open, at: '10:00', master: {mute: false}, sources: [{id: 1, play: true, gain_db: -6}]}, \
        {name: close, at: '18:00', fade_s: 60, master: {mute: true}, sources: [{id: 1, play: false}]}]";
    let folder = tempfile::tempdir().unwrap();
    let state = |time| {
        let run = Run::start(&folder, show, time);
        let level = run.director.scene.master.at(0);
        format!(
            "{} {} {level:.2}",
            run.ask("/cue/current"),
            run.ask("/source/1/{gain_db,playing,seek}").replace(".0057", "")
        )
    };
    assert_eq!(state("09:59"), "close -6 0 0 0.00");
    assert_eq!(state("12:00"), "open -6 1 7200 1.00");
    assert_eq!(state("18:00:30"), "close -6 0 28830 0.25");

    // What was set by hand holds until the next cue that sets it, even one that fires while the power is off.
    Run::start(&folder, show, "09:00").send(&["/source/1/gain_db -20"]).save();
    assert_eq!([state("09:30"), state("10:01")], ["close -20 0 0 0.00", "open -6 1 60 1.00"]);
    Run::start(&folder, show, "11:00").send(&["/source/1/gain_db -20", "/master/mute 0"]).save();
    assert_eq!([state("12:00"), state("19:00")], ["open -20 1 7200 1.00", "close -20 0 0 0.00"]);
    Run::start(&folder, show, "17:00").play_for(7200).save();
    assert_eq!(state("20:00"), "close -20 0 0 0.00");
}

#[test]
fn a_sequence_goes_on_as_though_it_had_never_stopped_and_a_timed_piece_starts_over() {
    let folder = tempfile::tempdir().unwrap();
    let ring = "cues: [{name: a, follow_s: 10}, {name: b, follow_s: 20}, {name: c, follow_s: 30, next: a}]";
    Run::start(&folder, ring, "12:00").send(&["/cue/go"]).play_for(15).save();
    assert_eq!(
        ["12:00:20", "12:00:40", "15:00:05"].map(|time| Run::start(&folder, ring, time).ask("/cue/current")),
        ["b", "c", "a"]
    );
    Run::start(&folder, ring, "12:00:20").send(&["/cue/stop"]).save();
    assert_eq!(Run::start(&folder, ring, "15:00:05").ask("/cue/current"), "b");

    let piece = "cues: [{at_s: 5, master: {mute: true}}]";
    let mut run = Run::start(&folder, piece, "16:00");
    run.send(&["/master/mute 0"]).play_for(6).save();
    assert_eq!(
        [run.ask("/master/mute"), Run::start(&folder, piece, "17:00").ask("/master/mute")],
        ["1", "0"]
    );
}

#[test]
fn a_file_that_cannot_be_used_is_set_aside_whole() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        ("", "damaged"),
        ("{\"version\": 1, \"val", "damaged-2"),
        ("[]", "damaged-3"),
        ("{\"version\": 2}", "newer"),
    ];
    for (text, ending) in cases {
        std::fs::write(folder.path().join("state.json"), text).unwrap();
        assert_eq!(Run::start(&folder, "", "12:00").ask("/master/mute"), "0");
        assert_eq!(
            std::fs::read_to_string(folder.path().join(format!("state.json.{ending}"))).unwrap(),
            text
        );
    }
}

/// Every later release must go on reading this.
#[test]
fn version_1_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let text = r#"{"version":1,"saved_ms":1780315200000,"values":[
  {"address":"/source/1/xyz","value":[1.0,2.0,3.0],"show":[0.0,2.0,0.0]},
  {"address":"/source/1/orbit","value":[4.0],"show":[0.0,0.0,""]},
  {"address":"/source/1/panner","value":["cube"],"show":["vbap"]},
  {"address":"/master/mute","value":[1],"show":[0]}],"sounds":{"1":"pink"},"cue":{"name":"a","since_ms":1780315100000,"following":false}}"#;
    std::fs::write(folder.path().join("state.json"), text).unwrap();
    let run = Run::start(&folder, "sources: [{signal: pink}], cues: [{name: a}]", "13:00");
    assert_eq!(
        [run.ask("/source/1/{xyz,orbit,panner}"), run.ask("/{master,cue}/{mute,current}")],
        ["1 2 3 4 cube", "1 a"]
    );
}

#[test]
fn what_a_sequence_started_is_where_it_would_have_been() {
    let folder = tempfile::tempdir().unwrap();
    let show = "sources: [{signal: sine, play: false}], cues: [{follow_s: 10}, {follow_s: 600, sources: [{id: 1, play: true}]}, {}]";
    Run::start(&folder, show, "12:00").send(&["/cue/go"]).play_for(15).save();
    assert!(Run::start(&folder, show, "12:01").ask("/source/1/seek").starts_with("50.0"));
}
