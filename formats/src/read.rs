//! From the bytes of a file to a model.

use crate::machine::Model;
use crate::text::{Parsed, Text, is_horn, refuse};
use crate::{directive, horn, nts};

/// Why a file is refused, and where. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {cause}")]
pub struct ReadError {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

/// A way to read a model's text. The version of a certificate selects one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// Never changes, in what it refuses too.
    One,
    /// Also reads calls and more notation, and keeps the outline.
    /// Where both readings accept a text, they give the same machine.
    Two,
    /// Also reads arrays, bits and products, and its rules keep variables.
    /// It accepts what reading 2 accepts, with the same meaning.
    Three,
}

/// Reads Horn clauses or NTS in reading 1, telling the language from the content.
pub fn read_model(bytes: &[u8]) -> Result<Model, ReadError> {
    read_model_in(bytes, Reading::One)
}

/// Reads Horn clauses or NTS, telling the language from the content.
pub fn read_model_in(bytes: &[u8], reading: Reading) -> Result<Model, ReadError> {
    read_with(bytes, |text| {
        let mut model = match text.content.trim_start() {
            "" => return refuse(0, "the file is empty"),
            content if is_horn(content) => horn::read(text, reading)?,
            _ => nts::read(text, reading)?,
        };
        if reading != Reading::One {
            directive::obey(text, &mut model)?;
        }
        Ok(model)
    })
}

/// Reads one loop in NTS syntax, such as `x' = y + 1 and y' = x`.
pub fn read_relation(bytes: &[u8]) -> Result<Model, ReadError> {
    read_with(bytes, nts::read_relation)
}

/// A file's characters as the readers see them, with a line feed alone at the end of each line.
pub fn model_text(bytes: &[u8]) -> Result<String, ReadError> {
    Text::decode(bytes).map(|text| text.content)
}

fn read_with(bytes: &[u8], reader: impl Fn(&Text) -> Parsed<Model>) -> Result<Model, ReadError> {
    let text = Text::decode(bytes)?;
    reader(&text).map_err(|fault| text.locate(fault))
}
