//! The nodes that a show names.

/// A process that drives some of the speakers through one sound card.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Safe to use in a file name, a flag and a JACK client's name.
    pub name: String,
    /// Positive makes the whole node play later.
    pub trim_ms: f64,
    /// Whether it is something that never joins the controller, such as a matrix mixer.
    pub external: bool,
    /// What it is sent.
    pub feed: Feed,
}

impl Node {
    /// One with no options.
    pub(crate) fn named(name: String) -> Self {
        Self { name, trim_ms: 0.0, external: false, feed: Feed::default() }
    }

    /// What [`is_name`](Self::is_name) asks, as advice.
    pub const NAME_RULE: &str = "use letters, digits, `-`, `_` and `.`, and start with neither `-` nor `.`";

    /// Whether a node could have this name.
    pub fn is_name(name: &str) -> bool {
        // Unlike `is_alphanumeric`, this takes the combining marks that many scripts need.
        let allowed = |c: char| unicode_ident::is_xid_continue(c) || c == '-' || c == '.';
        (1..=crate::limits::MAX_NODE_NAME_BYTES).contains(&name.len())
            && !name.starts_with(['-', '.'])
            && name.chars().all(allowed)
    }
}

/// What a node is sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Feed {
    /// Each source that it plays, with its routes.
    #[default]
    Sources,
    /// One channel for each speaker, which the controller has mixed.
    Premixed,
}

impl Feed {
    /// Every feed, the default first.
    pub const ALL: [Self; 2] = [Self::Sources, Self::Premixed];

    /// The spelling in a show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sources => "sources",
            Self::Premixed => "premixed",
        }
    }
}
