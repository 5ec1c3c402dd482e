//! Units for columns that name none, from their siblings and from the rows above the header.

use super::among;
use super::columns::{Column, Meaning};
use crate::error::{Mistake, quoted};
use crate::field::Result;
use crate::import::venue::Venue;
use crate::sheet::grid::Row;
use crate::sheet::number::{self, Quantity};

const UNITS: &str = "unit units einheit einheiten unité unités unidad unidades";
const SUBJECTS: &str = "position positions positionen coordinate coordinates coords koordinaten coordonnées \
    coordenadas dimensions measurements distance distances angle angles values xyz";
/// With these, a unit may be about something other than whole positions.
const OTHER_SUBJECTS: &str = "height heights ceiling cable cables size width depth not";
/// Units that are everyday words or labels too.
const EVERYDAY: &str = "m in s us sec foot meter metre degree rad grad lin linear factor";
const UNREAD_LENGTHS: &str = "yd yds yard yards dm km px pixels";
const HELP: &str = "put the unit in each heading, as in `x (mm)`";

/// Gives a unit to each column with bare numbers, where the sheet states one elsewhere.
pub fn settle(columns: &mut [Option<Column>], above: &[Row], rows: &[&Row], venue: &mut Venue) -> Result<()> {
    let bare = |index: usize| {
        let mut numbers = rows.iter().filter_map(|row| number::parse(row.cells.get(index)?));
        numbers.any(|number| number.unit.is_empty() && number.value != 0.0)
    };
    let above: Vec<_> = above.iter().filter(|row| !take_row_of_units(row, columns, venue)).collect();
    let named: Vec<_> = columns.iter().flatten().filter_map(|c| Some((c.meaning, c.unit?))).collect();
    for (index, column) in columns.iter_mut().enumerate() {
        let Some(Column { meaning, unit: unit @ None, .. }) = column else { continue };
        if meaning.quantity() == Quantity::Count || !bare(index) {
            continue;
        }
        let siblings = named.iter().filter(|(other, _)| other.quantity() == meaning.quantity());
        let mut sources: Vec<_> =
            siblings.map(|(other, size)| (*size, format!("the `{}` column", other.name()))).collect();
        let mut at = rows.first().map(|row| row.at);
        for row in &above {
            for (size, word) in stated(row, *meaning)? {
                sources.push((size, format!("{} on line {}", quoted(&word), row.line)));
                at = Some(row.at);
            }
        }
        let (Some((size, source)), Some(at)) = (sources.first(), at) else { continue };
        let name = meaning.name();
        if let Some((_, other)) = sources.iter().find(|other| other.0 != *size) {
            let cause = format!("the unit of `{name}` is unclear, as {source} and {other} differ");
            return Err(Mistake::new(at, cause, HELP));
        }
        *unit = Some(*size);
        // The default unit changes nothing.
        if *size != 1.0 {
            venue.warn(format!("`{name}` names no unit, so it takes that of {source}"));
        }
    }
    Ok(())
}

/// Applies a row such as `,mm,mm,m`, each of whose units stands over its own column.
fn take_row_of_units(row: &Row, columns: &mut [Option<Column>], venue: &mut Venue) -> bool {
    let size = |(index, cell): (usize, &String)| {
        let quantity = columns.get(index).copied()??.meaning.quantity();
        Some((index, number::unit(&cell.trim_matches(['(', ')', '[', ']']).to_lowercase(), quantity)?))
    };
    let label = |cell: &str| among(UNITS, cell.to_lowercase().trim_end_matches(':'));
    let cells = row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty() && !label(cell));
    let sizes = cells.map(size).collect::<Option<Vec<_>>>().filter(|sizes| sizes.len() > 1);
    for &(index, size) in sizes.iter().flatten() {
        if let Some(Column { meaning, unit: unit @ None, .. }) = &mut columns[index] {
            *unit = Some(size);
            venue.warn(format!("`{}` takes the unit above it, on line {}", meaning.name(), row.line));
        }
    }
    sizes.is_some()
}

/// A row's words and single marks, with a comma between cells.
fn tokens(row: &Row) -> Vec<&str> {
    let mut tokens = Vec::new();
    for cell in &row.cells {
        let mut start = 0;
        for (at, mark) in cell.match_indices(|c: char| !c.is_alphanumeric() && c != '\'') {
            tokens.extend([&cell[start..at], mark]);
            start = at + mark.len();
        }
        tokens.extend([&cell[start..], if row.spaced { "" } else { "," }]);
    }
    tokens.retain(|token| !token.trim().is_empty());
    tokens
}

/// The units that a title row states for a column, each with its word.
fn stated(row: &Row, meaning: Meaning) -> Result<Vec<(f64, String)>> {
    let written = tokens(row);
    let lower: Vec<_> = written.iter().map(|token| token.to_lowercase()).collect();
    let is_word = |token: &str| token.starts_with(char::is_alphanumeric);
    let words: Vec<_> = (0..lower.len()).filter(|&at| is_word(&lower[at])).collect();
    let mentions = |list: &str| lower.iter().any(|word| among(list, word));
    let (quantity, name) = (meaning.quantity(), meaning.name());
    if !meaning.is_position() && !mentions(UNITS) && !lower.iter().any(|word| word.starts_with(name)) {
        return Ok(Vec::new());
    }
    let (has_subject, has_other_subject) = (mentions(UNITS) || mentions(SUBJECTS), mentions(OTHER_SUBJECTS));
    let token = |at: usize| lower.get(at).map_or("", String::as_str);
    let mut found = Vec::new();
    for (nth, &at) in words.iter().enumerate() {
        let (word, before, after) = (token(at), token(at.wrapping_sub(1)), token(at + 1));
        let previous = words.get(nth.wrapping_sub(1)).map_or("", |&at| token(at));
        let unclear = |why: &str| {
            let cause = format!("the unit of `{name}` is unclear: {} {why}", quoted(written[at]));
            Err(Mistake::new(row.at, cause, format!("{HELP}, or remove this row")))
        };
        // `40 ft` measures something, and says nothing of the columns.
        if before.starts_with(|c: char| c.is_ascii_digit()) {
            continue;
        }
        let labelled = among(UNITS, previous) || among(SUBJECTS, previous);
        let bracketed = among("( [", before) && among(") ]", after);
        let cued = labelled || bracketed || among("in en", before) || words.len() == 1;
        let Some(size) = number::unit(word, quantity) else {
            let known = number::is_number(&format!("1 {word}")) || word.starts_with(char::is_numeric);
            let declared = nth == 1 && previous == "units" && before == ":" && words.len() == 2 && !known;
            if quantity == Quantity::Length && (declared || cued && among(UNREAD_LENGTHS, word)) {
                return unclear("is not a known unit");
            }
            continue;
        };
        let small = written[at] == word;
        let everyday = among(EVERYDAY, word);
        let ends = !is_word(after) && !among("- /", after) || among("and from", after);
        let dangling = word == "in" && is_word(before) && before != "in" && !among(UNITS, before);
        if everyday && !(cued && ends && !dangling && (small || has_subject)) {
            continue;
        }
        // `Six Feet Under` and `MM Hall` are names.
        if !(small || has_subject || cued && ends) {
            continue;
        }
        if (cued || has_subject) && !has_other_subject {
            found.push((size, written[at].to_owned()));
        } else if size != 1.0 {
            return unclear("in this row may or may not be meant for it");
        }
    }
    Ok(found)
}
