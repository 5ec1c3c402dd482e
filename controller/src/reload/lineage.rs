//! Which source of an edited show was which before.

use periphon_show::Source;

use crate::source::Shape;

/// Whether a player for one can play the other.
pub(super) fn same_sound(a: &Source, b: &Source) -> bool {
    a.audio == b.audio && Shape::of(a) == Shape::of(b)
}

/// For each new source, the index of the old one that it continues.
///
/// Ids that are only numbers in the list shift when a line is added or deleted, so the likest come first.
pub(super) fn forebears(old: &[Source], new: &[Source]) -> Vec<Option<usize>> {
    let likenesses: [fn(&Source, &Source) -> bool; 5] = [
        |a, b| a == b,
        |a, b| same_sound(a, b) && *a == Source { id: a.id, ..b.clone() },
        |a, b| a.id == b.id && same_sound(a, b),
        |a, b| a.name == b.name && same_sound(a, b),
        |a, b| a.id == b.id,
    ];
    let (mut found, mut taken) = (vec![None; new.len()], vec![false; old.len()]);
    for alike in likenesses {
        for (source, forebear) in new.iter().zip(&mut found).filter(|(_, forebear)| forebear.is_none()) {
            *forebear = (0..old.len()).find(|&index| !taken[index] && alike(&old[index], source));
            forebear.iter().for_each(|&index| taken[index] = true);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::forebears;

    fn lineage(old: &str, new: &str) -> Vec<Option<usize>> {
        let show =
            |sources: &str| format!("{{version: 1, speakers: [{{aed: [0, 0, 1]}}], sources: [{sources}]}}");
        let [old, new] = [old, new]
            .map(|sources| periphon_show::parse(&show(sources), "show.yaml".as_ref()).unwrap().sources);
        forebears(&old, &new)
    }

    #[test]
    fn sources_with_no_id_are_known_again_when_the_list_shifts() {
        let three = "{signal: sine}, {signal: pink, gain_db: -1}, {signal: pink, gain_db: -2}";
        assert_eq!(
            lineage(three, "{signal: pink, gain_db: -1}, {signal: pink, gain_db: -2}"),
            [Some(1), Some(2)]
        );
        assert_eq!(lineage(three, &format!("{{signal: white}}, {three}")), [None, Some(0), Some(1), Some(2)]);
        assert_eq!(lineage(three, "{signal: click}, {signal: pink, gain_db: -9}"), [Some(0), Some(1)]);
    }
}
