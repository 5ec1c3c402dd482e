use std::sync::Arc;

use super::Scene;
use crate::Array;
use crate::control::tests::{array, ask, send};

fn playing(rest: &str) -> Scene {
    let mut scene = Scene::new(array(rest));
    scene.begin(0);
    scene
}

/// `kept` is whether its one source plays on.
fn edited(scene: &Scene, rest: &str, kept: bool) -> Scene {
    scene.after_edit(&Arc::new(Array::revise(scene, array(rest).show.clone())), &[(Some(0), kept)])
}

#[test]
fn new_audio_does_not_start_a_source_that_was_told_to_stop() {
    let mut scene = playing("sources: [{signal: pink}]");
    assert_eq!(ask(&edited(&scene, "sources: [{signal: white}]", false), "/source/1/playing"), "1");
    send(&mut scene, &["/source/1/stop"]);
    let twice =
        edited(&edited(&scene, "sources: [{signal: white}]", false), "sources: [{signal: sine}]", false);
    assert_eq!(ask(&twice, "/source/1/playing"), "0");
}

#[test]
fn a_path_that_is_redrawn_goes_on_from_the_same_time() {
    let show = |x| {
        format!(
            "paths: {{p: {{points: [{{seconds: 0, xyz: [0, 0, 0]}}, {{seconds: 2, xyz: [{x}, 0, 0]}}]}}}}"
        )
    };
    for (source, lines) in [("signal: pink", &["/source/1/path p"][..]), ("signal: pink, path: p", &[])] {
        let mut scene = playing(&format!("{}, sources: [{{{source}}}]", show(2)));
        send(&mut scene, lines);
        scene.now = 48_000;
        assert_eq!(
            ask(
                &edited(&scene, &format!("{}, sources: [{{{source}}}]", show(6)), true),
                "/source/1/{now,path}"
            ),
            "3 0 0 p"
        );
    }
}

#[test]
fn a_seek_during_a_fade_out_holds_and_a_cue_starts_a_source_as_it_sets_it() {
    let cues = "cues: [{fade_s: 2, sources: [{id: 1, play: false}]}, {fade_s: 2, sources: [{id: 1, play: true, gain_db: -40}]}]";
    let mut scene = playing(&format!("sources: [{{signal: pink}}], {cues}"));
    send(&mut scene, &["/cue/1/go", "/source/1/seek 7", "/source/1/play"]);
    assert_eq!(ask(&scene, "/source/1/seek"), "7");
    send(&mut scene, &["/source/1/stop", "/cue/2/go"]);
    assert!((scene.sources[0].strip.at(1) - 0.01).abs() < 1e-9);
}

#[test]
fn writing_a_live_trim_into_the_show_leaves_the_node_and_the_routes_as_they_were() {
    let mut scene = playing("sources: [{signal: pink}]");
    send(&mut scene, &["/speaker/1/gain_db 30"]);
    let mut show = scene.array.show.clone();
    show.speakers[0].gain_db = 30.0;
    let after = scene.after_edit(&Arc::new(Array::revise(&scene, show)), &[(Some(0), true)]);
    let state =
        |scene: &Scene| (scene.array.nodes[0].setup.speakers[0].gain, scene.speakers[0].factor(false, 0));
    assert_eq!(state(&after), state(&scene));
}
