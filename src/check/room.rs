//! A measured room that will be late, loud or unheard.

use periphon_show::{Show, limits};

use super::{Kind, Warning, named};

/// A response with more gain than this is likely to drive the limiters, or to howl.
const LOUDEST_DB: f64 = 12.0;

pub fn warnings(show: &Show) -> Vec<Warning> {
    let sounds = show
        .world
        .sounds
        .iter()
        .map(|sound| &sound.source)
        .chain(show.world.map.iter().map(|map| &map.source));
    let sends =
        show.sources.iter().chain(sounds).any(|source| source.propagation.room_db > limits::MIN_GAIN_DB);
    let Some(room) = &show.room else {
        return Vec::from_iter(
            sends.then(|| Kind::Room.warn("`room_db` is given, but there is no `room`; add one".to_owned())),
        );
    };
    let mut messages = Vec::new();
    if !sends {
        messages.push("nothing is sent to the room; give a source `room_db: 0`".to_owned());
    }
    if let Some(trim) = room.trim.filter(|trim| trim.from_ms < trim.latency_ms) {
        let is_local = show.sources.iter().any(|source| source.local().is_some());
        let quicker = if is_local { "" } else { "use a `local` source, or " };
        messages.push(format!(
            "the room's first reflection is due after {:.1} ms, but the latency is {:.1} ms, so all of it is {:.1} ms late; \
             {quicker}leave out more with `trim: {{from_ms: {:.0}}}`",
            trim.from_ms,
            trim.latency_ms,
            trim.latency_ms - trim.from_ms,
            trim.latency_ms.ceil(),
        ));
    }
    if room.power_db() > LOUDEST_DB {
        let (db, mended) = (room.power_db(), room.gain_db - room.power_db());
        messages.push(format!("the room is {db:.0} dB louder than what is sent to it; `gain_db: {mended:.0}` would make it as loud"));
    }
    if let Some(external) =
        named("node", show.nodes.iter().filter(|node| node.external).map(|node| &node.name))
    {
        messages.push(format!(
            "the room is not heard on external {external}; `periphon ir sirr` writes responses for it"
        ));
    }
    messages.into_iter().map(|message| Kind::Room.warn(message)).collect()
}
