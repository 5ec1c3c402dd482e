//! The secret that the hosts of one installation share.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use subtle::ConstantTimeEq;

const SHORTEST: usize = 8;
const LONGEST: usize = 256;

/// Why there is no usable token.
#[derive(Debug, thiserror::Error)]
pub enum TokenError {
    /// Its file cannot be read.
    #[error("cannot read the token file {0}: {1}\n  help: {help}", help = remedy(.0, .1))]
    Unreadable(PathBuf, std::io::Error),
    /// It is not of a token's form.
    #[error(
        "the token in {0} must be {SHORTEST} to {LONGEST} printable ASCII characters with no spaces\n  \
         help: `openssl rand -hex 24` prints a good one"
    )]
    Malformed(String),
}

/// A file that exists may be the one that every host has, so it is never to be made anew.
fn remedy(path: &Path, cause: &std::io::Error) -> String {
    match cause.kind() {
        std::io::ErrorKind::NotFound => {
            format!("make one with `openssl rand -hex 24 > {}`, and copy it to every host", path.display())
        }
        _ => "it must be a text file that the user who runs Periphon may read".to_owned(),
    }
}

/// A shared secret. It cannot be printed by accident.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// The variable that holds the token when no file does.
    pub const VARIABLE: &str = "PERIPHON_TOKEN";

    /// The token in `file` if one is named, else the one in the environment, else none.
    pub fn find(file: Option<&Path>) -> Result<Option<Self>, TokenError> {
        if let Some(path) = file {
            let mut bytes = Vec::new();
            std::fs::File::open(path)
                .and_then(|file| file.take(16 * LONGEST as u64).read_to_end(&mut bytes))
                .map_err(|error| TokenError::Unreadable(path.to_owned(), error))?;
            return Self::parse(&bytes, &path.display().to_string()).map(Some);
        }
        let value = std::env::var_os(Self::VARIABLE).filter(|value| !value.is_empty());
        value.map(|value| Self::parse(value.as_encoded_bytes(), Self::VARIABLE)).transpose()
    }

    fn parse(bytes: &[u8], origin: &str) -> Result<Self, TokenError> {
        // A token is ASCII, so dropping the mark and the zeros reads UTF-16 as Windows saves it.
        let marks: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];
        let bytes = marks.iter().find_map(|mark| bytes.strip_prefix(*mark)).unwrap_or(bytes);
        let text: String = bytes.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect();
        let text = text.trim_ascii();
        if (SHORTEST..=LONGEST).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic()) {
            Ok(Self(text.to_owned()))
        } else {
            Err(TokenError::Malformed(origin.to_owned()))
        }
    }

    /// The secret itself, to present or to hand to a child process.
    pub fn expose(&self) -> &str {
        &self.0
    }

    /// Whether an `authorization` header presents this token. The time taken tells nothing about it.
    pub fn admits(&self, header: &[u8]) -> bool {
        let padded = |bytes: &[u8]| {
            std::array::from_fn::<u8, { LONGEST + 1 }, _>(|i| bytes.get(i).copied().unwrap_or(0))
        };
        header.split_at_checked(7).is_some_and(|(scheme, offered)| {
            let same = padded(offered).ct_eq(&padded(self.0.as_bytes())) & offered.len().ct_eq(&self.0.len());
            scheme.eq_ignore_ascii_case(b"bearer ") && bool::from(same)
        })
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saved(bytes: &[u8]) -> Result<Option<Token>, TokenError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Token::find(Some(file.path()))
    }

    #[test]
    fn a_token_file_reads_the_same_however_it_was_saved() {
        let utf16: Vec<u8> = "\u{feff}open-sesame\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [&b"open-sesame"[..], b"open-sesame\n", b"\xEF\xBB\xBF open-sesame\r\n", &utf16] {
            assert_eq!(saved(bytes).unwrap().unwrap().expose(), "open-sesame");
        }
    }

    #[test]
    fn only_the_whole_token_is_admitted_and_it_is_never_printed() {
        let token = saved(b"open-sesame").unwrap().unwrap();
        assert!(token.admits(b"Bearer open-sesame") && token.admits(b"bearer open-sesame"));
        for header in [
            "",
            "Bearer ",
            "Bearer open-sesam",
            "Bearer open-sesame2",
            "Bearer open-sesame\0",
            "Digest open-sesame",
        ] {
            assert!(!token.admits(header.as_bytes()), "{header}");
        }
        assert!(!format!("{token:?}").contains("sesame"));
        assert!(!saved(b"open sesame").unwrap_err().to_string().contains("sesame"));
        assert!(saved(b"short").is_err());
    }

    #[test]
    fn only_a_missing_file_is_to_be_made_anew() {
        use std::io::ErrorKind::{NotFound, PermissionDenied};
        let said = [NotFound, PermissionDenied]
            .map(|kind| TokenError::Unreadable("t".into(), kind.into()).to_string());
        assert!(said[0].contains("openssl") && !said[1].contains("openssl"));
    }
}
