//! Names that are probably slips of the keyboard.

use periphon_show::Show;

use super::{Kind, Warning, named};

pub fn warnings(show: &Show) -> Vec<Warning> {
    let lower: Vec<String> = show.nodes.iter().map(|node| node.name.to_lowercase()).collect();
    let has_twin = |own: &String| lower.iter().filter(|other| *other == own).count() > 1;
    let twins = show.nodes.iter().zip(&lower).filter(|(_, own)| has_twin(own)).map(|(node, _)| &node.name);
    let warn = |nodes| {
        Kind::Names.warn(format!("{nodes} differ only in case, so each needs a process of its own; if they are one, spell it one way"))
    };
    named("node", twins).map(warn).into_iter().collect()
}
