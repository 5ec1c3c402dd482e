//! Names that are probably slips of the keyboard.

use periphon_show::Show;

use super::{Kind, Warning, named};

pub fn warnings(show: &Show) -> Vec<Warning> {
    let names = || show.nodes.iter().map(|node| &node.name);
    let has_twin =
        |name: &&String| names().any(|other| other != *name && other.to_lowercase() == name.to_lowercase());
    let warn = |nodes| {
        Kind::Names.warn(format!("{nodes} differ only in case, so each needs a process of its own; if they are one, spell it one way"))
    };
    named("node", names().filter(has_twin)).map(warn).into_iter().collect()
}
