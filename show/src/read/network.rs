//! `listen` and `security`.

use std::net::SocketAddr;
use std::path::Path;

use ipnet::IpNet;

use crate::error::Mistake;
use crate::field::{Field, Result};
use crate::limits::MAX_OSC_PORTS;
use crate::table::Table;
use crate::{Listen, Security, Tls, parse_address, parse_network};

pub const LISTEN_KEYS: &[&str] = &["grpc", "osc", "http"];
pub const SECURITY_KEYS: &[&str] = &["token_file", "tls", "osc_allow", "dis_allow", "hosts"];
pub const TLS_KEYS: &[&str] = &["cert", "key"];

pub fn listen(field: Field) -> Result<Listen> {
    let table = Table::of(field, LISTEN_KEYS)?;
    let default = Listen::default();
    let listen = Listen {
        grpc: table.or("grpc", default.grpc, address)?,
        osc: table.or("osc", default.osc, osc_ports)?,
        http: table.or("http", default.http, address)?,
    };
    let port = listen.grpc.port();
    let help = "give each a port of its own: the clock uses the number of `grpc` on UDP";
    let rivals = listen.osc.iter().map(|osc| ("osc", *osc, help));
    for (key, other, help) in [("http", listen.http, "give each a port of its own")].into_iter().chain(rivals)
    {
        if port != 0 && other.port() == port {
            let written = table.entries.iter().rfind(|entry| entry.key == key || entry.key == "grpc");
            let at = written.map_or(field, |entry| entry.field).value.at;
            return Err(Mistake::new(at, format!("`grpc` and `{key}` both use port {port}"), help));
        }
    }
    Ok(listen)
}

fn osc_ports(field: Field) -> Result<Vec<SocketAddr>> {
    let mut addresses = Vec::new();
    for item in field.some(MAX_OSC_PORTS, "[\"127.0.0.1:4001\", \"127.0.0.1:18032\"]")? {
        let address = address(item)?;
        if address.port() != 0 && addresses.contains(&address) {
            return Err(item.mistake(format!("{address} is listed twice"), "remove one"));
        }
        addresses.push(address);
    }
    Ok(addresses)
}

pub fn address(field: Field) -> Result<SocketAddr> {
    parse_address(field.value.text().unwrap_or("")).ok_or_else(|| {
field.must_be(
            "an IP address and a port from 0 to 65535",
            "write \"127.0.0.1:7400\" for this machine only or \"0.0.0.0:7400\" for any; names are not looked up",
        )
    })
}

pub fn security(field: Field, folder: &Path) -> Result<Security> {
    let table = Table::of(field, SECURITY_KEYS)?;
    Ok(Security {
        token_file: table.maybe("token_file", |f| f.path(folder))?,
        tls: table.maybe("tls", |f| tls(f, folder))?,
        osc_allow: table.maybe("osc_allow", networks)?,
        dis_allow: table.maybe("dis_allow", networks)?,
        hosts: table.or("hosts", Vec::new(), |f| {
            f.some(64, "[sound.example.org]")?.into_iter().map(host).collect()
        })?,
    })
}

fn host(field: Field) -> Result<String> {
    let name = field.text()?.trim_end_matches('.');
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)) {
        return Err(field.must_be("a host's name", "write it like sound.example.org, with no scheme or port"));
    }
    Ok(name.to_owned())
}

fn tls(field: Field, folder: &Path) -> Result<Tls> {
    let table = Table::of(field, TLS_KEYS)?;
    let path = |key| table.require(key, "{cert: cert.pem, key: key.pem}")?.path(folder);
    Ok(Tls { cert: path("cert")?, key: path("key")? })
}

fn networks(field: Field) -> Result<Vec<IpNet>> {
    let items = field.list("[192.168.1.0/24, 10.0.0.7]")?;
    if items.is_empty() {
        let help = "list the addresses that may send, or remove the key";
        return Err(field.mistake(format!("{field} is empty, which would shut every sender out"), help));
    }
    let network = |item: Field| {
        parse_network(item.value.text().unwrap_or(""))
            .map_err(|help| item.must_be("an IP address or network", help))
    };
    items.into_iter().map(network).collect()
}
