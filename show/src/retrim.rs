//! Writing speakers' trims into a show's own text, so that its layout and comments stay.

use std::ops::Range;
use std::path::Path;

use crate::yaml::{self, Kind, Value};
use crate::{Show, Speaker};

/// For each line of `text`, what must replace it, if anything, to turn the trims of `show` into those of
/// `speakers` and have `align` written out. None if that cannot be done, as when an alias shares a value.
pub fn retrim(text: &str, path: &Path, show: &Show, speakers: &[Speaker]) -> Option<Vec<Option<String>>> {
    let text = yaml::tidy(text);
    let root = yaml::parse(&text).ok()?;
    let (list_key, list) = entry(&root, "speakers")?;
    let Kind::List(items) = &list.kind else { return None };
    let mut edits = Vec::new();
    if entry(&root, "align").is_none() {
        edits.push(insertion(&text, &root, list_key, "align", &show.align.to_string())?);
    }
    for ((item, old), new) in items.iter().zip(&show.speakers).zip(speakers) {
        for ((key, was), (_, value)) in trims(old).into_iter().zip(trims(new)) {
            if was != value {
                edits.push(setting(&text, item, key, value)?);
            }
        }
    }
    edits.sort_by_key(|(range, _)| range.start);

    let (mut edits, mut start) = (edits.into_iter().peekable(), 0);
    let (mut lines, mut whole) = (Vec::new(), String::new());
    for line in text.split_inclusive('\n') {
        let (mut new, end) = (String::new(), start + line.len());
        while let Some((range, words)) = edits.next_if(|(range, _)| range.start < end) {
            new += text.get(start..range.start)?;
            new += &words;
            start = range.end;
        }
        new += text.get(start..end)?;
        start = end;
        whole += &new;
        lines.push((new != line).then_some(new));
    }
    let read = crate::parse(&whole, path).ok()?;
    let is_meant = read.speakers.iter().map(trims).eq(speakers.iter().map(trims))
        && read.speakers.iter().zip(speakers).all(|(a, b)| a.position == b.position && a.dsp == b.dsp)
        && read.sources == show.sources;
    is_meant.then_some(lines)
}

type Edit = (Range<usize>, String);

fn trims(speaker: &Speaker) -> [(&'static str, String); 3] {
    // Adding zero turns -0 into 0.
    [
        ("gain_db", (speaker.gain_db + 0.0).to_string()),
        ("delay_ms", (speaker.delay_ms + 0.0).to_string()),
        ("invert", speaker.invert.to_string()),
    ]
}

fn entries(map: &Value) -> &[(Value, Value)] {
    if let Kind::Map(entries) = &map.kind { entries } else { &[] }
}

fn entry<'a>(map: &'a Value, key: &str) -> Option<&'a (Value, Value)> {
    entries(map).iter().find(|(known, _)| known.text() == Some(key))
}

fn setting(text: &str, map: &Value, key: &str, value: String) -> Option<Edit> {
    let Some((_, old)) = entry(map, key) else {
        // After the first key, which is usually the name.
        let (next, _) = entries(map).get(1).or(entries(map).first())?;
        return insertion(text, map, next, key, &value);
    };
    let (at, written) = (old.at.offset(text), old.text()?);
    text.get(at..)?.starts_with(written).then_some((at..at + written.len(), value))
}

/// Puts an entry before the key `next`, in the map's own style.
fn insertion(text: &str, map: &Value, next: &Value, key: &str, value: &str) -> Option<Edit> {
    let (first, at) = (entries(map).first()?.0.at.offset(text), next.at.offset(text));
    let quote = if text.get(at..)?.starts_with('"') { "\"" } else { "" };
    let comma = if text.get(..first)?.trim_end().ends_with('{') { "," } else { "" };
    let lead = text.get(..at)?.rsplit('\n').next()?;
    let gap = match comma.is_empty() || lead.trim().is_empty() {
        true => format!("\n{}", " ".repeat(lead.chars().count())),
        false => " ".to_owned(),
    };
    Some((at..at, format!("{quote}{key}{quote}: {value}{comma}{gap}")))
}
