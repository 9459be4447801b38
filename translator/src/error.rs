//! Places in the source, and the reasons to refuse a program.

use std::fmt;

/// Where a token stands. Lines and columns count from 1, and line 0 is the file as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pos {
    /// An index into the files that were read.
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Refusal {
    pub pos: Pos,
    pub message: String,
    /// It ends the translation. Other refusals count only if a run can meet them.
    pub is_fatal: bool,
}

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

impl Pos {
    pub fn refusal(self, message: impl Into<String>) -> Refusal {
        Refusal {
            pos: self,
            message: message.into(),
            is_fatal: false,
        }
    }

    pub fn refuse<T>(self, message: impl Into<String>) -> Result<T> {
        Err(self.refusal(message))
    }

    /// Refuses the program wherever this stands, as its compiler would.
    pub fn reject<T>(self, message: impl Into<String>) -> Result<T> {
        Err(Refusal {
            is_fatal: true,
            ..self.refusal(message)
        })
    }
}

/// Why a program has no translation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// Relative to the folder of the main file. A built-in header's name is in `<>`.
    pub file: String,
    /// From 1, or 0 if the message is about the whole file.
    pub line: u32,
    pub column: u32,
    pub message: String,
}

impl Error {
    pub fn about(file: &str, message: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            line: 0,
            column: 0,
            message: message.into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:", self.file)?;
        if self.line > 0 {
            write!(f, "{}:{}:", self.line, self.column)?;
        }
        write!(f, " {}", self.message)
    }
}
