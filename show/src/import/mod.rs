//! Other tools' layout files, turned into the text of a show.
//!
//! Each format has a module that fills in a `Venue`, in Periphon's axes and units. `fit` then
//! applies the user's options and mends what a show could not hold, and `print` writes it out.

mod ambdec;
mod decoder;
mod ear;
mod fit;
mod iem;
mod nodes;
mod print;
mod sheet;
mod spatgris;
mod ssr;
mod venue;
mod xml;

use std::path::Path;

pub use nodes::Nodes;
use periphon_spatial::Vec3;

use self::venue::Venue;
use crate::error::{Mistake, harmless};
use crate::field::{Field, Result};
use crate::limits::MAX_FILE_BYTES;
use crate::table::Table;
use crate::yaml::{self, Kind, Spot};
use crate::{Error, file};

/// What the file cannot say for itself.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The nodes to split the speakers among.
    pub nodes: Option<Nodes>,
    /// Metres to one of the file's units, along x, y and z.
    pub scale: Option<Vec3>,
    /// The listening point, in Periphon's axes and after scaling.
    pub origin: Option<Vec3>,
}

/// A file's text, and what could not be carried into it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Converted {
    /// The whole file.
    pub text: String,
    /// One line for each thing that was left out, changed or assumed.
    pub warnings: Vec<String>,
}

/// Converts a layout file, whose format is told from its content. The result is a valid show.
pub fn file(path: &Path, options: &Options) -> std::result::Result<Converted, Error> {
    let bytes = file::read_bytes(path)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        let help = "in the spreadsheet program, save the sheet as CSV";
        return Err(Error::whole(Some(path), "this is a workbook or an archive, not text", help));
    }
    let text = file::checked(&bytes, path)?;
    let mut converted = convert(&text, path, options)?;
    // A short word in another code page passes for Windows-1252, and only its owner can tell.
    let accented = |line: &str| !line.starts_with('#') && !line.is_ascii();
    if str::from_utf8(&bytes).is_err() && !bytes.contains(&0) && converted.text.lines().any(accented) {
        converted
            .warnings
            .push("the file is not Unicode, and was read as Windows-1252: check the names".to_owned());
    }
    Ok(converted)
}

/// Converts a layout's text. `path` is what messages call it.
pub fn convert(text: &str, path: &Path, options: &Options) -> std::result::Result<Converted, Error> {
    if text.len() > MAX_FILE_BYTES {
        return Err(Error::too_large(Some(path), "the file", MAX_FILE_BYTES));
    }
    let text = yaml::tidy(text);
    let locate = |mistake| Error::locate(mistake, &text, Some(path));
    let mut venue = read(&text).map_err(locate)?;
    fit::fit(&mut venue, options).map_err(locate)?;
    let show = print::show(&venue, &path.file_name().unwrap_or_default().to_string_lossy(), options);
    if let Err(error) = crate::parse(&show, Path::new("the show")) {
        let cause = format!("this layout does not make a valid show ({})", error.summary());
        return Err(Error::whole(Some(path), &cause, "mend that in the layout"));
    }
    Ok(Converted { text: show, warnings: venue.warnings.iter().map(|warning| harmless(warning)).collect() })
}

fn read(text: &str) -> Result<Venue> {
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let first = lines().next().unwrap_or("");
    let opens = |marks: &[&str]| lines().any(|line| marks.iter().any(|mark| line.starts_with(mark)));
    if let Some(at) = text.find('\0') {
        return Err(Mistake::new(Spot::Byte(at), "this is not text, so it lists no speakers", FORMATS));
    }
    if first.starts_with('<') {
        let certain = ["<?xml", "<!", "<asdf", "<SpeakerSetup", "<SPEAKER_SETUP"]
            .iter()
            .any(|mark| first.starts_with(mark));
        xml::read(text)
            .or_else(|mistake| if certain { Err(mistake) } else { sheet_after_all(text).ok_or(mistake) })
    } else if opens(&["/dec/", "/speakers/", "add_spkr"]) {
        ambdec::read(text)
    } else if first.starts_with('{')
        || text.contains("\"LoudspeakerLayout\"")
        || first.strip_prefix('[').is_some_and(|rest| rest.is_empty() || rest.trim().starts_with('{'))
        || (opens(&["speakers:", "- "]) && ["names", "version:"].iter().any(|key| text.contains(key)))
    {
        let certain = first
            .strip_prefix(['{', '['])
            .is_some_and(|rest| rest.is_empty() || rest.trim().starts_with(['"', '{']))
            || text.contains("\"LoudspeakerLayout\"");
        tree(text)
            .or_else(|mistake| if certain { Err(mistake) } else { sheet_after_all(text).ok_or(mistake) })
    } else {
        sheet::read(text)
    }
}

/// A sheet whose title or header only looks like XML or YAML.
fn sheet_after_all(text: &str) -> Option<Venue> {
    let venue = sheet::read(text).ok()?;
    let Spot::Byte(start) = venue.speakers.first()?.at else { return None };
    // A few numbers inside a broken file must not hide its error, so speakers have to outnumber markup.
    let markup = |line: &&str| line.trim_start().starts_with(['<', '{', '}', ']']) || line.contains(": ");
    let others = text.get(start..)?.lines().filter(markup).count();
    let enclosed = text.lines().rfind(|line| !line.trim().is_empty())?.trim_start().starts_with("</");
    (others <= venue.speakers.len() && !enclosed).then_some(venue)
}

const FORMATS: &str = "give a layout from SpatGRIS, IEM, SSR, AmbDec or EAR, or a spreadsheet saved as CSV";

/// JSON is read as YAML too, since that reader can point at a value.
fn tree(text: &str) -> Result<Venue> {
    let tree = yaml::parse(text).map_err(|mistake| json_mistake(text).unwrap_or(mistake))?;
    let root = Field::root("the file", &tree);
    if matches!(tree.kind, Kind::List(_)) {
        return ear::read(root, None);
    }
    let table = Table::open(root, "{speakers: [...]}")?;
    match table.get("speakers") {
        Some(_) if table.get("version").is_some() => Err(root
            .mistake("this is a show already", "use it as it is, with `periphon check` or `periphon run`")),
        Some(speakers) => ear::read(speakers, table.get("screen")),
        None => iem::read(&table),
    }
}

fn json_mistake(text: &str) -> Option<Mistake> {
    let error = serde_json::from_str::<serde::de::IgnoredAny>(text).err()?;
    let at = spot(text, error.line(), error.column());
    let mistake = Mistake::new(at, format!("this is not valid JSON: {error}"), "mend it, or export it again");
    text.trim_start().starts_with('{').then_some(mistake)
}

/// The place at a line and a column, both counted from 1.
fn spot(text: &str, line: usize, column: usize) -> Spot {
    let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    Spot::Byte(
        start + text[start..].chars().take(column.saturating_sub(1)).map(char::len_utf8).sum::<usize>(),
    )
}

/// A number in a format that has no thousands marks, so that a comma can only be a decimal one.
fn plain_number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}
