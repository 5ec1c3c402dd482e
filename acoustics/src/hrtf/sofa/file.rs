//! The HDF5 container of a SOFA file.
//!
//! This takes a general HDF5 reader. Those made for SOFA know only some of the ways to store one, and refuse a
//! file for its size, its chunks, or an accent in its author's name.

use std::fs::File;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use hdf5_reader::error::Error;
use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, Dataset, Datatype, H5Type, Hdf5File};

use crate::hrtf::HrtfError;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
const MOST_BYTES: u64 = 512 << 20;
/// A small file can unpack to any size.
const MOST_VALUES: u64 = MOST_BYTES / 8;
const SMALLER: &str = "use a set with fewer directions or shorter responses";
pub(super) const CHOOSE: &str = "choose a .sofa file of the SimpleFreeFieldHRIR convention";

/// The whole file, if it starts like HDF5 and is as long as it says.
fn bytes(path: &Path) -> Result<Vec<u8>, HrtfError> {
    let unreadable =
        |error| HrtfError::new(format!("cannot read it: {error}"), "check the path and its permissions");
    // Before opening, which would wait for ever on a pipe.
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(HrtfError::new("it is not a file", CHOOSE));
    }
    if metadata.len() > MOST_BYTES {
        let problem = format!("it has {} MB, and the limit is {}", metadata.len() >> 20, MOST_BYTES >> 20);
        return Err(HrtfError::new(problem, SMALLER));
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

pub(super) struct Container(Group);

impl Container {
    pub fn open(path: &Path) -> Result<Self, HrtfError> {
        let bytes = bytes(path)?;
        guarded("it", || Hdf5File::from_vec(bytes)?.root_group()).map(Self)
    }

    pub fn attribute(&self, name: &str) -> Result<Option<String>, HrtfError> {
        let all = guarded("its list of attributes", || self.0.attributes())?;
        Ok(text(&all, name))
    }

    pub fn optional(&self, name: &'static str) -> Result<Option<Variable>, HrtfError> {
        let find = || match self.0.dataset(name) {
            Err(Error::DatasetNotFound(_)) => Ok(None),
            found => found.map(Some),
        };
        guarded(name, find)?.map(|dataset| Variable::read(name, &dataset)).transpose()
    }

    pub fn required(&self, name: &'static str) -> Result<Variable, HrtfError> {
        self.optional(name)?.ok_or_else(|| HrtfError::bad_data(format!("it has no {name}")))
    }
}

/// Runs a step of the reader, whose panic on a damaged file must not end a show.
fn guarded<T>(part: &str, read: impl FnOnce() -> Result<T, Error>) -> Result<T, HrtfError> {
    let detail = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "the HDF5 reader gave up".into(),
    };
    Err(HrtfError::new(format!("{part} is damaged ({detail})"), "fetch or export the file again"))
}

fn text(attributes: &[Attribute], name: &str) -> Option<String> {
    let found = attributes.iter().find(|attribute| attribute.name == name)?;
    Some(found.read_string().ok()?.trim().to_owned())
}

fn numbers<T: H5Type + Copy>(dataset: &Dataset, widen: fn(T) -> f64) -> Result<Vec<f64>, Error> {
    Ok(dataset.read_array::<T>()?.iter().map(|&value| widen(value)).collect())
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
    fn read(name: &'static str, dataset: &Dataset) -> Result<Self, HrtfError> {
        match guarded(name, || dataset.num_elements())? {
            0 => return Err(HrtfError::bad_data(format!("{name} is empty"))),
            1..=MOST_VALUES => {}
            count => {
                let problem = format!("{name} has {count} values, and the limit is {MOST_VALUES}");
                return Err(HrtfError::new(problem, SMALLER));
            }
        }
        guarded(name, || {
            // The standard asks for doubles, but scripts write whatever they have.
            let values = match dataset.dtype() {
                Datatype::FloatingPoint { size: 4, .. } => numbers::<f32>(dataset, f64::from),
                Datatype::FixedPoint { size: 4, .. } => numbers::<i32>(dataset, f64::from),
                Datatype::FixedPoint { size: 8, .. } => numbers::<i64>(dataset, |value| value as f64),
                _ => numbers::<f64>(dataset, f64::from),
            }?;
            let shape = dataset.shape().iter().map(|&length| length as usize).collect();
            let coordinates = text(&dataset.attributes(), "Type").map(|kind| kind.to_lowercase());
            Ok(Self { name, shape, values, coordinates })
        })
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
