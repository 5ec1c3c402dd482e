//! Turning an Ambisonic bus against the listener's head, so that the sound stays where it is.

use periphon_acoustics::EarFilters;
use periphon_proto as proto;
use periphon_spatial::{Rotation, ambix_rotation};

/// The links of a rotation that matter: those within a degree, and to a channel that has a filter.
#[derive(Debug)]
pub(crate) struct Turning {
    order: usize,
    links: Vec<(usize, usize)>,
}

impl Turning {
    pub(super) fn new(order: usize, filters: &EarFilters) -> Self {
        let heard = (0..filters.inputs).filter(|&acn| filters.paths.iter().any(|path| path.input == acn));
        let links =
            heard.flat_map(|to| (to.isqrt().pow(2)..(to.isqrt() + 1).pow(2)).map(move |from| (from, to)));
        Self { order, links: links.collect() }
    }

    /// For a head that faces the front.
    pub(super) fn matrix(&self) -> proto::Matrix {
        self.links.iter().map(|&(from, to)| (from, to, f32::from(from == to))).collect()
    }

    /// That matrix's gains for a head that is turned.
    pub fn gains(&self, head: Rotation) -> Vec<f32> {
        let (matrix, channels) = (ambix_rotation(self.order, head.inverse()), (self.order + 1).pow(2));
        self.links.iter().map(|&(from, to)| matrix[to * channels + from]).collect()
    }
}
