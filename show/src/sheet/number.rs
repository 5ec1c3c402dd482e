//! Numbers and units, as spreadsheets write them in any country.

use crate::suggest::narrow;

/// What a column or a unit measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Length,
    Angle,
    Gain,
    Time,
    Frequency,
    Count,
}

/// The size of the unit of a gain that is a factor. No size converts that to dB, so this marks it.
pub const LINEAR: f64 = 0.0;

/// A unit's size in metres, degrees, dB, milliseconds or Hz.
pub fn unit(word: &str, quantity: Quantity) -> Option<f64> {
    Some(match (quantity, word) {
        (Quantity::Length, "m" | "metre" | "metres" | "meter" | "meters" | "metros") => 1.0,
        (Quantity::Length, "cm" | "centimetres" | "centimeters") => 0.01,
        (Quantity::Length, "mm" | "millimetres" | "millimeters") => 0.001,
        (Quantity::Length, "ft" | "feet" | "foot") => 0.3048,
        (Quantity::Length, "in" | "inch" | "inches") => 0.0254,
        (Quantity::Angle, "°" | "º" | "˚" | "deg" | "degree" | "degrees" | "degres" | "grad" | "grados") => {
            1.0
        }
        (Quantity::Angle, "rad" | "radian" | "radians") => 1_f64.to_degrees(),
        (Quantity::Gain, "db") | (Quantity::Time, "ms" | "msec") | (Quantity::Frequency, "hz") => 1.0,
        (Quantity::Gain, "linear" | "lin" | "factor") => LINEAR,
        (Quantity::Time, "s" | "sec" | "seconds") | (Quantity::Frequency, "khz") => 1000.0,
        (Quantity::Time, "us" | "µs" | "μs") => 0.001,
        _ => return None,
    })
}

/// A cell that holds a number.
pub struct Number {
    /// With a lone point or comma taken as the decimal mark.
    pub value: f64,
    /// Its last point or comma, if that is taken as the decimal mark.
    pub mark: Option<char>,
    /// Whether that mark could as well group thousands, as in `1,250`.
    pub ambiguous: bool,
    /// The letters after it, in lower case.
    pub unit: String,
}

pub fn is_number(cell: &str) -> bool {
    let quantities = [Quantity::Length, Quantity::Angle, Quantity::Gain, Quantity::Time, Quantity::Frequency];
    parse(cell).is_some_and(|n| n.unit.is_empty() || quantities.iter().any(|q| unit(&n.unit, *q).is_some()))
}

pub fn parse(cell: &str) -> Option<Number> {
    let cell = String::from_iter(as_text(cell).chars().map(narrow)).replace(['−', '–', '‐', '‑'], "-");
    let digits = cell.trim_end_matches(|c: char| c.is_alphabetic() || "°˚".contains(c));
    let (unit, digits) = (cell[digits.len()..].to_lowercase(), digits.trim());
    // Accountants' formats bracket what is negative.
    let (sign, digits) = match digits.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(inner) => (-1.0, inner),
        None => digits.strip_prefix('-').map_or((1.0, digits), |rest| (-1.0, rest)),
    };
    let mark = digits.chars().rfind(|c| ".,".contains(*c)).filter(|mark| digits.matches(*mark).count() == 1);
    let (whole, fraction) = mark.and_then(|mark| digits.split_once(mark)).unwrap_or((digits, ""));
    let groups: Vec<_> = whole.split(['.', ',', ' ', '\u{A0}', '\u{202F}', '\'', '’']).collect();
    let grouped = groups[1..].iter().all(|group| group.len() == 3) && (1..=3).contains(&groups[0].len());
    if whole.starts_with('-') || (groups.len() > 1 && !grouped) {
        return None;
    }
    let plain = groups.concat() + if mark.is_some() { "." } else { "" } + fraction;
    let value = sign * plain.parse::<f64>().ok().filter(|value| value.is_finite())?;
    let ambiguous = fraction.len() == 3 && groups.len() == 1 && (1.0..1000.0).contains(&value.abs());
    Some(Number { value, mark, ambiguous, unit })
}

/// A name without the apostrophe that `export` would have given it. Any other is part of it, as in `'tis`.
pub fn as_name(cell: &str) -> &str {
    let Some(rest) = cell.strip_prefix('\'') else { return as_text(cell) };
    if crate::export::needs_apostrophe(rest) { rest } else { cell }
}

/// A cell without the marks that keep a spreadsheet from taking it for a number: `'01` and `="01"`.
pub fn as_text(cell: &str) -> &str {
    let formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    formula.or(cell.strip_prefix('\'')).unwrap_or(cell)
}
