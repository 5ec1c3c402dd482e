//! What the SVG plots share.

use std::path::Path;

use periphon_proto::printable;

use crate::failure::{Failure, Outcome};

pub const STYLE: &str = "text{font-family:Helvetica,Arial,'DejaVu Sans',sans-serif;fill:#1a1a1a}\
    .mid{text-anchor:middle}.end{text-anchor:end}.note{fill:#555}";

/// Any text as XML character data.
pub fn escape(text: &str) -> String {
    let legal =
        printable(text).replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn save(path: &Path, svg: &str) -> Outcome {
    std::fs::write(path, svg)
        .map_err(|cause| Failure::unwritten(periphon_media::Error::Write { path: path.to_owned(), cause }))
}
