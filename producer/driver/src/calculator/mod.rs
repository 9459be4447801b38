//! What one octagonal loop does in n rounds.
//!
//! A relation is written in NTS syntax, as a conjunction of comparisons `±a ± b ≤ c` between
//! old values (`x`) and new ones (`x'`). A new value that it does not mention is free.
//!
//! ```
//! use flatcert::calculator::{closure, power};
//!
//! let swap = "x' = y + 1 and y' = x";
//! assert_eq!(power(swap, 21u32)?.to_string(), "x' = y + 11 and y' = x + 10");
//! assert_eq!(closure(swap)?.period(), Some(&2.into()));
//! # Ok::<(), flatcert::calculator::Error>(())
//! ```

mod closure;
mod input;
mod power;
#[cfg(test)]
mod tests;
mod text;

use flatcert_formats::ReadError;

use crate::base::budget::{Budget, Stop};
pub use closure::{Closure, closure};
pub use power::{Power, power};

/// The work after which a calculation gives up: about a minute's.
const MOST_WORK: u64 = 60_000 * Budget::MILLISECOND;

/// Why a relation has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a relation.
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    /// Holds the first constraint that is not of the form `±a ± b ≤ c`.
    #[error("not an octagon: `{0}` is not of the form ±a ± b <= c")]
    NotOctagonal(String),
    /// The answer takes too much work or memory. Holds the cause.
    #[error("gave up: {0}")]
    TooLarge(String),
    /// The checker rejected the closed form, which is a fault in flatcert. Holds its reason.
    #[error("a fault in flatcert: the checker rejects the closed form: {0}")]
    Rejected(String),
}

fn too_large(stop: Stop) -> Error {
    Error::TooLarge(match stop {
        Stop::Exhausted => "the limit on work is reached".to_owned(),
        Stop::GaveUp(obstacle) => obstacle.reason,
        Stop::Fault(fault) => fault,
    })
}
