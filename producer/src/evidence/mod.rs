//! From an engine's claim about the reduced machine to a certificate about the user's.

mod builder;
mod claims;
mod invariant;
mod leap;
mod proof;
mod run;
mod table;

use builder::Builder;
pub use builder::certify;
pub use claims::{Invariants, Leg, Summarised};
pub use proof::{Lemma, ProofLog};
pub use table::Table;
