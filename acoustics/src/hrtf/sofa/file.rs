//! The HDF5 container of a SOFA file.
//!
//! This uses `sofar`'s parser but not its reader, which takes a variable that it cannot parse for an empty one
//! and a missing sample rate for 48 kHz.

use std::fs::File;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use sofar::hdf::{DataObject, ParsedHdf, parse_with_children};

use crate::hrtf::HrtfError;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
const MOST_BYTES: u64 = 512 << 20;
pub(super) const CHOOSE: &str = "choose a .sofa file of the SimpleFreeFieldHRIR convention";
pub(super) const REWRITE: &str = "fetch it again, or if other programs read it, rewrite it with \
                                  `nccopy -k nc4 -F none -c / OLD.sofa NEW.sofa`";

/// The whole file, if it starts like HDF5 and is as long as it says.
pub(super) fn bytes(path: &Path) -> Result<Vec<u8>, HrtfError> {
    let unreadable =
        |error| HrtfError::new(format!("cannot read it: {error}"), "check the path and its permissions");
    // Before opening, which would wait for ever on a pipe.
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(HrtfError::new("it is not a file", CHOOSE));
    }
    if metadata.len() > MOST_BYTES {
        let problem = format!("it has {} MB, and the limit is {}", metadata.len() >> 20, MOST_BYTES >> 20);
        return Err(HrtfError::new(problem, "use a set with fewer directions or shorter responses"));
    }
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)).map_err(unreadable)?;
    if !bytes.starts_with(SIGNATURE) {
        let problem = if bytes.is_empty() { "it is empty" } else { "it is not a SOFA file" };
        return Err(HrtfError::new(problem, CHOOSE));
    }
    match declared_length(&bytes) {
        Some(length) if length > bytes.len() as u64 => Err(HrtfError::new(
            format!("it is cut short, at {} of {length} bytes", bytes.len()),
            "fetch it again",
        )),
        _ => Ok(bytes),
    }
}

/// The end-of-file address in the superblock, if addresses have the usual 8 bytes.
fn declared_length(bytes: &[u8]) -> Option<u64> {
    let (size_at, address_at) = match bytes.get(8)? {
        0 => (13, 40),
        1 => (13, 44),
        _ => (9, 28),
    };
    let address = bytes.get(address_at..)?.first_chunk()?;
    (bytes[size_at] == 8).then(|| u64::from_le_bytes(*address))
}

pub(super) struct Container<'a>(ParsedHdf<'a>);

impl<'a> Container<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, HrtfError> {
        let parsed = guarded(|| parse_with_children(bytes).ok());
        parsed.map(Self).ok_or_else(|| HrtfError::new("it is damaged, or is HDF5 but not SOFA", REWRITE))
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        attribute(&self.0.root, name)
    }

    pub fn optional(&self, name: &'static str) -> Result<Option<Variable>, HrtfError> {
        if !self.0.root.child_directories.iter().any(|child| child.name == name) {
            return Ok(None);
        }
        let variable = guarded(|| Variable::new(name, &self.0.get_child(name)?.ok()?));
        let problem = || format!("{name} is damaged, or stored in a way that cannot be read");
        variable.map(Some).ok_or_else(|| HrtfError::new(problem(), REWRITE))
    }

    pub fn required(&self, name: &'static str) -> Result<Variable, HrtfError> {
        self.optional(name)?.ok_or_else(|| HrtfError::bad_data(format!("it has no {name}")))
    }
}

/// The parser does unchecked arithmetic on what it reads.
fn guarded<T>(parse: impl FnOnce() -> Option<T>) -> Option<T> {
    catch_unwind(AssertUnwindSafe(parse)).ok().flatten()
}

fn attribute<'a>(object: &'a DataObject, name: &str) -> Option<&'a str> {
    let found = object.parsed_attributes.iter().find(|attribute| attribute.name == name)?;
    found.value.as_deref().map(str::trim)
}

/// An array of numbers that is not empty.
pub(super) struct Variable {
    pub name: &'static str,
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
    /// Its `Type` attribute, in lower case.
    pub coordinates: Option<String>,
}

impl Variable {
    fn new(name: &'static str, object: &DataObject) -> Option<Self> {
        let (class, size) = (object.dt.class_and_version & 0xf, object.dt.size as usize);
        let decode: fn([u8; 8]) -> f64 = match (class, size) {
            (0, 4) => |[a, b, c, d, ..]| i32::from_le_bytes([a, b, c, d]).into(),
            (0, 8) => |bytes| i64::from_le_bytes(bytes) as f64,
            (1, 4) => |[a, b, c, d, ..]| f32::from_le_bytes([a, b, c, d]).into(),
            (1, 8) => f64::from_le_bytes,
            _ => return None,
        };
        let number = |stored: &[u8]| {
            let mut bytes = [0; 8];
            bytes[..size].copy_from_slice(stored);
            if object.dt.class_bit_field & 1 == 1 {
                bytes[..size].reverse(); // Big-endian.
            }
            decode(bytes)
        };
        let values: Vec<f64> = object.data.chunks_exact(size).map(number).collect();
        let shape: Vec<usize> = object.ds.dimension_size.iter().map(|&length| length as usize).collect();
        let count = shape.iter().try_fold(1_usize, |count, &length| count.checked_mul(length))?;
        let coordinates = attribute(object, "Type").map(str::to_lowercase);
        (count > 0 && count == values.len()).then_some(Self { name, shape, values, coordinates })
    }

    /// A row of `width` values for each of `count` measurements. The file may give one for all.
    pub fn rows(&self, width: usize, count: usize) -> Result<impl Iterator<Item = &[f64]>, HrtfError> {
        let Self { name, shape, values, .. } = self;
        if values.len() != width && values.len() != width * count {
            let problem =
                format!("{name} has the shape {shape:?}, and not [1, {width}] or [{count}, {width}]");
            return Err(HrtfError::bad_data(problem));
        }
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            return Err(HrtfError::bad_data(format!(
                "row {} of {name} is NaN or infinite",
                index / width + 1
            )));
        }
        Ok(values.chunks(width).cycle().take(count))
    }
}
