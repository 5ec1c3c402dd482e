//! Files that a map names and lacks. Only `check` looks: a show starts without touching them.

use periphon_proto::printable;
use periphon_show::Show;

use super::{Kind, Warning};

pub fn missing_files(show: &Show) -> Option<Warning> {
    let mut missing = show.world.map.as_ref()?.entries.iter().filter(|entry| !entry.path.is_file());
    let first = missing.next()?;
    let count = match missing.count() {
        0 => "a file of the map is missing, and".to_owned(),
        more => format!("{} files of the map are missing, and", more + 1),
    };
    Some(Kind::Map.warn(format!(
        "{count} will be silent; line {} of its sheet names {} (paths start from the sheet's folder)",
        first.line,
        printable(&first.path.to_string_lossy())
    )))
}
