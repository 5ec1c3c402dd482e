//! What is valid in a show and yet likely to disappoint.

mod coverage;
mod headphones;
mod link;
mod map;
mod order;
mod plot;
mod room;
mod routes;
mod unfed;

use std::fmt;

pub use link::{Traffic, traffic};
pub use map::missing_files;
use periphon_proto::printable;
use periphon_show::{Bed, Show, Source};
use periphon_spatial::PannerSpec;
pub use plot::plot;

/// The speed of a link, unless the user gives another.
pub const GIGABIT_MBIT: f64 = 1000.0;

/// How many names a message spells out.
const MOST_NAMED: usize = 6;

/// A weak point of a show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// What it is about.
    pub kind: Kind,
    /// One line, with what is wrong and what to do.
    pub message: String,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Directions with no speaker.
    Hole,
    /// An Ambisonic order that the layout cannot carry.
    Order,
    /// More traffic than a link can carry.
    Link,
    /// Speakers that nothing plays.
    Unfed,
    /// Routes that will not reach what is to apply them.
    Routes,
    /// Files that a map lacks.
    Map,
    /// A measured room that will be late, loud or unheard.
    Room,
    /// Headphones that will be loud.
    Headphones,
}

impl Kind {
    /// The spelling in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hole => "hole",
            Self::Order => "order",
            Self::Link => "link",
            Self::Unfed => "unfed",
            Self::Routes => "routes",
            Self::Map => "map",
            Self::Room => "room",
            Self::Headphones => "headphones",
        }
    }

    fn warn(self, message: String) -> Warning {
        Warning { kind: self, message }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A show's warnings, given the speed of its links.
pub fn warnings(show: &Show, link_mbit: f64) -> Vec<Warning> {
    let layout = show.layout();
    [
        coverage::warnings(show, &layout),
        order::warnings(show, &layout),
        link::warnings(show, link_mbit),
        unfed::warnings(show),
        routes::warnings(show),
        room::warnings(show),
        headphones::warnings(show),
    ]
    .concat()
}

/// The order at which an Ambisonic bed is decoded: the lower of its file's and its decoder's.
fn decoded_order(source: &Source, bed: &Bed) -> Option<usize> {
    let most = match (&bed.decoder, &source.panner) {
        (Some(matrix), _) => matrix.rows.first().map_or(0, |row| row.len().isqrt().saturating_sub(1)),
        (None, PannerSpec::Ambisonic { order, .. }) => usize::from(*order),
        (None, _) => usize::MAX,
    };
    Some(most.min(bed.format.order()?.into()))
}

/// "source 1", "sources 1 and 2", or the first few and a count of the rest.
fn list(noun: &str, names: &[impl ToString]) -> String {
    let mut words: Vec<String> =
        names.iter().take(MOST_NAMED).map(|name| printable(&name.to_string())).collect();
    if names.len() > MOST_NAMED {
        words.push(format!("{} more", names.len() - MOST_NAMED));
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{noun}s {} and {last}", rest.join(", ")),
        _ => format!("{noun} {}", words.concat()),
    }
}

/// Logs a show's warnings.
pub fn review(show: &Show) {
    warnings(show, GIGABIT_MBIT).iter().for_each(|warning| tracing::warn!("{warning}"));
}
