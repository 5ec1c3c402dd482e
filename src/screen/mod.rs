//! Text laid out for a terminal.

mod status;

use std::io::{self, Write};

use console::{Alignment, Term, measure_text_width, pad_str, style, truncate_str};
use periphon_spatial::round;
pub use status::describe;

/// Lines up cells in columns. A heading that starts with `>` is set to the right, as for numbers.
pub fn table<const COLUMNS: usize>(
    headings: [&str; COLUMNS],
    rows: impl Iterator<Item = [String; COLUMNS]>,
) -> String {
    let top = headings.map(|heading| style(heading.trim_start_matches('>')).bold().to_string());
    let rows: Vec<_> = std::iter::once(top).chain(rows).collect();
    let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
        rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0)
    });
    let line = |row: &[String; COLUMNS]| {
        let side = |column: usize| {
            if headings[column].starts_with('>') { Alignment::Right } else { Alignment::Left }
        };
        let cells: Vec<_> =
            (0..COLUMNS).map(|column| pad_str(&row[column], widths[column], side(column), None)).collect();
        format!("{}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// A number with so many decimals, and no minus sign on a zero.
pub fn fixed(value: f64, decimals: usize) -> String {
    format!("{:.decimals$}", round(value, decimals as i32))
}

/// Draws over the last frame on a terminal, as much as fits. Anywhere else, frames follow one another.
pub fn redraw(text: &str) -> io::Result<()> {
    let Some((rows, columns)) = Term::stdout().size_checked() else {
        return writeln!(io::stdout(), "{text}");
    };
    let lines = text.lines().take(usize::from(rows).saturating_sub(1));
    let frame: String =
        lines.map(|line| format!("{}\x1b[K\n", truncate_str(line, columns.into(), "…"))).collect();
    let mut out = io::stdout().lock();
    write!(out, "\x1b[H{frame}\x1b[J")?;
    out.flush()
}
