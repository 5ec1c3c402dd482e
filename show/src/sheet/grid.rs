//! Text as rows of cells, for each separator that it might have.

use super::number::is_number;
use crate::error::Mistake;
use crate::field::Result;
use crate::yaml::Spot;

/// In order of preference: the later ones also turn up inside cells.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
const SUMS: &str = "total totals subtotal sum summe gesamt somme suma average mean mittelwert moyenne";
const MOST_COLUMNS: usize = 256;

pub struct Grid {
    pub separator: u8,
    /// Without the empty ones.
    pub rows: Vec<Row>,
    /// The first quote that is never closed. It is a mistake only if this is the right separator.
    unclosed: Option<usize>,
}

impl Grid {
    pub fn check_quotes(&self) -> Result<()> {
        let Some(at) = self.unclosed else { return Ok(()) };
        let help = "close it at the end of the cell, or remove it";
        Err(Mistake::new(Spot::Byte(at), "this quote is not closed", help))
    }
}

pub struct Row {
    pub at: Spot,
    pub line: usize,
    /// Trimmed, and without the empty ones at the end.
    pub cells: Vec<String>,
    /// Whether it was split at spaces, so that a sentence runs across its cells.
    pub spaced: bool,
}

impl Row {
    pub fn text(&self) -> String {
        self.cells.join(" ").trim_start_matches('#').trim().to_owned()
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| is_number(cell)).count()
    }

    pub fn is_total(&self) -> bool {
        let label = self
            .cells
            .iter()
            .find(|cell| !cell.is_empty())
            .map(|cell| cell.to_lowercase())
            .unwrap_or_default();
        let label = label.trim_start_matches("grand ").trim_end_matches(':');
        SUMS.split(' ').any(|word| word == label)
    }

    /// Whether it starts like `#1 Left`, which is a name if a full position follows.
    pub fn is_numbered(&self) -> bool {
        let rest = self.cells.first().and_then(|cell| cell.strip_prefix('#'));
        rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// `#1` could be a name, but `# 1` is a row that was put aside.
    pub fn is_comment(&self) -> bool {
        let rest = self.cells.first().and_then(|cell| cell.strip_prefix('#'));
        rest.is_some_and(|rest| rest.parse::<u32>().is_err())
    }
}

pub fn readings(text: &str, most_rows: usize) -> impl Iterator<Item = Result<Grid>> {
    let used = |separator: &u8| *separator == b' ' || text.as_bytes().contains(separator);
    SEPARATORS.into_iter().filter(used).map(move |separator| grid(text, separator, most_rows))
}

fn grid(text: &str, separator: u8, most_rows: usize) -> Result<Grid> {
    let (plain, unclosed) = plain(text, separator);
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(separator).has_headers(false).flexible(true).from_reader(&plain[..]);
    let (mut rows, mut counted, mut line) = (Vec::new(), 0, 1);
    for record in reader.into_byte_records().map_while(std::result::Result::ok) {
        let cells = record.iter().filter(|cell| separator != b' ' || !cell.is_empty()).take(MOST_COLUMNS);
        let mut cells: Vec<_> = cells.map(|cell| String::from_utf8_lossy(cell).trim().to_owned()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        // Excel's way to name the separator.
        if cells.first().is_none_or(|cell| rows.is_empty() && cell.starts_with("sep=")) {
            continue;
        }
        // The reader counts a row from the empty lines before it.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + plain[start..].iter().take_while(|byte| **byte == b'\n').count();
        line += plain[counted..start].iter().filter(|byte| **byte == b'\n').count();
        counted = start;
        if rows.len() > most_rows {
            let cause = format!("more than {most_rows} rows is too many");
            return Err(Mistake::new(Spot::Byte(start), cause, "check that it is the right file"));
        }
        let cells = if separator == b' ' { join_units(cells) } else { cells };
        rows.push(Row { at: Spot::Byte(start), line, cells, spaced: separator == b' ' });
    }
    Ok(Grid { separator, rows, unclosed })
}

/// The text as the CSV reader needs it, with every byte in its place, and the first unclosed quote.
fn plain(text: &str, separator: u8) -> (Vec<u8>, Option<usize>) {
    let mut bytes: Vec<u8> =
        text.bytes().map(|b| if b == b'\t' && separator == b' ' { b' ' } else { b }).collect();
    // A quote opens a cell only straight after the separator, so spaces between the two go inside.
    let (mut cell, mut at, mut unclosed) = (Some(0), 0, None);
    while let Some(&byte) = bytes.get(at) {
        match (byte, cell) {
            (b'"', Some(start)) => {
                if let Some(length) = quoted_length(&bytes[at + 1..], separator) {
                    bytes.swap(start, at);
                    at += length + 1;
                } else {
                    // The later rows must still count when the separator is chosen.
                    bytes[at] = b'?';
                    unclosed.get_or_insert(at);
                }
                cell = None;
            }
            _ if byte == separator || byte == b'\n' => cell = Some(at + 1),
            (b' ', _) => {}
            _ => cell = None,
        }
        at += 1;
    }
    (bytes, unclosed)
}

/// How many bytes come before the quote that closes a cell, if one does.
fn quoted_length(rest: &[u8], separator: u8) -> Option<usize> {
    let mut end = 0;
    loop {
        end += rest[end..].iter().position(|byte| *byte == b'"')?;
        if rest.get(end + 1) != Some(&b'"') {
            break;
        }
        end += 2;
    }
    // A cell can have several lines, but a quote that belongs to a later row must not pass for its end.
    let inside = String::from_utf8_lossy(&rest[..end]);
    let next = rest[end + 1..].iter().find(|byte| **byte == separator || !b" \r".contains(byte));
    let ends_cell = next.is_none_or(|byte| [separator, b'\n'].contains(byte));
    let is_row =
        |line: &str| line.split(char::from(separator)).filter(|cell| is_number(cell.trim())).count() >= 2;
    (!inside.contains('\n') || ends_cell && !inside.lines().any(is_row)).then_some(end)
}

/// Puts `x (m)` and `2.5 m` together again, after a split at spaces.
fn join_units(cells: Vec<String>) -> Vec<String> {
    let mut joined: Vec<String> = Vec::new();
    for cell in cells {
        let is_unit = ["m", "cm", "mm", "°", "dB", "ms", "Hz"].contains(&cell.as_str());
        match joined.last_mut() {
            Some(last) if cell.starts_with(['(', '[']) || (is_unit && is_number(last)) => {
                *last += &format!(" {cell}")
            }
            _ => joined.push(cell),
        }
    }
    joined
}
