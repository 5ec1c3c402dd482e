//! A message's arguments, read and written.

use std::ops::RangeInclusive;

use periphon_proto::osc;
use periphon_show::{limits, parse_panner};
use periphon_spatial::PannerSpec;
use rosc::OscType;

use super::tree::Args;

/// ADM-OSC's limit, which does for us too.
const LONGEST_NAME: usize = 128;

pub(crate) fn number(arg: &OscType) -> Option<f64> {
    osc::number(arg).filter(|value| !value.is_nan())
}

pub(super) fn numbers<const COUNT: usize>(args: Args<'_>) -> Result<[f64; COUNT], String> {
    let wanted = || {
        if COUNT == 1 { "it takes one finite number".to_owned() } else { format!("it takes {COUNT} numbers") }
    };
    let values = <&[OscType; COUNT]>::try_from(args).map_err(|_| wanted())?.each_ref().map(number);
    if values.contains(&None) { Err(wanted()) } else { Ok(values.map(Option::unwrap_or_default)) }
}

pub(super) fn finite<const COUNT: usize>(args: Args<'_>) -> Result<[f64; COUNT], String> {
    let values = numbers(args)?;
    if values.iter().all(|value| value.is_finite()) {
        Ok(values)
    } else {
        Err("its numbers must be finite".to_owned())
    }
}

pub(super) fn in_range(value: f64, range: RangeInclusive<f64>) -> Result<f64, String> {
    // A float cannot hold a limit such as 0.05 exactly.
    let nearest = value.clamp(*range.start(), *range.end());
    match nearest as f32 == value as f32 {
        true => Ok(nearest),
        false => {
            Err(format!("it takes a number from {} to {}, not {}", range.start(), range.end(), value as f32))
        }
    }
}

pub(super) fn within(args: Args<'_>, range: RangeInclusive<f64>) -> Result<f64, String> {
    in_range(numbers::<1>(args)?[0], range)
}

pub(super) fn gain_db(args: Args<'_>) -> Result<f64, String> {
    let ([db], most) = (numbers(args)?, limits::MAX_GAIN_DB);
    if db <= most {
        Ok(db)
    } else {
        Err(format!("a gain is a number of decibels up to {most}, not {}", db as f32))
    }
}

pub(super) fn metres(args: Args<'_>) -> Result<[f64; 3], String> {
    let (xyz, most) = (numbers(args)?, limits::MAX_DISTANCE_M);
    let within = xyz.iter().all(|metres| metres.abs() <= most);
    if within { Ok(xyz) } else { Err(format!("a position is three finite numbers, within {most} m")) }
}

pub(super) fn switch(args: Args<'_>) -> Result<bool, String> {
    match args {
        [OscType::Bool(on)] => Ok(*on),
        _ => numbers::<1>(args).map(|[value]| value != 0.0).map_err(|_| "it takes 1 or 0".to_owned()),
    }
}

/// A button sends 1 when pressed, and 0 when let go.
pub(super) fn pressed(args: Args<'_>) -> Result<bool, String> {
    if matches!(args, [] | [OscType::Inf]) { Ok(true) } else { switch(args) }
}

/// A name, which Pure Data and shells send as a number if it looks like one.
pub(super) fn name(args: Args<'_>) -> Result<String, String> {
    let name = match args {
        [OscType::String(text)] => Some(text.clone()),
        [OscType::Float(value)] => Some(value.to_string()),
        [other] => number(other).map(|value| value.to_string()),
        _ => None,
    };
    name.ok_or_else(|| "it takes one string".to_owned())
}

/// A name that will be kept and shown.
pub(super) fn label(args: Args<'_>) -> Result<String, String> {
    Ok(name(args)?.chars().take(LONGEST_NAME).map(|c| if c.is_control() { ' ' } else { c }).collect())
}

pub(super) fn colour(args: Args<'_>) -> Result<[u8; 3], String> {
    let written = |text: &str| {
        let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6 && !digits.starts_with('+'))?;
        u32::from_str_radix(digits, 16).ok()?.to_be_bytes().last_chunk().copied()
    };
    match args {
        [OscType::Color(colour)] => Some([colour.red, colour.green, colour.blue]),
        [OscType::String(text)] => written(text),
        _ => None,
    }
    .ok_or_else(|| "it takes an OSC colour, or a string like #ff8800".to_owned())
}

/// One string as in a show, or a name and then options in pairs, since Pure Data cannot type braces.
pub(super) fn panner(args: Args<'_>) -> Result<PannerSpec, String> {
    let usage = || "it takes a panner's name, then any options in pairs: `ambisonic order 5`".to_owned();
    let text = match args {
        [OscType::String(text)] => text.clone(),
        [OscType::String(name), options @ ..] if options.len().is_multiple_of(2) => {
            let mut map = serde_json::Map::from_iter([("type".to_owned(), name.as_str().into())]);
            for pair in options.chunks_exact(2) {
                let [OscType::String(key), value] = pair else { return Err(usage()) };
                let value = match value {
                    OscType::String(text) => text.as_str().into(),
                    other => number(other).ok_or_else(usage)?.into(),
                };
                map.insert(key.clone(), value);
            }
            serde_json::Value::Object(map).to_string()
        }
        _ => return Err(usage()),
    };
    parse_panner(&text).map_err(|error| error.summary())
}

pub(super) fn doubles(values: impl IntoIterator<Item = f64>) -> Vec<OscType> {
    // Adding zero turns -0 into 0.
    values.into_iter().map(|value| OscType::Double(value + 0.0)).collect()
}

pub(super) fn flag(on: bool) -> Vec<OscType> {
    vec![OscType::Int(on.into())]
}

pub(super) fn text(text: &str) -> Vec<OscType> {
    vec![text.into()]
}
