//! From the bytes of a file to a model.

use crate::horn;
use crate::machine::Model;
use crate::text::{Reading, Text};

/// Why a file is refused, and where. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {cause}")]
pub struct ReadError {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

/// Reads Horn clauses or NTS, telling the language from the content.
pub fn read_model(bytes: &[u8]) -> Result<Model, ReadError> {
    read_with(bytes, horn::read)
}

/// Reads one loop in NTS syntax, such as `x' = y + 1 and y' = x`.
pub fn read_relation(_bytes: &[u8]) -> Result<Model, ReadError> {
    todo!()
}

fn read_with(bytes: &[u8], reader: fn(&Text) -> Reading<Model>) -> Result<Model, ReadError> {
    let text = Text::decode(bytes)?;
    reader(&text).map_err(|fault| text.locate(fault))
}
