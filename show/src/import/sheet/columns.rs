//! What a header says each column is.

use std::cmp::Reverse;

use super::among;
use crate::error::{Mistake, quoted};
use crate::field::Result;
use crate::import::venue::Venue;
use crate::sheet::grid::Row;
use crate::sheet::number::{Quantity, unit};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Name,
    /// Stands in for a name where there is none.
    Id,
    Node,
    Channel,
    Role,
    Sub,
    X,
    Y,
    Z,
    Azimuth,
    Elevation,
    Distance,
    Gain,
    Delay,
    Mute,
    Invert,
    /// Unlike under `Invert`, a 1 here leaves the signal as it is.
    Polarity,
    HighPass,
}

use Meaning::*;

/// The headings of each column, in lower case and without accents or spaces.
const HEADINGS: &[(Meaning, &str)] = &[
    (Name, "name names label bezeichnung nom nombre nome"),
    (Id, "id no nr number index speaker loudspeaker lautsprecher spk ls enceinte altavoz"),
    (Node, "node host computer"),
    (Channel, "channel chan ch output out outputchannel patch outputpatch kanal ausgang canal sortie"),
    (Role, "role type kind typ rolle"),
    (Sub, "sub subwoofer issub lfe"),
    (X, "x"),
    (Y, "y"),
    (Z, "z height hohe hauteur altura"),
    (Azimuth, "azimuth azimut azim azi az acimut"),
    (Elevation, "elevation elev ele el elevacion elevazione"),
    (Distance, "distance dist radius r abstand entfernung distanz rayon distancia distanza"),
    // A bare `Level` is as likely to be the tier that a speaker hangs on.
    (Gain, "gain trim leveldb pegel ganancia"),
    (Delay, "delay verzogerung retard retardo"),
    (Mute, "mute muted stumm"),
    (Invert, "invert inverted invertpolarity polarityinvert polarityinverted"),
    (Polarity, "polarity polaritat polarität polarite polaridad"),
    (HighPass, "highpass hpf hp lowcut hochpass"),
];

const MOST_TITLE_ROWS: usize = 100;

/// Words that add nothing to a heading such as `Speaker position X`.
const FILLERS: &str =
    "speaker loudspeaker lautsprecher pos position coord coordinate koordinate axis angle in en no nr number";

impl Meaning {
    pub fn quantity(self) -> Quantity {
        match self {
            X | Y | Z | Distance => Quantity::Length,
            Azimuth | Elevation => Quantity::Angle,
            Gain => Quantity::Gain,
            Delay => Quantity::Time,
            HighPass => Quantity::Frequency,
            _ => Quantity::Count,
        }
    }

    pub fn is_position(self) -> bool {
        matches!(self.quantity(), Quantity::Length | Quantity::Angle)
    }

    pub fn name(self) -> &'static str {
        HEADINGS
            .iter()
            .find(|entry| entry.0 == self)
            .and_then(|entry| entry.1.split(' ').next())
            .unwrap_or("")
    }
}

#[derive(Clone, Copy)]
pub struct Column {
    pub meaning: Meaning,
    /// The size of the unit that its heading names.
    pub unit: Option<f64>,
    /// Whether its angles run the other way from Periphon's.
    pub clockwise: bool,
}

impl Column {
    pub fn plain(meaning: Meaning) -> Self {
        Self { meaning, unit: None, clockwise: false }
    }

    /// Takes in the words that qualify it, and says whether it knew them all.
    fn qualify(&mut self, words: &[String]) -> bool {
        // Backwards, since the `in` of `in mm` is not inches.
        words.iter().rev().all(|word| match (unit(word, self.meaning.quantity()), word.as_str()) {
            (Some(size), _) => {
                self.unit.get_or_insert(size);
                true
            }
            (_, "cw" | "clockwise") if self.meaning == Azimuth => {
                self.clockwise = true;
                true
            }
            (_, "ccw" | "anticlockwise" | "counterclockwise") => self.meaning == Azimuth,
            (_, "right") => self.meaning == X,
            (_, "front" | "forward") => self.meaning == Y,
            (_, "up") => self.meaning == Z,
            _ => is_filler(word),
        })
    }
}

fn is_filler(word: &str) -> bool {
    among(FILLERS, word)
}

fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut small) = (String::new(), 0);
    for c in text.chars().take(100).filter(|c| !('\u{300}'..='\u{36F}').contains(c)) {
        // `PosX` is two words, and `dB` is one.
        if "°º".contains(c) || (c.is_uppercase() && small > 1) {
            spaced.push(' ');
        }
        small = if c.is_lowercase() { small + 1 } else { 0 };
        spaced.extend(c.to_lowercase());
    }
    let plain = spaced.replace(['é', 'è'], "e").replace(['ö', 'ó', 'ô'], "o");
    plain
        .split(|c: char| !c.is_alphanumeric() && c != '°')
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The column that a heading starts to name, and whether the rest of it was understood.
fn heading(cell: &str) -> Option<(Column, bool)> {
    let words = words(cell);
    let first = words.iter().position(|word| !is_filler(word));
    let named = |start: usize, count: usize| {
        let name = words.get(start..start + count)?.concat();
        let entry = HEADINGS.iter().find(|entry| among(entry.1, &name))?;
        let mut column = Column::plain(entry.0);
        let understood = column.qualify(&words[start + count..]);
        Some((column, understood))
    };
    named(first.unwrap_or(0), 2).or_else(|| named(first.unwrap_or(0), 1))
}

pub fn is_position(cell: &str) -> bool {
    heading(cell).is_some_and(|(column, understood)| understood && column.meaning.is_position())
}

/// The index of the header. A title can mention a heading too, so the row that has most wins.
pub fn find_header(rows: &[Row]) -> Option<usize> {
    let known = |row: &Row| row.cells.iter().filter_map(|cell| heading(cell)).count();
    let headers = rows.iter().take(MOST_TITLE_ROWS).enumerate().filter(|(_, row)| is_header(&row.cells));
    headers.min_by_key(|(_, row)| Reverse((known(row), Reverse(row.cells.len())))).map(|(index, _)| index)
}

fn is_header(cells: &[String]) -> bool {
    let found: Vec<_> = cells.iter().filter_map(|cell| heading(cell)).collect();
    let has = |meaning| found.iter().any(|(column, _)| column.meaning == meaning);
    let azimuth = found.iter().any(|(column, understood)| column.meaning == Azimuth && *understood);
    (has(X) && has(Y)) || azimuth || (has(Azimuth) && has(Elevation))
}

/// The columns that the row at `header` names, and the index of the first row below it and its units.
pub fn read(rows: &[Row], header: usize, venue: &mut Venue) -> Result<(Vec<Option<Column>>, usize)> {
    let Row { at, cells, .. } = &rows[header];
    // A lone `#` marks the header as a comment, unless it heads a column of numbers.
    let marked = cells[0] == "#" && rows.get(header + 1).is_some_and(|next| next.cells.len() < cells.len());
    let cells = &cells[usize::from(marked)..];
    let found: Vec<_> = cells.iter().map(|cell| heading(cell)).collect();
    let mut columns: Vec<_> = found.iter().map(|found| found.filter(|f| f.1).map(|f| f.0)).collect();
    let has = |columns: &[Option<Column>], meaning| columns.iter().flatten().any(|c| c.meaning == meaning);

    let cartesian = has(&columns, X) && has(&columns, Y);
    let unused: &[_] = if cartesian { &[Azimuth, Elevation, Distance] } else { &[X, Y] };
    for (index, cell) in cells.iter().enumerate() {
        let Some((Column { meaning, .. }, understood)) = found[index] else { continue };
        let spare_id = meaning == Id && (has(&columns, Name) || has(&columns[..index], Id));
        let spare_height = meaning == Z && !cartesian && has(&columns, Elevation);
        let needless = unused.contains(&meaning) && (cartesian || has(&columns, Azimuth));
        if spare_id || spare_height || needless {
            columns[index] = None;
        } else if !understood && meaning.is_position() && !has(&columns, meaning) {
            let help =
                format!("write `{}`, with a unit such as (m), (mm), (ft), (deg) or (rad)", meaning.name());
            return Err(Mistake::new(*at, format!("the heading {} is not understood", quoted(cell)), help));
        } else if understood && has(&columns[..index], meaning) {
            let cause = format!("two columns give the {}; the second is {}", meaning.name(), quoted(cell));
            return Err(Mistake::new(*at, cause, "remove or rename one"));
        }
    }
    if !cartesian && has(&columns, Z) {
        let cause = "with an azimuth and a height, it is not clear how the distance was measured";
        return Err(Mistake::new(*at, cause, "give an `elevation` in degrees, or `x`, `y` and `z`"));
    }
    for (cell, _) in cells.iter().zip(&columns).filter(|(cell, column)| column.is_none() && !cell.is_empty())
    {
        venue.warn(format!("the column {} is left out", quoted(cell)));
    }
    if !has(&columns, Z) && !has(&columns, Elevation) {
        venue.warn("there is no `z` or `elevation` column, so all speakers are level with the origin");
    }
    let with_units = rows.get(header + 1).and_then(|row| units_below(&columns, row));
    let start = header + 1 + usize::from(with_units.is_some());
    Ok((with_units.unwrap_or(columns), start))
}

/// The columns with their units, if this row gives those.
fn units_below(columns: &[Option<Column>], row: &Row) -> Option<Vec<Option<Column>>> {
    let (mut columns, mut any) = (columns.to_vec(), false);
    for (column, cell) in columns.iter_mut().zip(&row.cells) {
        if let Some(column) = column.as_mut().filter(|column| column.meaning.quantity() != Quantity::Count) {
            any |= !cell.is_empty();
            column.qualify(&words(cell)).then_some(())?;
        }
    }
    any.then_some(columns)
}
