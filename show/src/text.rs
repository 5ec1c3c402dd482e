//! Text as editors on any system save it.

use crate::yaml::Spot;

/// What Windows-1252 has at 0x80 to 0x9F. The rest of it is Unicode's first 256 characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// A place that shows a file to be in, say, a Cyrillic or Chinese code page. Read as Windows-1252,
/// those give runs of accents and signs that no Western word has. Comments do not matter.
pub(crate) fn other_code_page(bytes: &[u8], text: &str) -> Option<Spot> {
    // Only Windows-1252 gives a character for every byte but the line ends.
    let letters = bytes.iter().filter(|byte| !b"\r\n".contains(byte)).count();
    if bytes.is_ascii() || text.chars().filter(|c| *c != '\n').count() != letters {
        return None;
    }
    let (mut run, mut comment) = (0, false);
    let found = text.char_indices().find(|&(_, c)| {
        comment = c == '#' || (comment && c != '\n');
        run = if c.is_ascii() || c == '\u{A0}' || comment { 0 } else { run + 1 };
        run == 4
    });
    found.map(|(at, _)| Spot::Byte(at))
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
/// The result has no mark, and its lines end in LF alone.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes),
        // With no mark, the first character tells: in any of our formats it is ASCII.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => eight_bit(bytes),
    };
    plain_lines(&text)
}

/// Drops byte-order marks and the padding that old tools leave at the end, and unifies line ends.
pub(crate) fn plain_lines(text: &str) -> String {
    let text = text.trim_end_matches(['\0', '\u{1A}']).replace('\u{FEFF}', "");
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn eight_bit(bytes: &[u8]) -> String {
    let windows = |byte: &u8| match byte {
        0x80..=0x9F => {
            WINDOWS_1252.chars().nth(usize::from(byte - 0x80)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        _ => char::from(*byte),
    };
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    if invalid > valid && !bytes.starts_with(b"\xEF\xBB\xBF") {
        return bytes.iter().map(windows).collect();
    }
    // UTF-8, perhaps with a few characters that another editor put in.
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(windows)))
        .collect()
}

/// A number rounded to `places`, with no trailing zeros and no sign on zero.
pub(crate) fn decimal(number: f64, places: usize) -> String {
    (format!("{number:.places$}").parse().unwrap_or(number) + 0.0).to_string()
}
