//! From routes to datagrams.

use std::time::SystemTime;

use periphon_proto::osc::{self, ROUTE, ROUTE_DB};
use periphon_show::GainsOut;
use rosc::{OscMessage, OscType};

use super::table::{Point, Update};

/// No IPv6 path, and no usual tunnel, has to fragment so much.
pub(super) const LARGEST_DATAGRAM: usize = 1232;

/// The datagrams that tell a target of some routes, which are `due` at the loudspeakers then.
pub(super) fn datagrams(spec: &GainsOut, updates: &[Update], due: SystemTime) -> Vec<Vec<u8>> {
    let messages = updates.iter().flat_map(|&(point, before)| messages(spec, point, before)).flatten();
    if spec.bundles {
        osc::bundles(messages, spec.timetags.then_some(due), LARGEST_DATAGRAM)
    } else {
        messages.filter_map(osc::datagram).collect()
    }
}

fn messages(spec: &GainsOut, point: Point, before: Option<Point>) -> [Option<OscMessage>; 2] {
    let level = |gain: f32| match spec.floor_db {
        Some(floor_db) => (20.0 * gain.abs().log10()).max(floor_db as f32),
        // A negative zero would show as one.
        None => gain + 0.0,
    };
    let gain_changed = before.is_none_or(|before| level(before.gain) != level(point.gain));
    let delay_changed = before.is_none_or(|before| before.delay_ms != point.delay_ms);
    let Some(gain_path) = &spec.gain_path else {
        let route = || OscMessage {
            addr: if spec.floor_db.is_some() { ROUTE_DB } else { ROUTE }.to_owned(),
            args: vec![
                OscType::Int(point.input as i32),
                OscType::Int(point.output as i32),
                OscType::Float(level(point.gain)),
                OscType::Float(point.delay_ms),
            ],
        };
        return [(gain_changed || delay_changed).then(route), None];
    };
    let at = |path: &String, value: f32| OscMessage {
        addr: path
            .replace("{input}", &point.input.to_string())
            .replace("{output}", &point.output.to_string()),
        args: vec![OscType::Float(value)],
    };
    // The delay goes first, so that a route opens with the right one.
    [
        spec.delay_path.as_ref().filter(|_| delay_changed).map(|path| at(path, point.delay_ms)),
        gain_changed.then(|| at(gain_path, level(point.gain))),
    ]
}
