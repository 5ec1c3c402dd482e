//! One value of a show, read as the type that its key calls for.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::error::{Mistake, quoted};
use crate::suggest::{folded, offer};
use crate::yaml::{Kind, Value};

pub type Result<T> = std::result::Result<T, Mistake>;

/// A value and what messages call it, which is how it displays.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    label: Label<'a>,
    pub value: &'a Value,
}

#[derive(Clone, Copy)]
enum Label<'a> {
    Root(&'a str),
    Key(&'a str),
    ItemOf(&'a str),
}

impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.label {
            Label::Root(subject) => f.write_str(subject),
            Label::Key(key) => f.write_str(&quoted(key)),
            Label::ItemOf(key) => write!(f, "an item of {}", quoted(key)),
        }
    }
}

impl<'a> Field<'a> {
    pub fn root(subject: &'a str, value: &'a Value) -> Self {
        Self { label: Label::Root(subject), value }
    }

    pub fn keyed(key: &'a str, value: &'a Value) -> Self {
        Self { label: Label::Key(key), value }
    }

    pub fn mistake(self, cause: impl Into<String>, help: impl Into<String>) -> Mistake {
        Mistake::new(self.value.at, cause, help)
    }

    /// The mistake of not being what is `wanted`.
    pub fn must_be(self, wanted: &str, help: impl Into<String>) -> Mistake {
        let found = match &self.value.kind {
            Kind::Text(text) | Kind::Null(text) if text.is_empty() => "empty".to_owned(),
            Kind::Text(text) | Kind::Null(text) => quoted(text),
            Kind::List(_) => "a list".to_owned(),
            Kind::Map(_) => "a map".to_owned(),
        };
        self.mistake(format!("{self} must be {wanted}, not {found}"), help)
    }

    /// The items of a list. Nothing at all counts as a list of none.
    pub fn list(self, example: &str) -> Result<Vec<Field<'a>>> {
        let (Label::Root(key) | Label::Key(key) | Label::ItemOf(key)) = self.label;
        match &self.value.kind {
            Kind::List(items) => {
                Ok(items.iter().map(|value| Self { label: Label::ItemOf(key), value }).collect())
            }
            Kind::Null(_) => Ok(Vec::new()),
            _ => Err(self.must_be("a list", format!("write it like `{example}`"))),
        }
    }

    /// The items of a list that may have at most `most`.
    pub fn list_up_to(self, most: usize, example: &str) -> Result<Vec<Field<'a>>> {
        let items = self.list(example)?;
        let Some(extra) = items.get(most) else { return Ok(items) };
        Err(extra
            .mistake(format!("{self} has {} items, and the limit is {most}", items.len()), "remove some"))
    }

    /// One value alone, or a list of at least one and at most `most`.
    pub fn some(self, most: usize, example: &str) -> Result<Vec<Field<'a>>> {
        let items = if self.value.text().is_some() { vec![self] } else { self.list_up_to(most, example)? };
        if items.is_empty() {
            return Err(self.mistake(format!("{self} is empty"), format!("write it like `{example}`")));
        }
        Ok(items)
    }

    /// Text exactly as written: not blank, and with no control characters.
    pub fn text(self) -> Result<&'a str> {
        match self.value.text() {
            None => Err(self.must_be("text", "put it in quotes if the brackets are part of it")),
            Some(text) if text.trim().is_empty() => {
                Err(self.must_be("text", "fill it in, or remove the key"))
            }
            Some(_) if matches!(self.value.kind, Kind::Null(_)) => {
                Err(self.must_be("text", "remove the key, or put the word in quotes if it is meant"))
            }
            Some(text) if text.contains(char::is_control) => Err(self.mistake(
                format!("{self} has a control character in it"),
                "keep it on one line, and use single quotes around text that has backslashes",
            )),
            Some(text) => Ok(text),
        }
    }

    /// A path, relative to `folder`.
    pub fn path(self, folder: &Path) -> Result<PathBuf> {
        Ok(crate::file::path_in(folder, self.text()?))
    }

    /// One of `all`, known by its `name` however that is capitalised or hyphenated.
    pub fn choice<T: Copy>(self, all: &[T], name: impl Fn(T) -> &'static str) -> Result<T> {
        let word = self.value.text().unwrap_or("");
        let plain = folded(word);
        all.iter().copied().find(|choice| folded(name(*choice)) == plain).ok_or_else(|| {
            let help = offer(word, &all.iter().copied().map(&name).collect::<Vec<_>>());
            match word {
                "" => self.must_be("a word", help),
                _ => self.mistake(format!("{self} cannot be {}", quoted(word)), help),
            }
        })
    }

    pub fn flag(self) -> Result<bool> {
        match self.value.text().unwrap_or("").trim().to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" | "y" | "1" => Ok(true),
            "false" | "no" | "off" | "n" | "0" => Ok(false),
            _ => Err(self.must_be("true or false", "write `true` or `false`")),
        }
    }

    /// Any finite number, quoted or not.
    pub fn finite(self) -> Result<f64> {
        let text = self.value.text().unwrap_or("").trim().replace(['−', '–', '‐', '‑'], "-");
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| self.must_be("a finite number", number_help(&text)))
    }

    pub fn number(self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.finite()?;
        if range.contains(&number) {
            return Ok(number);
        }
        let (least, most) = range.into_inner();
        let help = format!("the nearest that it can be is {}", number.clamp(least, most));
        Err(self.must_be(&format!("from {least} to {most}"), help))
    }

    /// Two numbers, or one that stands for both.
    pub fn pair(self, range: RangeInclusive<f64>, example: &str) -> Result<[f64; 2]> {
        let items = self.some(2, example)?;
        Ok([items[0].number(range.clone())?, items[items.len() - 1].number(range)?])
    }

    pub fn whole(self, range: RangeInclusive<u32>) -> Result<u32> {
        let number = self.number(f64::from(*range.start())..=f64::from(*range.end()))?;
        if number.fract() != 0.0 {
            return Err(self.must_be("a whole number", format!("did you mean {}?", number.round())));
        }
        Ok(number as u32)
    }
}

pub const DECIMAL_COMMA: &str = "write numbers with a decimal point and no commas, like 1.5 or 48000";

fn number_help(text: &str) -> &'static str {
    let is_number = |text: &str| text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_number(&text.replace([',', '.'], "")) {
        DECIMAL_COMMA
    } else if is_number(&text.replace([' ', '\u{A0}', '\u{202F}', '\'', '_'], "")) {
        "write a number's digits together, and put commas between the numbers of a list"
    } else if is_number(text.trim_end_matches(|c: char| !c.is_ascii_digit())) {
        "write the number alone, with no unit"
    } else {
        "write a number, like 2 or -1.5"
    }
}
