use std::fs;

use periphon_media::WavWriter;
use periphon_show::{Audio, Error, Show, load};
use tempfile::TempDir;

use crate::with;

/// Loads a show with this source on line 3, beside a stereo `sounds/voice.wav` and a false `notes.wav`.
fn beside_files(source: &str) -> (TempDir, Result<Show, Error>) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("sounds")).unwrap();
    WavWriter::create(&path("sounds/voice.wav"), 2, 44_100).unwrap().write(&[0.0; 8]).unwrap();
    fs::write(path("notes.wav"), "not sound").unwrap();
    fs::write(path("show.yaml"), with(&format!("sources: [{{{source}}}]"))).unwrap();
    let show = load(&path("show.yaml"));
    (folder, show)
}

#[test]
fn a_file_is_found_from_the_shows_folder_with_either_slash() {
    for name in ["sounds/voice.wav", "sounds\\voice.wav"] {
        let (folder, show) = beside_files(&format!("file: {name}, channel: 2, loop: yes"));
        let path = folder.path().join("sounds/voice.wav");
        assert!(
            matches!(&show.unwrap().sources[0].audio, Audio::File { path: found, channel: Some(2), looped: true, .. } if *found == path)
        );
    }
}

#[test]
fn a_file_that_cannot_play_is_refused_at_its_line() {
    for (source, words) in [
        ("file: sounds/Voise.wav", "did you mean `voice.wav`"),
        ("file: sounds/voice.flac", "did you mean `voice.wav`"),
        ("file: songs/voice.wav", "folder is missing"),
        ("file: sounds", "a folder"),
        ("file: notes.wav", "is not a WAV"),
        ("file: sounds/voice.wav, channel: 3", "from 1 to 2"),
    ] {
        let error = beside_files(source).1.unwrap_err();
        assert!(error.line() == Some(3) && error.summary().contains(words), "{error}");
    }
}

#[test]
fn a_show_that_cannot_be_read_says_why_without_waiting() {
    let (folder, _) = beside_files("signal: pink");
    assert!(std::process::Command::new("mkfifo").arg(folder.path().join("pipe")).status().unwrap().success());
    for (name, words) in [("show.yml", "`show.yaml`"), ("sounds", "not a folder"), ("pipe", "empty")] {
        let error = load(&folder.path().join(name)).unwrap_err();
        assert!(error.summary().contains(words), "{error}");
    }
}
