//! What the state file and recordings of control share.

use std::io;
use std::path::{Path, PathBuf};

use rosc::{OscMessage, OscType};
use serde_json::Value;

use crate::control::number;

/// An argument as JSON, from which it reads back with the same meaning.
pub(crate) fn to_json(arg: &OscType) -> Value {
    match arg {
        OscType::Int(value) => (*value).into(),
        OscType::Bool(on) => (*on).into(),
        OscType::Inf => true.into(),
        OscType::String(text) => text.as_str().into(),
        OscType::Color(colour) => {
            format!("#{:02x}{:02x}{:02x}", colour.red, colour.green, colour.blue).into()
        }
        other => number(other).map(|value| value.clamp(f64::MIN, f64::MAX)).into(),
    }
}

pub(crate) fn from_json(value: &Value) -> OscType {
    match value {
        Value::Bool(on) => OscType::Bool(*on),
        Value::String(text) => text.as_str().into(),
        other => other.as_f64().map_or(OscType::Nil, OscType::Double),
    }
}

/// A message as a list: its address, and then its arguments.
pub(crate) fn message_to_json(message: &OscMessage) -> Vec<Value> {
    [message.addr.as_str().into()].into_iter().chain(message.args.iter().map(to_json)).collect()
}

pub(crate) fn message_from_json(words: &[Value]) -> Result<OscMessage, &'static str> {
    let [Value::String(addr), args @ ..] = words else { return Err("a message starts with its address") };
    Ok(OscMessage { addr: addr.clone(), args: args.iter().map(from_json).collect() })
}

/// A path with something added to its name.
pub(crate) fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Gives a file the first free name of `FILE.WORD`, `FILE.WORD-2` and so on.
pub(crate) fn set_aside(path: &Path, word: &str) -> io::Result<PathBuf> {
    let name = |number: u32| {
        with_ending(path, &if number == 1 { format!(".{word}") } else { format!(".{word}-{number}") })
    };
    let free = (1..).map(name).find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    std::fs::rename(path, &free).map(|()| free)
}
