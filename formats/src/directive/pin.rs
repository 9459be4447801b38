//! Pins, which tie a model to the files that it describes.

use sha2::{Digest as _, Sha256};

use super::{Directive, directives};
use crate::ReadError;
use crate::certificate::Digest;
use crate::limits::{DIRECTIVES, PINS};
use crate::text::{At, Parsed, Text, refuse};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pin {
    pub line: usize,
    pub digest: Digest,
    /// Relative to the model's folder, with `/` between its parts.
    pub path: String,
}

/// The pins of any text, in order, with an error in the place of each malformed one.
pub fn pins(bytes: &[u8]) -> Vec<Result<Pin, ReadError>> {
    let Ok(text) = Text::decode(bytes) else {
        return Vec::new();
    };
    let all = directives(&text);
    let pins = all.iter().filter(|directive| directive.word == "pin");
    let pins = pins.zip(1..=PINS.most + 1);
    let mut pins: Vec<_> = pins.map(|(it, nth)| Pin::parse(it, nth)).collect();
    // The directives past the limit were not looked at, and may be pins.
    if let Some(last) = all.last() {
        pins.extend(DIRECTIVES.check(all.len()).at(last.at).err().map(Err));
    }
    let located = pins.into_iter();
    located.map(|it| it.map_err(|it| text.locate(it))).collect()
}

/// The SHA-256 of a file in which CR LF counts as LF. If the file has no LF, so does CR.
pub fn pin_digest(bytes: &[u8]) -> Digest {
    let end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut hasher = Sha256::new();
    for line in bytes.split_inclusive(|byte| *byte == end) {
        match line {
            [content @ .., b'\r', last] | [content @ .., last] if *last == end => {
                hasher.update(content);
                hasher.update(b"\n");
            }
            unended => hasher.update(unended),
        }
    }
    hasher.finalize().into()
}

impl Pin {
    pub(super) fn parse(directive: &Directive, nth: u64) -> Parsed<Self> {
        let Directive { rest, at, .. } = *directive;
        PINS.check(nth).at(at)?;
        let (hex, path) = rest.split_once([' ', '\t']).unwrap_or((rest, ""));
        let path = path.trim().to_owned();
        let (Some(digest), false) = (parse_digest(hex), path.is_empty()) else {
            let cause = "expected `flatcert-pin SHA256 path`, with 64 hexadecimal digits: \
                         delete this pin, and let `flatcert pin MODEL FILE` write it";
            return refuse(at, cause);
        };
        let is_absolute = matches!(path.as_bytes(), [b'/', ..] | [_, b':', ..]);
        if is_absolute || path.contains(|it: char| it == '\\' || it.is_control()) {
            let cause =
                "a pin's path is relative to the model's folder, with `/` between its parts";
            return refuse(at, cause);
        }
        let line = directive.line;
        Ok(Self { line, digest, path })
    }
}

fn parse_digest(hex: &str) -> Option<Digest> {
    let (pairs, []) = hex.as_bytes().as_chunks() else {
        return None;
    };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let byte = |[high, low]: &[u8; 2]| Some((16 * digit(*high)? + digit(*low)?) as u8);
    let bytes: Option<Vec<u8>> = pairs.iter().map(byte).collect();
    bytes?.try_into().ok()
}
