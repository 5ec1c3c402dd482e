//! Directions with no speaker, and the sources that go there.

use std::f64::consts::TAU;

use periphon_show::{Motion, Routing, Show, Source};
use periphon_spatial::{Hole, Layout, PannerSpec, Vec3, to_aed, turn_left};

use super::{Kind, Warning, list};
use crate::screen::fixed;

/// A source this far outside the speakers is plainly heard somewhere else.
const MOST_SHORTFALL_DEG: f64 = 30.5;
/// Places at which a motion is tried.
const MOTION_STEPS: u32 = 24;

pub fn warnings(show: &Show, layout: &Layout) -> Vec<Warning> {
    // Where every source is placed by distance or by name, directions from one seat do not matter.
    if !show.sources.is_empty() && !show.sources.iter().any(goes_by_direction) {
        return Vec::new();
    }
    let holes = layout.holes().into_iter().map(|Hole { centre, width_deg }| {
        format!(
            "a coverage hole {width_deg:.0}° wide lies around {}: sources there are blurred or pulled to its \
             edge; add a speaker there, or keep sources out of it",
            place(centre)
        )
    });
    holes.chain(strays(show, layout)).map(|message| Kind::Hole.warn(message)).collect()
}

fn goes_by_direction(source: &Source) -> bool {
    !matches!(source.routing, Routing::Direct(_)) && !matches!(source.panner.gains(), PannerSpec::Dbap { .. })
}

/// One message for all the sources that start or move outside the speakers.
fn strays(show: &Show, layout: &Layout) -> Option<String> {
    let worst = |source: &Source| {
        let place = |step: u32| match &source.motion {
            Motion::Orbit(_) => turn_left(source.position, TAU * f64::from(step) / f64::from(MOTION_STEPS)),
            Motion::Path(path) => path.at(path.seconds() * f64::from(step) / f64::from(MOTION_STEPS - 1)),
            Motion::Wander(wander) => {
                source.position + wander.offset(f64::from(step) * wander.extent.length() / wander.speed)
            }
            Motion::Still => source.position,
        };
        let path = (0..if source.motion == Motion::Still { 1 } else { MOTION_STEPS }).map(place);
        let reach_deg = source.spread / 2.0;
        let shortfalls =
            path.map(|position| (source.id, position, layout.shortfall_deg(position) - reach_deg));
        shortfalls.filter(|stray| stray.2 > MOST_SHORTFALL_DEG).max_by(|a, b| a.2.total_cmp(&b.2))
    };
    let points =
        show.sources.iter().filter(|source| source.routing == Routing::Point && goes_by_direction(source));
    let strays: Vec<_> = points.filter_map(worst).collect();
    let &(_, position, shortfall_deg) = strays.iter().max_by(|a, b| a.2.total_cmp(&b.2))?;
    Some(format!(
        "{} will be in a coverage hole, as much as {shortfall_deg:.0}° outside the speakers at {}, and will be \
         heard elsewhere; choose another position, or add a speaker there",
        list("source", strays.iter().map(|stray| stray.0))?,
        place(position),
    ))
}

fn place(position: Vec3) -> String {
    let [azimuth, elevation, _] = to_aed(position).map(f64::round);
    let azimuth = if elevation.abs() == 90.0 {
        0.0
    } else if azimuth == -180.0 {
        180.0
    } else {
        azimuth
    };
    format!("azimuth {}°, elevation {}°", fixed(azimuth, 0), fixed(elevation, 0))
}
