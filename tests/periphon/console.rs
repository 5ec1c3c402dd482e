//! The console's socket and its guards, with no browser. `console/test` has the page.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use rosc::OscType::Float;
use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

use crate::editing::edit;
use crate::support::audio::*;
use crate::support::site::*;
use crate::support::*;

struct Page(WebSocket<TcpStream>);

impl Page {
    fn open(site: &Site) -> Self {
        let stream = eventually("the port", || TcpStream::connect(&site.http).ok());
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        Self(tungstenite::client(format!("ws://{}/socket", site.http), stream).unwrap().0)
    }

    fn ask(&mut self, request: Value) {
        self.0.send(Message::text(request.to_string())).unwrap();
    }

    #[track_caller]
    fn until(&mut self, kind: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let views = std::iter::repeat_with(|| self.0.read().unwrap()).take(2000).filter(Message::is_text);
        let mut views = views.map(|message| serde_json::from_slice::<Value>(&message.into_data()).unwrap());
        views
            .find(|view| view["type"] == kind && holds(view))
            .unwrap_or_else(|| panic!("no such {kind} came"))
    }

    /// The two ears, from so many messages: a pair for each run of them in which no number was passed over.
    fn hear(&mut self, messages: usize) -> Vec<[Vec<f32>; 2]> {
        let packets =
            std::iter::repeat_with(|| self.0.read().unwrap()).filter(Message::is_binary).take(messages);
        let packets: Vec<Vec<[u8; 4]>> =
            packets.map(|packet| packet.into_data().as_chunks().0.to_vec()).collect();
        let ear = |run: &[Vec<[u8; 4]>], ear: usize| {
            run.iter()
                .flat_map(|words| words[2 + ear..].iter().step_by(2))
                .map(|&x| f32::from_le_bytes(x))
                .collect()
        };
        let runs = packets.chunk_by(|a, b| u32::from_le_bytes(a[1]) + 1 == u32::from_le_bytes(b[1]));
        runs.map(|run| [ear(run, 0), ear(run, 1)]).collect()
    }
}

fn request(site: &Site, head: &str, body: &str) -> String {
    let mut stream = eventually("the port", || TcpStream::connect(&site.http).ok());
    let head = head.replace('\n', "\r\n");
    write!(stream, "{head}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    let mut answer = String::new();
    _ = stream.read_to_string(&mut answer);
    answer
}

fn code(site: &Site, head: &str) -> String {
    request(site, head, "")[9..12].to_owned()
}

#[test]
fn other_sites_pages_are_refused() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "security": {"hosts": ["sound.example.org"]}}));
    site.controller();
    for (head, wanted) in [
        ("GET / HTTP/1.1\nHost: 127.0.0.1:1", "200"),
        ("GET / HTTP/1.1\nHost: [::1]:1\nOrigin: http://[::1]:1", "200"),
        ("GET / HTTP/1.1\nHost: LocalHost", "200"),
        ("GET / HTTP/1.1\nHost: sound.example.org:443", "200"),
        ("GET /healthz HTTP/1.1\nHost: any.example.org", "200"),
        ("GET /../Cargo.toml HTTP/1.1\nHost: localhost", "404"),
        ("GET / HTTP/1.1\nHost: other.example.org", "403"),
        ("GET / HTTP/1.1\nHost: localhost.example.org", "403"),
        ("GET /socket HTTP/1.1\nHost: other.example.org\nOrigin: http://other.example.org", "403"),
        ("GET /socket HTTP/1.1\nHost: localhost:1\nOrigin: http://localhost:2", "403"),
        ("GET /socket HTTP/1.1\nHost: localhost\nOrigin: null", "403"),
    ] {
        assert_eq!(code(&site, head), wanted, "{head}");
    }
    assert!(request(&site, "GET / HTTP/1.1\nHost: localhost", "").contains("frame-ancestors 'none'"));
}

#[test]
fn a_browser_shows_the_token_once_and_keeps_a_pass_that_is_not_the_token() {
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "security": {"token_file": "token"}}));
    std::fs::write(site.path().join("token"), "open+sesame&co").unwrap();
    site.controller();
    let get = |path: &str, cookie: &str| {
        code(&site, &format!("GET {path} HTTP/1.1\nHost: localhost\nCookie: {cookie}"))
    };
    assert!(request(&site, "GET / HTTP/1.1\nHost: localhost", "").contains("<form"));
    assert_eq!([get("/", "a=b"), get("/index.html", "a=b"), get("/socket", "a=b")], ["401"; 3]);

    let log_in = |body| request(&site, "POST /login HTTP/1.1\nHost: localhost", body);
    assert!(!log_in("token=open-sesame").contains("set-cookie"));
    let granted = log_in("token=open%2Bsesame%26co");
    let cookie = granted.split_once("set-cookie: ").unwrap().1.split(';').next().unwrap();
    assert!(granted.contains("HttpOnly; SameSite=Lax") && !granted.contains("sesame"));
    assert_eq!(
        [get("/", cookie), get("/", &cookie[..cookie.len() - 2]), get("/metrics", cookie)],
        ["200", "401", "401"]
    );
}

#[test]
fn a_page_sees_the_room_from_the_listener_and_moves_a_source_in_it() {
    let mut speakers = quad("aabb");
    speakers[0]["dsp"] =
        json!([{"type": "peak", "hz": 1000, "gain_db": -9, "q": 1}, {"type": "fir", "file": "fir.wav"}]);
    let (listener, sounds) =
        (json!({"xyz": [10, 0, 0], "ypr": [90, 0, 0]}), json!({"bang": {"synth": "shot"}}));
    let mut site = Site::new(
        json!({"speakers": speakers, "sources": noise_at(0), "listener": listener, "sounds": sounds}),
    );
    write_wav(&site.path().join("fir.wav"), &[0.0, 0.5]);
    site.play(&[("a", 0.0), ("b", 0.0)]);
    let (mut page, mut other) = (Page::open(&site), Page::open(&site));
    assert_eq!(page.until("show", |_| true)["speakers"][3]["node"], 1);

    page.ask(json!({"type": "move", "id": 1, "xyz": [2, -2, 0]}));
    let frame = other.until("frame", |frame| {
        frame["levels"][3].as_f64() > Some(-20.0) && frame["places"][0] == json!([2.0, -2.0, 0.0])
    });
    assert_eq!(frame["routes"][0], json!([[3, 1.0]]));
    let world = site.status()["sources"][0]["xyz"].clone();
    assert!(
        (world[0].as_f64().unwrap() - 12.0).abs() < 1e-9 && (world[1].as_f64().unwrap() - 2.0).abs() < 1e-9,
        "{world}"
    );

    site.send("/sound/bang/play", &[Float(0.0), Float(0.0), Float(0.0)]);
    site.send("/source/9/gain_db", &[Float(0.0)]);
    page.until("frame", |frame| frame["events"][0]["xyz"] == json!([0.0, 10.0, 0.0]));
    page.until("log", |log| {
        log["packets"][1]["trouble"].as_str().is_some_and(|trouble| trouble.contains("source 9"))
    });
    page.until("history", |history| {
        history["samples"].as_array().unwrap().iter().any(|sample| sample["state"] == "playing")
    });

    page.ask(json!({"type": "curve", "speaker": "fl"}));
    let db: Vec<f64> = serde_json::from_value(page.until("curve", |_| true)["db"].take()).unwrap();
    assert!((db[0] + 6.02).abs() < 0.05 && (db.iter().copied().fold(0.0, f64::min) + 15.02).abs() < 0.05);
    page.ask(json!({"type": "coverage", "panner": "vbap"}));
    // Straight ahead, on the horizon, between two speakers that are 90 degrees apart.
    assert_eq!(page.until("coverage", |_| true)["width_deg"][30 * 121 + 60], 90.0);
    for wrong in [json!({"type": "kill", "node": "a"}), json!({"type": "send", "messages": [[]]}), json!([1])]
    {
        page.ask(wrong);
        page.until("refusal", |_| true);
    }
}

#[test]
fn a_page_hears_the_array_through_an_edit_while_another_reads_nothing() {
    let tone = json!([{"id": 1, "signal": "sine", "hz": 2000, "aed": [45, 0, 2]}]);
    let mut site = Site::new(json!({"speakers": quad("aaaa"), "sources": tone}));
    let begun = site.play(&[("a", 0.0)]);
    let (mut page, mut stuck) = (Page::open(&site), Page::open(&site));
    stuck.ask(json!({"type": "listen", "on": true}));
    (0..200).for_each(|_| stuck.ask(json!({"type": "curve", "speaker": "fl"})));
    page.ask(json!({"type": "listen", "on": true}));
    let side_db = |runs: &[[Vec<f32>; 2]]| {
        let [left, right] = [0, 1].map(|ear| runs.iter().map(|run| power(&run[ear])).sum::<f64>());
        assert!(left + right > 1e-3);
        db(left / right)
    };
    assert!(side_db(&page.hear(20)) > 3.0);

    edit(&site, |show| show["sources"][0]["aed"] = json!([-45, 0, 2]));
    let runs = page.hear(100);
    let rough: Vec<f64> = runs.iter().map(|run| roughness(&run[0], 2000.0)).collect();
    assert!(rough.iter().all(|&rough| rough < 2e-3), "{rough:?}");
    eventually("the edit to be heard", || (side_db(&page.hear(5)) < -3.0).then_some(()));
    let end = now();
    let heard = site.recording("a", end);
    assert!((heard.level_db(end - 1.0, 1.0) - 6.02).abs() < 0.5 && heard.gaps(begun, end - begun).len() < 3);
}
