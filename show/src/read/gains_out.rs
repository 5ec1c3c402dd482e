//! `gains_out`.

use std::collections::HashMap;
use std::net::SocketAddr;

use super::{network, nodes};
use crate::error::Mistake;
use crate::field::{Field, Result};
use crate::limits::{FLOOR_DB, GAINS_RATE_HZ, MAX_GAINS_OUT, MAX_OSC_PATH_BYTES, REFRESH_S};
use crate::table::Table;
use crate::{GainsOut, Show};

pub const KEYS: &[&str] = &[
    "address",
    "node",
    "rate_hz",
    "refresh_s",
    "trims",
    "timetags",
    "bundles",
    "unit",
    "floor_db",
    "gain_path",
    "delay_path",
];
pub const UNITS: [&str; 2] = ["linear", "db"];

pub fn read(field: Field, show: &Show) -> Result<Vec<GainsOut>> {
    let (mut targets, mut seen) = (Vec::new(), HashMap::new());
    for item in field.list_up_to(MAX_GAINS_OUT, "gains_out: [{address: \"127.0.0.1:9000\"}]")? {
        let table = Table::of(item, KEYS)?;
        let target = target(&table, show)?;
        if let Some(first) = seen.insert((target.address, target.gain_path.clone()), table.spot("address")) {
            let cause = format!("two targets would set the same routes at {}", target.address);
            let help = "give each its own port or `gain_path`, or keep one, without `node`";
            return Err(Mistake::new(table.spot("address"), cause, help).clashing_with(first));
        }
        targets.push(target);
    }
    // Sources that share a port are one signal, so their routes add up. These would be two.
    let ports: HashMap<u32, u32> =
        show.sources.iter().filter_map(|source| Some((source.local()?, source.id))).collect();
    let mut streamed = show.sources.iter().filter(|source| source.local().is_none() && !targets.is_empty());
    if let Some((id, local)) =
        streamed.find_map(|source| Some((source.id, ports.get(&source.matrix_input()?)?)))
    {
        let cause = format!(
            "input {id} would stand both for source {id} and for source {local}, which has `local: {id}`"
        );
        return Err(field.mistake(cause, format!("give source {id} an `id` that no `local` uses")));
    }
    Ok(targets)
}

fn target(table: &Table, show: &Show) -> Result<GainsOut> {
    let in_db = table.or("unit", UNITS[0], |f| f.choice(&UNITS, |unit| unit))? == "db";
    let target = GainsOut {
        address: address(table.require("address", "{address: \"127.0.0.1:9000\"}")?, show)?,
        node: table.maybe("node", |f| nodes::find(f.text()?, f.value.at, &show.nodes))?,
        rate_hz: table.or("rate_hz", 50.0, |f| f.number(GAINS_RATE_HZ))?,
        refresh_s: table.or("refresh_s", 2.0, |f| f.number(REFRESH_S))?,
        trims: table.or("trims", false, Field::flag)?,
        timetags: table.or("timetags", false, Field::flag)?,
        bundles: table.or("bundles", true, Field::flag)?,
        floor_db: in_db.then_some(table.or("floor_db", -120.0, |f| f.number(FLOOR_DB))?),
        gain_path: table.maybe("gain_path", path)?,
        delay_path: table.maybe("delay_path", path)?,
    };
    let needs = [
        ("floor_db", table.get("floor_db").is_some() && !in_db, "`unit: db`"),
        ("delay_path", target.delay_path.is_some() && target.gain_path.is_none(), "a `gain_path`"),
        (
            "delay_path",
            target.delay_path.is_some() && target.delay_path == target.gain_path,
            "an address of its own",
        ),
        ("timetags", target.timetags && !target.bundles, "`bundles: true`"),
    ];
    match needs.into_iter().find(|(_, lacking, _)| *lacking) {
        Some((key, _, what)) => Err(Mistake::new(
            table.spot(key),
            format!("`{key}` needs {what}"),
            format!("give it that, or remove `{key}`"),
        )),
        None => Ok(target),
    }
}

fn address(field: Field, show: &Show) -> Result<SocketAddr> {
    let help = "write it like \"192.168.1.20:9000\", or 9000 for this machine; names are not looked up";
    let address =
        network::address(field).ok().filter(|address| address.port() != 0 && !address.ip().is_unspecified());
    let address = address.ok_or_else(|| field.must_be("the target's IP address and port", help))?;
    if show.listen.osc.contains(&address) {
        return Err(field
            .mistake("this is the controller's own OSC port", "give the port that the target listens on"));
    }
    Ok(address)
}

fn path(field: Field) -> Result<String> {
    let text = field.text()?;
    let help = "write it like \"/matrix/gain/{input}/{output}\", in quotes";
    let rest = text.replace("{input}", "").replace("{output}", "");
    if !text.starts_with('/') || !text.contains("{input}") || !text.contains("{output}") {
        Err(field.must_be("an OSC address with `{input}` and `{output}` in it", help))
    } else if let Some(odd) = rest.chars().find(|&c| !c.is_ascii_graphic() || "#*,?[]{}".contains(c)) {
        Err(field.mistake(format!("an OSC address cannot have {odd:?} there"), help))
    } else if text.len() > MAX_OSC_PATH_BYTES {
        Err(field.must_be(&format!("at most {MAX_OSC_PATH_BYTES} characters long"), "shorten it"))
    } else {
        Ok(text.to_owned())
    }
}
