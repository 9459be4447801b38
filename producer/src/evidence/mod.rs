//! From an engine's claim about the reduced machine to a certificate about the user's.

mod claims;
mod leap;
mod proof;
mod table;

pub use claims::{Invariants, Leg};
pub use leap::{Rounds, leap};
pub use proof::{Lemma, ProofLog};
pub use table::Table;
