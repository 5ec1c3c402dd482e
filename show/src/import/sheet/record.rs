//! One row, read as a speaker.

use std::collections::HashMap;
use std::f64::consts::TAU;

use periphon_spatial::Vec3;

use super::among;
use super::columns::Column;
use super::columns::Meaning::{self, *};
use crate::error::{Mistake, quoted};
use crate::field::Result;
use crate::import::venue::{Place, Speaker, Venue};
use crate::sheet::grid::Row;
use crate::sheet::number::{self, LINEAR, Number, Quantity, as_name, as_text};

const YES: &str = "true yes y x 1 on ja wahr oui vrai si sí verdadero ✓ muted inverted reversed";
const NO: &str = "false no n 0 off nein falsch non faux falso normal";
const POSITIVE: &str = "+ normal positive pos";
const NEGATIVE: &str = "- − – inverted invert inverse inv reversed reverse rev negative neg";
const POSITION: [Meaning; 6] = [X, Y, Z, Azimuth, Elevation, Distance];

/// A sheet's columns, and what its rows as a whole show about its numbers.
pub struct Sheet {
    columns: Vec<Option<Column>>,
    /// The marks that some cell uses, beyond doubt, before decimals.
    decimal_marks: Vec<char>,
    /// Whether any row gives its channel.
    numbered: bool,
}

impl Sheet {
    pub fn new(columns: Vec<Option<Column>>, rows: &[&Row]) -> Result<Self> {
        let mut sheet = Self { columns, decimal_marks: Vec::new(), numbered: false };
        let numbers = |meaning| {
            rows.iter().filter_map(|row| number::parse(sheet.cell(row, meaning)?.0)).collect::<Vec<_>>()
        };
        let all = [X, Y, Z, Azimuth, Elevation, Distance, Gain, Delay].into_iter().flat_map(numbers);
        let mut marks: Vec<_> =
            all.filter(|number| !number.ambiguous).filter_map(|number| number.mark).collect();
        marks.sort_unstable();
        marks.dedup();

        let gains = numbers(Gain);
        let bare =
            sheet.columns.iter().flatten().any(|column| column.meaning == Gain && column.unit.is_none());
        let could_be_factors =
            gains.iter().all(|gain| gain.unit.is_empty() && (0.0..=2.0).contains(&gain.value));
        if bare && could_be_factors && gains.iter().any(|gain| gain.value != 0.0) {
            let help = "head the column `gain (dB)` or `gain (linear)`";
            return Err(Mistake::new(rows[0].at, "the gains could be decibels or factors", help));
        }
        sheet.numbered = !numbers(Channel).is_empty();
        sheet.decimal_marks = marks;
        Ok(sheet)
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.columns.iter().flatten().any(|column| column.meaning == meaning)
    }

    /// False for a comment, a row of totals, and a sub-heading or a note, which has no position.
    pub fn describes_a_speaker(&self, row: &Row) -> bool {
        let filled: Vec<_> = POSITION.iter().filter_map(|meaning| self.cell(row, *meaning)).collect();
        let numbers = filled.iter().filter(|(cell, _)| number::is_number(cell)).count();
        let full = numbers == POSITION.iter().filter(|meaning| self.has(**meaning)).count();
        (!row.is_comment() || row.is_numbered() && full)
            && !row.is_total()
            && (filled.len() > 1 || numbers > 0)
    }

    /// Leaves a channel free for a named row with no position, so that later speakers keep theirs.
    pub fn keep_gap(&self, row: &Row, last: &mut HashMap<Option<String>, u32>) -> Option<u32> {
        if row.is_comment() || row.is_total() {
            return None;
        }
        self.name(row, Name).or(self.name(row, Id))?;
        let last = last.get_mut(&self.name(row, Node).map(str::to_owned))?;
        *last = match self.value(row, Channel) {
            Ok(Some((channel, _))) if channel >= 1.0 => channel as u32,
            // Where the others give their channels, one that gives none is a sub-heading.
            _ if self.numbered => return None,
            _ => last.saturating_add(1),
        };
        Some(*last)
    }

    /// Whether the angles that have no unit look more like radians than degrees.
    pub fn suggests_radians(&self, rows: &[&Row]) -> bool {
        let speakers = rows.iter().filter(|row| self.describes_a_speaker(row));
        let cells =
            speakers.flat_map(|row| [Azimuth, Elevation].map(|meaning| self.cell(row, meaning))).flatten();
        let bare =
            cells.filter(|(_, column)| column.unit.is_none()).filter_map(|(cell, _)| number::parse(cell));
        let angles: Vec<_> = bare.filter(|angle| angle.unit.is_empty()).map(|angle| angle.value).collect();
        // A full turn may have been rounded up to 6.3.
        angles.iter().all(|angle| angle.abs() < TAU + 0.02) && angles.iter().any(|angle| angle.fract() != 0.0)
    }

    /// `last` holds each node's latest channel, for rows that give none.
    pub fn speaker(&self, row: &Row, last: &mut HashMap<Option<String>, u32>) -> Result<Speaker> {
        let coordinate = |meaning: Meaning, absent: f64| match self.value(row, meaning)? {
            Some((value, size)) => Ok(value * size),
            None if self.has(meaning) => Err(Mistake::new(
                row.at,
                format!("this row has no {}", meaning.name()),
                "fill it in, even if it is 0",
            )),
            None => Ok(absent),
        };
        let place = if self.has(Azimuth) {
            Place::Aed([coordinate(Azimuth, 0.0)?, coordinate(Elevation, 0.0)?, coordinate(Distance, 1.0)?])
        } else {
            Place::Xyz(Vec3::new(coordinate(X, 0.0)?, coordinate(Y, 0.0)?, coordinate(Z, 0.0)?))
        };
        let node = self.name(row, Node).map(str::to_owned);
        if node.as_deref().is_some_and(|node| !crate::Node::is_name(node)) {
            return Err(self.mistake(row, Node, "cannot be a node's name", crate::Node::NAME_RULE));
        }
        let channel = match self.value(row, Channel)? {
            None => last.get(&node).map_or(1, |last| last.saturating_add(1)),
            Some((channel, _)) if channel >= 1.0 && channel.fract() == 0.0 => channel as u32,
            Some(_) => {
                return Err(self.mistake(
                    row,
                    Channel,
                    "is not a whole number from 1 up",
                    "count channels from 1",
                ));
            }
        };
        last.insert(node.clone(), channel);

        let mut speaker = Speaker { node, ..Speaker::new(row.at, channel, place) };
        speaker.name = self.name(row, Name).or(self.name(row, Id)).unwrap_or("").to_owned();
        speaker.mute = self.flag(row, Mute)?;
        speaker.invert = self.flag(row, Invert)? | self.reversed(row)?;
        match self.value(row, Gain)? {
            Some((gain, LINEAR)) => speaker.set_linear_gain(gain),
            gain => speaker.gain_db = gain.map_or(0.0, |gain| gain.0),
        }
        speaker.delay_ms = self.value(row, Delay)?.map_or(0.0, |(delay, size)| delay * size);
        speaker.high_pass_hz = self.value(row, HighPass)?.map(|(hz, size)| hz * size).filter(|hz| *hz != 0.0);
        Ok(speaker)
    }

    /// The cell in a column, unless either is missing or empty.
    fn cell<'a>(&self, row: &'a Row, meaning: Meaning) -> Option<(&'a str, Column)> {
        let mut pairs =
            row.cells.iter().zip(&self.columns).filter_map(|(cell, column)| Some((&**cell, (*column)?)));
        pairs.find(|(cell, column)| column.meaning == meaning && !cell.is_empty())
    }

    fn text<'a>(&self, row: &'a Row, meaning: Meaning) -> Option<&'a str> {
        self.cell(row, meaning).map(|(cell, _)| as_text(cell))
    }

    fn name<'a>(&self, row: &'a Row, meaning: Meaning) -> Option<&'a str> {
        self.cell(row, meaning).map(|(cell, _)| as_name(cell))
    }

    fn mistake(&self, row: &Row, meaning: Meaning, fault: &str, help: &str) -> Mistake {
        let cell = quoted(self.text(row, meaning).unwrap_or(""));
        Mistake::new(row.at, format!("the {} {cell} {fault}", meaning.name()), help)
    }

    /// A cell's number, and the size of its unit.
    fn value(&self, row: &Row, meaning: Meaning) -> Result<Option<(f64, f64)>> {
        let blank = |cell: &str| ["-", "–", "n/a", "none", "off"].contains(&cell.to_lowercase().as_str());
        let Some((cell, column)) = self.cell(row, meaning).filter(|(cell, _)| !blank(cell)) else {
            return Ok(None);
        };
        let unreadable =
            || self.mistake(row, meaning, "is not a number in a known unit", "write it like 2 or -1.5");
        let Number { mut value, mark, ambiguous, unit } = number::parse(cell).ok_or_else(unreadable)?;
        let size = match unit.as_str() {
            "" => column.unit.unwrap_or(1.0),
            unit => number::unit(unit, meaning.quantity()).ok_or_else(unreadable)?,
        };
        // Only in small units does a room's size run to thousands.
        if ambiguous && meaning.quantity() == Quantity::Length && size < 0.1 {
            let [decimal] = self.decimal_marks[..] else {
                let help = "save the sheet without thousands marks, or in metres";
                return Err(self.mistake(
                    row,
                    meaning,
                    "could have a decimal mark or a thousands mark",
                    help,
                ));
            };
            value *= if mark == Some(decimal) { 1.0 } else { 1000.0 };
        }
        Ok(Some((if column.clockwise { -value } else { value }, size)))
    }

    fn flag(&self, row: &Row, meaning: Meaning) -> Result<bool> {
        let word = self.text(row, meaning).unwrap_or("no").to_lowercase();
        if among(YES, &word) || among(NO, &word) {
            return Ok(among(YES, &word));
        }
        Err(self.mistake(row, meaning, "is neither yes nor no", "write `yes` or `no`"))
    }

    fn reversed(&self, row: &Row) -> Result<bool> {
        let word = self.text(row, Polarity).unwrap_or("+").to_lowercase();
        let sign = number::parse(&word).filter(|sign| sign.unit.is_empty()).map(|sign| sign.value);
        let fault = match sign {
            Some(1.0) => return Ok(false),
            Some(-1.0) => return Ok(true),
            Some(0.0) => "is ambiguous: it could mean normal or inverted",
            _ if among(POSITIVE, &word) || among(NEGATIVE, &word) => return Ok(among(NEGATIVE, &word)),
            _ => "is neither normal nor inverted",
        };
        Err(self.mistake(
            row,
            Polarity,
            fault,
            "write `+` or `-`, or head the column `invert` for yes and no",
        ))
    }

    /// Makers' names for full-range speakers are endless, so all that is not known is a main one.
    pub fn role(&self, row: &Row, venue: &mut Venue) -> Result<crate::Role> {
        let says = |meaning, words: &[&str]| {
            let text = self.text(row, meaning).unwrap_or("").to_lowercase();
            text.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
        };
        let subs = ["sub", "subs", "subwoofer", "subbass", "lfe"];
        if self.flag(row, Sub)? || says(Role, &subs) {
            return Ok(crate::Role::Sub);
        } else if says(Role, &["direct"]) {
            return Ok(crate::Role::Direct);
        }
        match self.text(row, Role) {
            Some(_) if says(Role, &["main"]) => {}
            Some(other) => venue.warn(format!("the role {} is taken to mean a main speaker", quoted(other))),
            None if says(Name, &subs) || says(Id, &subs) => venue
                .warn("a name suggests a sub, but it is panned to like the rest; give it the `role` `sub`"),
            None => {}
        }
        Ok(crate::Role::Main)
    }
}
