//! The world's keys, and a map's sheet.

use periphon_spatial::{DistanceLaw, Falloff};

use crate::{Folder, good, refused, with};

#[test]
fn a_law_alone_has_distances_that_suit_it() {
    let law = |text: &str| {
        good(&with(&format!("sources: [{{signal: pink, distance: {text}}}]"))).sources[0].propagation.distance
    };
    let laws = ["log", "Inverse", "aura", "{type: aura, range_m: 30}", "{type: log, range_m: 10}"].map(law);
    let distances = laws.map(|DistanceLaw { reference_m, range_m, .. }| [reference_m, range_m]);
    assert_eq!(distances, [[25.0, 12_700.0], [2.0, 12_700.0], [10.0, 20.0], [15.0, 30.0], [5.0, 10.0]]);
    assert_eq!(law("none").falloff, Falloff::None);
}

#[test]
fn mistakes_are_explained_at_their_line() {
    let cases = [
        ("sources: [{signal: pink, distance: 3}]", "the last number of `aed`"),
        (
            "sources: [{signal: pink, distance: {type: log, reference_m: 9, range_m: 8}}]",
            "less than the range",
        ),
        ("sources: [{signal: pink, travel: true, distance: {type: log, range_m: 20000}}]", "up to 12700"),
        ("sources: [{signal: pink, geo: [50, 10]}]", "geo_origin"),
        ("sources: [{signal: pink, speakers: 1, travel: true}]", "no meaning"),
        ("sources: [{local: 1, air: true}]", "only the nodes have"),
        ("geo_origin: [120, 50]", "`latitude` must be"),
        ("sounds: {a: {gain_db: 0}}", "nothing to play"),
        ("sounds: {a: {synth: blast, note: 128}}", "0 to 127"),
        ("sounds: {a: {file: a.wav}}", "there is no file"),
        ("cues: [{sounds: [{name: a}]}]", "no sound called"),
        ("reverb: 2", "decay_s"),
        ("reverb: {decay_s: [1, 2, 3]}", "the limit is 2"),
        ("zones: [{xyz: [0, 0, 0]}]", "no size"),
        ("map: {file: lost.csv}", "cannot read the file"),
    ];
    for (text, words) in cases {
        refused(&with(text), 3, words);
    }
}

const MAP: &str = "geo_origin: [0, 0]\nmap: {file: map.csv}";

#[test]
fn a_sheet_reads_the_same_however_it_was_saved() {
    let entries = |bytes: Vec<u8>| {
        let show =
            Folder::new().file("map.csv", bytes).read(&with(MAP)).unwrap_or_else(|error| panic!("{error}"));
        let line = |entry: &periphon_show::MapEntry| {
            format!("{} {:.2} {}", entry.name, entry.position, entry.gain_db)
        };
        show.world.map.unwrap().entries.iter().map(line).collect::<Vec<_>>()
    };
    let clean = "file,x,y,gain_db\nbühne.wav,1.5,-1250,\n\"#1, a.wav\",111.19,0,-3\n";
    let wanted = ["bühne [1.50, -1250.00, 0.00] 0", "#1, a [111.19, 0.00, 0.00] -3"];
    let others = [
        "sep=;\r\nMy map\r\n\r\nNotes;File Name;X (m);Y (m);Gain (dB)\r\nloud;bühne.wav;1,5;−1.250\r\n;#1, a.wav;111,19;0;-3 dB\r\n;;;;\r\n",
        "\u{feff}path\tX [cm]\ty\tlat\tlon\tgain\tlevel\taltitude\n# put aside\t1\t2\nbühne.wav\t150\t-1250\n#1, a.wav\tNA\t\t0.0° N\t0°0'3.6\" E\t-3\t35\t45",
    ];
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = clean.chars().map(|c| c as u8).collect();
    for bytes in [clean.into(), others[0].into(), others[1].into(), utf16, latin] {
        assert_eq!(entries(bytes), wanted);
    }
}

#[test]
fn a_sheets_mistakes_name_their_line() {
    let cases = [
        ("a.wav,1,2\n", "no header"),
        ("file,x,y\n", "no rows"),
        ("RIFF", "name a CSV file"),
        ("file,x,y\na.wav,1,2\nb.wav,1,north\n", "map.csv:3: `y` must be a number"),
        ("file,x,y\na.wav,1,5,2\n", "map.csv:2: this row has 4 cells"),
        ("file,x,y\n\n,1,2\n", "map.csv:3: this row has no file"),
        ("file,lat,lon\na.wav,95,2\n", "from -90 to 90"),
    ];
    for (sheet, words) in cases {
        Folder::new().file("map.csv", sheet).refuses(&with(MAP), words);
    }
}

#[test]
fn a_file_is_found_however_its_accents_are_spelt() {
    let folder = Folder::new().file("b\u{fc}hne.wav", "").file("map.csv", "file,x,y\nbu\u{308}hne.wav,1,2");
    assert!(folder.read(&with(MAP)).unwrap().world.map.unwrap().entries[0].path.exists());
}
