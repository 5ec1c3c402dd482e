//! The show file: its types, its reading and its checks. Internal to Periphon, with no stable API.
//!
//! Bytes become text in [`text`], text becomes a tree of values in `yaml`, and `read` turns the
//! tree into a [`Show`]. To add a key, name it in its section's list under `read`, fetch it there
//! with one of `Field`'s methods, and describe it in `schema` and in docs/show-file.md.

mod chain;
mod command;
mod dis;
mod error;
pub mod export;
mod field;
mod file;
mod filter;
mod gains_out;
mod headphones;
pub mod import;
pub mod limits;
mod model;
mod network;
mod node;
mod programme;
mod read;
mod retrim;
mod room;
mod schema;
mod sheet;
mod source;
mod speaker;
mod suggest;
mod table;
pub mod text;
mod world;
mod yaml;

use std::path::{Path, PathBuf};

pub use chain::{Slope, Stage};
pub use command::{
    Command, CueCommand, HeadphonesCommand, MapCommand, Move, SoundCommand, SourceCommand, SpeakerCommand,
};
pub use dis::{Dis, EntityType, Repertoire, Voicing};
pub use error::Error;
use error::Mistake;
use field::Field;
pub use gains_out::GainsOut;
pub use headphones::{EarDecoder, Ears, Headphones, Hears};
pub use ipnet::IpNet;
pub use model::{Listener, Master, Show};
pub use network::{ClockMode, Listen, Security, Tls, parse_address, parse_network};
pub use node::{Feed, Node};
use periphon_spatial::PannerSpec;
pub use programme::{Cue, Motion};
pub use retrim::retrim;
pub use room::{Method, Room, Trim};
pub use schema::schema;
pub use source::{Audio, Bed, Matrix, Routing, Signal, Source};
pub use speaker::{Role, Speaker};
pub use suggest::suggest;
pub use world::{Ambience, Gps, Map, MapEntry, Propagation, Reverb, Sound, Synth, World, Zone};

/// The version of the show file that this build reads.
const VERSION: u32 = 1;

/// Reads and checks a show file, and the start of each audio file that it names.
pub fn load(path: &Path) -> Result<Show, Error> {
    let if_audio = "name a show file; it plays audio through `sources: [{file: NAME}]`";
    parse(&file::read(path, if_audio)?, path)
}

/// Reads a show from its text. `path` is what messages call it and what its paths are relative to.
pub fn parse(text: &str, path: &Path) -> Result<Show, Error> {
    let folder = path.parent().unwrap_or(Path::new(""));
    interpret(text, Some(path), "the show", limits::MAX_FILE_BYTES, |root| read::show(root, folder))
}

/// Every panner's name.
pub fn panner_names() -> impl Iterator<Item = &'static str> {
    read::PANNERS.iter().map(|panner| panner.0)
}

/// Reads a panner as a show writes it: `cube`, or `{type: ambisonic, order: 5}`, or JSON.
///
/// Its time is bounded, so the text may come from the network.
pub fn parse_panner(text: &str) -> Result<PannerSpec, Error> {
    interpret(text, None, "the panner", limits::MAX_PANNER_BYTES, read::panner)
}

/// Reads an HRTF as `headphones.hrtf` names it. Anything but the structural model is a file's path, as it stands.
pub fn parse_ears(text: &str, sample_rate: u32) -> Result<Ears, String> {
    if !text.eq_ignore_ascii_case("structural") && !text.starts_with('{') {
        return Ears::open(text.into(), sample_rate)
            .map_err(|(cause, help)| format!("{cause}\n  help: {help}"));
    }
    let read = |field: Field| read::ears(field, Path::new(""), sample_rate);
    interpret(text, None, "the HRTF", limits::MAX_PANNER_BYTES, read).map_err(|error| error.to_string())
}

/// Reads a B-format response from one file or four, at a rate or else at its own. Unless told, only `.amb` is FuMa.
pub fn load_response(
    paths: &[PathBuf],
    fuma: Option<bool>,
    sample_rate: Option<u32>,
) -> Result<periphon_acoustics::BFormat, String> {
    filter::response::load(paths, fuma, sample_rate)
        .map_err(|fault| format!("{}\n  help: {}", fault.cause, fault.help))
}

/// Reads a decoder as `headphones.decoder` writes it.
pub fn parse_decoder(text: &str) -> Result<EarDecoder, Error> {
    interpret(text, None, "the decoder", limits::MAX_PANNER_BYTES, read::ear_decoder)
}

fn interpret<T>(
    text: &str,
    path: Option<&Path>,
    subject: &str,
    most_bytes: usize,
    read: impl FnOnce(Field) -> Result<T, Mistake>,
) -> Result<T, Error> {
    if text.len() > most_bytes {
        return Err(Error::too_large(path, subject, most_bytes));
    }
    let text = yaml::tidy(text);
    let result = yaml::parse(&text).and_then(|root| read(Field::root(subject, &root)));
    result.map_err(|mistake| Error::locate(mistake, &text, path))
}
