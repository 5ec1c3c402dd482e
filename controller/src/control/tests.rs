use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use periphon_proto::osc;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rosc::{OscMessage, OscPacket, OscType};

use super::{Request, answer, branches, number, select};
use crate::Array;
use crate::scene::Scene;

/// Words as arguments: numbers where they are, and text otherwise.
pub(crate) fn message(line: &str) -> OscMessage {
    let mut words = line.split(' ').map(|word| word.replace('~', " "));
    let addr = words.next().unwrap();
    OscMessage {
        addr,
        args: words.map(|word| word.parse().map_or(OscType::String(word), OscType::Double)).collect(),
    }
}

pub(crate) fn array(rest: &str) -> Arc<Array> {
    let text = format!(
        "{{version: 1, speakers: [{{name: front left, aed: [30, 0, 2]}}, {{aed: [0, 0, 2], mute: true}}], {rest}}}"
    );
    Arc::new(Array::new(periphon_show::parse(&text, "show.yaml".as_ref()).unwrap()))
}

fn scene() -> Scene {
    let sources = "[{id: 1, signal: pink}, {id: 2, signal: pink}, {id: 12, signal: pink}, {id: 3, signal: pink, speakers: 2}]";
    let mut scene = Scene::new(array(&format!(
        "sources: {sources}, geo_origin: [1, 2], sounds: {{s: {{synth: shot}}}}, cues: [{{name: a/b, master: {{mute: 1}}}}, {{name: 7}}]"
    )));
    scene.begin(0);
    scene
}

fn take(scene: &mut Scene, messages: Vec<OscMessage>) -> Result<Request, String> {
    let mut request = Request::default();
    messages.into_iter().try_for_each(|message| request.add(message, &scene.array))?;
    scene.apply(&request.commands, scene.moment(scene.now, true));
    Ok(request)
}

#[track_caller]
pub(crate) fn send(scene: &mut Scene, lines: &[&str]) {
    assert_eq!(take(scene, lines.iter().copied().map(message).collect()).unwrap().unused, None);
}

/// The answers as words, rounded.
pub(crate) fn ask(scene: &Scene, query: &str) -> String {
    let word = |arg: OscType| {
        number(&arg).map_or_else(|| arg.string().unwrap(), |x| ((x * 1e4).round() / 1e4 + 0.0).to_string())
    };
    answer(scene, query).into_iter().flat_map(|message| message.args).map(word).collect::<Vec<_>>().join(" ")
}

/// Each step is messages, and then a query with its answer.
#[track_caller]
fn steps(steps: &[(&[&str], &str, &str)]) {
    let mut scene = scene();
    for (lines, query, wanted) in steps {
        send(&mut scene, lines);
        assert_eq!(ask(&scene, query), *wanted, "{query} after {lines:?}");
    }
}

#[test]
fn adm_clamps_and_keeps_the_coordinates_that_it_is_not_given() {
    steps(&[
        (&["/adm/obj/1/aed 90 0 0.5"], "/source/1/xyz", "-1 0 0"),
        (&["/adm/obj/1/elev 200"], "/adm/obj/1/aed", "90 90 0.5"),
        (&["/adm/obj/1/dist -1", "/adm/obj/1/elev 0", "/adm/obj/1/dist 7"], "/adm/obj/1/xyz", "-1 0 0"),
        (&["/adm/obj/1/xy 1 1", "/adm/obj/1/z -3"], "/source/1/xyz", "2 2 -2"),
        (&["/adm/obj/1/z 0"], "/adm/obj/1/aed", "-45 0 1"),
        (&["/adm/obj/1/dmax 10"], "/source/1/xyz", "10 10 0"),
        (&["/adm/obj/1/x -0.5", "/adm/obj/1/dmax 0"], "/source/1/xyz", "-1 2 0"),
        (&["/adm/obj/1/gain 2"], "/source/1/gain_db", "6.0206"),
        (&["/adm/obj/1/gain 1e9"], "/adm/obj/1/gain", "100"),
        (
            &["/adm/obj/1/gain -1", "/adm/obj/1/mute 5", "/adm/obj/1/w 0.25"],
            "/adm/obj/1/{gain,mute,w}",
            "0.25 0 1",
        ),
        (&[], "/source/1/panner", "{type: vbap, spread: 90}"),
        (
            &["/adm/lis/xyz 0.5 9 0", "/adm/lis/ypr 190 0 0", "/adm/lis/roll 5"],
            "/listener/{xyz,ypr}",
            "1 2 0 180 0 5",
        ),
        (&["/adm/env/change verse"], "/adm/env/change", "verse"),
        (&["/adm/env/change a/b"], "/master/mute", "1"),
    ]);
}

#[test]
fn spatgris_runs_clockwise_and_its_old_forms_count_from_zero() {
    steps(&[
        (&["/spat/serv deg 2 90 0 1 0 0"], "/source/2/xyz", "2 0 0"),
        (&["/spat/serv deg 2 90 0 -9 0.5 0.2"], "/source/2/{xyz,spread}", "-6 0 0 180"),
        (&["/spat/serv deg 2 90 120 1 0 1"], "/source/2/{aed,spread}", "90 60 2 180"),
        (&[&format!("/spat/serv pol 2 {PI} 0 0.5 0 0")], "/source/2/xyz", "0 -1 0"),
        (&["/spat/serv car 2 9 -1 0.5 0 0"], "/source/2/xyz", "3.3333 -2 1"),
        (
            &[&format!("/spat/serv 1 {FRAC_PI_2} {FRAC_PI_2} 1 0 1 0.3")],
            "/source/2/{xyz,spread}",
            "2 0 0 180",
        ),
        (&["/spat/serv 0 0 0 0 0.5 1"], "/source/1/{xyz,spread}", "0 0 2 180"),
        (&["/spat/serv clr 1", "/spat/serv reset 11"], "/source/*/placed", "0 1 0"),
        (&["/spat/serv car 1 0 1 0 0 0"], "/source/1/placed", "1"),
        (
            &["/source/2/panner cube", "/spat/serv alg 1 CUBE", "/spat/serv alg 2 cube"],
            "/source/[12]/panner",
            "dbap cube",
        ),
        (
            &["/spat/serv alg 1 dome", "/spat/serv colour 0 #FF8800"],
            "/source/1/{colour,panner}",
            "#ff8800 vbap",
        ),
    ]);
}

#[test]
fn patterns_reach_all_that_they_can_and_names_are_taken_as_they_are_spelt() {
    steps(&[
        (&["/source/*/xyz 1 0 0", "/source/1?/xyz 0 1 0"], "/source/*/xyz", "1 0 0 1 0 0 0 1 0"),
        (&["/*/*/mute 1", "/source/[!1]/mute 0"], "/source/*/mute", "1 0 1 0"),
        (&["/source/1/*"], "/source/1/playing", "1"),
        (&["/source/{1,3}/stop"], "/source/*/playing", "0 1 1 0"),
        (&["/speaker/front~left/enable 0"], "/speaker/*/enable", "0 1"),
        (&["/speaker/1/enable 1", "/cue/a/b/go"], "/cue/{current,next}", "a/b 7"),
        (&["/cue/go 0"], "/cue/current", "a/b"),
        (&["/cue/go 1"], "/cue/*/active", "0 1"),
        (
            &["/source/1/panner ambisonic order 5 decoder sampling"],
            "/source/1/panner",
            "{type: ambisonic, order: 5, decoder: sampling}",
        ),
    ]);
}

#[test]
fn a_subscription_to_a_branch_leaves_out_what_never_rests() {
    let array = scene().array;
    let addresses = |pattern| {
        select(pattern, &array).unwrap().iter().map(|place| place.address(&array)).collect::<Vec<_>>()
    };
    assert_eq!(addresses("/master/"), ["/master/gain_db", "/master/mute"]);
    assert_eq!(addresses("/source/[12]/seek"), ["/source/1/seek", "/source/2/seek"]);
    assert!(addresses("/").iter().all(|address| !address.ends_with("/seek") && !address.starts_with("/adm")));
    assert!(
        addresses("/adm").contains(&"/adm/obj/12/azim".to_owned()) && select("/nothing", &array).is_err()
    );
}

#[test]
fn another_tools_objects_that_the_show_lacks_leave_the_rest_of_their_bundle_alone() {
    for stray in ["/adm/obj/99/x 1", "/adm/obj/3/x 1", "/adm/obj/9*/x 1", "/spat/serv car 99 0 0 0 0 0"] {
        let mut scene = scene();
        let request = take(&mut scene, vec![message(stray), message("/adm/obj/1/x 1")]).unwrap();
        assert!(request.unused.is_some() && ask(&scene, "/adm/obj/1/x") == "1", "{stray}");
    }
}

#[test]
fn a_bad_message_is_explained() {
    let cases = [
        ("/source/1/ypr 1 0 0", "only a bed"),
        ("/source/8/mute 1", "no source 8"),
        ("/source/1/gain 1", "gain_db"),
        ("/source/1/gain_db 90", "up to 40"),
        ("/source/1/aed inf 0 1", "finite"),
        ("/source/1/xyz NaN 0 1", "3 numbers"),
        ("/source/1/panner vbpa", "vbap"),
        ("/source/1/path nowhere", "no path"),
        ("/source/1/now 1 2 3", "only be queried"),
        ("/source/[1/mute 1", "not closed"),
        ("/source/9*/mute 1", "matches no address"),
        ("/speaker/3/enable 0", "no speaker"),
        ("/speaker/2/mute 0", "the show file mutes it"),
        ("/cue/go 7", "/cue/NAME/go"),
        ("/adm/obj/1/gain inf", "finite"),
        ("/adm/obj/1/xy 1", "2 finite numbers"),
        ("/spat/serv deg 1 0 0 1", "5 numbers"),
        ("/spat/serv polar 1", "the forms are"),
    ];
    for (line, words) in cases {
        let cause = take(&mut scene(), vec![message(line)]).unwrap_err();
        assert!(cause.contains(words), "{line}: {cause}");
    }
}

#[test]
fn the_manual_has_every_address() {
    let manual = include_str!("../../../docs/osc.md");
    for branch in branches() {
        for leaf in branch.leaves {
            let forms =
                ["", "/ID", "/NAME"].map(|subject| format!("| `{}{subject}/{}` |", branch.path, leaf.name));
            assert!(forms.iter().any(|form| manual.contains(form)), "{}", forms[0]);
        }
    }
}

fn encode(line: &str) -> Vec<u8> {
    rosc::encoder::encode(&OscPacket::Message(message(line))).unwrap()
}

fn bundle(timetag: u64, elements: &[Vec<u8>]) -> Vec<u8> {
    let sized =
        elements.iter().flat_map(|element| [&(element.len() as u32).to_be_bytes()[..], element].concat());
    b"#bundle\0".iter().copied().chain(timetag.to_be_bytes()).chain(sized).collect()
}

#[test]
fn a_nested_bundle_is_never_sooner_than_its_holder_and_a_broken_one_voids_it() {
    let (good, at) = (encode("/master/mute 1"), |seconds: u64| (2_208_988_800 + seconds) << 32 | 1 << 31);
    let inner = [1, at(3), at(9)].map(|timetag| bundle(timetag, std::slice::from_ref(&good)));
    let parts = osc::parts(&bundle(at(5), &inner)).unwrap();
    let times: Vec<_> = parts.iter().map(|part| (part.at_ns, part.messages.len())).collect();
    assert_eq!(times, [(Some(5_500_000_000), 2), (Some(9_500_000_000), 1)]);
    let nested = (0..9).fold(good.clone(), |inner, _| bundle(1, &[inner]));
    for (bad, word) in [(good[..good.len() - 4].to_vec(), "cut short"), (nested, "nested")] {
        assert!(osc::parts(&bundle(1, &[good.clone(), bad])).unwrap_err().contains(word));
    }
}

/// Every value can be set again from its own answer, and is finite now and later.
fn assert_sound(scene: &mut Scene) {
    for _ in 0..2 {
        for message in
            ["/*/*", "/*/*/*", "/adm/*/*", "/adm/*/*/*"].iter().flat_map(|query| answer(scene, query))
        {
            let fits = |arg: &OscType| !matches!(arg, OscType::Double(value) if !value.is_finite());
            assert!(message.args.iter().all(fits), "{message:?}");
        }
        scene.now += 12_345;
    }
    assert!(
        scene
            .sources
            .iter()
            .all(|source| source.position().length() < 2e7 && source.strip.at(scene.now) <= 100.001)
    );
}

fn any_arg() -> impl Strategy<Value = OscType> {
    let words = ["", "deg", "pol", "car", "alg", "cube", "clr", "colour", "7", "#123456", "#+12345", "é"];
    prop_oneof![
        4 => (-1..3).prop_map(OscType::Int),
        4 => any::<u64>().prop_map(|bits| OscType::Double(f64::from_bits(bits))),
        2 => prop::sample::select(vec![f32::INFINITY, f32::MIN_POSITIVE, -0.0, 0.5, 1e7, f32::MAX]).prop_map(OscType::Float),
        1 => prop::sample::select(words.to_vec()).prop_map(OscType::from),
    ]
}

fn any_message() -> impl Strategy<Value = OscMessage> {
    let array = scene().array;
    let mut addresses: Vec<String> =
        branches().flat_map(|branch| branch.places(&array)).map(|place| place.address(&array)).collect();
    addresses.extend(std::iter::repeat_n("/spat/serv".to_owned(), 30));
    let count = prop::sample::select(vec![0, 1, 1, 1, 2, 3, 3, 5, 7]);
    (prop::sample::select(addresses), count.prop_flat_map(|count| prop::collection::vec(any_arg(), count)))
        .prop_map(|(addr, args)| OscMessage { addr, args })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_arguments_put_the_scene_out_of_range(messages in prop::collection::vec(any_message(), 60)) {
        let mut scene = scene();
        messages.into_iter().for_each(|message| _ = take(&mut scene, vec![message]));
        assert_sound(&mut scene);
    }

    #[test]
    fn no_damage_to_a_packet_does_either(edits in prop::collection::vec(any::<(usize, u8)>(), 1..4)) {
        let lines = ["/source/[1-2]/aed 1 2 3", "/adm/obj/{1,12}/gain 3", "/source/1/panner cube", "/spat/serv deg 1 2 3 1 0 0"];
        let mut packet = bundle(1 << 63, &[encode(lines[0]), bundle(1, &lines.map(encode))]);
        for (at, byte) in edits {
            let at = at % packet.len();
            packet[at] = byte;
        }
        let mut scene = scene();
        osc::parts(&packet).into_iter().flatten().for_each(|part| _ = take(&mut scene, part.messages));
        assert_sound(&mut scene);
    }
}
