//! A map of a show: its merge keys applied, and its other keys checked.

use std::collections::HashMap;

use crate::error::{Mistake, quoted};
use crate::field::{DECIMAL_COMMA, Field, Result};
use crate::suggest::offer;
use crate::yaml::{Kind, Spot, Value};

pub struct Entry<'a> {
    pub key: &'a str,
    pub key_at: Spot,
    pub field: Field<'a>,
}

pub struct Table<'a> {
    /// The map itself.
    pub field: Field<'a>,
    pub entries: Vec<Entry<'a>>,
}

impl<'a> Table<'a> {
    /// A map that may have these keys and no others.
    pub fn of(field: Field<'a>, keys: &[&str]) -> Result<Self> {
        let table = Self::open(field, &format!("{{{}: ...}}", keys.first().unwrap_or(&"key")))?;
        table.allow(keys)?;
        Ok(table)
    }

    /// A map with nothing in it, so that every key has its default. Mistakes point at `field`.
    pub fn empty(field: Field<'a>) -> Self {
        Self { field, entries: Vec::new() }
    }

    /// Something written as a map of these keys, as `true` for their defaults, or as `false` for none.
    pub fn or_flag(field: Field<'a>, keys: &[&str], example: &str) -> Result<Option<Self>> {
        if field.value.text().is_none_or(str::is_empty) {
            return Self::of(field, keys).map(Some);
        }
        let help = format!("write `true` for the defaults, or settings like `{example}`");
        let wanted = field.flag().map_err(|_| field.must_be("true, false or a map", help))?;
        Ok(wanted.then(|| Self::empty(field)))
    }

    /// A map with any keys. Nothing at all counts as a map with none.
    pub fn open(field: Field<'a>, example: &str) -> Result<Self> {
        let mut entries = Vec::new();
        match &field.value.kind {
            Kind::Map(pairs) => gather(pairs, &mut entries)?,
            Kind::Null(_) => {}
            _ => return Err(field.must_be("a map of keys and values", format!("write it like `{example}`"))),
        }
        // A map's own keys were gathered before those that it merges, so they win.
        let mut seen = std::collections::HashSet::new();
        entries.retain(|entry| seen.insert(entry.key));
        Ok(Self { field, entries })
    }

    /// Something written as `name` or as `{type: name, ...}`: the name, and a table of the rest.
    pub fn typed(field: Field<'a>, example: &str) -> Result<(Field<'a>, Self)> {
        if field.value.text().is_some() {
            return Ok((field, Self::empty(field)));
        }
        let table = Self::open(field, example)?;
        Ok((table.require("type", example)?, table))
    }

    /// Refuses any key but these.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        let Some(Entry { key, key_at, field }) = self.entries.iter().find(|entry| !keys.contains(&entry.key))
        else {
            return Ok(());
        };
        let bare = field.value.text() == Some("");
        let help = if bare && key.bytes().all(|byte| byte.is_ascii_digit()) {
            DECIMAL_COMMA.to_owned()
        } else if bare && key.contains([':', '=']) {
            "put a colon and a space between a key and its value".to_owned()
        } else {
            offer(key, keys)
        };
        Err(Mistake::new(*key_at, format!("unknown key {} in {}", quoted(key), self.field), help))
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| entry.field)
    }

    pub fn require(&self, key: &str, example: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| {
            self.field.mistake(format!("{} has no `{key}`", self.field), format!("write it like `{example}`"))
        })
    }

    /// A key's value through `read`, if the key is there.
    pub fn maybe<T>(&self, key: &str, read: impl FnOnce(Field<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// A key's value through `read`, or else `default`.
    pub fn or<T>(&self, key: &str, default: T, read: impl FnOnce(Field<'a>) -> Result<T>) -> Result<T> {
        Ok(self.maybe(key, read)?.unwrap_or(default))
    }

    /// Where to point for a key: at its value, or at the map if it was left to its default.
    pub fn spot(&self, key: &str) -> Spot {
        self.get(key).unwrap_or(self.field).value.at
    }

    /// Whichever of these keys is there. More than one is a mistake.
    pub fn one_of(&self, keys: &[&str]) -> Result<Option<(&'a str, Field<'a>)>> {
        let mut found = self.entries.iter().filter(|entry| keys.contains(&entry.key));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => {
                let cause = format!("{} has both `{}` and `{}`", self.field, first.key, second.key);
                Err(Mistake::new(second.key_at, cause, "keep one of them"))
            }
            (first, _) => Ok(first.map(|entry| (entry.key, entry.field))),
        }
    }
}

fn gather<'a>(pairs: &'a [(Value, Value)], entries: &mut Vec<Entry<'a>>) -> Result<()> {
    let (mut seen, mut merged) = (HashMap::new(), &[][..]);
    for (name, value) in pairs {
        let key = name.text().ok_or_else(|| {
            Mistake::new(name.at, "a key must be a word, not a list or a map", "look for a doubled bracket")
        })?;
        if let Some(first) = seen.insert(key, name.at) {
            let help = if key.bytes().all(|byte| byte.is_ascii_digit()) && value.text() == Some("") {
                DECIMAL_COMMA
            } else {
                "remove one, or put `- ` before it if it starts a new item of a list"
            };
            let cause = format!("duplicate key {}", quoted(key));
            return Err(Mistake::new(name.at, cause, help).clashing_with(first));
        }
        match (key, &value.kind) {
            ("<<", Kind::List(maps)) => merged = maps,
            ("<<", _) => merged = std::slice::from_ref(value),
            _ => entries.push(Entry { key, key_at: name.at, field: Field::keyed(key, value) }),
        }
    }
    merged.iter().try_for_each(|map| match &map.kind {
        Kind::Map(pairs) => gather(pairs, entries),
        _ => Err(Field::keyed("<<", map).must_be("a map to merge", "write it like `<<: *name`")),
    })
}
