//! Layouts from other tools, judged by the shows that they become.

mod decoders;
mod export;
mod options;
mod readings;
mod sheets;
mod tools;

use std::path::Path;

use periphon_show::import::{Converted, Options, convert};
use periphon_show::{Error, Show};
use periphon_spatial::Vec3;

fn attempt(text: &str, options: &Options) -> Result<Converted, Error> {
    convert(text, Path::new("layout"), options)
}

/// The show, and all the warnings.
#[track_caller]
fn imported_with(text: &str, options: &Options) -> (Show, String) {
    let converted = attempt(text, options).unwrap_or_else(|error| panic!("{error}"));
    (crate::good(&converted.text), converted.warnings.join("\n"))
}

#[track_caller]
fn imported(text: &str) -> (Show, String) {
    imported_with(text, &Options::default())
}

#[track_caller]
fn refused(text: &str, line: usize, words: &str) {
    let Err(error) = attempt(text, &Options::default()) else {
        panic!("accepted, though it should say {words:?}")
    };
    assert!(
        error.line() == Some(line) && error.summary().contains(words),
        "wanted {line}, {words:?}:\n{error}"
    );
}

/// Asserts each speaker's name, channel and position.
#[track_caller]
fn assert_layout(show: &Show, wanted: &[(&str, u32, [f64; 3])]) {
    let found: Vec<_> = show.speakers.iter().map(|s| (s.name.as_str(), s.channel, s.position)).collect();
    let same = found
        .iter()
        .zip(wanted)
        .all(|(a, b)| (a.0, a.1) == (b.0, b.1) && a.2.distance(Vec3::from(b.2)) < 1e-3);
    assert!(same && found.len() == wanted.len(), "{found:?}");
}

#[test]
fn no_mutation_of_a_layout_panics_or_makes_an_invalid_show() {
    let scraps = [
        "", "\"", "\n", ",", ";", " ", "-", "é", "9e99", "99999", "0", "<", "{", "#", "&a *", "\u{A0}",
        "\u{2028}",
    ];
    let samples = [
        tools::LEGACY,
        tools::NUMBERED,
        tools::GROUPED,
        tools::SSR,
        tools::EAR,
        decoders::IEM,
        decoders::AMBDEC,
        sheets::FULL,
    ];
    let options = Options { nodes: "a:3,b".parse().ok(), ..Options::default() };
    let mut random = fastrand::Rng::with_seed(4);
    for sample in samples {
        for round in 0..400 {
            let mut text: Vec<char> = sample.chars().collect();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..text.len() - 3);
                text.splice(at..at + random.usize(..4), scraps[random.usize(..scraps.len())].chars());
            }
            let text = String::from_iter(text);
            if let Ok(converted) =
                attempt(&text, &if round % 2 == 0 { options.clone() } else { Options::default() })
            {
                crate::good(&converted.text);
            }
        }
    }
}

#[test]
fn a_file_of_another_kind_is_named_for_what_it_is() {
    refused("", 1, "no speaker positions");
    refused("<svg/>", 1, "`svg` is no known speaker layout");
    refused("<asdf>\n<a></b>", 2, "not valid XML");
    refused("{\"a\": 1,\n\"b\": [}", 2, "not valid JSON");
    refused("```json\n{\"LoudspeakerLayout\": 1}", 1, "Markdown");
    refused("version: 1\nspeakers: []", 1, "a show already");
    refused("<SPEAKER_SETUP VERSION=\"3.2\"/>", 1, "no speakers");
    let folder = crate::Folder::new().file("book.xlsx", b"PK\x03\x04\xFF\xFF\xFF\xFF");
    let error = periphon_show::import::file(&folder.0.path().join("book.xlsx"), &Options::default());
    assert!(error.unwrap_err().summary().contains("as CSV"));
}

#[test]
fn a_file_cannot_blow_up() {
    refused("<!DOCTYPE a [\n<!ENTITY b \"ha\">]><asdf>&b;</asdf>", 2, "entities");
    refused(
        &format!("<asdf {}/>", (0..9000).map(|n| format!("a{n}='' ")).collect::<String>()),
        1,
        "attributes",
    );
    refused(&format!("<asdf>{}{}</asdf>", "<a>".repeat(50_000), "</a>".repeat(50_000)), 1, "no speakers");
    let ring = "<circular_array number='1000'><first><position x='1' y='0'/></first></circular_array>\n";
    refused(
        &format!("<asdf><reproduction_setup>{}</reproduction_setup></asdf>", ring.repeat(9)),
        2,
        "too many",
    );
    // One more row is allowed, since the first may be a header.
    refused(&"1,2,3\n".repeat(20_000), 10_002, "too many");
}
