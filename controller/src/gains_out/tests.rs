//! What a target is sent, tick by tick, with no clock or socket.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, SystemTime};

use periphon_proto::osc;
use periphon_show::{GainsOut, Show};
use rosc::OscType;

use super::table::Table;
use super::{Route, wire};
use crate::Array;

fn show(target: &str, sources: &str) -> Show {
    let text = format!(
        "version: 1
speakers:
  - {{aed: [30, 0, 2], node: a, gain_db: -20, invert: true, delay_ms: 2}}
  - {{aed: [-30, 0, 2], node: b, channel: 7}}
sources: [{sources}]
gains_out: [{{address: 9000, {target}}}]"
    );
    periphon_show::parse(&text, Path::new("show.yaml")).unwrap()
}

struct Bench {
    array: Array,
    table: Table,
}

impl Bench {
    fn new(target: &str, sources: &str) -> Self {
        let mut bench = Self { array: Array::new(show(target, sources)), table: Table::default() };
        bench.table.revise(&bench.array.show.gains_out[0], &bench.array);
        bench
    }

    fn spec(&self) -> &GainsOut {
        &self.array.show.gains_out[0]
    }

    /// Takes each route as its input, its speaker's index, its gain and its delay in frames.
    fn datagrams(&mut self, routes: &[(u32, usize, f32, f32)], seconds: f64) -> Vec<Vec<u8>> {
        let route = |&(input, speaker, gain, delay_frames): &(u32, usize, f32, f32)| Route {
            input,
            output: self.array.places[speaker].output(),
            gain,
            delay_frames,
        };
        let updates = self.table.update(&routes.iter().map(route).collect::<Vec<_>>(), seconds);
        wire::datagrams(self.spec(), &updates, SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30))
    }

    fn tick(&mut self, routes: &[(u32, usize, f32, f32)], seconds: f64) -> Vec<String> {
        let word = |argument: &OscType| match argument {
            OscType::Int(number) => format!(" {number}"),
            OscType::Float(number) => format!(" {number:.2}"),
            _ => unreachable!(),
        };
        let datagrams = self.datagrams(routes, seconds);
        let messages = datagrams.iter().flat_map(|datagram| osc::parts(datagram).unwrap().remove(0).messages);
        messages.map(|message| message.addr + &message.args.iter().map(word).collect::<String>()).collect()
    }
}

#[test]
fn only_changes_are_sent_and_a_fall_to_zero_is_one() {
    let mut bench = Bench::new("", "{id: 5, signal: pink}, {local: 3}, {id: 9, local: 3}");
    assert_eq!(bench.tick(&[(5, 1, 0.5, 48.0)], 0.0), ["/route 5 2 0.50 1.00"]);
    assert_eq!(bench.tick(&[(5, 1, 0.5, 48.0)], 0.0), [""; 0]);
    let shared = [(3, 0, 0.25, 96.0), (3, 0, 0.5, 24.0)];
    assert_eq!(bench.tick(&shared, 0.0), ["/route 3 1 0.75 0.50", "/route 5 2 0.00 1.00"]);
}

#[test]
fn a_mixer_gets_its_own_addresses_and_units_with_the_trims() {
    let paths = "gain_path: '/g/{output}/{input}', delay_path: '/d/{input}/{output}'";
    let mut bench = Bench::new(&format!("{paths}, unit: db, floor_db: -90, trims: true"), "{local: 4}");
    assert_eq!(bench.tick(&[(4, 0, 0.1, 48.0)], 0.0), ["/d/4/1 3.00", "/g/1/4 -40.00"]);
    assert_eq!(bench.tick(&[(4, 0, 1e-6, 48.0)], 0.0), ["/g/1/4 -90.00"]);
    assert_eq!(bench.tick(&[], 0.0), [""; 0]);

    let routes = [(4, 0, 1.0, 0.0), (4, 1, 0.1, 0.0)];
    assert_eq!(
        Bench::new("node: b, unit: db", "{local: 4}").tick(&routes, 0.0),
        ["/route/db 4 7 -20.00 0.00"]
    );
    assert_eq!(
        Bench::new("node: a, trims: true", "{local: 4}").tick(&routes, 0.0),
        ["/route 4 1 -0.10 2.00"]
    );
}

#[test]
fn the_refresh_is_even_and_covers_every_route_in_its_time() {
    let mut bench =
        Bench::new("refresh_s: 4", &(1..=200).map(|n| format!("{{local: {n}}},")).collect::<String>());
    for (ticks, each) in [(32, 13), (128, 4), (128, 4)] {
        let mut counts = HashMap::new();
        for _ in 0..ticks {
            let sent = bench.tick(&[], 1.0 / 32.0);
            assert!(sent.len() <= each, "{sent:?}");
            sent.into_iter().for_each(|message| *counts.entry(message).or_insert(0) += 1);
        }
        assert!(counts.len() == 400 && counts.values().all(|&count| count == 1), "{counts:?}");
    }
}

#[test]
fn a_source_that_leaves_is_closed_again_and_then_forgotten() {
    let mut bench = Bench::new("node: b", "{local: 1}, {local: 2}");
    bench.tick(&[(1, 1, 1.0, 0.0)], 0.0);
    bench.array = Array::revise(&crate::scene::Scene::new(bench.array.into()), show("node: b", "{local: 2}"));
    bench.table.revise(&bench.array.show.gains_out[0], &bench.array);
    assert_eq!(bench.tick(&[(1, 1, 0.5, 0.0)], 0.0), ["/route 1 7 0.50 0.00"]);
    let sent: Vec<String> = (0..100).flat_map(|_| bench.tick(&[], 0.125)).collect();
    assert_eq!(sent.iter().filter(|message| *message == "/route 1 7 0.00 0.00").count(), 3);
    assert!(sent.ends_with(&["/route 2 7 0.00 0.00"; 3].map(String::from)));
}

#[test]
fn datagrams_are_full_but_never_too_large_and_each_has_the_timetag() {
    let sources: String = (1..=200).map(|n| format!("{{local: {n}}},")).collect();
    let datagrams = Bench::new("timetags: true", &sources).datagrams(&[], 1.0);
    assert!(
        datagrams.len() == 13 && datagrams.iter().all(|datagram| datagram.len() <= wire::LARGEST_DATAGRAM)
    );
    let due = Some(SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30));
    let times = datagrams.iter().flat_map(|datagram| osc::parts(datagram).unwrap()).map(|part| part.time());
    assert_eq!(times.collect::<Vec<_>>(), [due; 13]);
    let bare = Bench::new("bundles: false", &sources).datagrams(&[], 1.0);
    assert!(bare.len() == 400 && bare.iter().all(|datagram| datagram.starts_with(b"/route")));
}
