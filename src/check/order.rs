//! Ambisonic orders that need more speakers than there are.

use std::collections::BTreeMap;

use periphon_show::{Routing, Show, Source};
use periphon_spatial::{Layout, PannerSpec};

use super::{Kind, Warning, decoded_order, list};

pub fn warnings(show: &Show, layout: &Layout) -> Vec<Warning> {
    let highest = layout.highest_order();
    let mut too_high = BTreeMap::<_, Vec<u32>>::new();
    for source in &show.sources {
        if let Some(order) = order(source).filter(|&order| order > highest) {
            too_high.entry((order, source.routing != Routing::Point)).or_default().push(source.id);
        }
    }
    let warn = |((order, is_bed), ids): ((usize, bool), Vec<u32>)| {
        let (needed, shape) = if layout.is_flat() {
            (2 * order + 1, "a ring")
        } else {
            ((order + 1).pow(2), "a layout with height")
        };
        let cure = match (highest, is_bed) {
            (0, false) => "use `panner: vbap`".to_owned(),
            (0, true) => "add speakers, or play a stereo mix".to_owned(),
            _ => format!("order {highest} would do: write `order: {highest}` in the panner"),
        };
        Some(Kind::Order.warn(format!(
            "Ambisonic order {order} of {} is too high for the layout: {shape} needs speakers in {needed} \
             directions for it and this has {}, so width and direction will be uneven; {cure}",
            list("source", ids)?,
            layout.direction_count(),
        )))
    };
    too_high.into_iter().filter_map(warn).collect()
}

fn order(source: &Source) -> Option<usize> {
    match &source.routing {
        Routing::Direct(_) => None,
        // Whoever designed a matrix chose its order for these speakers.
        Routing::Bed(bed) if bed.decoder.is_some() => None,
        Routing::Bed(bed) => decoded_order(source, bed).or_else(|| panner_order(&source.panner)),
        Routing::Point => panner_order(&source.panner),
    }
}

fn panner_order(spec: &PannerSpec) -> Option<usize> {
    if let PannerSpec::Ambisonic { order, .. } = spec.gains() { Some((*order).into()) } else { None }
}
