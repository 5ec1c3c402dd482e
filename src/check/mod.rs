//! What is valid in a show and yet likely to disappoint.

mod coverage;
mod headphones;
mod link;
mod map;
mod names;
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
    /// Nodes that were probably meant to be one.
    Names,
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
            Self::Names => "names",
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

/// A show's warnings, given its [`traffic`] on links of this speed.
pub fn warnings(show: &Show, traffic: &[Traffic], link_mbit: f64) -> Vec<Warning> {
    let layout = show.layout();
    [
        coverage::warnings(show, &layout),
        order::warnings(show, &layout),
        link::warnings(show, traffic, link_mbit),
        unfed::warnings(show),
        routes::warnings(show),
        room::warnings(show),
        headphones::warnings(show),
        names::warnings(show),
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

/// "source 1", "sources 1 and 2", or the first few and a count of the rest. None if there are none.
fn list(noun: &str, items: impl IntoIterator<Item: fmt::Display>) -> Option<String> {
    let mut items = items.into_iter().fuse();
    let mut words: Vec<String> =
        items.by_ref().take(MOST_NAMED).map(|item| printable(&item.to_string())).collect();
    if let more @ 1.. = items.count() {
        words.push(format!("{more} more"));
    }
    Some(match words.split_last()? {
        (only, []) => format!("{noun} {only}"),
        (last, rest) => format!("{noun}s {} and {last}", rest.join(", ")),
    })
}

/// The same for names, which are quoted.
fn named(noun: &str, names: impl IntoIterator<Item: fmt::Display>) -> Option<String> {
    list(noun, names.into_iter().map(|name| format!("`{name}`")))
}

/// Logs a show's warnings.
pub fn review(show: &Show) {
    let traffic = traffic(show, GIGABIT_MBIT);
    warnings(show, &traffic, GIGABIT_MBIT).iter().for_each(|warning| tracing::warn!("{warning}"));
}

#[cfg(test)]
mod tests {
    use super::{list, named};

    #[test]
    fn a_list_names_the_first_few_and_counts_the_rest() {
        assert_eq!(list("source", 1..1), None);
        assert_eq!(named("node", ["a"]).unwrap(), "node `a`");
        assert_eq!(list("source", 1..=6).unwrap(), "sources 1, 2, 3, 4, 5 and 6");
        assert_eq!(list("source", 1..=8).unwrap(), "sources 1, 2, 3, 4, 5, 6 and 2 more");
    }
}
