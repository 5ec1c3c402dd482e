//! Premixed feeds.

use serde_json::{Value, json};

use crate::editing::edit;
use crate::support::audio::*;
use crate::support::script::Studio;
use crate::support::site::*;
use crate::support::*;

fn premixed() -> Value {
    json!({"a": {"feed": "premixed"}, "b": {"feed": "premixed"}})
}

#[test]
fn a_premixed_render_has_the_same_samples_whatever_the_show_uses() {
    let mut speakers = quad("aaab");
    speakers[0]["dsp"] = json!([{"type": "peak", "hz": 900, "gain_db": 4, "q": 1}]);
    speakers.as_array_mut().unwrap().push(json!({"role": "sub", "aed": [0, 0, 2], "node": "b"}));
    let sources = ["vbap", "precedence", "ambisonic", "cube"].map(
        |panner| json!({"file": "in.wav", "loop": true, "panner": panner, "orbit": {"seconds": 0.7}, "room_db": -6}),
    );
    let mut show = json!({"speakers": speakers, "sources": sources, "crossover_hz": 90, "reverb": true});
    show["room"] = json!({"type": "foa", "ir": "hall.wav"});
    let [plain, mixed] = [json!({}), premixed()].map(|nodes| {
        show["nodes"] = nodes;
        let studio = Studio::new(show.clone(), &noise(1));
        let mut hall =
            periphon_media::WavWriter::create(&studio.0.path().join("hall.wav"), 4, 48_000).unwrap();
        hall.write(&noise(1)[..4000]).unwrap();
        hall.finish().unwrap();
        let steps = [(9001, "/source/2/aed 10 0 1"), (15_000, "/source/1/mute 1")];
        [&[][..], &["--binaural=structural"]].map(|flags| studio.perform_with(0.5, &steps, flags)).concat()
    });
    assert!(plain.len() == 7 && plain.iter().all(|channel| power(channel) > 1e-6));
    assert!(plain == mixed);
}

#[test]
fn a_premixed_node_is_sent_a_channel_for_each_speaker_and_keeps_its_own_inputs() {
    let sources: Vec<Value> =
        (0..20).map(|_| json!({"signal": "pink", "aed": [10, 0, 2]})).chain([json!({"local": 1})]).collect();
    let show = json!({"version": 1, "speakers": quad("aabb"), "sources": sources, "nodes": {"a": {"feed": "premixed"}}});
    let show = periphon_show::parse(&show.to_string(), "show.yaml".as_ref()).unwrap();
    let array = std::sync::Arc::new(periphon_controller::Array::new(show));
    let mut rehearsal = periphon_controller::Rehearsal::new(&array, Default::default()).unwrap();
    (0..9).for_each(|_| _ = rehearsal.next_blocks().unwrap());
    let sent: Vec<(bool, Vec<u32>)> = rehearsal.next_blocks().unwrap()[0]
        .inputs
        .iter()
        .map(|input| (input.origin == Some(periphon_proto::input::Origin::Local(1)), input.targets.clone()))
        .collect();
    assert_eq!(sent, [(true, vec![0, 1]), (false, vec![0]), (false, vec![1])]);
}

#[test]
fn the_feed_is_changed_both_ways_while_it_plays_and_nothing_is_heard_of_it() {
    let tone = json!([{"signal": "sine", "hz": 300, "aed": [45, 0, 2], "panner": "precedence"}]);
    let mut site = Site::new(json!({"speakers": quad("aaab"), "sources": tone}));
    let begun = site.play(&[("a", 40.0), ("b", -40.0)]);
    sleep(begun + 0.2 - now());
    edit(&site, |show| show["nodes"] = premixed());
    let ended = edit(&site, |show| show["nodes"] = json!({})) + 0.3;
    // The rear speaker has the longest delay, and so needs the most of the past.
    let heard = site.recording("b", ended);
    let span = heard.span(0, begun, ended - begun);
    assert!((level_db(span, 0.1) + 6.02).abs() < 0.1 && roughness(span, 300.0) < 2e-4);
}
