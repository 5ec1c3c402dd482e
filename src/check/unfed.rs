//! Speakers that will not be heard.

use periphon_show::{Role, Routing, Show};

use super::{Kind, Warning, named};

pub fn warnings(show: &Show) -> Vec<Warning> {
    let mut routed = vec![false; show.speakers.len()];
    let mut has_bass = show.crossover_hz.is_some();
    for source in &show.sources {
        match &source.routing {
            Routing::Direct(speakers) => speakers.iter().for_each(|&speaker| routed[speaker] = true),
            Routing::Bed(bed) => has_bass |= bed.format.lfe().is_some(),
            Routing::Point => {}
        }
    }
    let warn = |role: Role, noun: &str, cure: &str| {
        let idle = show
            .speakers
            .iter()
            .zip(&routed)
            .filter(|(speaker, routed)| speaker.role == role && !**routed && !speaker.mute);
        let idle = named(noun, idle.map(|(speaker, _)| &speaker.name))?;
        Some(Kind::Unfed.warn(format!("nothing feeds {idle}; {cure}")))
    };
    let subs = warn(
        Role::Sub,
        "sub",
        "set `crossover_hz: 80` to send the bass there, or route a source there by name",
    );
    let direct = warn(
        Role::Direct,
        "direct speaker",
        "route a source there by name, or write `role: main` to pan over it",
    );
    let muted = show.mains().filter(|speaker| speaker.mute);
    let muted = named("speaker", muted.map(|speaker| &speaker.name)).map(|muted| {
        let cure = "unmute, or write `role: direct` beside `mute` to pan round";
        Kind::Hole.warn(format!("what is panned to muted {muted} is lost; {cure}"))
    });
    subs.filter(|_| !has_bass).into_iter().chain(direct).chain(muted).collect()
}
