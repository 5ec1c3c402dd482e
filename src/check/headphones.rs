//! Headphones that will be far louder than one speaker.

use periphon_show::{Hears, Show};
use periphon_spatial::PannerSpec;

use super::{Kind, Warning, list};

/// The speakers that one source can share before its bass is a danger to the ears.
const MOST_SHARED: usize = 32;

pub fn warnings(show: &Show) -> Vec<Warning> {
    let Some(headphones) = show.headphones.as_ref().filter(|headphones| headphones.hears == Hears::Array)
    else {
        return Vec::new();
    };
    let mains = show.mains().count();
    let wide = show
        .sources
        .iter()
        .filter(|source| source.spread > 0.0 || !matches!(source.panner.gains(), PannerSpec::Vbap { .. }));
    let db = 10.0 * (mains as f64).log10();
    if db + headphones.gain_db <= 10.0 * (MOST_SHARED as f64).log10() {
        return Vec::new();
    }
    Vec::from_iter(list("source", wide.map(|source| source.id)).map(|wide| {
        Kind::Headphones.warn(format!(
            "on headphones the bass of {wide} can be up to {db:.0} dB louder than one speaker's, since all {mains} add in \
             phase at the centre; turn them down, with `headphones: {{gain_db: -{:.0}}}` or at the amplifier",
            db / 2.0,
        ))
    }))
}
