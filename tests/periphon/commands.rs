//! What the commands print, and how they refuse.

use std::io::Write;
use std::net::{TcpListener, UdpSocket};
use std::process::{Output, Stdio};

use serde_json::{Value, json};

use crate::support::audio::*;
use crate::support::site::*;
use crate::support::*;

fn gains(site: &Site, panner: &str, lines: &str) -> Output {
    let mut command = site.command(&["gains", "show.yaml", "--panner", panner]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    _ = child.stdin.take().unwrap().write_all(lines.as_bytes());
    child.wait_with_output().unwrap()
}

#[test]
fn check_lists_the_speakers_as_json() {
    let speakers = json!([{"name": "L", "xyz": [-1, 2, 0], "node": "a", "channel": 7}, {"xyz": [0, 2, -1], "role": "sub"}]);
    let site = Site::new(json!({"speakers": speakers}));
    let said: Value =
        serde_json::from_slice(&site.command(&["check", "show.yaml", "--json"]).output().unwrap().stdout)
            .unwrap();
    let expected = json!([
        {"name": "L", "node": "a", "channel": 7, "role": "main", "xyz": [-1.0, 2.0, 0.0]},
        {"name": "2", "node": "main", "channel": 1, "role": "sub", "xyz": [0.0, 2.0, -1.0]},
    ]);
    assert_eq!(said["speakers"], expected);
}

#[test]
fn gains_come_in_the_shows_order_and_a_bad_line_is_named() {
    let site = Site::new(json!({"speakers": quad("baab")}));
    let output = gains(&site, "vbap", "\u{feff}# rear right\r\n1 -1 0\r\n\r\n1,1,0\n1 2\n");
    assert_fails(&output, 2, &["line 5", "`1 2`"]);
    let rows: Vec<Value> = output
        .stdout
        .trim_ascii()
        .split(|&byte| byte == b'\n')
        .map(|row| serde_json::from_slice(row).unwrap())
        .collect();
    assert_eq!(rows[0], json!({"gains": [0.0, 0.0, 0.0, 1.0], "delays_ms": [0.0, 0.0, 0.0, 0.0]}));
    assert_eq!(rows[1]["gains"], json!([0.0, 1.0, 0.0, 0.0]));
    assert_fails(&gains(&site, "vbap", "1,5 2\n"), 2, &["decimal points"]);
    assert_fails(&gains(&site, "{type: ambisonic, order: 9}", ""), 2, &["7"]);
}

#[test]
fn every_command_that_reads_a_show_points_at_its_mistake() {
    let site = Site::new(json!({}));
    std::fs::write(site.path().join("bad.yaml"), "version: 1\nspeekers: []\n").unwrap();
    for command in ["check", "gains", "run", "controller", "render --seconds 1 -o out.wav"] {
        let output = site.command(&command.split(' ').collect::<Vec<_>>()).arg("bad.yaml").output().unwrap();
        assert_fails(&output, 2, &["bad.yaml:2", "`speakers`"]);
    }
}

#[test]
fn a_busy_port_is_named_with_its_key() {
    let site = Site::new(json!({"speakers": quad("aaaa")}));
    let refused = |key: &str| {
        assert_fails(
            &site.command(&["controller", "show.yaml"]).output().unwrap(),
            1,
            &[key, "in use", "help"],
        )
    };
    for (key, address) in [("listen.grpc", &site.grpc), ("listen.http", &site.http)] {
        let _taken = eventually("the port", || TcpListener::bind(address).ok());
        refused(key);
    }
    for (key, address) in [("listen.grpc", &site.grpc), ("listen.osc", &site.osc)] {
        let _taken = eventually("the port", || UdpSocket::bind(address).ok());
        refused(key);
    }
}

#[test]
fn without_jack_each_command_says_what_to_do() {
    let site = Site::new(json!({"speakers": quad("aaaa"), "sources": [{"input": "system:capture_1"}]}));
    // An empty file of the library's name comes first on the search path, and cannot be loaded.
    std::fs::write(site.path().join("libjack.so.0"), "").unwrap();
    for args in [&["run", "show.yaml"][..], &["controller", "show.yaml"], &["node"]] {
        let output = site
            .command(args)
            .args(["--jack-server", "periphon-absent", "--jack-wait", "0.3"])
            .output()
            .unwrap();
        assert_fails(&output, 1, &["`periphon-absent`", "jackd -n"]);
        assert_fails(
            &site.command(args).env("LD_LIBRARY_PATH", site.path()).output().unwrap(),
            1,
            &["JACK library", "apt install"],
        );
    }
}

#[test]
fn status_says_when_nothing_answers() {
    let site = Site::new(json!({}));
    assert_fails(
        &site.command(&["status", "--controller", &site.grpc]).output().unwrap(),
        1,
        &["no controller", "listen.grpc"],
    );
    assert_fails(&site.command(&["status", "--controller", "7400"]).output().unwrap(), 2, &["HOST:PORT"]);
}

#[test]
fn the_demo_plays_on_two_node_processes() {
    let folder = tempfile::tempdir().unwrap();
    let output =
        periphon(folder.path()).args(["demo", "--seconds", "1.5", "--record", "heard"]).output().unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stdout).contains("top front left"),
        "{}",
        stderr(&output)
    );
    for node in ["front", "rear"] {
        let channels = read_wav(&folder.path().join(format!("heard/{node}.wav")));
        assert!(channels.len() >= 6 && channels.iter().any(|channel| power(channel) > 1e-6));
    }
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    for page in root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([root.join("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap_or_default();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.parent().unwrap().join(link).exists(), "{} links to {link}", page.display());
        }
    }
}
