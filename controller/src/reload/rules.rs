//! The edits that cannot be made while a show plays.

use periphon_show::{Show, Speaker, limits};

use crate::Array;
use crate::cluster::MOST_SEATS;

/// Says why an edit is refused, if it is.
pub(super) fn vet(old: &Array, new: &Array, shared_card: bool) -> Result<(), String> {
    let (was, is) = (&old.show, &new.show);
    let dis = was.world.dis.as_ref().zip(is.world.dis.as_ref());
    let fixed = [
        ("sample_rate", was.sample_rate != is.sample_rate),
        ("listen", was.listen != is.listen),
        ("clock", was.clock != is.clock),
        ("external", old.nodes.iter().zip(&new.nodes).any(|(was, is)| was.external != is.external)),
        ("security", was.security != is.security),
        ("dis", was.world.dis.is_some() != is.world.dis.is_some()),
        ("dis.listen", dis.is_some_and(|(was, is)| was.listen != is.listen)),
        ("dis.interface", dis.is_some_and(|(was, is)| was.interface != is.interface)),
    ];
    if let Some((key, _)) = fixed.iter().find(|(_, changed)| *changed) {
        return Err(format!(
            "`{key}` cannot change while the show plays\n  help: put it back, or restart the controller"
        ));
    }
    for speaker in is.speakers.iter().filter(|speaker| !speaker.channel_written) {
        let moved = |before: &&Speaker| socket(was, before) != socket(is, speaker);
        if let Some(before) = former(was, is, speaker).filter(moved) {
            let ((old_node, old_channel), (node, channel)) = (socket(was, before), socket(is, speaker));
            return Err(format!(
                "speaker `{}` would move from channel {old_channel} of node `{old_node}` to channel {channel} of node `{node}`, \
                 and its `channel` is not written out\n  \
                 help: write `channel: {old_channel}` to keep it there, or `channel: {channel}` if it has been rewired",
                speaker.name
            ));
        }
    }
    if new.nodes.len() > MOST_SEATS {
        return Err(format!(
            "the show has had over {} nodes since it started\n  help: restart the controller",
            limits::MAX_NODES
        ));
    }
    if shared_card && !new.port_offsets().starts_with(&old.port_offsets()) {
        return Err(
            "a node would need playback ports that the next node has\n  help: restart `periphon run`"
                .to_owned(),
        );
    }
    Ok(())
}

fn socket<'a>(show: &'a Show, speaker: &Speaker) -> (&'a str, u32) {
    (&show.nodes[speaker.node].name, speaker.channel)
}

/// What a speaker was before the edit. Names that are only numbers in the list shift with it, and a name
/// can be changed, so then the position tells.
fn former<'a>(was: &'a Show, is: &Show, speaker: &Speaker) -> Option<&'a Speaker> {
    let numbered =
        speaker.name.parse::<usize>().ok().and_then(|number| is.speakers.get(number.checked_sub(1)?))
            == Some(speaker);
    let named = was.speakers.iter().find(|before| before.name == speaker.name);
    let stands_there = |before: &&Speaker| before.position == speaker.position && before.role == speaker.role;
    let renamed = |before: &&Speaker| is.speakers.iter().all(|speaker| speaker.name != before.name);
    let there = was.speakers.iter().find(stands_there);
    if numbered { named.filter(stands_there).or(there).or(named) } else { named.or(there.filter(renamed)) }
}
