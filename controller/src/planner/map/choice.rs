//! Which of the entries in the aura are heard.

use periphon_show::limits::MAX_SECTORS;

/// A sector plays all of its entries in this time, unless that would give each less than the shortest turn.
const ROUND_S: f64 = 20.0;
const SHORTEST_TURN_S: f64 = 0.3;
/// From this many entries on, each has the shortest turn.
const CROWD: usize = 66;

/// An entry inside the aura.
#[derive(Clone, Copy)]
pub(super) struct Near {
    pub entry: usize,
    pub metres: f64,
    /// Leftward from the listener's heading, from 0 to 1. It is worked out only for sectors.
    pub turn: f64,
}

/// An entry that should be open.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Chosen {
    pub entry: usize,
    /// Otherwise it is only next.
    pub heard: bool,
}

pub(super) fn turn_s(entries: usize) -> f64 {
    if entries >= CROWD { SHORTEST_TURN_S } else { ROUND_S / entries as f64 }
}

/// The nearest. One that is heard keeps its place until another is a tenth nearer, so that two do not flicker.
pub(super) fn nearest(inside: &mut [Near], count: usize, heard: &[Chosen]) -> Vec<Chosen> {
    for chosen in heard.iter().filter(|chosen| chosen.heard) {
        inside
            .binary_search_by_key(&chosen.entry, |near| near.entry)
            .into_iter()
            .for_each(|at| inside[at].metres *= 0.9);
    }
    let (order, count) = (
        |a: &Near, b: &Near| a.metres.total_cmp(&b.metres).then(a.entry.cmp(&b.entry)),
        count.min(inside.len()),
    );
    if count < inside.len() {
        inside.select_nth_unstable_by(count, order);
    }
    inside[..count].sort_by(order);
    inside[..count].iter().map(|near| Chosen { entry: near.entry, heard: true }).collect()
}

/// Each sector's entry, and the time in seconds at which its turn began.
#[derive(Default)]
pub(super) struct Cycle {
    turns: [Option<(usize, f64)>; MAX_SECTORS as usize],
    /// When the next turn ends.
    pub due_s: f64,
}

impl Cycle {
    /// Each sector's current entry, and then those that are next. `inside` is in the sheet's order.
    pub fn choose(&mut self, inside: &[Near], sectors: usize, seconds: f64) -> Vec<Chosen> {
        let (mut heard, mut next) = (Vec::new(), Vec::new());
        self.due_s = f64::MAX;
        // An entry finishes its turn where it began it, though the listener's head is never quite still.
        let playing = self.turns.map(|turn| turn.map(|(entry, _)| entry));
        let sector_of = |near: &Near| {
            let own = playing[..sectors].iter().position(|&entry| entry == Some(near.entry));
            own.unwrap_or((near.turn * sectors as f64) as usize % sectors)
        };
        for (sector, turn) in self.turns.iter_mut().enumerate() {
            let within = inside.iter().filter(|near| sector_of(near) == sector);
            let members: Vec<usize> = within.map(|near| near.entry).collect();
            let after =
                |entry: usize| members.iter().find(|&&member| member > entry).or(members.first()).copied();
            let length = turn_s(members.len());
            *turn = match *turn {
                Some((entry, since)) if members.contains(&entry) && seconds < since + length => *turn,
                // Counted from when it was due, so that a round takes just its time.
                Some((entry, since)) if seconds - (since + length) < 0.1 && members.contains(&entry) => {
                    after(entry).map(|entry| (entry, since + length))
                }
                Some((entry, _)) => after(entry).map(|entry| (entry, seconds)),
                None => members.first().map(|&entry| (entry, seconds)),
            };
            if let Some((entry, since)) = *turn {
                self.due_s = self.due_s.min(since + length);
                heard.push(Chosen { entry, heard: true });
                next.extend(
                    after(entry).filter(|&next| next != entry).map(|entry| Chosen { entry, heard: false }),
                );
            }
        }
        [heard, next].concat()
    }
}

#[cfg(test)]
#[test]
fn turns_are_as_long_as_stewarts() {
    let lengths = [1, 2, 6, 11, 17, 65, 66, 500].map(|entries| (turn_s(entries) * 1e3).round());
    assert_eq!(lengths, [20_000.0, 10_000.0, 3333.0, 1818.0, 1176.0, 308.0, 300.0, 300.0]);
}
