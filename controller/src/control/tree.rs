//! The shape of the address space: `/BRANCH/SUBJECT/LEAF`, or `/BRANCH/LEAF` where there is one subject.

use std::borrow::Cow;

use periphon_show::{Command, suggest};
use rosc::{OscMessage, OscType};

use super::pattern::{self, Glob};
use super::{Refusal, branches};
use crate::Array;
use crate::scene::{Aspect, Scene};

pub(super) type Args<'a> = &'a [OscType];
/// Each takes the index of the subject.
pub(super) type Get = fn(&Scene, usize) -> Vec<OscType>;
pub(super) type Set = fn(&Array, usize, Args<'_>) -> Result<Option<Command>, String>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subjects {
    Master,
    Listener,
    Map,
    Headphones,
    Room,
    /// One thing, with nothing that is saved by address.
    Show,
    Sources,
    Speakers,
    Cues,
    Sounds,
}

pub(super) struct Branch {
    pub path: &'static str,
    pub subjects: Subjects,
    pub leaves: &'static [Leaf],
    /// It is another tool's, which may speak of objects that the show lacks.
    pub foreign: bool,
}

pub(crate) struct Leaf {
    pub name: &'static str,
    pub(super) get: Option<Get>,
    set: Option<Set>,
    /// What it stands for in the state file.
    pub saved: Option<Aspect>,
    /// It changes as time passes, so a subscription has it only by name.
    restless: bool,
}

impl Leaf {
    pub(super) const fn new(name: &'static str, get: Get, set: Set) -> Self {
        Self { name, get: Some(get), set: Some(set), saved: None, restless: false }
    }

    /// With no arguments it acts, and is no query.
    pub(super) const fn button(name: &'static str, set: Set) -> Self {
        Self { name, get: None, set: Some(set), saved: None, restless: false }
    }

    pub(super) const fn reading(name: &'static str, get: Get) -> Self {
        Self { name, get: Some(get), set: None, saved: None, restless: false }
    }

    pub(super) const fn saved(self, aspect: Aspect) -> Self {
        Self { saved: Some(aspect), ..self }
    }

    pub(super) const fn restless(self) -> Self {
        Self { restless: true, ..self }
    }
}

impl Branch {
    fn count(&self, array: &Array) -> usize {
        match self.subjects {
            Subjects::Sources => array.show.sources.len(),
            Subjects::Speakers => array.show.speakers.len(),
            Subjects::Cues => array.show.cues.len(),
            Subjects::Sounds => array.show.world.sounds.len(),
            _ => 1,
        }
    }

    fn has_names(&self) -> bool {
        matches!(self.subjects, Subjects::Sources | Subjects::Speakers | Subjects::Cues | Subjects::Sounds)
    }

    fn name<'a>(&self, subject: usize, array: &'a Array) -> Option<Cow<'a, str>> {
        Some(match self.subjects {
            Subjects::Sources => array.show.sources[subject].id.to_string().into(),
            Subjects::Speakers => array.show.speakers[subject].name.as_str().into(),
            Subjects::Cues => array.show.cues[subject].name.as_str().into(),
            Subjects::Sounds => array.show.world.sounds[subject].name.as_str().into(),
            _ => return None,
        })
    }

    fn subject(&self, name: &str, array: &Array) -> Result<usize, Refusal> {
        match self.subjects {
            Subjects::Speakers => Ok(array.speaker(name)?),
            Subjects::Cues => Ok(array.cue(name)?),
            Subjects::Sounds => Ok(array.sound(name)?),
            _ => {
                let id = name.parse().map_err(|_| "a source's id is a whole number from 1".to_owned())?;
                array.source(id).ok_or_else(|| self.refusal(format!("the show has no source {name}")))
            }
        }
    }

    fn refusal(&self, cause: String) -> Refusal {
        if self.foreign { Refusal::Unused(cause) } else { Refusal::Wrong(cause) }
    }

    pub fn places(&'static self, array: &Array) -> impl Iterator<Item = Place> + use<> {
        let of = move |subject| self.leaves.iter().map(move |leaf| Place { branch: self, subject, leaf });
        (0..self.count(array)).flat_map(of)
    }
}

/// One address of one show.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    branch: &'static Branch,
    subject: usize,
    pub leaf: &'static Leaf,
}

impl Place {
    pub fn address(self, array: &Array) -> String {
        match self.branch.name(self.subject, array) {
            Some(name) => format!("{}/{name}/{}", self.branch.path, self.leaf.name),
            None => format!("{}/{}", self.branch.path, self.leaf.name),
        }
    }

    /// Empty where it has none, as for the position of a bed.
    pub fn value(self, scene: &Scene) -> Vec<OscType> {
        self.leaf.get.map_or(Vec::new(), |get| get(scene, self.subject))
    }

    pub fn answer(self, scene: &Scene) -> Option<OscMessage> {
        let args = self.value(scene);
        (!args.is_empty()).then(|| OscMessage { addr: self.address(&scene.array), args })
    }

    /// Whether its value was last set by hand.
    pub fn is_marked(self, scene: &Scene) -> bool {
        let marks = match self.branch.subjects {
            Subjects::Sources => scene.sources[self.subject].marks,
            Subjects::Speakers => scene.speakers[self.subject].marks,
            Subjects::Master => scene.master_marks,
            Subjects::Listener => scene.listener.marks,
            Subjects::Map => scene.map.marks,
            Subjects::Room => scene.room_marks,
            Subjects::Headphones => scene.head.marks,
            Subjects::Show | Subjects::Cues | Subjects::Sounds => return false,
        };
        self.leaf.saved.is_some_and(|aspect| marks.has(aspect))
    }

    /// It and the other leaves of its subject that stand for the same aspect.
    pub fn kin(self) -> impl Iterator<Item = Self> {
        self.branch
            .leaves
            .iter()
            .filter(move |leaf| leaf.saved == self.leaf.saved)
            .map(move |leaf| Self { leaf, ..self })
    }

    pub(super) fn command(self, args: Args<'_>, array: &Array) -> Result<Option<Command>, Refusal> {
        let set = self.leaf.set.ok_or_else(|| "it can only be queried, with no arguments".to_owned())?;
        let command = set(array, self.subject, args)?;
        let refusal = match &command {
            Some(Command::Source(_, change)) => array.show.sources[self.subject].refuses(change),
            Some(Command::Speaker(_, change)) => array.show.speakers[self.subject].refuses(*change),
            _ => None,
        };
        refusal.map_or(Ok(command), |cause| Err(self.branch.refusal(cause.to_owned())))
    }
}

/// The place that an address names, taken letter by letter.
pub(super) fn find(address: &str, array: &Array) -> Result<Place, Refusal> {
    let (path, name) = address.rsplit_once('/').unwrap_or_default();
    let under = |branch: &'static Branch| match path.strip_prefix(branch.path)? {
        "" if !branch.has_names() => Some((branch, "")),
        rest if branch.has_names() => Some((branch, rest.strip_prefix('/')?)),
        _ => None,
    };
    let (branch, subject) = branches().find_map(under).ok_or_else(|| {
        "no such address; they start with /source/ID/, /speaker/NAME/, /master/, /listener/, /cue/, /sound/NAME/, /map/, /room/, /headphones/, /adm/ or /spat/serv"
            .to_owned()
    })?;
    let leaf = branch.leaves.iter().find(|leaf| leaf.name == name).ok_or_else(|| {
        let known = || branch.leaves.iter().map(|leaf| leaf.name);
        match suggest(name, known()) {
            Some(near) => format!("no such address; did you mean `{near}`?"),
            None => format!("no such address; it can end in {}", known().collect::<Vec<_>>().join(", ")),
        }
    })?;
    Ok(Place { branch, leaf, subject: if branch.has_names() { branch.subject(subject, array)? } else { 0 } })
}

pub(super) fn no_match(pattern: &str) -> Refusal {
    let cause = "the pattern matches no address".to_owned();
    if pattern.starts_with("/adm/obj/") { Refusal::Unused(cause) } else { Refusal::Wrong(cause) }
}

/// The places that match a pattern; with `beneath`, also all that lie under a match.
///
/// Another tool's addresses match only a pattern that spells out their first part, so nothing is done twice.
pub(super) fn matches<'a>(
    pattern: &'a str,
    array: &'a Array,
    beneath: bool,
) -> impl Iterator<Item = Place> + 'a {
    let parts: Vec<&str> = pattern.split('/').skip(1).collect();
    let parts = if beneath { parts.strip_suffix(&[""]).unwrap_or(&parts) } else { &parts[..] }.to_vec();
    branches().flat_map(move |branch| {
        let (path, named) =
            (branch.path.split('/').skip(1).collect::<Vec<_>>(), usize::from(branch.has_names()));
        let (depth, part) = (path.len() + named + 1, |index: usize| parts.get(index).copied().unwrap_or("*"));
        let fits = (parts.len() == depth || (beneath && parts.len() < depth))
            && (!branch.foreign || part(0) == path[0])
            && path.iter().enumerate().all(|(index, name)| Glob::new(part(index)).matches(name));
        let (subject, last) = (Glob::new(part(path.len())), part(depth - 1));
        let wanted = |leaf: &&Leaf| {
            fits && Glob::new(last).matches(leaf.name) && !(beneath && leaf.restless && last.contains('*'))
        };
        let leaves: Vec<&Leaf> = branch.leaves.iter().filter(wanted).collect();
        let subjects = (0..if leaves.is_empty() { 0 } else { branch.count(array) })
            .filter(move |&index| branch.name(index, array).is_none_or(|name| subject.matches(&name)));
        subjects.flat_map(move |subject| {
            leaves.clone().into_iter().map(move |leaf| Place { branch, subject, leaf })
        })
    })
}

/// The places that a subscription to an address, a pattern or a branch follows.
pub(crate) fn select(pattern: &str, array: &Array) -> Result<Vec<Place>, String> {
    let places = match find(pattern, array) {
        Ok(place) => vec![place],
        Err(_) => pattern::vet(pattern).map(|()| matches(pattern, array, true).collect())?,
    };
    let readable: Vec<Place> = places.into_iter().filter(|place| place.leaf.get.is_some()).collect();
    if readable.is_empty() {
        Err(format!("`{pattern}` matches no address that has a value"))
    } else {
        Ok(readable)
    }
}
