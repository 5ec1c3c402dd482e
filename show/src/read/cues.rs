//! `cues`: their names, and when each fires.

use jiff::civil::{Time, Weekday};
use jiff::tz::TimeZone;

use super::changes;
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{FADE_S, FOLLOW_S, MAX_CUE_COMMANDS, MAX_CUES, MAX_SECONDS};
use crate::suggest::{folded, offer};
use crate::table::Table;
use crate::{Cue, Show};

pub const KEYS: &[&str] = &[
    "name", "fade_s", "at", "days", "at_s", "follow_s", "next", "master", "listener", "sources", "speakers",
    "sounds",
];
pub const DAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const MOST_TIMES: usize = 1440;

pub fn read(field: Field, show: &mut Show) -> Result<Vec<Cue>> {
    let items = field.list_up_to(MAX_CUES, "cues: [{name: close, fade_s: 10, master: {mute: true}}]")?;
    let tables = items.into_iter().map(|item| Table::of(item, KEYS)).collect::<Result<Vec<_>>>()?;
    let mut names: Vec<String> = Vec::new();
    for (table, number) in tables.iter().zip(1..) {
        let name = table.maybe("name", Field::text)?.map_or_else(|| format!("{number}"), str::to_owned);
        if let Some(first) = names.iter().position(|known| *known == name) {
            let help = "give each a `name` of its own; one with none gets its number in the list";
            let mistake =
                Mistake::new(table.spot("name"), format!("two cues are called {}", quoted(&name)), help);
            return Err(mistake.clashing_with(tables[first].spot("name")));
        }
        names.push(name);
    }
    let (mut cues, mut commands) = (Vec::new(), 0);
    for (index, table) in tables.iter().enumerate() {
        let cue = cue(table, index, &names, show)?;
        commands += cue.commands.len();
        if commands > MAX_CUE_COMMANDS {
            let cause = format!("the cues make more than {MAX_CUE_COMMANDS} changes together");
            return Err(table.field.mistake(cause, "remove some; `id: all` counts for every source"));
        }
        cues.push(cue);
    }
    Ok(cues)
}

fn cue(table: &Table, index: usize, names: &[String], show: &mut Show) -> Result<Cue> {
    let named = |field: Field| {
        let name = field.text()?;
        names.iter().position(|known| known == name).ok_or_else(|| {
            let help = offer(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
            field.mistake(format!("there is no cue called {}", quoted(name)), help)
        })
    };
    let next = table.maybe("next", named)?.or((index + 1 < names.len()).then_some(index + 1));
    if let Some(follow) = table.get("follow_s").filter(|_| next.is_none()) {
        return Err(
            follow.mistake("no cue follows the last one", "name one with `next`, or remove `follow_s`")
        );
    }
    if let Some(days) = table.get("days").filter(|_| table.get("at").is_none()) {
        return Err(days.mistake("`days` goes with `at`", "add a time of day, like `at: \"10:00\"`"));
    }
    Ok(Cue {
        name: names[index].clone(),
        fade_s: table.or("fade_s", 0.0, |f| f.number(FADE_S))?,
        commands: changes::read(table, &names[index], show)?,
        times: table.or("at", Vec::new(), |f| {
            f.some(MOST_TIMES, "[\"10:00\", \"14:30\"]")?.into_iter().map(time).collect()
        })?,
        days: table.or("days", Weekday::Monday.cycle_forward().take(7).collect(), days)?,
        at_s: table.maybe("at_s", |f| f.number(0.0..=MAX_SECONDS))?,
        follow_s: table.maybe("follow_s", |f| f.number(FOLLOW_S))?,
        next,
    })
}

fn time(field: Field) -> Result<Time> {
    let text = folded(field.value.text().unwrap_or(""));
    let part = |(index, part): (usize, &str)| {
        let digits = part.bytes().all(|byte| byte.is_ascii_digit()) && (part.len() == 2 || index == 0);
        part.parse::<i8>().ok().filter(|_| digits)
    };
    let parts = text.split(':').enumerate().map(part).collect::<Option<Vec<_>>>();
    let time = match parts.as_deref().filter(|_| !field.value.text().unwrap_or("").contains('-')) {
        Some(&[hour, minute]) => Time::new(hour, minute, 0, 0).ok(),
        Some(&[hour, minute, second]) => Time::new(hour, minute, second, 0).ok(),
        _ => None,
    };
    let help =
        "write it like \"18:00\" or \"09:30:15\", from 00:00 to 23:59; `at_s` counts seconds from the start";
    time.ok_or_else(|| field.must_be("a time of day", help))
}

fn days(field: Field) -> Result<Vec<Weekday>> {
    let day = |item: Field| {
        let word = folded(item.value.text().unwrap_or(""));
        let mut week = DAYS.iter().zip(Weekday::Monday.cycle_forward());
        let found = week.find(|(name, _)| word.len() >= 3 && name.starts_with(&word));
        found.map(|(_, day)| day).ok_or_else(|| item.must_be("a day of the week", offer(&word, &DAYS)))
    };
    field.some(DAYS.len(), "[sat, sun]")?.into_iter().map(day).collect()
}

pub fn time_zone(field: Field) -> Result<TimeZone> {
    let name = field.text()?;
    TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).ok_or_else(|| {
        let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        let city = |zone: &&String| zone.rsplit('/').next().is_some_and(|city| folded(city) == folded(name));
        let help = match known.iter().find(city) {
            _ if known.is_empty() => "install the package `tzdata`".to_owned(),
            Some(zone) => format!("did you mean `{zone}`?"),
            None => "write it like `Europe/Berlin`; `timedatectl list-timezones` lists them".to_owned(),
        };
        field.mistake(format!("there is no time zone called {}", quoted(name)), help)
    })
}
