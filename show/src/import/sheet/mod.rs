//! Layouts in spreadsheets, as people save them.

mod columns;
mod record;
mod units;

use std::collections::HashMap;

use self::columns::{Column, Meaning};
use self::record::Sheet;
use super::FORMATS;
use super::venue::Venue;
use crate::error::{Mistake, quoted};
use crate::field::Result;
use crate::sheet::grid::{self, Grid, Row};
use crate::sheet::number;
use crate::yaml::Spot;

const MOST_ROWS: usize = 10_000;
const HEADER: &str = "head the columns `x`, `y` and `z`, or `azimuth`, `elevation` and `distance`";

pub fn read(text: &str) -> Result<Venue> {
    let mut venue = Venue::new("spreadsheet", true);
    let mut grids = grid::readings(text, MOST_ROWS).collect::<Result<Vec<_>>>()?;
    let headed =
        grids.iter().enumerate().filter_map(|(index, grid)| Some((index, columns::find_header(&grid.rows)?)));
    // The header can be quoted or spaced so that it splits in more ways than the rows below do.
    let best = headed.min_by_key(|&(index, header)| {
        std::cmp::Reverse(grids[index].rows[header..].iter().filter(|row| row.numbers() >= 1).count())
    });
    let (grid, start, mut columns) = match best {
        Some((index, header)) => {
            let grid = grids.swap_remove(index);
            grid.check_quotes()?;
            let (columns, start) = columns::read(&grid.rows, header, &mut venue)?;
            venue.title = grid.rows[..header].first().map(Row::text);
            if grid.rows[..header].iter().any(|row| row.numbers() >= 3) {
                venue.warn("the rows above the header are left out");
            }
            (grid, start, columns)
        }
        None => headless(grids, &mut venue)?,
    };

    let header = best.map(|(_, header)| &grid.rows[header]);
    let rows = grid.rows[start..].iter().filter(|row| header.is_none_or(|header| header.cells != row.cells));
    let rows: Vec<_> = rows.collect();
    let above = &grid.rows[..best.map_or(start, |(_, header)| header)];
    units::settle(&mut columns, above, &rows, &mut venue)?;
    let sheet = Sheet::new(columns, &rows)?;
    if sheet.suggests_radians(&rows) {
        venue.warn(
            "the angles are read as degrees, but look like radians; if they are, write `azimuth (rad)`",
        );
    }
    let end = rows.iter().rposition(|row| sheet.describes_a_speaker(row)).unwrap_or(0);
    let (mut outputs, mut last) = (HashMap::new(), HashMap::new());
    for (index, row) in rows.into_iter().enumerate() {
        if !sheet.describes_a_speaker(row) {
            let gap = if index < end { sheet.keep_gap(row, &mut last) } else { None };
            let (line, text) = (row.line, quoted(&row.text()));
            venue.warn(match gap {
                Some(channel) => format!("line {line} has no position, so channel {channel} is left free for {text}; if it is a heading, start it with `#`"),
                None => format!("line {line} is left out, as it is no speaker: {text}"),
            });
            continue;
        }
        surplus(row, sheet.width(), grid.separator, header.is_some(), &mut venue)?;
        let mut speaker = sheet.speaker(row, &mut last)?;
        speaker.role = sheet.role(row, &mut venue)?;
        let node = speaker.node.clone().unwrap_or_else(|| "main".to_owned());
        if let Some(first) = outputs.insert((node, speaker.channel), row.at) {
            let cause = format!("two speakers have channel {}", speaker.channel);
            let help = "give each its own, or add a `node` column if they are on different computers";
            return Err(Mistake::new(row.at, cause, help).clashing_with(first));
        }
        venue.add(speaker)?;
    }
    venue.normalised = sheet.has(Meaning::Azimuth) && !sheet.has(Meaning::Distance);
    if venue.speakers.iter().any(|speaker| speaker.delay_ms != 0.0) {
        venue.align = false;
        venue.warn("`align` is off, as the sheet has delays of its own");
    }
    Ok(venue)
}

/// Deals with cells beyond the last column. Where commas or spaces separate, they mean that a cell was split.
fn surplus(row: &Row, width: usize, separator: u8, headed: bool, venue: &mut Venue) -> Result<()> {
    let cause = || format!("this row has {} cells, and the header has {width}", row.cells.len());
    match separator {
        _ if row.cells.len() <= width => {}
        b',' if headed => {
            let help =
                "if commas are also decimal marks or part of a name, quote those cells, or separate with `;`";
            return Err(Mistake::new(row.at, cause(), help));
        }
        b' ' if headed => {
            return Err(Mistake::new(row.at, cause(), "put quotes around names that have spaces"));
        }
        _ => venue.warn(format!("the columns after the first {width} have no heading, and are left out")),
    }
    Ok(())
}

/// Finds three columns of numbers at the left, perhaps after one of names.
fn headless(grids: Vec<Grid>, venue: &mut Venue) -> Result<(Grid, usize, Vec<Option<Column>>)> {
    let numeric = |row: &Row, skip: usize| {
        row.cells.get(skip..skip + 3).is_some_and(|cells| cells.iter().all(|cell| number::is_number(cell)))
    };
    // The label of a total or a comment is no sign of a column of names.
    let counts = |row: &&Row| !row.is_total() && (!row.is_comment() || row.is_numbered());
    let count = |grid: &Grid, skip| grid.rows.iter().filter(counts).filter(|row| numeric(row, skip)).count();
    let best = grids.into_iter().min_by_key(|grid| std::cmp::Reverse(count(grid, 0).max(count(grid, 1))));
    best.as_ref().map_or(Ok(()), Grid::check_quotes)?;
    let found = best.and_then(|grid| {
        // No name is a negative number, so with one the odd cell is a mistyped x.
        let negative =
            |row: &Row| numeric(row, 0) && number::parse(&row.cells[0]).is_some_and(|x| x.value < 0.0);
        let skip = usize::from(count(&grid, 1) > count(&grid, 0) && !grid.rows.iter().any(negative));
        let start = grid.rows.iter().position(|row| numeric(row, skip))?;
        Some((grid, skip, start))
    });
    let Some((grid, skip, start)) = found else {
        let help = format!("{FORMATS}; in a spreadsheet, {HEADER}");
        return Err(Mistake::new(Spot::Byte(0), "no speaker positions were found in this file", help));
    };
    // Headings that are not understood could be angles, so they cannot be passed over like a title.
    for row in &grid.rows[..start] {
        let width = grid.rows[start].cells.len();
        let known = row.cells.iter().filter(|cell| columns::is_position(cell)).count();
        let tabular = if grid.separator == b' ' { row.cells.len() == width } else { row.cells.len() >= 3 };
        if known > 0 && row.cells.len() > 1 || tabular && !row.is_comment() {
            return Err(Mistake::new(
                row.at,
                "this row seems to be a header, but names no full position",
                HEADER,
            ));
        }
    }
    venue.title = grid.rows[..start].first().map(Row::text);
    venue.warn(format!(
        "there is no header, so columns {} to {} are taken as x, y and z, in metres unless a unit is given",
        skip + 1,
        skip + 3
    ));
    let meanings = [Meaning::Name, Meaning::X, Meaning::Y, Meaning::Z];
    Ok((grid, start, meanings[1 - skip..].iter().map(|meaning| Some(Column::plain(*meaning))).collect()))
}

/// Whether a list of words, with spaces between them, has this one.
fn among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}
