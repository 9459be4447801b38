//! A file's characters, and places among them. See `spec/text.md`.

use std::fmt;

use crate::ReadError;
use crate::limits::MODEL_BYTES;

/// Why a text is refused, at a byte offset into it.
#[derive(Debug)]
pub struct Fault {
    at: usize,
    cause: String,
}

pub type Parsed<T> = Result<T, Fault>;

/// A result whose error has no place yet. The caller knows it, and adds it with [`At`].
pub type Unplaced<T> = Result<T, Box<dyn std::error::Error>>;

impl Fault {
    pub fn new(at: usize, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self { at, cause }
    }
}

pub fn refuse<T>(at: usize, cause: impl Into<String>) -> Parsed<T> {
    Err(Fault::new(at, cause))
}

/// Gives a cause, such as a passed limit, its place in the text.
pub trait At<T> {
    fn at(self, at: usize) -> Parsed<T>;
}

impl<T, E: ToString> At<T> for Result<T, E> {
    fn at(self, at: usize) -> Parsed<T> {
        self.map_err(|cause| Fault::new(at, cause.to_string()))
    }
}

/// A piece of the file in a message: short, and without characters that steer a terminal.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut characters = self.0.chars();
        write!(out, "`")?;
        for character in characters.by_ref().take(80) {
            match character {
                '\'' | '"' | '\\' => write!(out, "{character}")?,
                _ => write!(out, "{}", character.escape_debug())?,
            }
        }
        let ellipsis = characters.next().map_or("", |_| "...");
        write!(out, "{ellipsis}`")
    }
}

/// Decoded text in which every line ends with a line feed alone.
#[derive(Default)]
pub struct Text {
    pub content: String,
    /// The offsets of the line feeds. The limit on file size keeps them within 32 bits.
    line_ends: Vec<u32>,
}

impl Text {
    pub fn new(mut content: String) -> Self {
        if content.contains('\r') {
            content = content.replace("\r\n", "\n").replace('\r', "\n");
        }
        let line_ends = content.match_indices('\n').map(|(at, _)| at as u32);
        let line_ends = line_ends.collect();
        Self { content, line_ends }
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, ReadError> {
        let content = characters(bytes, latin1).at(0);
        let content = content.map_err(|fault| Self::default().locate(fault))?;
        let text = Self::new(content);
        match text.content.find('\0') {
            Some(at) => Err(text.locate(Fault::new(at, "a NUL byte: this is not a text file"))),
            None => Ok(text),
        }
    }

    pub fn line(&self, at: usize) -> usize {
        self.line_ends.partition_point(|end| (*end as usize) < at) + 1
    }

    pub fn locate(&self, fault: Fault) -> ReadError {
        let before = self.content[..fault.at].chars().rev();
        ReadError {
            line: self.line(fault.at),
            column: before.take_while(|character| *character != '\n').count() + 1,
            cause: fault.cause,
        }
    }
}

/// Whether the text is for the reader of Horn clauses.
pub fn is_horn(content: &str) -> bool {
    content.trim_start().starts_with(['(', ';'])
}

/// The characters that an editor shows, with the line ends as they are stored.
pub fn as_shown(bytes: &[u8]) -> String {
    characters(bytes, |bytes| String::from_utf8_lossy(bytes).into()).unwrap_or_default()
}

/// The characters of a model file. `fallback` decodes what is neither UTF-16 nor UTF-8.
fn characters(bytes: &[u8], fallback: fn(&[u8]) -> String) -> Unplaced<String> {
    MODEL_BYTES.check(bytes.len())?;
    Ok(match bytes {
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=0x7F, 0, ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=0x7F, ..] => utf16(rest, u16::from_be_bytes)?,
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => {
            str::from_utf8(rest).map_or_else(|_| fallback(rest), str::to_owned)
        }
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err("the UTF-16 text is cut off inside a character");
    };
    let decoded: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    decoded.map_err(|_| "the UTF-16 text has an unpaired surrogate")
}

fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}
