//! The word that follows `verified:`.

use std::fmt;

/// What a certificate says about a model, a property or a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    Unreachable,
    Reachable,
    Closure,
    Terminating,
    Nonterminating,
    /// All claims are true, but they do not answer the question about the whole model.
    Partial,
}

impl Answer {
    pub fn word(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::Reachable => "reachable",
            Self::Closure => "closure",
            Self::Terminating => "terminating",
            Self::Nonterminating => "nonterminating",
            Self::Partial => "partial",
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.word())
    }
}
