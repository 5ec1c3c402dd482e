//! Mistakes, and the messages that point at them.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::yaml::Spot;

/// The most characters of a line that are quoted, and how many of those precede the caret.
const WINDOW: usize = 100;
const LEAD: usize = 60;

/// Something wrong with a show, before its place has been worked out.
#[derive(Debug)]
pub(crate) struct Mistake {
    at: Spot,
    cause: String,
    help: String,
    /// The other party to a clash.
    earlier: Option<Spot>,
}

impl Mistake {
    pub fn new(at: Spot, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { at, cause: cause.into(), help: help.into(), earlier: None }
    }

    pub fn clashing_with(self, earlier: Spot) -> Self {
        Self { earlier: Some(earlier), ..self }
    }
}

/// Why a show or a panner was refused. It displays as the whole message for a terminal:
///
/// ```text
/// hall.yaml:2:1: unknown key `speekers` in the show
///   2 | speekers:
///     | ^
/// help: did you mean `speakers`?
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Report {
    file: Option<PathBuf>,
    place: Option<Place>,
    cause: String,
    help: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    /// How many characters of the excerpt precede the caret.
    caret: usize,
}

impl Error {
    /// A fault of the file as a whole.
    pub(crate) fn whole(file: Option<&Path>, cause: &str, help: &str) -> Self {
        let (cause, help) = (harmless(cause), harmless(help));
        Self(Box::new(Report { file: file.map(Path::to_owned), place: None, cause, help }))
    }

    pub(crate) fn too_large(file: Option<&Path>, subject: &str, most_bytes: usize) -> Self {
        let cause = format!("{subject} is too large: the limit is {most_bytes} bytes");
        Self::whole(file, &cause, "check that it is what you meant to give")
    }

    pub(crate) fn locate(mistake: Mistake, text: &str, file: Option<&Path>) -> Self {
        let place = |spot: Spot| Place::at(text, spot.offset(text));
        let Mistake { at, mut cause, help, earlier } = mistake;
        if let Some(Place { line, column, .. }) = earlier.map(place) {
            cause += &format!(" (first at line {line}, column {column})");
        }
        let mut error = Self::whole(file, &cause, &help);
        error.0.place = Some(place(at));
        error
    }

    /// The line of the mistake, counted from 1, unless the file as a whole is at fault.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    /// The place, the cause and the help on one line, for a log.
    pub fn summary(&self) -> String {
        format!("{}; {}", self.headline(), self.0.help)
    }

    /// The place with the cause, and the help, for a file that another names.
    pub(crate) fn parts(&self) -> (String, String) {
        (self.headline(), self.0.help.clone())
    }

    fn headline(&self) -> String {
        let Report { file, place, cause, .. } = &*self.0;
        let Some(file) = file else { return cause.clone() };
        let place = place.as_ref().map(|place| format!(":{}:{}", place.line, place.column));
        format!("{}{}: {cause}", harmless(&file.to_string_lossy()), place.unwrap_or_default())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        if let Some(Place { line, excerpt, caret, .. }) = &self.0.place {
            let margin = line.to_string().len();
            writeln!(f, "  {line} | {excerpt}")?;
            writeln!(f, "  {:margin$} | {:caret$}^", "", "")?;
        }
        write!(f, "help: {}", self.0.help)
    }
}

impl std::error::Error for Error {}

impl Place {
    fn at(text: &str, offset: usize) -> Self {
        // The end of the file is best shown as the end of its last line.
        let mut offset = offset.min(text.trim_end_matches('\n').len());
        while !text.is_char_boundary(offset) {
            offset -= 1;
        }
        let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let before = text[start..offset].chars().count();
        let line = text[start..].lines().next().unwrap_or("");
        let length = line.chars().count();
        let skipped = before.saturating_sub(LEAD).min(length.saturating_sub(WINDOW));
        let shown: String = line.chars().skip(skipped).take(WINDOW).collect();
        let dots = |cut: bool| if cut { "..." } else { "" };
        let (front, back) = (dots(skipped > 0), dots(skipped + WINDOW < length));
        Self {
            line: text[..start].matches('\n').count() + 1,
            column: before + 1,
            excerpt: format!("{front}{}{back}", harmless(&shown)),
            caret: front.len() + before - skipped,
        }
    }
}

/// Replaces, one for one, the characters that could steer a terminal or break a log's line.
pub(crate) fn harmless(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' => '→',
        '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}' => '\u{FFFD}',
        _ if c.is_control() => '\u{FFFD}',
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// The user's own words in backticks, cut short if they run on.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
