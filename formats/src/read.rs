//! From the bytes of a file to a model.

use crate::machine::Model;

/// Why a file is refused, and where. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {cause}")]
pub struct ReadError {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

/// Reads Horn clauses or NTS, telling the language from the content.
pub fn read_model(_bytes: &[u8]) -> Result<Model, ReadError> {
    todo!()
}

/// Reads one loop in NTS syntax, such as `x' = y + 1 and y' = x`.
pub fn read_relation(_bytes: &[u8]) -> Result<Model, ReadError> {
    todo!()
}
