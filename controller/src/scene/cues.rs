//! Running the cue list: which cue is current, and which the show will fire next by itself.

use std::sync::Arc;

use periphon_show::CueCommand;

use super::{Moment, Scene};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sequence {
    pub current: Option<usize>,
    /// When that was last set, and by whom.
    pub since: i64,
    pub by_hand: bool,
    /// The current cue's `follow_s` is running.
    pub following: bool,
    /// The frame and index of the next cue that has an `at_s`.
    pub timed: Option<(i64, usize)>,
}

impl Scene {
    /// The cue that `go` would fire.
    pub(crate) fn next_cue(&self) -> Option<usize> {
        let cues = &self.array.show.cues;
        self.sequence.current.map_or((!cues.is_empty()).then_some(0), |current| cues[current].next)
    }

    pub(super) fn run_cue(&mut self, command: &CueCommand, when: Moment) {
        let current = match command {
            CueCommand::Fire(name) => {
                return self.array.cue(name).into_iter().for_each(|cue| self.fire(cue, when));
            }
            CueCommand::Go => return self.next_cue().into_iter().for_each(|cue| self.fire(cue, when)),
            CueCommand::Point(name) => name.as_ref().and_then(|name| self.array.cue(name).ok()),
            CueCommand::Stop => self.sequence.current,
        };
        self.point(current, false, when);
    }

    fn point(&mut self, current: Option<usize>, following: bool, when: Moment) {
        self.sequence =
            Sequence { current, following, since: when.frame, by_hand: when.by_hand, ..self.sequence };
    }

    pub(super) fn fire(&mut self, index: usize, when: Moment) {
        let array = Arc::clone(&self.array);
        let cue = &array.show.cues[index];
        self.point(Some(index), cue.follow_s.is_some(), when);
        let when = Moment { fade: when.frames(cue.fade_s), origin: when.frame, ..when };
        cue.commands.iter().for_each(|command| self.carry_out(command, when));
        self.fired += 1;
    }

    fn follower(&self) -> Option<(i64, usize)> {
        let cue = &self.array.show.cues[self.sequence.current.filter(|_| self.sequence.following)?];
        Some((self.sequence.since + self.moment(0, false).frames(cue.follow_s?), cue.next?))
    }

    /// The frame at which the show next fires a cue by itself, clocks aside.
    pub(crate) fn cue_due(&self) -> Option<i64> {
        self.follower().into_iter().chain(self.sequence.timed).map(|(frame, _)| frame).min()
    }

    /// Fires that cue, and says how many changes it made.
    pub(crate) fn fire_due(&mut self) -> usize {
        let follower = self.follower().filter(|(frame, _)| Some(*frame) == self.cue_due());
        let Some((frame, index)) = follower.or(self.sequence.timed) else { return 0 };
        if follower.is_none() {
            self.find_timed((frame, index + 1));
        }
        self.fire(index, self.moment(frame, follower.is_some() && self.sequence.by_hand));
        self.version += 1;
        self.array.show.cues[index].commands.len()
    }

    /// Looks for the first `at_s` from this frame and index on.
    pub(super) fn find_timed(&mut self, first: (i64, usize)) {
        let (when, began) = (self.moment(0, false), self.began);
        let cues = self.array.show.cues.iter().enumerate();
        let due = cues.filter_map(|(index, cue)| Some((began? + when.frames(cue.at_s?), index)));
        self.sequence.timed = due.filter(|due| *due >= first).min();
    }
}
