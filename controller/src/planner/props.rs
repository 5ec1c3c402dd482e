//! All that a show plays, opened before the engine sees it.

use periphon_media::Error as MediaError;
use periphon_show::{Audio, Show};

use super::map::Field;
use crate::Error;
use crate::source::{Bank, Player, Supply};

/// Who plays one source.
pub(crate) enum Casting {
    /// After an edit, the voice that played the source at this index goes on.
    Same(usize),
    New(Box<Player>),
}

pub(crate) struct Props {
    pub cast: Vec<Casting>,
    pub bank: Bank,
    /// None if there is no map, or if the one that is playing goes on.
    pub(super) field: Option<Field>,
}

impl Props {
    /// For the start of a show.
    pub fn open(show: &Show, supply: &Supply<'_>) -> Result<Self, Error> {
        let open = |source| Ok(Casting::New(Box::new(Player::new(source, show, supply)?)));
        let cast = show.sources.iter().map(open).collect::<Result<_, MediaError>>()?;
        Self::revise(cast, None, show, supply, |_| false)
    }

    /// For an edit, given the show before it with its bank, and which audio is `unchanged` on the disk.
    pub fn revise(
        cast: Vec<Casting>,
        was: Option<(&Show, &Bank)>,
        show: &Show,
        supply: &Supply<'_>,
        unchanged: impl Fn(&Audio) -> bool,
    ) -> Result<Self, Error> {
        let old = was.and_then(|(show, _)| show.world.map.as_ref());
        let map = show.world.map.as_ref().filter(|map| old.is_none_or(|old| !Field::suits(old, map)));
        Ok(Self {
            cast,
            bank: was.map_or(&Bank::default(), |(_, bank)| bank).revise(show, unchanged)?,
            field: map.map(|map| Field::new(map, show.sample_rate, supply.disk.cloned())).transpose()?,
        })
    }
}
