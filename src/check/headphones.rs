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
    let (ids, db): (Vec<u32>, _) = (wide.map(|source| source.id).collect(), 10.0 * (mains as f64).log10());
    if ids.is_empty() || db + headphones.gain_db <= 10.0 * (MOST_SHARED as f64).log10() {
        return Vec::new();
    }
    vec![Kind::Headphones.warn(format!(
        "on headphones the bass of {} can be up to {db:.0} dB louder than one speaker's, since all {mains} add in phase at \
         the centre; turn them down, with `headphones: {{gain_db: -{:.0}}}` or at the amplifier",
        list("source", &ids),
        db / 2.0,
    ))]
}
