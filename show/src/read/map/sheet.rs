//! A map's spreadsheet. None of the files that it names is touched.

use std::ops::RangeInclusive;
use std::path::Path;

use periphon_spatial::{Geo, Vec3};

use crate::error::quoted;
use crate::limits::{GAIN_DB, MAX_DISTANCE_M, MAX_MAP_ENTRIES};
use crate::sheet::grid::{self, Grid, Row};
use crate::sheet::number::{self, Quantity};
use crate::suggest::folded;
use crate::{MapEntry, file, yaml};

const HEADER: &str = "head the columns `file`, and `x` and `y` or `latitude` and `longitude`";

/// A cause and its help.
type Fault = (String, String);

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    File,
    Name,
    X,
    Y,
    Z,
    Latitude,
    Longitude,
    Gain,
}
use Meaning::*;

const HEADINGS: [(Meaning, &str); 8] = [
    (File, "file filename filepath path audio audiofile soundfile"),
    (Name, "name title label"),
    (X, "x"),
    (Y, "y"),
    (Z, "z"),
    (Latitude, "latitude lat"),
    (Longitude, "longitude lon lng long"),
    (Gain, "gain"),
];

/// What a heading such as `X (ft)` or `gain_db` means, and the size of its unit.
fn heading(cell: &str) -> Option<(Meaning, f64)> {
    let plain = folded(cell).replace(['(', ')', '[', ']', '#'], "");
    HEADINGS.iter().find_map(|&(meaning, words)| {
        words.split(' ').find_map(|word| match plain.strip_prefix(word)? {
            "" => Some((meaning, 1.0)),
            unit => Some((meaning, unit_size(unit, meaning)?)),
        })
    })
}

fn unit_size(unit: &str, meaning: Meaning) -> Option<f64> {
    match (meaning, unit.trim_start_matches('°')) {
        (File | Name, _) => None,
        (Latitude, "n") | (Longitude, "e") => Some(1.0),
        (Latitude, "s") | (Longitude, "w") => Some(-1.0),
        (Latitude | Longitude, _) => number::unit(unit, Quantity::Angle),
        (Gain, _) => (unit == "db").then_some(1.0),
        _ => number::unit(unit, Quantity::Length),
    }
}

fn is_blank(cell: &str) -> bool {
    ["", "-", "na", "n/a", "null"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// An angle such as `55°38'22"N` or `12.5° W`.
fn sexagesimal(cell: &str, meaning: Meaning) -> Option<f64> {
    let digits = cell.trim_end_matches(char::is_alphabetic);
    let side = unit_size(&cell[digits.len()..].to_lowercase(), meaning)
        .filter(|_| matches!(meaning, Latitude | Longitude))?;
    let parts = digits.split(['°', '\'', '′', '’', '"', '″', '”', ' ']).filter(|part| !part.is_empty());
    let parts = parts.map(|part| part.replace(',', ".").parse().ok()).collect::<Option<Vec<f64>>>()?;
    let sound = (1..=3).contains(&parts.len())
        && parts[0] >= 0.0
        && parts[1..].iter().all(|part| (0.0..60.0).contains(part));
    sound.then(|| side * parts.iter().rev().fold(0.0, |smaller, part| part + smaller / 60.0))
}

struct Sheet<'a> {
    path: &'a Path,
    header: &'a Row,
    columns: Vec<Option<(Meaning, f64)>>,
    /// The decimal mark, if the cells that leave no doubt agree on one.
    mark: Option<char>,
    origin: Option<Geo>,
}

pub fn read(path: &Path, origin: Option<Geo>) -> Result<Vec<MapEntry>, Fault> {
    let if_audio = "name a CSV file that lists the audio files and their places";
    let text = yaml::tidy(&file::read(path, if_audio).map_err(|error| error.parts())?);
    let located = |mistake| crate::Error::locate(mistake, &text, Some(path)).parts();
    let is_header = |row: &Row| {
        let has =
            |wanted| row.cells.iter().any(|cell| heading(cell).is_some_and(|(meaning, _)| meaning == wanted));
        has(File) && ((has(X) && has(Y)) || (has(Latitude) && has(Longitude)))
    };
    let headed = |grid: Grid| Some((grid.rows.iter().take(20).position(is_header)?, grid));
    let mut grids = grid::readings(&text, MAX_MAP_ENTRIES);
    let found = grids.find_map(|grid| grid.map(headed).transpose()).transpose().map_err(located)?;
    let (start, grid) = found.ok_or_else(|| {
        (format!("{} has no header that names a file and a position", path.display()), HEADER.to_owned())
    })?;
    grid.check_quotes().map_err(located)?;

    let header = &grid.rows[start];
    let columns = header.cells.iter().map(|cell| heading(cell)).collect();
    let mut sheet = Sheet { path, header, columns, mark: None, origin };
    // A file's name may start with `#`, so only a row with no position is a comment.
    let aside = |row: &Row| {
        row.cells == header.cells || row.cells[0].starts_with("# ") || (row.is_comment() && row.numbers() < 2)
    };
    let rows: Vec<&Row> = grid.rows[start + 1..].iter().filter(|row| !aside(row)).collect();
    if rows.is_empty() {
        return Err(sheet.fault(
            header,
            "there are no rows below the header".to_owned(),
            "add one for each file",
        ));
    }
    let cells =
        rows.iter().flat_map(|row| [X, Y, Z, Latitude, Longitude].map(|meaning| sheet.cell(row, meaning)));
    let mut marks =
        cells.flatten().filter_map(|(cell, _)| number::parse(cell).filter(|number| !number.ambiguous)?.mark);
    let mark = marks.next().filter(|&first| marks.all(|mark| mark == first));
    sheet.mark = mark;
    let entry = |row: &Row| match grid.separator {
        b',' | b' ' if row.cells.len() > header.cells.len() => Err(sheet.fault(
            row,
            format!("this row has {} cells, and the header has {}", row.cells.len(), header.cells.len()),
            "put quotes around cells that have commas or spaces in them",
        )),
        _ => sheet.entry(row),
    };
    rows.into_iter().map(entry).collect()
}

impl Sheet<'_> {
    fn fault(&self, row: &Row, cause: String, help: &str) -> Fault {
        (format!("{}:{}: {cause}", self.path.display(), row.line), help.to_owned())
    }

    fn column(&self, meaning: Meaning) -> Option<(usize, f64)> {
        self.columns.iter().enumerate().find_map(|(index, column)| {
            column.filter(|column| column.0 == meaning).map(|(_, unit)| (index, unit))
        })
    }

    fn cell<'r>(&self, row: &'r Row, meaning: Meaning) -> Option<(&'r str, f64)> {
        let (index, unit) = self.column(meaning)?;
        Some((row.cells.get(index).filter(|cell| !is_blank(cell))?, unit))
    }

    fn number(&self, row: &Row, meaning: Meaning, range: RangeInclusive<f64>) -> Result<Option<f64>, Fault> {
        let Some((cell, usual)) = self.cell(row, meaning) else { return Ok(None) };
        let value = number::parse(cell).and_then(|number| {
            let thousands = number.ambiguous && self.mark.is_some() && number.mark != self.mark;
            let unit = if number.unit.is_empty() { usual } else { unit_size(&number.unit, meaning)? };
            Some(number.value * unit * if thousands { 1e3 } else { 1.0 })
        });
        value
            .or_else(|| sexagesimal(cell, meaning))
            .filter(|value| range.contains(value))
            .map(Some)
            .ok_or_else(|| {
                let name = self.column(meaning).map_or("", |(index, _)| &self.header.cells[index]);
                let cause = format!(
                    "{} must be a number from {} to {}, not {}",
                    quoted(name),
                    range.start(),
                    range.end(),
                    quoted(cell)
                );
                self.fault(row, cause, "write it like 2 or -1.5")
            })
    }

    fn entry(&self, row: &Row) -> Result<MapEntry, Fault> {
        let lacks = |what: &str| {
            self.fault(row, format!("this row has no {what}"), "fill it in, or start the row with `# `")
        };
        let metres = |meaning| self.number(row, meaning, -MAX_DISTANCE_M..=MAX_DISTANCE_M);
        let (place, z) = (
            (self.number(row, Latitude, -90.0..=90.0)?, self.number(row, Longitude, -360.0..=360.0)?),
            metres(Z)?,
        );
        let position = match ((metres(X)?, metres(Y)?), place, self.origin) {
            // A GIS export has both, with degrees or a projection's metres in x and y.
            (_, (Some(latitude), Some(longitude)), Some(origin)) => {
                origin.offset_to(Geo { latitude, longitude, height_m: origin.height_m + z.unwrap_or(0.0) })
            }
            ((Some(x), Some(y)), (None, None), _) => Vec3::new(x, y, z.unwrap_or(0.0)),
            (_, (Some(latitude), Some(longitude)), None) => {
                let help = format!("add `geo_origin: [{latitude}, {longitude}]` to the show");
                return Err(self.fault(
                    row,
                    "a latitude and longitude need the world's origin".to_owned(),
                    &help,
                ));
            }
            _ => return Err(lacks("position")),
        };
        let file = number::as_name(self.cell(row, File).ok_or_else(|| lacks("file"))?.0);
        let path = file::path_in(self.path.parent().unwrap_or(Path::new("")), file);
        let name = self
            .cell(row, Name)
            .map_or(path.file_stem().unwrap_or_default().to_string_lossy(), |(cell, _)| {
                number::as_name(cell).into()
            });
        let name = name.replace(char::is_control, " ");
        Ok(MapEntry {
            name,
            path,
            position,
            gain_db: self.number(row, Gain, GAIN_DB)?.unwrap_or(0.0),
            line: row.line,
        })
    }
}
